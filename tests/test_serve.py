"""Whom `tailnb explore` answers, what it prints, and how it stops."""

import asyncio
import os
import re
import signal
import socket
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit
from urllib.request import url2pathname

import numpy as np
import psutil
import pytest
from explorer_server import exploring
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

from tailnb.app.kernels import with_a_spare

PATHS = [
    "/",
    "/api/kernels/{kernel}",
    "/voila/templates/lab/static/voila.js",
    "/voila/static/voila.js",
    "/voila/files/picture.png",
]


def get(address, path, **headers):
    with closing(HTTPConnection(urlsplit(address).netloc, timeout=120)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode(), response.headers


def kernel_of(server):
    """The first kernel's process, and the private folder that holds its connection file."""
    kernels = [p for p in psutil.Process(server.pid).children() if "-f" in p.cmdline()]
    kernel = min(kernels, key=psutil.Process.create_time)
    return kernel, Path(kernel.cmdline()[-1]).parent


@pytest.fixture(scope="module")
def explorer(tmp_path_factory):
    """A server whose page has been opened once. Its browser only reports its command line."""
    folder = tmp_path_factory.mktemp("explorer")
    np.savetxt(folder / "losses.txt", np.random.default_rng(0).pareto(2, 300))
    (folder / "browser").write_text('#!/bin/sh\necho "$@"\n')
    (folder / "browser").chmod(0o700)
    environment = os.environ | {"BROWSER": str(folder / "browser")}
    with exploring("losses.txt", cwd=folder, env=environment) as (server, address):
        opened = server.stdout.readline().strip()
        token = address.partition("token=")[2]
        status, page, headers = get(address, f"/?token={token}")
        assert status == 200 and "tailnb explorer" in page and "widget-view" in page
        (kernel_of(server)[1] / "picture.png").write_text("a picture")
        cookies = [line for line in headers.get_all("Set-Cookie") if token in line]
        yield SimpleNamespace(
            server=server,
            address=address,
            token=token,
            opened=opened,
            cookie=cookies[0].partition(";")[0],
            kernel=re.search(r'"kernelId": "([\w-]+)"', page)[1],
        )


@pytest.mark.parametrize("path", PATHS)
def test_nothing_is_served_without_the_token_or_to_a_foreign_host(explorer, path):
    address, path = explorer.address, path.format(kernel=explorer.kernel)
    wrong_cookie = explorer.cookie.replace(explorer.token, "0" * 48)
    for status, text, _ in [
        get(address, path),
        get(address, f"{path}?token="),
        get(address, f"{path}?token=%C3%A9"),
        get(address, path, Cookie=wrong_cookie),
    ]:
        assert status == 403 and "with its token" in text
    for host in ("example.org", "127.0.0.1.example.org:8866"):
        assert get(address, f"{path}?token={explorer.token}", Host=host)[0] == 403


@pytest.mark.parametrize("path", PATHS[1:])
def test_the_token_admits_in_each_of_its_forms(explorer, path):
    address, path = explorer.address, path.format(kernel=explorer.kernel)
    assert get(address, f"{path}?token={explorer.token}", Host="localhost:9000")[0] == 200
    assert get(address, path, Authorization=f"token {explorer.token}")[0] == 200
    assert get(address, path, Cookie=explorer.cookie)[0] == 200


@pytest.mark.filterwarnings("ignore::ResourceWarning")  # Tornado leaves a refused socket open
def test_the_websocket_is_guarded_too(explorer):
    async def status(**headers):
        url = f"ws://{urlsplit(explorer.address).netloc}/api/kernels/{explorer.kernel}/channels"
        try:
            connection = await websocket_connect(HTTPRequest(url, headers=headers))
        except HTTPClientError as error:
            return error.code
        connection.close()
        while await connection.read_message() is not None:
            pass
        return 101

    async def statuses():
        return [
            await status(),
            await status(Cookie=explorer.cookie, Origin="http://127.0.0.1:1"),
            await status(Cookie=explorer.cookie, Host="example.org"),
            await status(Cookie=explorer.cookie),
        ]

    assert asyncio.run(statuses()) == [403, 403, 403, 101]


def test_the_token_is_in_no_command_line(explorer):
    server = psutil.Process(explorer.server.pid)
    for process in [server, *server.children(recursive=True)]:
        assert explorer.token not in " ".join(process.cmdline())
    assert explorer.opened.startswith("file:") and explorer.token not in explorer.opened
    page = Path(url2pathname(urlsplit(explorer.opened).path))
    assert explorer.address in page.read_text() and page.stat().st_mode & 0o077 == 0


def test_the_kernel_talks_through_a_private_folder(explorer):
    kernel, folder = kernel_of(explorer.server)
    assert '"transport": "ipc"' in Path(kernel.cmdline()[-1]).read_text()
    assert folder.stat().st_mode & 0o077 == 0 and any(map(Path.is_socket, folder.iterdir()))


def test_a_busy_port_is_passed_and_ctrl_c_leaves_nothing_behind():
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        with exploring("--no-browser", port=port) as (server, address):
            assert urlsplit(address).port > port
            assert get(address, "/")[0] == 403
            assert get(address, f"/?{urlsplit(address).query}")[0] == 200
            kernel, folder = kernel_of(server)
            server.send_signal(signal.SIGINT)
            assert (server.wait(60), server.stdout.read()) == (0, "")
    assert not kernel.is_running() and not folder.exists()


def test_the_first_page_gets_the_spare_kernel_unless_it_was_stopped():
    class Counting(list):
        async def start_kernel(self, **options):
            self.append(len(self) + 1)
            return self[-1]

    async def pages():
        manager = with_a_spare(Counting)()
        await manager.prepare_spare()
        given = [await manager.start_kernel(), await manager.start_kernel()]
        manager.spare = "stopped"
        return [*given, await manager.start_kernel()], manager.next_spare.cancel()

    assert asyncio.run(pages()) == ([1, 2, 3], True)
