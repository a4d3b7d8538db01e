"""Values that a list lacks: those that the user gives to every row, and an e.r.p. from power, gain and loss."""

import json

import pytest

import geoprop
from geoprop import InputError
from geoprop.studies.common.setup.stations import read_list
from geoprop.studies.coordinate.settings import CoordinateSettings
from geoprop.studies.coordinate.setup.lists import read_lists
from geoprop.studies.siting.settings import SitingSettings
from tests.conftest import ROOT
from tests.readers.stations.support import column, report
from tests.support import HILLS, warned

BARE = "callsign,TX,RX,lat,lon\nVXA101,145.6,145.0,44.21,-78.61\nVXA102,145.65,145.05,44.35,-78.42\n"
SITE = "name,lat,lon,height_m,frequency_mhz"
WHOLE = f"{SITE},erp_w\nA,43,6,30,98,10\n"


def test_every_row_is_given_a_height_and_a_power(tmp_path, cli):
    with pytest.raises(InputError, match=r"`fill`.*height_m=30 and erp_w=50"):
        report(tmp_path, BARE, column="frequency_mhz=TX")
    options = ("--column=frequency_mhz=TX", "--fill", "height_m=25", "--fill", "erp_w=40", "--json")
    found = json.loads(cli("stations", tmp_path / "list.csv", *options).out)
    assert [(row["height_m"], row["erp_kw"]) for row in found["stations"]] == [(25, 0.04)] * 2


def test_a_row_keeps_its_own_value_in_any_column(tmp_path):
    text = "name,lat,lon,height_ft,antenna_altitude_m,channel,erp_dbw\nA,43,6,100,,12B,\nB,43,6,,900,,20\nC,43,6,,,,\n"
    found = report(tmp_path, text, fill={"height_m": 12, "frequency_mhz": 98.1, "erp_kw": 2})
    assert column(found, "height_m") == [30.48, None, 12]
    assert column(found, "frequency_mhz") == [225.648, 98.1, 98.1]
    assert column(found, "erp_kw") == [2, 0.1, 2]
    assert any("height_m=12 to 1 of 3 stations" in line for line in found.summary["remarks"])


def test_the_list_s_decimal_mark_and_units_do_not_change_a_given_value(tmp_path):
    text = "name;lat;lon;height_m;frequency_mhz;erp;unit\nA;43,5;6,5;;98,1;;kW\nB;43,5;6,5;30;98,1;2;kW\n"
    found = report(tmp_path, text, fill=["erp_w=1.500", "height_m=100 ft"])
    assert (column(found, "erp_kw"), column(found, "height_m")) == ([0.0015, 2], [30.48, 30])


def test_a_failed_look_up_is_not_filled(tmp_path):
    with pytest.raises(InputError, match="'#N/A' is not a number"):
        report(tmp_path, WHOLE.replace("30", "#N/A"), fill="height_m=10")


@pytest.mark.parametrize(
    ("fill", "cause"),
    [
        ("hieght_m=30", "did you mean 'height_m'"),
        ("height=30", "did you mean 'height_m'"),
        ("lat=43", "its own name and position"),
        ("height_m", "equals sign"),
        ("height_m=", "no value"),
        ("height_m=tall", "not a number"),
        ("height_m=nan", "not a number"),
        ("height_m=-5", "not a height above the ground"),
        ("erp_w=0", "no transmitter's power"),
        ("erp=5", "ambiguous"),
        ("erp_w=1,500", "could be 1500 or 1.500"),
        ("gain_dbd=300", "no antenna's gain"),
        ("feeder_loss_db=-2", "no feeder's loss"),
        ("polarization=up", "not a polarisation"),
        ("system=morse", "morse"),
        ("pattern=absent.msi", "no file"),
        ("directional=perhaps", "yes or no"),
        (["erp_w=5", "erp_kw=1"], "one quantity twice"),
    ],
)
def test_a_bad_fill_is_refused_even_if_no_row_needs_it(tmp_path, fill, cause):
    with pytest.raises(InputError, match=cause):
        report(tmp_path, WHOLE, fill=fill, skip_bad_rows=True)


def test_other_lists_take_only_what_they_need(tmp_path):
    (first := tmp_path / "a.csv").write_text(WHOLE)
    (second := tmp_path / "b.csv").write_text("name,lat,lon,frequency_mhz\nB,44,6,98\n")
    given = {"stations": first, "fill": {"height_m": 20, "erp_kw": 10, "sfn": "Net"}}
    settings = SitingSettings.parse(given | {"candidates": second})
    (candidate,) = read_list(settings, "candidates", defaults={"height_m": 45})
    assert (candidate.height_m, candidate.erp_dbkw, candidate.sfn) == (45, 10, None)
    lists = read_lists(CoordinateSettings.parse(given | {"proposed": second, "procedure": "ge84"}), None)
    assert (lists.unchanged[0].sfn, lists.proposed[0].sfn, lists.proposed[0].height_m) == ("Net", None, 20)


def test_a_rerun_repeats_the_fill(tmp_path):
    (file := tmp_path / "list.csv").write_text("name,lat,lon,frequency_mhz\nRidge,36.5858,-84.2667,602\n")
    link = HILLS | {"rx": (36.6, -84.2), "model": "p1546"}
    first = geoprop.path(**link, stations=file, fill={"height_m": 61, "erp_kw": 2})
    study = first.save(tmp_path / "first", outputs="geojson") / "study.toml"
    assert "height_m=61" in study.read_text()
    direct = geoprop.path(**link, tx=(36.5858, -84.2667), tx_height_m=61, frequency_mhz=602, erp_kw=2)
    assert geoprop.run(study).table("result").equals(direct.table("result"))


def test_masts_without_a_frequency_or_power_are_sites():
    found = geoprop.stations(ROOT / "sample_data/story_masts.csv")
    assert (column(found, "height_m"), column(found, "erp_kw")) == ([30] * 4, [None] * 4)
    assert warned(found, "list-has-only-sites")


@pytest.mark.parametrize(
    ("headings", "cells", "fill"),
    [
        ("Tx Power (W),Antenna Gain (dBi),Feeder loss (dB)", "25,8.15,2", None),
        ("TPO (kW),gain_dbd,Cable loss", "0.025,6,2 dB", None),
        ("Transmitter power,Unit,gain_dbd,feeder_loss_db,erp_w", "43.9794,dBm,6,2,", "erp_w=1"),
        ("tx_power_w", "25", {"gain_dbi": 8.15, "feeder_loss_db": 2}),
        ("gain_dbd", "6", {"tx_power_w": 25, "feeder_loss_db": 2}),
        ("tx_power_w,gain_dbi,erp_w", "1,3,62.797", None),
    ],
)
def test_erp_from_power_gain_and_loss(tmp_path, headings, cells, fill):
    """25 W with 6 dBd of gain and 2 dB of loss radiate 25 W times 10^0.4."""
    found = report(tmp_path, f"{SITE},{headings}\nA,43,6,35,433.1,{cells}\n", fill=fill)
    assert (column(found, "erp_kw"), found.warnings) == (pytest.approx([0.062797], abs=1e-6), [])


def test_a_derived_erp_reads_back_the_same(tmp_path):
    text = f"{SITE},Tx Power (W),Antenna Gain (dBi),Feeder loss (dB)\nA,43,6,52,434.1,40,5.15,1.5\n"
    clean = report(tmp_path, text).save(tmp_path / "clean.csv")
    assert column(geoprop.stations(clean), "erp_kw") == pytest.approx([0.056502], abs=1e-6)


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("Tx Power (W)", "25", "needs the antenna's gain"),
        ("Tx Power (W),gain_dbi", "0,3", "no transmitter's power"),
        ("Tx Power,gain_dbi", "25,3", "ambiguous"),
        ("Tx Power (W),Gain (dB)", "25,3", "gain_dbi or gain_dbd"),
        ("Power (W),gain_dbi", "25,3", "tx_power_w"),
        ("Tx Power (W),gain_dbi,feeder_loss_db,Combiner loss", "25,3,1,2", "'Combiner loss' was not understood"),
    ],
)
def test_no_erp_is_derived_from_doubtful_parts(tmp_path, headings, cells, cause):
    with pytest.raises(InputError, match=cause):
        report(tmp_path, f"{SITE},{headings}\nA,43,6,35,433.1,{cells}\n")


def test_a_missing_feeder_loss_is_warned_of(tmp_path):
    found = report(tmp_path, f"{SITE},tx_power_w,gain_dbd\nA,43,6,35,433.1,25,10\n")
    assert column(found, "erp_kw") == pytest.approx([0.25])
    assert warned(found, "feeder-loss-missing")
