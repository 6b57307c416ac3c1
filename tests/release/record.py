"""Write the records that test_release.py reads. In the folder tests, run:

    python -m release.record judgements

`surface` and `estimates` were recorded with commit 763113f on PYTHONPATH, and stay as they are.
Record `judgements` again only to adopt a deliberate change, and read the difference.
"""

import json
import sys
import warnings
from pathlib import Path

from release.answers import GROUPS, plain
from release.surface import surface

import tailnb as tn


def text(record):
    """JSON with a line for each case, so that a difference can be read."""
    blocks = []
    for subject, cases in record.items():
        lines = [json.dumps({case: cases[case]}, separators=(",", ":"))[1:-1] for case in cases]
        blocks.append(json.dumps(subject) + ":{\n" + ",\n".join(lines) + "}")
    return "{\n" + ",\n".join(blocks) + "}\n"


def recorded(name):
    if name == "surface":
        return surface()
    return {subject: plain(answer()) for subject, answer in GROUPS[name].items()}


if __name__ == "__main__":
    warnings.simplefilter("ignore", tn.TailWarning)
    for name in sys.argv[1:]:
        Path(__file__).with_name(f"{name}.json").write_text(text(recorded(name)), "utf-8")
        print(f"Recorded {name} from {Path(tn.__file__).parent}")
