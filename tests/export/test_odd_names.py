"""Names in any script, of any length and with any codes, in the terminal, in pictures and in shapefiles."""

import itertools
import json
import unicodedata

import geopandas
import pytest
import shapely
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import font_manager, pyplot
from matplotlib.text import Text

import geoprop
from geoprop.cli import terminal
from geoprop.export.drawing.pictures import open_figure
from geoprop.export.plain_text import plain_line
from geoprop.export.product import Chart
from geoprop.results.result import product_of
from tests.export.support import LINK, QUICK, SITES
from tests.support import SMALL, notices, raised_codes, write_polygons, write_rows

TOWER = "东京塔"
ARABIC = "محطة الجبل"
CODES = "ctl\x0b\x1b[31m\x01\x9b\u202ex"


@pytest.fixture
def installed(monkeypatch):
    """The machine's fonts, as a list that starts empty."""
    files = []
    own = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    return files


def write_font(file, family, characters):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 800))
    pen.lineTo((1000, 0))
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "peak"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, characters), "peak"))
    builder.setupGlyf(dict.fromkeys([".notdef", "peak"], pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "peak"], (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": family, "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(file)
    return str(file)


def test_a_script_without_a_font_is_warned_of(installed, tmp_path):
    result = geoprop.coverage(**SMALL, name=TOWER)
    with pytest.warns(geoprop.GeopropWarning) as raised:
        result.save(tmp_path, outputs="png")
    assert "font-missing" in raised_codes(raised)
    (notice,) = notices(json.loads((tmp_path / "summary.json").read_text("utf-8")), "font-missing")
    assert any(TOWER in text for text in notice["values"]["texts"])


@pytest.mark.filterwarnings("error:Glyph", "error:Pictures show boxes")
def test_any_installed_font_that_has_the_script_is_used(installed, tmp_path):
    installed += [write_font(tmp_path / "a.ttf", "Peaks", TOWER), write_font(tmp_path / "b.ttf", "Hills", "ภ")]
    figure = geoprop.coverage(**SMALL, name=f"{TOWER} ภ {CODES}").plot()
    figure.canvas.draw()
    families = {tuple(text.get_fontfamily()) for text in figure.findobj(Text) if TOWER in text.get_text()}
    assert families == {("DejaVu Sans", "Peaks", "Hills")}


@pytest.mark.filterwarnings("error:Glyph", "error:Pictures show boxes")
@pytest.mark.parametrize("name", [ARABIC, "თბილისი", "𝖠𝗔", TOWER])
def test_a_name_is_drawn_in_every_face_and_on_an_axis(installed, tmp_path, name):
    def draw(figure):
        axes = figure.subplots()
        axes.barh([name], [1], label=name)
        axes.legend()
        for slant, weight in itertools.product(("normal", "italic"), ("normal", "bold")):
            axes.text(0, 0, name, fontstyle=slant, fontweight=weight)

    installed.append(write_font(tmp_path / "a.ttf", "Peaks", TOWER + "𝗔"))
    figure = open_figure(Chart("names", "Names", draw))
    figure.canvas.draw()  # matplotlib warns of each character that it draws as a box
    pyplot.close(figure)
    assert sum(text.get_text() == name and text.get_visible() for text in figure.findobj(Text)) == 6


@pytest.mark.filterwarnings("error:Glyph", "error:Pictures show boxes")
def test_the_arabic_name_of_a_line_is_drawn_upright_and_a_latin_name_stays_slanted(tmp_path):
    roads = [shapely.LineString([(-84.32, lat), (-84.22, lat)]) for lat in (36.56, 36.61)]
    overlay = write_polygons(tmp_path / "roads.geojson", roads, name=[ARABIC, "Côte"])
    figure = geoprop.coverage(**SMALL, overlay=overlay).plot()
    figure.canvas.draw()
    slants = {text.get_text(): text.get_fontstyle() for text in figure.findobj(Text)}
    assert (slants[ARABIC], slants["Côte"]) == ("normal", "italic")


def test_the_terminal_gets_plain_text_and_a_cut_name_is_warned_of(cli, tmp_path):
    names = [CODES, "x" + "Ж" * 200]
    stations = write_rows(tmp_path / "list.csv", [site | {"name": n} for site, n in zip(SITES, names, strict=True)])
    ran = cli("network", "-o", tmp_path / "out", stations=stations, **QUICK | {"outputs": "shp,gpkg"})
    assert (ran.status, (ran.out + ran.err).replace("\n", "").isprintable()) == (0, True)
    assert "Columns not shown, but in the result's stations.csv: " in ran.out
    assert "Warning: sites.shp holds only the first 254 bytes" in ran.err
    assert geopandas.read_file(tmp_path / "out/sites.shp").name[1] == "x" + "Ж" * 126
    assert geopandas.read_file(tmp_path / "out/layers.gpkg", layer="sites").name[1] == names[1]


def test_an_error_is_plain_text(cli):
    ran = cli("path", **LINK, pattern=f"{CODES}.msi")
    assert (ran.status, ran.err.replace("\n", "").isprintable()) == (2, True)


@given(st.lists(st.integers(0, 0xA0) | st.integers(0x2000, 0x2070)).map(lambda codes: "".join(map(chr, codes))))
def test_plain_text_has_no_codes_and_printable_text_stays(text):
    assert not any(unicodedata.category(character) in ("Cc", "Zl", "Zp") for character in plain_line(text))
    assert plain_line(text) == text or not text.isprintable()


def test_wide_characters_keep_the_columns_in_line(capsys):
    terminal.print_table("Sites", ["Name", "n"], [[TOWER, "1"], ["abcdef", "2"]])
    assert capsys.readouterr().out.splitlines()[-2:] == [f"  {TOWER}  1", "  abcdef  2"]


def test_the_first_remarks_are_printed(capsys):
    result = geoprop.path(**LINK)
    product_of(result).summary["remarks"] = [f"`erp_kw` {number}" for number in range(7)]
    terminal.print_result(result)
    notes = capsys.readouterr().err.splitlines()
    assert notes[-6:] == [
        *(f"Note: --erp-kw {n}" for n in range(5)),
        "Note: 2 more are under 'remarks' in the summary.",
    ]
