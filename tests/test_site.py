"""The site: it lists the whole book, and a small book builds, works offline and fails loudly."""

import os
import re
import shutil
import subprocess
import sysconfig
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from fastcore.nbio import mk_cell, new_nb, write_nb
from playwright.sync_api import expect, sync_playwright

import tailnb as tn
from tailnb.studies.contents import heading_of, markdown_page, prose_of, sidebar
from tailnb.studies.reference import reference
from tailnb.studies.site import addresses
from tailnb.studies.tools import find_katex, find_quarto

ROOT = Path(__file__).parents[1]
BOOK = ROOT / "nbs"
PAGES = sorted(
    path.relative_to(BOOK)
    for path in BOOK.rglob("*")
    if path.suffix in (".ipynb", ".md", ".qmd") and ".ipynb_checkpoints" not in path.parts
)
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


def listed(items):
    """The pages in some entries of the sidebar, from the top down."""
    for item in items:
        if isinstance(item, str):
            yield Path(item)
            continue
        if "href" in item:
            yield Path(item["href"])
        yield from listed(item.get("contents", []))


def test_the_sidebar_has_every_page_once():
    assert sorted(listed(sidebar(BOOK))) == PAGES


def test_the_statistics_come_before_the_appendix():
    def chapters(items):
        return " ".join(page.parent.name for page in listed(items) if page.name == "index.md")

    _, *teaching, appendix, _ = sidebar(BOOK)
    assert chapters(teaching) == (
        "guide basics classical truncated missing bias fixedk maxima records analysis"
    )
    assert chapters([appendix]) == "core data stored app studies"


def test_every_page_has_a_title_and_an_address_of_its_own():
    assert all(heading_of(BOOK / page)[0] for page in PAGES)
    assert len(addresses(PAGES)) == len(PAGES)


def test_every_page_is_linked_from_the_opening_of_its_chapter():
    for page in PAGES:
        if len(page.parts) > 1 and page.name != "index.md":
            assert f"]({page.name}" in markdown_page(BOOK, page.with_name("index.md")), page


def test_links_in_the_source_lead_to_files():
    """The build checks more, but needs Quarto and never sees the README."""
    broken = [
        f"{page.relative_to(ROOT)}: {target}"
        for page in [ROOT / "README.md", *(BOOK / page for page in PAGES)]
        for target in re.findall(r"\]\(([\w./-]+\.(?:md|ipynb|png))[#)]", prose_of(page))
        if not (page.parent / target).exists()
    ]
    assert broken == []


def test_the_reference_has_every_public_name_once():
    page = reference((BOOK / "api.md").read_text("utf-8"))
    assert sorted(re.findall(r"(?m)^### (\w+)", page)) == sorted(tn.__all__)


def test_a_missing_quarto_is_explained(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(tn.TailError, match=r"needs Quarto.*conda-forge quarto"):
        find_quarto()


def build(project, prose):
    """Run nbdev-docs on a book of three pages, with the project's settings and this `prose`."""
    try:
        find_quarto(), find_katex()
    except tn.TailError as error:
        pytest.skip(str(error))  # .ci/run runs this file a second time, with both
    (project / "nbs/chapter").mkdir(parents=True)
    for name in ("pyproject.toml", "nbs/_quarto.yml", "nbs/site.scss", "nbs/steps.yml.py"):
        shutil.copy(ROOT / name, project / name)
    write_nb(new_nb([mk_cell("# Home", "markdown")]), project / "nbs/index.ipynb")
    (project / "nbs/chapter/index.md").write_text("# A chapter\n")
    cells = [
        mk_cell("# Doubling\n\n> A summary.\n\nWhat is twice a quagga?", "markdown"),
        mk_cell("#| default_exp doubling"),
        mk_cell("#| export\nimport math"),
        mk_cell("#| export\ndef twice(x):\n    return 2 * x"),
        mk_cell("import pandas as pd\n\npd.DataFrame({'doubled': [twice(617)]})"),
        mk_cell("import ipywidgets\n\nipywidgets.IntSlider()"),
        mk_cell(prose, "markdown"),
    ]
    write_nb(new_nb(cells), project / "nbs/chapter/01_doubling.ipynb")
    command = [Path(sysconfig.get_path("scripts"), "nbdev-docs"), "--n-workers", "0"]
    return subprocess.run(command, cwd=project, capture_output=True, text=True, check=False)


def test_each_kind_of_fault_stops_the_build(tmp_path):
    faults = {
        "[a page](02_gone.ipynb)": "links to 02_gone.ipynb, which does not exist",
        "[a heading](index.md#gone)": "#gone, but that page has no such anchor",
        "![a picture](gone.png)": "links to gone.png, which does not exist",
        '<img src="https://example.invalid/a.png">': "a.png from another host",
        r"$\nosuchsymbol$": r"bad formula: KaTeX parse error: Undefined control sequence: \nosuch",
        r"So $ \xi $ is lost.": r"has TeX outside a formula: So $ \xi $ is lost.",
    }
    done = build(tmp_path, "\n\n".join(faults))
    assert done.returncode != 0 and not (tmp_path / "_docs").exists()
    for message in faults.values():
        assert message in done.stderr, done.stderr


@pytest.fixture
def address(tmp_path):
    if not CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs the browser chromium")
    solution = "<details>\n<summary>Solution</summary>\n\nTwo of them.\n\n</details>"
    done = build(tmp_path, f"Use `twice`:\n\n$$y = 2\\xi \\tag{{6}}$$\n\n{solution}")
    assert done.returncode == 0, done.stderr
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "_docs")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_a_page_works_without_any_other_host(address):
    foreign = []

    def only_ours(route):
        if route.request.url.startswith(address):
            route.continue_()
        else:
            foreign.append(route.request.url)
            route.abort()

    expect.set_options(timeout=40_000)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        page.route("**/*", only_ours)
        page.goto(f"{address}?q=quagga&show-results=1")
        page.locator(".search-result-link").first.click()

        main = page.locator("main")
        expect(main.get_by_text("What is twice a")).to_be_visible()
        expect(main.locator(".exported").get_by_text("return 2 * x")).to_be_visible()
        expect(main.get_by_role("cell", name="1234")).to_be_visible()
        expect(main.locator(".katex-html")).to_contain_text("(6)")
        for fold, content in [("Imports", "import math"), ("Solution", "Two of them.")]:
            expect(main.get_by_text(content)).to_be_hidden()
            main.get_by_text(fold).click()
            expect(main.get_by_text(content)).to_be_visible()
        main.get_by_role("link", name="twice").click()
        expect(page.locator("#code-twice:target")).to_have_count(1)
    assert foreign == []
