"""Longley-Rice in the studies."""

from pathlib import Path

import numpy as np
import pytest

import geoprop
from geoprop import InputError, Profile
from geoprop.models import itm
from geoprop.models.itm.flags import FLAGS
from geoprop.radio.station import Station
from geoprop.service.reach import Floor, ReachRule
from geoprop.studies.common.setup.propagation import set_up_propagation
from geoprop.studies.network.settings import NetworkSettings
from tests.support import GEOD, HILLS, Dem, Including, geodesic, some_pixels, values, warned, write_rows

LRP = Path(__file__).with_name("desert.lrp")
OF_LRP = {"permittivity": 4, "conductivity_s_m": 0.001, "n0": 280, "climate": "desert", "polarization": "vertical"}
OF_LRP |= {"situation_pct": 70, "time_pct": 90, "frequency_mhz": 490}
TX, RX = (36.5858, -84.2667), (36.66, -84.17)
JOB = HILLS | {"model": "itm", "outputs": "tif"}
MAP = JOB | {"radius_km": 9, "resolution_m": 900}
MAST = {"frequency_mhz": 602, "tx_height_m": 60}
ROW = {"name": "A", "lat": TX[0], "lon": TX[1], "height_m": 60, "frequency_mhz": 602, "erp_kw": 1}


def predicted(dem, tx, rx, result, **link):
    distance_km, lon, lat = geodesic(tx, rx, result.settings["step_m"])
    return itm.predict(Profile(distance_km, dem.at(lon, lat)), **link)


def site(folder, name="site", lrp=None, place=TX):
    (folder / f"{name}.qth").write_text(f"{name}\n{place[0]}\n{-place[1]}\n60 m\n")
    (folder / f"{name}.lrp").write_text(lrp or LRP.read_text())
    return folder / f"{name}.qth"


def test_each_pixel_is_its_path_with_its_warnings_counted_and_mapped():
    link = MAST | {"climate": "maritime_temperate_land", "time_pct": 90, "location_pct": 70, "situation_pct": 60}
    result, dem = geoprop.coverage(**MAP, tx=TX, **link), Dem.read(HILLS["dem"])
    loss, flags = result.raster("basic_loss"), values(result, "model_warnings")
    for row, column, rx in some_pixels(loss, 100):
        expected = predicted(dem, TX, rx, result, **link)
        assert loss.values[row, column] == pytest.approx(expected.basic_loss_db, abs=0.01)
        assert flags[row, column] == expected.warnings
    flags, counted = flags[np.isfinite(loss.values)].astype(int), result.summary["model_warnings"]
    assert 0 < counted["pixels"] == np.count_nonzero(flags) < flags.size
    assert {name: found["pixels"] for name, found in counted["by_flag"].items()} == {
        flag.name: np.count_nonzero(flags & bit) for bit, flag in FLAGS.items() if (flags & bit).any()
    }
    assert warned(result, "itm-out-of-range")


@pytest.mark.parametrize(("tile", "tx"), [("N43E006", (43.4, 6.4)), ("N57E011", (57.7, 11.6))])
def test_pixels_on_real_tiles(tiles, tile, tx):
    job = {"dem": tiles, "all_land": True, "model": "itm", "radius_km": 20, "resolution_m": 500, "outputs": "tif"}
    result, dem = geoprop.coverage(**job, tx=tx, **MAST), Dem.read(tiles / f"{tile}.hgt")
    loss = result.raster("basic_loss")
    errors_db = [
        abs(loss.values[row, column] - predicted(dem, tx, rx, result, **MAST).basic_loss_db)
        for row, column, rx in some_pixels(loss, 1000)
    ]
    print(f"99 % within {np.percentile(errors_db, 99):.1e} dB, all within {max(errors_db):.1e} dB")
    assert np.percentile(errors_db, 99) <= 0.05


def test_criteria_take_the_median_location_and_the_models_own_fading(tmp_path):
    job = MAP | {"stations": write_rows(tmp_path / "list.csv", [ROW]), "service": "dvb-t2", "time_pct": 90}
    first, again = geoprop.network(**job), geoprop.network(**job)
    field, dem = first.raster("best_field"), Dem.read(HILLS["dem"])
    for row, column, rx in some_pixels(field, 20):
        expected = predicted(dem, TX, rx, first, **MAST, time_pct=90)
        assert field.values[row, column] == pytest.approx(expected.field_strength_dbuvm, abs=0.01)
    assert again.summary["tiles"]["computed"] == 0
    assert np.array_equal(values(again, "model_warnings"), values(first, "model_warnings"))
    for mode, words in ((0, "ignores the percentage of time"), (2, "locations twice")):
        with pytest.raises(InputError, match=words):
            geoprop.network(**job, variability_mode=mode)


def test_a_station_reaches_as_far_as_its_troposcatter_matters():
    air = {"climate": "maritime_subtropical", "situation_pct": 10}
    propagation = set_up_propagation(NetworkSettings.parse({"model": "itm", **air}))
    rule = ReachRule("itm", 50, 1, True, 10, None, propagation)
    reach_km = rule.reach(Station("A", 0, 0, 100, 100, 0), Floor(10, True), 0).least_km
    near, far = (
        itm.predict(
            Profile(np.linspace(0, km, 101), np.zeros(101)), frequency_mhz=100, tx_height_m=100, time_pct=1, **air
        )
        for km in (reach_km - 10, reach_km)
    )
    assert near.field_strength_dbuvm >= 10 > far.field_strength_dbuvm


def test_an_lrp_file_gives_what_is_left_out(tmp_path):
    result = geoprop.path(**JOB, tx=TX, rx=RX, tx_height_m=60, lrp=LRP)
    expected = itm.predict(result.profile, tx_height_m=60, **OF_LRP, variability_mode=12)  # SPLAT!'s mode
    assert result.field_strength_dbuvm == pytest.approx(expected.field_strength_dbuvm + 10 * np.log10(0.2))
    assert result.summary["breakdown"]["warnings"] == expected.warnings
    changed = geoprop.path(**JOB, tx=TX, rx=RX, tx_height_m=60, lrp=LRP, climate="equatorial", time_pct=10)
    own = OF_LRP | {"climate": "equatorial", "time_pct": 10}
    assert changed.basic_loss_db == itm.predict(result.profile, tx_height_m=60, **own).basic_loss_db

    beside = geoprop.path(**JOB, stations=site(tmp_path), rx=RX)
    assert beside.field_strength_dbuvm == pytest.approx(result.field_strength_dbuvm)
    assert not warned(beside, "lrp-fractions-unused")
    beside.save(tmp_path / "out")
    assert geoprop.run(tmp_path / "out/study.toml").basic_loss_db == beside.basic_loss_db


def test_lrp_files_that_differ_or_are_not_followed_are_named(tmp_path):
    site(tmp_path)
    site(tmp_path, "other", LRP.read_text().replace("4\t; Climate", "5\t; Climate"), RX)
    job = MAP | {"stations": tmp_path, "service": "dvb-t2", "radius_km": 1}
    with pytest.raises(InputError, match=r"differ in `climate`.*other\.lrp"):
        geoprop.network(**job)
    assert warned(geoprop.network(**job, climate="desert"), "lrp-time-unused")
    site(tmp_path, "other", LRP.read_text().replace("4\t; Climate", "8\t; Climate"), RX)
    with pytest.raises(InputError, match="climate as 8"):
        geoprop.network(**job)


def test_settings_that_the_model_ignores_are_refused_or_warned_of():
    link = JOB | MAST | {"tx": TX, "rx": RX}
    for other in ({"lrp": LRP}, {"climate": "desert"}):
        with pytest.raises(InputError, match="use `model` itm"):
            geoprop.path(**link | other | {"model": "p1546"})
    with pytest.raises(InputError, match="no effect in itm"):
        geoprop.path(**link, delta_n=50)
    idle = geoprop.path(**link, variability_mode=0, time_pct=10, location_pct=90, environment="urban")
    for name in ("time_pct", "location_pct", "environment"):
        assert warned(idle, "setting-without-effect", settings=Including(name))


def test_protect_and_validate_count_the_warnings(tmp_path):
    lon, lat, _ = GEOD.fwd(TX[1], TX[0], 90, 600)
    receiver = {"rx": (lat, lon), "frequency_mhz": 602, "bandwidth_mhz": 8, "noise_figure_db": 6}
    found = geoprop.protect(**JOB, **receiver, stations=write_rows(tmp_path / "list.csv", [ROW])).summary
    assert found["stations"][0]["model_warnings"] & 64
    assert found["station_warnings"]["by_flag"]["under_1_km"]["stations"] == 1
    points = [{"lat": lat, "lon": lon, "field_dbuvm": 90}, {"lat": RX[0], "lon": RX[1], "field_dbuvm": 50}]
    found = geoprop.validate(**JOB, **MAST, tx=TX, measurements=write_rows(tmp_path / "points.csv", points)).summary
    assert found["model_warnings"]["by_flag"]["under_1_km"] == {"flag": 64, "points": 1, "pct": 50}


def test_methods_names_it_as_outside_the_guide():
    (found,) = (row for row in geoprop.methods(frequency_mhz=25, time_pct=90) if row["geoprop"] == "--model itm")
    assert found["fits"]
    assert "outside P.1144" in found["purpose"]
