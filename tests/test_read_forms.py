"""Every ordinary form of a file gives the values of the clean one."""

import gzip
import io
import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import tailnb as tn
from tailnb.core.errors import gathered

RNG = np.random.default_rng(0)
X = (400 * (1 + RNG.pareto(1, 40))).round(2)
DAYS = pd.DatetimeIndex(np.datetime64("1997-01-01") + np.sort(RNG.integers(2000, size=X.size)))
FRAME = pd.DataFrame({"id": range(101, 141), "date": DAYS, "kind": "fire, large", "loss": X})
YEARS = tn.Sample(pd.Series(X, DAYS)).years
HEAD, *BODY = FRAME.to_csv(index=False).splitlines()


def read(content, *arguments, **options):
    with gathered():
        raw = content.encode() if isinstance(content, str) else content
        return tn.read(io.BytesIO(raw), *arguments, **options)


def reduced(content, *arguments, **options):
    with gathered(), TemporaryDirectory() as folder:
        path = Path(folder, "data")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tn.largest(path, *arguments, **options)


def streamed(content, *arguments, **options):
    return reduced(content, *arguments, **options).top.tolist()


def check(content, column="loss", **options):
    "Whole and streamed, with the column named in one of them, the values and dates are the same."
    found = read(content, **options)
    assert found.tolist() == X.tolist() and found.index.tolist() == DAYS.tolist()
    rows = reduced(content, column, **options).rows.filled()
    assert np.array_equal(rows.values, X) and np.array_equal(rows.dates, DAYS)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("separator", ",;\t| ")
def test_separators_and_line_ends(separator, decimal, end):
    text = FRAME.to_csv(sep=separator, decimal=decimal, lineterminator=end, index=False)
    check(text)
    check(f"Claims, large; final{end}{end}{text}")
    if separator != " ":
        check(text.replace(end, separator + end))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[(e, "beløb") for e in "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1252".split()],
        ("cp1250", "škoda v Kč"),
        ("cp1251", "убыток"),
        ("cp932", "損害額"),
    ],
)
def test_encodings(encoding, name):
    check(FRAME.rename(columns={"loss": name}).to_csv(index=False).encode(encoding), column=name)


TOTAL = f"{X.sum():.2f}"
LAYOUTS = {
    "title": ["Claims report", HEAD, *BODY],
    "padded title": ["Claims report,,,", "Printed,2020-05-01,,", ",,,", HEAD, *BODY],
    "facts": ["Policy:,12345", "Year:,2020", "", HEAD, *BODY],
    "comments": ["# made on 2020-05-01, by us", "#version 2", HEAD, *BODY[:9], "# x", *BODY[9:]],
    "commented header": [f"# {HEAD}", *BODY],
    "long preamble": [f"# note {i}" for i in range(400)] + [HEAD, *BODY],
    "stated separator": ["sep=,", HEAD, *BODY],
    "units": [HEAD, ",,,(DKK)", *BODY],
    "empty rows": ["", HEAD, "", *BODY[:9], ",,,", "", *BODY[9:], ",,,", ""],
    "repeated header": [HEAD, *BODY[:20], HEAD, *BODY[20:]],
    "footnotes": [HEAD, *BODY, "", "* provisional", "Source: Re, Copenhagen, Denmark, 1990"],
    "row count": [HEAD, *BODY, "40 rows selected."],
    "total": [HEAD, *BODY, f"Total,,,{TOTAL}"],
    "short total": [HEAD, *BODY, f"Total,{TOTAL}"],
    "total first": [HEAD, f"All claims,,,{TOTAL}", *BODY],
    "unlabelled total": [HEAD, *BODY, f",,,{TOTAL}", "", "Amounts in kroner"],
    "foreign total": [HEAD, *BODY, f"Kopā,,,{X.sum():.0f}"],
    "filtered total": [HEAD, *BODY, f"Grand Total,,,{3 * X.sum()}"],
    "summary": [HEAD, *BODY, f"Sum,,,{TOTAL}", f"Mean,,,{X.mean()}", f"Max,,,{X.max()}"],
    "figures below": [HEAD, *BODY, "", f",,,{TOTAL}", f",,,{X.mean()}", "Number of claims,,,9000"],
    "German subtotals": [
        HEAD,
        *BODY[:9],
        f"A Ergebnis,,,{X[:9].sum()}",
        *BODY[9:],
        f"B Ergebnis,,,{X[9:].sum()}",
        f"Gesamtergebnis,,,{TOTAL}",
    ],
    "facts with numbers": ["Report,Claims,,", "Policy,,,123456", "", HEAD, *BODY],
    "format row": [HEAD, "5s,20d,15s,14n", *BODY],
    "subtotals": [
        *[HEAD, *BODY[:9], f"1997 Total,,,{X[:9].sum()}"],
        *[*BODY[9:], f"1998 Total,,,{X[9:].sum()}", f"Total,,,{TOTAL}"],
    ],
    "total loss": [HEAD, *(r.replace("fire, large", "Total") if "5" in r else r for r in BODY)],
    "empty cells": [
        HEAD,
        *(f"7,,a,{e}" for e in ["", "NA", "n/a", "#N/A", "NULL", "-", "–"]),
        *BODY,
    ],
    "names": [" ID , Date ,Kind,  LOSS\u00a0", *BODY],
}


LAYOUTS["ragged facts"] = [
    "[Station]",
    "27001",
    "Moved:,1.2.1960",
    "[Values]",
    HEAD,
    *BODY,
    "[End]",
]
LAYOUTS["three headers"] = [HEAD, "-,-,-,DKK", "a,a,a,a", *BODY]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    check("\n".join(LAYOUTS[layout]))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_in_short_blocks_and_batches(layout, monkeypatch):
    "Arrow splits the blocks below the first lines, and the rules see a batch at a time."
    sizes = {"text.HEAD_LINES": 14, "dialect.BLOCK": 200, "batches.FEWEST_BATCH_ROWS": 16}
    for name, size in sizes.items():
        monkeypatch.setattr(f"tailnb.data.{name}", size)
    text = "\n".join(LAYOUTS[layout])
    assert read(text, "loss").equals(pd.Series(X, DAYS.as_unit("us")))
    sample = reduced(text, keep=5)
    assert (sample.n, sample.years) == (X.size, YEARS)
    assert sample.top.tolist() == sorted(X, reverse=True)[:6]


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(BODY),
        "Claims report\n" + "\n".join(BODY),
        "\n".join(map(str, X)),
        "Fire claims, 1997\n\n" + "\n".join(map(str, X)) + f"\n{TOTAL}\n\nSource: our books",
        "loss\n" + "\n".join(f"{x:,}" for x in X),
        "loss\n" + "\n".join(str(x).replace(".", ",") for x in X) + f"\nTotal: {TOTAL}",
        " ".join(map(str, X)),
        "Montant payé\n" + "\n".join(f"{x:,}".replace(",", "\u202f").replace(".", ",") for x in X),
        "Schaden, EUR\n" + "\n".join(str(x).replace(".", ",") for x in X),
        "2020\n" + "\n".join(map(str, X)),
        pd.Series(X).to_csv(),
        FRAME[["loss"]].to_string(),
        '"loss"\t"gap"\n' + "".join(f'"{i}"\t{x}\tNA\n' for i, x in enumerate(X, 1)),
        "Station,39001\n" + FRAME[["date", "loss"]].to_csv(index=False, header=False),
        pd.Series(X, pd.date_range("2020", periods=X.size, freq="h"), name="mm/day").to_csv(),
        pd.DataFrame({"gauge": 39001, "Rain (mm/day)": X}).to_csv(index=False),
        FRAME.drop(columns="kind").to_string(index=False),
        FRAME.sample(frac=1, random_state=0).reset_index()[["index"]].assign(loss=X).to_csv(),
    ],
    ids=range(18),
)
def test_plain_text_and_no_header(text):
    assert read(text).tolist() == X.tolist()
    assert streamed(text) == sorted(X, reverse=True)


def workbook(kind, sheets):
    saved = io.BytesIO()
    book = openpyxl.Workbook() if kind == "xlsx" else xlwt.Workbook()
    day = xlwt.easyxf(num_format_str="D-MMM-YY")
    for title, rows in sheets.items():
        sheet = book.create_sheet(title) if kind == "xlsx" else book.add_sheet(title)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                if kind == "xlsx":
                    sheet.cell(i + 2, j + 2, cell)
                else:
                    sheet.write(i + 1, j + 1, cell, *[day] * isinstance(cell, pd.Timestamp))
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_workbooks(kind):
    rows = [["Claims"], [], list(FRAME), *FRAME.to_numpy().tolist(), ["Total", "", "", X.sum()]]
    check(workbook(kind, {"Cover": [["Made in", 2020]], "Data": rows}))
    both = workbook(kind, {"Old": rows[:20], "New": rows})
    check(both, sheet="new")
    with pytest.raises(tn.TailError, match=r"sheet=.*'Old', 'New'"):
        read(both)
    mixed = workbook(kind, {"Data": [["loss"], [1.234], [850], ["7,5"]]})
    assert read(mixed).tolist() == [1.234, 850, 7.5]


@pytest.mark.parametrize(
    "content",
    [
        FRAME.to_parquet(),
        FRAME.set_index("date").to_parquet(),
        gzip.compress(FRAME.to_csv().encode()),
        *(
            FRAME.to_json(orient=o, date_format="iso")
            for o in "records columns index split table".split()
        ),
        FRAME.to_json(orient="records", lines=True, date_format="iso"),
        FRAME.assign(date=DAYS.as_unit("ms").asi8).to_json(orient="records"),
        json.dumps({"unit": "DKK", "claims": FRAME.astype({"date": str}).to_dict("records")}),
        json.dumps(COLUMNS := FRAME.astype({"date": str}).to_dict("list")),
        json.dumps({"units": {"loss": "DKK"}, "daily": COLUMNS}),
        json.dumps(
            {"box": [1, 2, 3, 4], "rows": (ROWS := pd.DataFrame(COLUMNS).to_dict("records"))}
        ),
        json.dumps([{"page": 1}, ROWS]),
    ],
    ids=range(15),
)
def test_parquet_json_and_gzip(content):
    check(content)


def test_a_json_list_and_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(json.dumps(X.tolist()).encode())))
    assert tn.read("-").tolist() == X.tolist()


@pytest.mark.parametrize(
    "spelling",
    "%Y/%m/%d|%Y.%m.%d|%Y%m%d|%Y%m%d%H|%d/%m/%Y|%m/%d/%Y|%d.%m.%y|%m/%d/%y|%d-%m-%Y|%d-%b-%y"
    "|%d%b%Y|%d %B %Y"
    "|%b %d, %Y|%A, %B %d, %Y|%Y-%m-%dT%H:%M:%SZ|%d/%m/%Y %H:%M|%m/%d/%Y %I:%M:%S %p".split("|"),
)
def test_spellings_of_dates(spelling):
    check(FRAME.to_csv(index=False, date_format=spelling))


def test_dates_as_parts_or_serial_numbers():
    check(
        pd.DataFrame({"Year": DAYS.year, "Month": DAYS.month, "Day": DAYS.day, "loss": X}).to_csv()
    )
    check(FRAME.assign(date=(DAYS - pd.Timestamp("1899-12-30")).days).to_csv(index=False))


def test_unsorted_and_repeated_dates_give_the_same_record():
    twice = pd.concat([FRAME, FRAME]).sample(frac=1, random_state=0)
    with pytest.warns(tn.TailWarning, match="repeat another"):
        years = tn.Sample(read(twice.to_csv())).years
    assert years == tn.Sample(read(FRAME.to_csv())).years


STYLES = st.tuples(
    st.sampled_from([(p, g) for p in ".," for g in ["", *",. '\u00a0\u202f\u2019"] if p != g]),
    st.sampled_from(["{}", "${}", "£ {}", "{} €", "EUR {}", "{} kr.", "CHF {}", "{}%", "{} %"]),
    st.sampled_from(["-{}", "−{}", "({})", "{}-"]),
    st.sampled_from(",;\t"),
    st.integers(0, 4),
)


@settings(max_examples=100)
@given(st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=5), STYLES)
def test_numbers_come_back_right_or_not_at_all(digits, style):
    (point, group), unit, minus, separator, places = style
    marks = {ord("."): point, ord(","): group}
    values = np.array(digits) / 10**places
    cells = [unit.format(f"{abs(x):,.{places}f}".translate(marks)) for x in values]
    cells = [minus.format(cell) if x < 0 else cell for x, cell in zip(values, cells, strict=True)]
    text = pd.DataFrame({"kind": "a", "loss": cells}).to_csv(sep=separator, index=False)
    expected = pytest.approx(values / (100 if "%" in unit else 1), rel=1e-15)
    assert read(text, "loss", decimal=point).tolist() == expected
    try:
        found = read(text, "loss")
    except tn.TailError as error:
        assert "decimal=" in str(error) and places in (0, 3)
    else:
        warned = any("decimal=" in note for note in found.attrs["notes"])
        only_points = (places, group, separator) == (0, ".", ",") and "€" not in unit
        assert found.tolist() == expected or warned or only_points
