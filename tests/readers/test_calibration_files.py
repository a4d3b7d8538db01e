"""calibration.toml in each of its formats: whole, cut short, edited and misspelt."""

import re

import pytest

from geoprop import InputError
from geoprop.engine.digests import digest
from geoprop.export.formats.calibrations import calibration_text
from geoprop.readers.calibrations import read_calibration
from tests.conftest import ROOT

STORED = {number: (ROOT / f"tests/stored/format-{number}/calibration.toml").read_text() for number in (1, 2, 3)}
TERM = "[models.p1546.terrain.trend.terms.{}]\ndb_per_unit = 0.5\nspan = [0.0, 1.0]\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text, model="p1546"):
        (tmp_path / "calibration.toml").write_text(text)
        return read_calibration(tmp_path / "calibration.toml", model)

    return read_text


def test_what_is_written_is_read_back_and_any_cut_is_refused(read):
    terrain = read(STORED[3])
    line = terrain[0]._replace(terrain=None, is_proven=False), None
    text = calibration_text({"p1546": line, "p1812": terrain})
    assert digest(read(text), read(text, "p1812")) == digest(line, terrain)
    size = len(text.rstrip())
    for length in [*range(0, size, 29), *range(size - 30, size)]:
        with pytest.raises(InputError):
            read(text[:length])


def test_a_lost_line_or_a_lost_start_is_refused(read):
    lines = STORED[3].splitlines(keepends=True)
    for index in (index for index, line in enumerate(lines) if line.strip()):
        for kept in (lines[:index], lines[index + 1 :], lines[:index] + lines[index + 1 :]):
            with pytest.raises(InputError):
                read("".join(kept))


def test_a_value_may_be_edited_by_hand(read):
    edited = STORED[3].replace("intercept_db = 1.0", "# The cable was longer.\nintercept_db = 3").rstrip()
    assert read(edited)[0].terrain.trend.intercept_db == 3


@pytest.mark.parametrize("number", STORED)
def test_every_misspelt_key_is_refused(read, number):
    text = STORED[number]
    for key in re.finditer(r"\w+(?= = )", text):
        with pytest.raises(InputError):
            read(f"{text[: key.end()]}x{text[key.end() :]}")


def test_a_misspelt_key_is_named(read):
    with pytest.raises(InputError, match=r"'provn' under \[models.p1812\] \(did you mean 'proven'\?\)"):
        read(STORED[1] + "provn = false\n")
    with pytest.raises(InputError, match=r"trend\.headroom: there is no such key"):
        read(STORED[2].replace("intercept_db", "headroom = 0\nintercept_db"))


def trend_with(*terms):
    """Return a file of format 2 that ends with these terms, as one without kriging does."""
    head = STORED[2].partition("[models.p1546.terrain.trend.terms]")[0].replace(', "kriging"', "")
    return head + "".join(map(TERM.format, terms))


@pytest.mark.parametrize(
    "text",
    [
        STORED[1][: STORED[1].index("12.915") + 2],
        STORED[2].partition("[models.p1546.terrain]")[0],
        trend_with("obstruction_loss_db"),
        trend_with("obstruction_loss_db", "log_distance"),
        trend_with("obstruction_loss_db", "log_distance", "clearance_angle", "rise_150_m", "rise_500_m"),
    ],
    ids=range(5),
)
def test_an_older_file_is_refused_if_it_shows_that_it_was_cut(read, text):
    with pytest.raises(InputError, match="cut short"):
        read(text)


@pytest.mark.parametrize("terms", [["log_distance"], ["obstruction_loss_db", "log_distance", "clearance_angle"]])
def test_an_older_fit_with_few_terms_still_opens(read, terms):
    assert [term.name for term in read(trend_with(*terms))[0].terrain.trend.terms] == terms
