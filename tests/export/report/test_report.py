"""What the report and the terminal say, and in what words."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geoprop
from geoprop.cli import terminal
from geoprop.export.contours import contour_lines
from geoprop.export.folder import write_folder
from geoprop.export.formats.tables import quantities
from geoprop.export.product import Product, Table
from geoprop.export.readable import cell, readable_columns
from geoprop.export.report.layout import lay_out
from geoprop.export.report.page import report_page
from geoprop.export.report.prose import Prose
from geoprop.radio.station import Station
from geoprop.results.result import Result, product_of
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.runtime.wording import in_plain_words
from geoprop.service import plain_sight
from geoprop.service.edges import MapEdge
from geoprop.service.zonal_stats import Amount, NamedRegion, ZonalStats
from geoprop.studies.catalogue import STUDIES
from geoprop.studies.common.present.amounts import map_and_region_tables
from tests.examples import NAMES
from tests.export.report.support import Page, grid_around, noise_product
from tests.export.support import write_plan
from tests.support import SMALL, read_rows

SECTIONS = ["Results", "Transmitter", "Transmitters", "Criteria", "Cautions", "Method", "Credits"]
WITHOUT_TRANSMITTERS = ("scatter", "satellite")


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text("utf-8"))


@pytest.mark.parametrize("study", STUDIES)
def test_every_report_answers_first_in_plain_words_and_names_no_folder(saved, study):
    folder = saved(study)
    html = (folder / "report.html").read_text("utf-8")
    page = Page(html)
    assert re.search(r'</h1>\s*<p class="answer">[^<]*\d[^<]*\.</p>', html)
    assert page.texts["h2"] == [title for title in SECTIONS if title in page.texts["h2"]]
    assert any("Transmitter" in title for title in page.texts["h2"]) == (study not in WITHOUT_TRANSMITTERS)
    assert ("Cautions" in page.texts["h2"]) == bool(summary_of(folder)["warnings"])
    assert str(folder.parent) not in html
    assert str(geoprop.sample_path("jacksboro_dem.tif").parent) not in html
    without_files = re.sub(r"[\w-]+\.[a-z]\w+", "", page.text)
    assert not re.findall(r"\w+_\w+|--\w+|`|\bnan\b", without_files)
    assert not re.findall(r"\d\.\d+ people", page.text)


def test_the_answers_have_the_summarys_figures(saved):
    def answer(study):
        return Page((saved(study) / "report.html").read_text("utf-8")).texts["p"][0]

    reached = summary_of(saved("coverage"))["levels"][0]
    assert f"reaches {reached['population']:,.0f} people" in answer("coverage")
    served = summary_of(saved("interference"))
    assert f"serves {served['interference_limited']['area_km2']:.1f} km²" in answer("interference")
    assert f"costs it {served['lost']['area_km2']:.1f} km²" in answer("interference")
    assert f"leaves {summary_of(saved('network'))['gaps']['area_km2']:.1f} km² unserved" in answer("network")
    assert f"{summary_of(saved('impact'))['best_frequency_mhz']:g} MHz, the best of 2" in answer("impact")
    assert ("not protected" in answer("protect")) != summary_of(saved("protect"))["total"]["criterion_met"]


def test_the_transmitters_are_those_of_the_list(saved):
    folder = saved("network")
    html = (folder / "report.html").read_text("utf-8")
    cells = Page(html[html.index('<section id="transmitters">') : html.index('<section id="criteria">')]).texts["td"]
    for row in read_rows(folder / "study_inputs/sfn.csv"):
        assert {row["name"], f"{float(row['lat']):.4f}", row["delay_us"], row["erp_kw"], row["sfn"]} <= set(cells)


def test_a_comparison_lists_the_transmitters_before_and_after(saved):
    html = (saved("compare") / "report.html").read_text("utf-8")
    cells = Page(html[html.index('<section id="transmitters">') :]).texts["td"]
    assert [text for text in cells if text in ("After", "Before", "0.01", "0.001")] == [
        "After",
        "0.01",
        "Before",
        "0.001",
    ]


def test_folders_with_spaces_stay_out_and_patterns_are_drawn(tmp_path):
    home = tmp_path / "Jo Doe/secret client"
    result = geoprop.network(**write_plan(home))
    text = f"{home / 'lists/plan.csv'}, row 2, names {home / 'old ones/x.msi'}."
    product_of(result).warnings.append(Notice("example", text))
    html = (result.save(tmp_path / "out", outputs="html") / "report.html").read_text("utf-8")
    assert not re.search("Jo Doe|secret client", html)
    page = Page(html)
    assert {"plan.csv", "dem.tif", "mine.toml"} <= set(page.texts["dd"])
    assert page.texts["figcaption"] == ["No. 1: Ridge", "No. 2: North"]


@pytest.mark.parametrize(
    ("message", "plain"),
    [
        ("/home/jo/dem/N43E007.hgt has voids.", "N43E007.hgt has voids."),
        (r"Read 'C:\Users\jo\plan.csv' and \\nas\jo\a.msi.", "Read 'plan.csv' and a.msi."),
        ("/vsizip//data/jo/a.zip/b.tif and clients/acme/x.csv", "b.tif and x.csv"),
        ("C/N, dB(µV/m), land/sea and https://example.org/a/b.html", None),
        ("No power meets `max_harm_pct` 1: none.", "No power meets “limit of harm” of 1 %: none."),
        ("Add height_m, or use --radius-km.", "Add “height”, or use “radius”."),
        ("`erp_kw` had no effect on my_list_km.csv.", "“e.r.p.” had no effect on my_list_km.csv."),
    ],
)
def test_a_message_in_plain_words(message, plain):
    assert Prose(Product("", "", {}, [])).message(message) == (plain or message)


def test_every_setting_has_plain_words():
    names = {name for study in STUDIES for name in STUDIES[study].settings_class().model_fields}
    assert not [name for name in names if re.search(r"[_`]|\b(tx|rx|pct|db)\b", in_plain_words(f"`{name}`"))]


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("population", 1234567.4, "1,234,567"),
        ("lost_population", 0.3, "0"),
        ("area_km2", 1234.567, "1,235"),
        ("area_km2", 0.001, "< 0.01"),
        ("area_pct", 99.98, "> 99.9"),
        ("margin_db", 3.14159, "3.1"),
        ("margin_db", -0.04, "-0.04"),
        ("frequency_mhz", 216.928, "216.928"),
        ("time_pct", 0.001, "0.001"),
        ("erp_kw", 0.0199526, "0.01995"),
    ],
)
def test_precision(name, value, text):
    assert cell(name, value) == text
    assert readable_columns(quantities({name: value}, None))[1].cells == [text]


@given(st.lists(st.integers(1, 30), min_size=1, max_size=40), st.integers(1, 3))
def test_a_split_or_turned_table_loses_no_column(lengths, row_count):
    row = {"name": "Key"} | {f"c{number}": f"{number}:" + "x" * length for number, length in enumerate(lengths)}
    parts = lay_out(Table("t", "T", [row] * row_count), 200, Prose(Product("", "", {}, []))).parts
    assert all("Key" in [text for column in part for text in column.cells] for part in parts)
    assert set(row.values()) <= {text for part in parts for column in part for text in column.cells}


def test_the_terminal_has_whole_people_and_names_every_column_that_it_drops(capsys):
    row = {"name": "A", "population": 1234.6} | {f"part{number}_km2": 1.23456 for number in range(20)}
    terminal.print_result(Result(Product("T", "", {}, [], tables=[Table("t", "T", [row])], answer="It serves.")))
    out = capsys.readouterr().out
    assert ("It serves." in out, "1,235" in out, "1.234" in out) == (True, True, False)
    assert all(re.search(rf"[Pp]art{number}[,_]", out) for number in range(20))


def test_a_notebook_gets_a_static_form():
    page = Page(geoprop.coverage(**SMALL, name=NAMES[3])._repr_html_())
    assert (NAMES[3] in page.text, "script" in page.tags, page.tags.count("img")) == (True, False, 1)


def test_long_tables_and_many_warnings_say_what_is_left_out():
    table = Table("wide", "Wide", [dict.fromkeys(map(str, range(60)), "x" * 700)] * 300)
    html = report_page(Product("T", "", {}, [], tables=[table], warnings=[Notice("example", "y" * 9000)] * 3000), {})
    assert len(html.encode()) < 10**7
    assert re.search(r"of 300 rows; wide.csv has all.*more are in summary.json", Page(html).text, re.DOTALL)


def test_the_report_traces_no_contour_again(tmp_path):
    product = noise_product(grid_around(44, 7, 32632, 50, (9, 9)))
    lines = contour_lines("contours", "Contours", product.grid, product.rasters[0].values, [0], "dB")
    passes = []
    product.vectors = [replace(lines, chunks=lambda: passes.append(1) or lines.chunks())]
    write_folder(product, tmp_path / "out", ["shp", "html"], False)
    assert (len(passes), '"name":"contours"' in (tmp_path / "out/report.html").read_text("utf-8")) == (1, True)


@pytest.mark.parametrize(("has_people", "unit", "served"), [(True, "people", "300"), (False, "km²", "3")])
def test_a_region_leads_with_what_is_finally_served(has_people, unit, served, capsys):
    areas_km2 = {"mapped": 10.0, "no_data": 0.0, "noise_limited": 8.0, "interference_limited": 3.0, "lost": 5.0}
    amounts = {name: Amount(km2, 100 * km2) for name, km2 in areas_km2.items()}
    _, table = map_and_region_tables(ZonalStats(amounts, [(NamedRegion("Shire", 20.0, None), amounts)], has_people))
    product = Product("T", "", {}, [], tables=[table])
    laid = lay_out(table, 200, Prose(product))
    (columns,) = laid.parts
    assert [column.cells[0] for column in columns[:3]] == ["Shire", served, "30"]
    assert columns[1].title == f"Served with interference, {unit}"
    terminal.print_result(Result(product))
    out = capsys.readouterr().out
    assert re.search(rf"Shire +{served} +30 ", out)
    assert all("A percentage is of" in text and "regions.csv" in text for text in (out, laid.note))


def test_a_caution_that_changes_the_answer_stands_by_it_and_gives_no_orders():
    with journal.recording() as noted:
        plain_sight._warn("10 to 31 dB", "pixels in plain sight of Ridge", {})
        MapEdge((), np.ones(1, bool)).warn_of_service(np.ones(1, bool), ["Ridge"])
    product = Product("T", "", {}, [], answer="It serves.", warnings=noted.warnings)
    product.settings = {"curves_for": "missing-terrain", "polarization": "unknown"}
    product.transmitters = {"wanted": [Station("Ridge", 36, -84, 30, 602, 0, polarization="vertical")]}
    text = Page(report_page(product, {})).text
    assert re.search(r"It serves.\s*[^.]*10 to 31 dB too little signal.*edge cuts off.*Cautions", text, re.DOTALL)
    assert "for the map alone." in text
    assert not re.search("Give a larger|missing-terrain|unknown", text)
