"""Levels and powers in dBm, and numbers that look like the other unit."""

import math

import numpy as np
import pytest

import geoprop
from geoprop import InputError
from geoprop.export.readable import column_title
from geoprop.radio.station import Station
from geoprop.results.result import product_of
from geoprop.runtime import journal
from geoprop.studies.catalogue import STUDIES
from geoprop.studies.common.present.descriptions import station_text
from geoprop.studies.common.setup.criteria import set_up_criteria
from geoprop.studies.common.setup.level_units import check_level_units
from geoprop.studies.coverage.settings import CoverageSettings
from geoprop.terrain.earth.geodesy import Site
from geoprop.tools.probe import probe
from tests.support import HILLS, RIDGE, SMALL, notices, values, warned, write_rows

SENSOR = SMALL | {"eirp_dbm": 20, "rx_gain_dbi": 5, "rx_feeder_loss_db": 2, "towns": "none"}
# From a field to the power at the receiver: E²/(120π) over the aperture λ²/(4π), with the gain and the feeder loss.
TO_DBM_DB = 10 * math.log10(1e-9 / (120 * math.pi) * (299.792458 / 602) ** 2 / (4 * math.pi)) + 5 - 2


@pytest.fixture(scope="module")
def sensor():
    return geoprop.coverage(**SENSOR, levels=["-110 dBm", "-95 dBm"])


@pytest.mark.parametrize(
    "levels", ["-124dBm,-110dBm", "-124,-110dBm", "-110 dBm; −124 DBM", ["-124 dBm", "-110dbm"], [-124, "-110 dBm"]]
)
def test_the_spellings_of_dbm(levels):
    settings = CoverageSettings.parse({"levels": levels})
    assert (settings.levels, settings.levels_dbm) == (None, [-124, -110])


@pytest.mark.parametrize("levels", ["54dBuV/m,66", ["54 dB(µV/m)", "66 dBµV/m"], "54 66", np.array([66, 54])])
def test_the_spellings_of_fields(levels):
    assert CoverageSettings.parse({"levels": levels}).levels == [54, 66]


@pytest.mark.parametrize(
    ("study", "settings", "words"),
    [
        ("coverage", {"levels": "54,-100dBm"}, "either all in dBm"),
        ("coverage", {"levels": "-5dBuV/m,-100dBm"}, "either all in dBm"),
        ("coverage", {"levels": "54dBuV"}, "valid number"),
        ("coverage", {"levels": "-90dBm", "levels_dbm": -80}, "not both"),
        ("coverage", {"levels": "-90dBm", "service": "dvb-t2"}, "judges field strength"),
        ("coverage", {"min_field_dbuvm": "-90 dBm"}, r"looks like dBm.*77\.2"),
        ("coverage", {"eirp_dbm": 30, "erp_w": 1}, "not both"),
        ("heights", {"levels": "-90dBm"}, r"takes dB\(µV/m\).*77\.2"),
    ],
)
def test_what_cannot_be_read_is_refused(study, settings, words):
    with pytest.raises(InputError, match=words):
        getattr(geoprop, study)(**HILLS | RIDGE | settings)


def test_a_level_in_dbm_covers_what_its_field_does(sensor):
    fields = geoprop.coverage(**SMALL, eirp_w=0.1, levels=[-110 - TO_DBM_DB, -95 - TO_DBM_DB])
    np.testing.assert_allclose(values(sensor, "received_power"), values(fields) + TO_DBM_DB, atol=0.01)
    shares = [[row["area_pct"] for row in result.summary["levels"]] for result in (sensor, fields)]
    assert shares[0] == pytest.approx(shares[1], abs=0.1)
    assert 5 < shares[0][1] < shares[0][0] < 95
    assert not warned(sensor, "level-like-dbm") and not warned(sensor, "level-like-dbuvm")


def test_all_that_is_shown_is_in_dbm(sensor):
    product = product_of(sensor)
    assert "with -110 dBm or more" in product.answer
    assert (sensor.summary["level_unit"], sensor.table("areas").level.tolist()) == ("dBm", [-110, -95])
    assert product.pictured_raster.name == "received_power"
    legends = [product.pictured_raster.style.entries, *(vector.entries for vector in product.vectors[1:])]
    assert all(entry.label.endswith(" dBm") for entries in legends for entry in entries)
    assert column_title("from_-110dbm_area_pct") == "From -110 dBm, % of area"


def test_other_tools_judge_it_in_dbm(sensor, tmp_path):
    folder = sensor.save(tmp_path / "out", outputs="tif")
    places = [{"name": f"P{step}", "lat": 36.5858 + step / 200, "lon": -84.26} for step in range(-8, 9)]
    worse = geoprop.run(folder, rx_gain_dbi=-9, overlay=write_rows(tmp_path / "places.csv", places))
    table = worse.table("places")
    assert ((table.state == "served") == (table.received_power_dbm >= -110)).all()
    assert set(table.state) == {"served", "not served"}
    compared = geoprop.compare(folder, worse).summary
    for side, result in (("before", sensor), ("after", worse)):
        assert compared[side]["area_km2"] == pytest.approx(result.summary["levels"][0]["area_km2"], abs=0.01)
    heard = probe(folder, Site(36.6, -84.25))["receptions"][0]
    assert heard["received_power_dbm"] == pytest.approx(heard["wanted_dbuvm"] + TO_DBM_DB, abs=0.01)
    assert warned(
        geoprop.compare(folder, worse, layer="field_strength", level=-110), "level-like-dbm", level_dbuvm=-110
    )


def test_a_bare_sensitivity_is_checked_for_its_unit_beside_the_answer():
    result = geoprop.coverage(**SMALL, levels=-124)
    assert "looks like dBm" in product_of(result).answer
    (notice,) = notices(result, "level-like-dbm", level_dbuvm=-124)
    assert "give `levels_dbm`" in notice["remedy"]
    assert notice["caveat"].startswith("The level of -124 was taken as dB(µV/m), but looks like dBm")


@pytest.mark.parametrize("study", STUDIES)
def test_every_setting_of_a_level_is_checked_for_its_unit(study):
    def warnings_for(name, value):
        with journal.recording() as recorded:
            check_level_units(kind.model_construct(**dict.fromkeys(kind.model_fields) | {name: value}))
        return recorded.warnings

    kind = STUDIES[study].settings_class()
    for name in kind.model_fields:
        if name.endswith("_dbuvm") or (name == "levels" and study != "satellite"):
            assert warned(warnings_for(name, -100), "level-like-dbm")
            assert not warnings_for(name, -5)
        if name.endswith("_dbm") and "rp_" not in name:
            assert warned(warnings_for(name, 54), "level-like-dbuvm")
            assert not warnings_for(name, -100)
    assert ("eirp_dbm" in kind.model_fields) == ("eirp_dbw" in kind.model_fields)


@pytest.mark.parametrize("value", ["-100", "[{value = 50, to_mhz = 300}, {value = -100, from_mhz = 300}]"])
def test_a_service_file_is_checked_for_its_unit(value, tmp_path):
    (tmp_path / "own.toml").write_text(f"min_field_dbuvm = {value}\n")
    with journal.recording() as recorded:
        set_up_criteria(CoverageSettings.parse({"service": tmp_path / "own.toml"}))
    (notice,) = notices(recorded, "level-like-dbm", level_dbuvm=-100)
    assert "min_field_dbuvm" in notice["text"]


def test_a_sensor_in_the_alps(tiles):
    link = {"tx": (43.86, 7.4), "tx_height_m": 8, "rx_height_m": 2, "frequency_mhz": 868.1, "eirp_w": 0.5}
    area = {"dem": tiles / "N43E007.hgt", "radius_km": 6, "resolution_m": 250}
    result = geoprop.coverage(**link, **area, model="p1812", levels="-124dBm")
    assert result.summary["levels"][0]["area_pct"] == pytest.approx(47.6, abs=0.05)


def test_a_power_under_a_watt_is_shown_in_milliwatts():
    station = Station(name="Sensor", lat=43, lon=7, height_m=15, frequency_mhz=868, erp_dbkw=-46)
    assert station_text(station) == "868 MHz, 25.12 mW e.r.p. at 15 m"
