"""Odd files are read rightly, or the options that a message names lead to the right values."""

import ast
import io
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from test_read_forms import DAYS, FRAME, X, check, read, streamed

import tailnb as tn
from tailnb.app.cli import main
from tailnb.core.errors import gathered

HOURS = pd.date_range("2016-07-18", periods=120, freq="h")
WIND = np.random.default_rng(1).gamma(3, 2, HOURS.size).round(1)


def lines(*rows):
    return "\n".join(rows) + "\n"


def advised(text, *arguments, **options):
    "The options that the error for a file spells out."
    with pytest.raises(tn.TailError) as caught:
        read(text, *arguments, **options)
    found = re.findall(r"\b(\w+)=(\[.*?\]|\d+)", str(caught.value))
    return {name: ast.literal_eval(value) for name, value in found}


def notes_on(text, *arguments, **options):
    return read(text, *arguments, **options).attrs["notes"]


@pytest.mark.parametrize("word", ["T", "trace", "Calm"])
def test_a_word_for_zero_is_kept_as_zero(word):
    text = lines("id,rain", *(f"{i},{x}" for i, x in enumerate(X)), f"40,{word}", "41,M")
    options = advised(text)
    assert options == {"zero": [word], "na": ["M"]}
    assert read(text, **options).tolist() == [*X, 0]
    assert streamed(text, **options) == [*sorted(X, reverse=True), 0]


@pytest.mark.parametrize("spelling", ["{} e", "{}s", "{} m3/s", ">{}", "{}A"])
@pytest.mark.parametrize("share", [1, 7])
def test_flags_and_units_beside_a_number(spelling, share):
    cells = [spelling.format(x) if i % share == 0 else x for i, x in enumerate(X)]
    text = FRAME.assign(loss=cells).to_csv(index=False)
    assert read(text, "loss", **advised(text, "loss")).tolist() == X.tolist()
    check(text, **advised(text, "loss"))


@pytest.mark.parametrize("cell", ["5.1 K", "2 k", "5-10", "1/2"])
def test_what_may_change_a_number_is_not_offered_for_stripping(cell):
    assert advised(lines("id;loss", "1;850", "2;70", f"3;{cell}"), "loss") == {}


def test_thousands_apart_from_their_number_are_known_by_millions():
    text = lines("id;damage", "1;5.1 K", "2;2 M", "3;70")
    assert read(text, "damage").tolist() == [5100, 2e6, 70]


def test_a_gauge_that_flags_most_values_with_m():
    text = lines("day,level", "a,5.354M", "b,5.016M", "c,4.704M", "d,4.133")
    assert read(text, **advised(text)).tolist() == [5.354, 5.016, 4.704, 4.133]


def test_the_command_that_inspect_suggests_keeps_a_trace(tmp_path, capsys):
    FRAME.assign(loss=["T", *X[1:]]).to_csv(tmp_path / "a.csv")
    assert main(["inspect", str(tmp_path / "a.csv")]) == 0
    assert "--column loss --zero T" in capsys.readouterr().out
    assert main(["report", str(tmp_path / "a.csv"), "--zero", "T", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["n"] == X.size


@pytest.mark.parametrize("between", [["", "Yearly", "year,loss"], ["year,largest"], ["Yearly,"]])
def test_a_second_table_below_the_first(between):
    first = FRAME[["date", "loss"]].to_csv(index=False)
    text = first + lines(*between, "year,total", "1997,90000.5", "1998,70000.5")
    assert advised(text)["last"] == X.size + 1
    check(text, last=X.size + 1)


def test_years_above_months_in_one_column():
    months = pd.date_range("1990", periods=X.size, freq="MS")
    years = (f"{year},9999.5" for year in range(1990, 1994))
    text = lines(
        "Title,Claims", *years, *(f"{m:%Y %b},{x}" for m, x in zip(months, X, strict=True))
    )
    found = read(text, **advised(text))  # the last section that is offered
    assert found.tolist() == X.tolist() and found.index.tolist() == months.tolist()


def test_a_line_of_sizes_above_a_table_without_a_header():
    text = lines("% a matrix", "40 40 99", *(f"{100 + i} {x}" for i, x in enumerate(X)))
    assert read(text, "column 2", **advised(text, "column 2")).tolist() == X.tolist()


@pytest.mark.parametrize(
    ("header", "label"),
    [
        ("country,2018,2019,2020", "land {}"),
        ("Table 7\nregion,2020,2030,2050", "land {}"),
        ("date,27001,27002,39001", "1990-01-{}"),
        ("year,1,2,3", "19{}"),
    ],
)
def test_names_that_are_numbers(header, label):
    rows = (f"{label.format(10 + i)},{x},{x / 4},{x * 2}" for i, x in enumerate(X[:20]))
    text, names = lines(header, *rows), header.split(",")[-3:]
    with pytest.raises(tn.TailError, match=", ".join(map(repr, names))):
        read(text)
    assert read(text, "column 2").tolist() == read(text, names[0]).tolist() == X[:20].tolist()


def test_a_value_is_no_header_for_being_equal_to_a_name():
    assert read(pd.Series([5.5, 0, 7, 0]).to_csv().replace("0.0", "0"), "0").size == 4
    assert read(lines("site,2019,2020", "a,5,2020", "b,7,3"), "2020").tolist() == [2020, 3]
    for number in (1, 3):
        with pytest.raises(tn.TailError, match="'column 3'"):
            read(lines("1 0 9", "2 3 173", "3 4 167", "4 5 165"), number)


def test_a_star_as_a_flag_is_no_footnote():
    check(FRAME.assign(checked="*").to_csv(index=False))
    check(FRAME.assign(kind="*").to_csv(index=False))


def test_names_below_sentences_and_above_fewer_units():
    text = lines(
        "Estimated data are marked with a star after the value, and missing data with dashes.",
        "   yyyy  mm   tmax    rain",
        "              degC      mm",
        *(f"   {1978 + i // 12} {1 + i % 12:3} {i % 17 / 2:6.1f} {x:9}" for i, x in enumerate(X)),
    )
    with pytest.raises(tn.TailError, match=r": 'tmax', 'rain'\."):
        read(text)
    assert read(text, "rain").index[13] == pd.Timestamp("1979-02-01")


def test_blanks_and_long_names_in_lined_up_columns():
    flows = ["" if i % 9 == 4 else f"{i}.5" for i in range(X.size)]
    rows = (f"{d:%Y-%m-%d} {flow:>11} {x:10}" for d, flow, x in zip(DAYS, flows, X, strict=True))
    text = lines("date         peak flow       loss", *rows)
    assert read(text, "loss").equals(pd.Series(X, DAYS.as_unit("us")))
    assert read(text, "peak flow").tolist() == [float(flow) for flow in flows if flow]


def test_names_that_may_have_slipped_get_a_warning():
    text = lines("id peak flow stage", *(f"{i} {x} 3.5" for i, x in enumerate(X)))
    assert "wrong column" in notes_on(text, "flow")[0] and not notes_on(text, "column 2")


def test_a_column_that_is_mostly_missing_or_called_a_reference_is_offered():
    waves = [x if i % 3 == 0 else "MM" for i, x in enumerate(X)]
    text = FRAME.assign(waves=waves, gdp_ref=X.round()).to_csv(index=False)
    with pytest.raises(tn.TailError, match="'loss', 'waves', 'gdp_ref'"):
        read(text)


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ([], "%Y %j %m %d %H"),
        (["date weekday klo wind"], "%Y-%m-%d %a %H"),
        (["period wind"], "%Y-%m-%dT%H:00:00.0/%Y-%m-%dT%H:59:00.0"),
        (["when wind"], '"%Y-%b-%d %H:%M"'),
        (["when wind"], '"%Y年%m月%d日 %H:%M"'),
    ],
)
def test_more_ways_to_write_an_hour(header, spelling):
    text = lines(*header, *(f"{t:{spelling}} {x}" for t, x in zip(HOURS, WIND, strict=True)))
    assert read(text, "wind" if header else "column 6").equals(pd.Series(WIND, HOURS.as_unit("us")))


def test_a_spreadsheets_hours_under_the_name_time():
    serial = (HOURS - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")
    text = pd.DataFrame({"time": serial.to_numpy().round(8), "wind": WIND}).to_csv(index=False)
    assert read(text).index.tolist() == HOURS.tolist()


def test_minutes_under_the_name_of_their_zone():
    times = pd.date_range("2018-10-18", periods=1440, freq="min")
    rows = (f"{t:%Y,%j},{100 * t.hour + t.minute},{t.minute % 7}.5" for t in times)
    assert read(lines("Year,DOY,MST,wind", *rows)).index.tolist() == times.tolist()


def test_hours_that_were_not_found_get_a_warning():
    text = lines(
        "date,wind,slot", *(f"{t:%F},{x},{t.hour}" for t, x in zip(HOURS, WIND, strict=True))
    )
    assert any("dates='date'" in note or "'slot'" in note for note in notes_on(text, "wind"))
    assert read(text, "wind", dates="date,slot").index.tolist() == HOURS.tolist()


def test_quarters_and_years_under_any_name():
    quarters = pd.date_range("1959", periods=X.size, freq="QS")
    table = pd.DataFrame({"year": quarters.year, "quarter": quarters.quarter, "loss": X})
    assert read(table.to_csv(index=False)).index.tolist() == quarters.tolist()
    yearly = pd.DataFrame({"vuosi": range(1959, 1999), "loss": X}).to_csv(index=False)
    assert read(yearly).index.year.tolist() == list(range(1959, 1999))


def zipped(*names):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, FRAME.to_csv(index=False))
    return saved.getvalue()


def test_a_zip_archive():
    check(zipped("claims.csv", "__MACOSX/._claims.csv"))
    with pytest.raises(tn.TailError, match="holds 2 files"):
        read(zipped("a.csv", "b.csv"))


def test_one_of_several_tables_in_json():
    records = json.loads(FRAME.to_json(orient="records", date_format="iso"))
    text = json.dumps({"out": {"months": [{"month": m} for m in range(12)], "claims": records}})
    with pytest.raises(tn.TailError, match=r"'out\.months', 'out\.claims'"):
        read(text)
    check(text, sheet="out.claims")
    assert read(json.dumps({"2": records, "1": records[:15]}), sheet="1").size == 15
    assert read(json.dumps({"sites": records, "data": records[:9]}), sheet="data").size == 9
    assert read(json.dumps({"a": records, "b": records, "few": records[:4]}), sheet="few").size == 4


@pytest.mark.parametrize("code", [-999.99, 25399.75, -32768, 99999.9])
def test_codes_with_decimals_or_in_other_units(code):
    with gathered():
        notes = tn.analyze([*WIND, *[code] * 6]).notes
    assert any(f"na=[{code}]" in note for note in notes)
    assert code != 25399.75 or not any("cutoff=25399" in note for note in notes)


@pytest.mark.parametrize(
    "options", [{"last": 0}, {"last": 3, "skip": 3}, {"zero": ["-"]}, {"strip": 5}]
)
def test_bad_options(options):
    with pytest.raises(tn.TailError, match=r"cannot be"):
        read(FRAME.to_csv(), **options)


DATED = [f"{day:%F},{x}" for day, x in zip(DAYS, X, strict=True)]


@pytest.mark.parametrize(
    "top",
    [["date,loss", "no date,50000"], [",loss", "pre-1900,50000"], ["date,loss", "unknown,50000"]],
)
def test_a_first_row_with_a_word_for_its_date_is_no_header(top):
    found = read(lines(*top, *DATED))
    assert (found.name, found.tolist()) == ("loss", [50_000, *X])


def test_a_first_value_like_a_year_is_no_header():
    rows = (f"{1991 + i},{x:.0f}" for i, x in enumerate(X))
    assert read(lines("year,flow", "1990,1989", *rows), "column 2").iloc[0] == 1989


@pytest.mark.parametrize("word", ["T", "no flow"])
def test_words_for_zero_in_the_first_and_last_rows(word):
    rows = (f"site {i},{x}" for i, x in enumerate(X))
    found = read(lines("site,rain", f"a,{word}", *rows, f"z,{word}"), zero=word)
    assert (found.name, found.tolist()) == ("rain", [0, *X, 0])


def test_stripping_leaves_the_names_alone():
    assert read(lines("P1440", *map(str, X), "7P"), strip="P").tolist() == [*X, 7]


@pytest.mark.parametrize("mark", ["#", "##"])
def test_rows_that_are_switched_off_can_be_switched_on(mark):
    text = lines("date,loss", *DATED[:20], *(mark + row for row in DATED[20:30]), *DATED[30:])
    assert read(text).size == X.size - 10 and "strip=['#']" in notes_on(text)[0]
    check(text, strip=["#"])


def test_claim_numbers_may_start_like_a_comment_or_a_date():
    check(FRAME.assign(id=[f"#{i}" for i in FRAME.id]).to_csv(index=False))
    check(FRAME.assign(id=DAYS.strftime("%Y0101-0001")).to_csv(index=False))


def test_a_label_for_the_quarter_gives_way_to_the_dates():
    labels = {"period": DAYS.strftime("%YQ1")}
    parts = {"year": DAYS.year, "month": DAYS.month, "day": DAYS.day}
    for dates in ({"occurred": DAYS}, parts):
        check(pd.DataFrame(labels | dates | {"loss": X}).to_csv(index=False))


def test_whole_times_beside_their_days():
    text = pd.DataFrame({"dateTime": HOURS, "date": HOURS.date, "wind": WIND}).to_csv(index=False)
    assert read(text).index.tolist() == HOURS.tolist()
    with pytest.raises(tn.TailError, match="dates='dateTime' alone"):
        read(text, dates="date,dateTime")


def test_a_word_that_names_no_month_is_not_january():
    months = ["Julho", "Agosto", "Setembro", "Outubro", "Novembro", "Sometime"]
    text = lines(
        "year,month,fires", *(f"1998,{month},{x}" for month, x in zip(months, X, strict=False))
    )
    found = read(text, "fires").index
    assert found.month[:5].tolist() == [7, 8, 9, 10, 11] and found.isna()[5]


def test_headings_over_blocks_of_rows():
    rows = [f"{t:%Y%m%d, %H%M}, TS, 15.0N, 59.0W, {x}" for t, x in zip(HOURS, WIND, strict=True)]
    text = lines("AL011851, UNNAMED, 50", *rows[:50], "AL021851, UNNAMED, 70", *rows[50:])
    assert read(text, "column 6").equals(pd.Series(WIND, HOURS.as_unit("us")))


@pytest.mark.parametrize("remark", ["# Timezone : GMT", "# 4 - isolated spike or wrong value"])
def test_a_comment_above_lines_without_names_is_no_header(remark):
    rows = (f"{t:%Y%m%d%H%M} {x}" for t, x in zip(HOURS, WIND, strict=True))
    found = read(lines(remark, *rows))
    assert found.name == "column 2" and found.index.tolist() == HOURS.tolist()


def test_padded_commas_below_a_legend():
    legend = ["997 broken snow", "code snow cover", "", "STN,YYYYMMDD,   RD,"]
    rows = (f"831,{day:%Y%m%d}, {x:9}," for day, x in zip(DAYS, X, strict=True))
    assert read(lines(*legend, *rows)).equals(pd.Series(X, DAYS.as_unit("us")))


def test_the_sizes_of_a_matrix_are_no_entry():
    rows = (f"{i % 7 + 1} {i % 5 + 1} {x}" for i, x in enumerate(X))
    text = lines("%%MatrixMarket matrix coordinate real general", "7 5 40", *rows)
    assert read(text, "column 3").tolist() == X.tolist()


def test_a_column_for_each_month():
    months = pd.date_range("2000", periods=12, freq="MS").strftime("%b")
    table = pd.DataFrame(WIND.reshape(10, 12), pd.Index(range(1990, 2000), name="year"), months)
    with pytest.raises(tn.TailError, match="along the rows") as caught:
        read(table.to_csv())
    names = ast.literal_eval(re.search(r"name in (\[.*?\])", str(caught.value))[1])
    assert sorted(pd.concat([read(table.to_csv(), name) for name in names])) == sorted(WIND)


@pytest.mark.parametrize(
    ("header", "row", "odd"),
    [
        ("date  temp  hum", "{:%F}  {:04.1f}  80", "2001-01-21    79"),  # joined, not lined up
        ("date         rain  pres", "{:%F} {:6.1f}  1013", "Station      4711"),
        ("date           loss", "{:%F}    1 {:03.0f}", "2001-01-21      850"),
        ("site        rain  snow mm", "New York{1:8.1f}      3.5", "Ely          5.5      3.5"),
    ],
)
def test_a_short_row_that_only_seems_lined_up_is_refused(header, row, odd):
    rows = [row.format(t, x) for t, x in zip(HOURS, WIND, strict=True)]
    with pytest.raises(tn.TailError, match="cells, but the table has"):
        read(lines(header, *rows[:50], odd, *rows[50:]), "column 2")


def test_names_over_columns_that_have_unnamed_neighbours():
    rows = (f"{day:%Y%m%d}    36.0 24 {x:9.2f}    5.5" for day, x in zip(DAYS, X, strict=True))
    assert read(lines("DATE        TEMP         GUST    MAX", *rows), "GUST").tolist() == X.tolist()


def test_each_column_and_inspect_share_the_doubts_of_read(tmp_path, capsys):
    rows = (f"{day:%F},{row}" for day in DAYS for row in (f"rain,{day.day}.5", "wind,270.5"))
    (tmp_path / "long.csv").write_text(lines("date,element,value", *rows))
    assert main(["report", str(tmp_path / "long.csv"), "--each-column"]) == 0
    assert "--by 'element'" in capsys.readouterr().out
    periods = [*range(1990, 1995), *(f"1990 Q{q}" for q in (1, 2, 3, 4))]
    (tmp_path / "twice.csv").write_text(
        lines(*(f"{p},{x}" for p, x in zip(periods, X, strict=False)))
    )
    assert main(["inspect", str(tmp_path / "twice.csv")]) == 0
    said = capsys.readouterr().out
    assert "skip=5 and last=9" in said and "Next, run" not in said


def test_remarks_with_a_star_in_front():
    remarks = ["* Station name: Wageningen", "* Year: 1987", "*", "* 9 precipitation (mm d-1)"]
    rows = (f"{day:%F} {x}" for day, x in zip(DAYS, X, strict=True))
    assert read(lines(*remarks, *rows)).equals(pd.Series(X, DAYS.as_unit("us")))


@pytest.mark.parametrize("start", [0, -9999])
def test_a_column_that_starts_with_one_value_is_still_offered(start):
    table = pd.DataFrame({"rain": [start] * 1200 + [*X], "wind": np.resize(WIND, 1240)})
    with pytest.raises(tn.TailError, match=r"2 columns.*'rain', 'wind'"):
        read(table.to_csv(index=False))


def test_pairs_of_milliseconds_and_values():
    pairs = [[time.timestamp() * 1000, x] for time, x in zip(HOURS, WIND, strict=True)]
    assert read(json.dumps(pairs)).index.tolist() == HOURS.tolist()
    numbered = lines(*(f"{500_000_001 + 7 * i} {x}" for i, x in enumerate(X)))
    assert isinstance(read(numbered).index, pd.RangeIndex)


def test_a_narrower_table_below_a_title():
    text = lines("date,loss", *DATED, "# forecast", "2003-01-01")
    assert advised(text)["last"] == X.size + 1


def test_references_like_months_are_no_dates():
    rows = [f"2019/0{i % 4 + 1},{x}" for i, x in enumerate(X)]
    assert isinstance(read(lines("treaty,paid", *rows)).index, pd.RangeIndex)
    assert read(lines("month,paid", *rows)).index[3] == pd.Timestamp("2019-04-01")


@pytest.mark.parametrize("events", ["Year", "period_end"])
def test_dates_that_span_far_less_than_others_are_not_chosen_by_name(events):
    years = pd.date_range("1960", periods=X.size, freq="YE")
    table = pd.DataFrame({events: years.year if events == "Year" else years, "loss": X})
    text = table.assign(as_of=pd.date_range("2023", periods=X.size)).to_csv(index=False)
    assert f"'as_of' and {events!r}" in notes_on(text, "loss")[0]
    assert read(text, "loss", dates=events).index.year.tolist() == years.year.tolist()


def test_the_dates_keep_their_place_beside_updates_and_under_odd_names():
    check(FRAME.assign(updated=DAYS + pd.Timedelta("5h")).to_csv(index=False))
    check(FRAME.rename(columns={"date": "week_id"}).to_csv(index=False))


def test_counts_that_stop_short_of_a_handful_but_not_a_ranking():
    degrees = np.arange(1, 61)
    counts = np.random.default_rng(0).poisson(3e5 / degrees**2)
    with pytest.raises(tn.TailError, match="column='size' and counts='homes'"):
        read(pd.DataFrame({"size": degrees, "homes": counts}).to_csv(index=False))
    ranked = pd.DataFrame({"place": degrees, "people": np.sort(counts)[::-1]})
    assert read(ranked.to_csv(index=False)).name == "people"


@pytest.mark.parametrize("cell", ["Ice", "12MM", "1.5T"])
def test_one_bad_cell_is_no_second_table_and_no_mere_flag(cell):
    rows = [f"site {i},{x:.0f}K" for i, x in enumerate(X)]
    text = lines("site,loss", *rows[:5], f"Ayr,{cell}", *rows[5:])
    assert advised(text).keys() <= {"na"}


def test_german_millions():
    assert read(lines("Ereignis;Schaden", "a;73,6 Mio.", "b;1,5 Mrd.")).tolist() == [73.6e6, 1.5e9]


def test_a_header_that_is_repeated_after_a_few_rows():
    check(lines("date,loss", *DATED[:3], "", "date,loss", *DATED[3:]))


def test_tonnes_are_no_trace():
    assert read(lines("date,catch", ",t", *DATED)).tolist() == X.tolist()
