"""`tailnb explore` in a real browser."""

import csv
import os
import re
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from explorer_server import exploring
from playwright.sync_api import expect, sync_playwright

import tailnb as tn
from tailnb.core.tables import number
from tailnb.data.files import LIMITS

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
X = (np.random.default_rng(0).pareto(2, 1500) + 1).round(6)


@pytest.fixture
def address(tmp_path):
    if not CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs the browser chromium")
    np.savetxt(tmp_path / "first.txt", X[:300])
    with exploring("first.txt", "--no-browser", cwd=tmp_path) as (server, address):
        yield address
        server.send_signal(signal.SIGINT)
        assert (server.wait(60), server.stdout.read()) == (0, "")


@pytest.fixture
def page(address):
    expect.set_options(timeout=40_000)
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking"]
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=flags).new_page()
        outside = []
        elsewhere = re.compile(rf"^(?!{re.escape(address.partition('?')[0])})https?:")
        page.route(elsewhere, lambda route: (outside.append(route.request.url), route.abort()))
        page.goto(address, timeout=90_000)
        yield page
        assert outside == []


def test_a_session(page, tmp_path):
    def shows(text):
        expect(page.locator("body")).to_contain_text(text)

    def upload(name, text):
        if text is not None:
            (tmp_path / name).write_text(text)
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Upload").click()
        chooser.value.set_files(tmp_path / name)

    def slider(label):
        return page.locator(".widget-slider", has=page.get_by_text(label, exact=True))

    def saved(name):
        with page.expect_download() as download:
            page.get_by_text(f"Download {name}").click()
        return Path(download.value.path()).read_bytes()

    shows("300 rows used")
    name = "=<b>paid</b>"
    upload(
        "claims.csv", f"{name};reserve\n" + "".join(f"{x};{2 * x}\n" for x in X).replace(".", ",")
    )
    shows("2 columns that look like data")
    page.get_by_label("column").select_option(label=name)
    tail = tn.analyze(X)
    shows(f"Read column '{name}' of claims.csv")
    shows(f"quantile at 0.999{number(tail.quantile(0.999))}")

    picture = page.locator("img.widget-image")
    before = picture.get_attribute("src")
    slider("k").locator(".noUi-handle").press("ArrowRight")
    shows(f"ξ = {number(tn.Hill().fit(X, tail.k + 1).xi)}")
    expect(picture).not_to_have_attribute("src", before)

    slider("top values removed").locator(".noUi-handle").press("ArrowRight")
    rest = np.sort(X)[:-1]
    shows(f"ξ = {number(tn.Hill().fit(rest, tail.k + 1).xi)}")
    page.get_by_role("button", name="Truncated").click()
    shows(f"ξ = {number(tn.TruncatedPareto().fit(rest, tail.k + 1).xi)}")

    row = list(csv.reader(saved("table.csv").decode("utf-8-sig").splitlines()))[2]
    assert (row[0], float(row[3])) == (f"'{name}", tn.analyze(rest).quantile(0.999))
    page.get_by_role("button", name="Make a PDF").click()
    assert saved("figure.pdf").startswith(b"%PDF")
    page.get_by_role("button", name="Make the report").click()
    shows("Working…")
    assert b"Tail report" in saved("report.html")

    upload("bad.csv", "loss\n5\nlarge\n7\n")
    shows("Line 3 of bad.csv has 'large'")
    expect(picture).to_have_count(0)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(3 * LIMITS["bytes for an upload"])
    upload("huge.csv", None)
    shows("huge.csv is past the limit")
    upload("long.csv", "note,loss\n" + "".join(f"{'x' * 10_000},{x}\n" for x in X))  # 15 MB
    shows("1,500 rows used")
