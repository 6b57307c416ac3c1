"""Start `tailnb explore` on 127.0.0.1, for the tests that need a running server."""

import re
import socket
import subprocess
import sysconfig
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def exploring(*arguments, port=None, **popen_options):
    """The server's process and the address that it printed. Its other output is left unread."""
    if port is None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
    tailnb = Path(sysconfig.get_path("scripts"), "tailnb")
    command = [tailnb, "explore", *arguments, "--port", str(port)]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, **output, **popen_options) as server:
        try:
            line = server.stdout.readline()
            found = re.search(r"http://127\.0\.0\.1:\d+/\?token=\w+", line)
            assert found, line
            yield server, found[0]
        finally:
            server.terminate()
            server.wait(60)
