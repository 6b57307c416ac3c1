"""Settings and fixtures that all tests share."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
for library in ("OMP", "OPENBLAS"):  # the tests already run one process to a core
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"


# What `pytest -m quick` runs: the cheap files that between them touch every part of the library.
QUICK = """automatic bad_input examples grids layers package protocol read reference release
    rows_reference series using""".split()


def pytest_itemcollected(item):
    is_export_check = item.name == "test_library_matches_notebooks"
    if is_export_check or item.path.stem.removeprefix("test_") in QUICK:
        item.add_marker(pytest.mark.quick)


@pytest.fixture(scope="session")
def shared():
    """Find a file of real data or reference values. They are not part of the project."""

    def find(name):
        if not (SHARED / name).exists():
            pytest.skip(f"needs the external file ../shared/{name}")
        return SHARED / name

    return find


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
