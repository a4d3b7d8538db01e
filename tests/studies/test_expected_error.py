"""The error to expect of a calibrated field, in maps, paths and places."""

import re

import numpy as np
import pytest

import geoprop
from tests.conftest import ROOT
from tests.support import GEOD, HILLS, RIDGE, SMALL, some_pixels, values, warned, write_rows

STORED = {"calibration": ROOT / "tests/stored/format-2/calibration.toml"}
OWN = {"name": "Ridge", "lat": 36.5858, "lon": -84.2667, "height_m": 60, "frequency_mhz": 602, "erp_kw": 1}


def expected_db(lat, lon):
    """From the file's two cells, its range, its share explained and its error."""
    azimuth_deg, _, length_m = GEOD.inv(*RIDGE["tx"][::-1], lon, lat)
    place_km = length_m / 1000 * np.array([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))])
    nearest_km = min(np.hypot(*(place_km - cell)) for cell in ((2, 1), (-3, -2)))
    return 5 * np.sqrt(1 - 0.5 * max(1 - nearest_km / 2, 0) ** 4)


def test_a_map_a_path_and_places_agree(tmp_path):
    mapped = geoprop.coverage(**SMALL, **STORED)
    layer = mapped.raster("expected_error")
    assert (np.isnan(layer.values) == np.isnan(values(mapped))).all()
    pixels = some_pixels(layer, 2, where=layer.values < 4.8) + some_pixels(layer, 2, where=layer.values == 5)
    wanted_db = [expected_db(*place) for *_, place in pixels]
    assert [layer.values[row, column] for row, column, _ in pixels] == pytest.approx(wanted_db, abs=1e-3)
    path = geoprop.path(**HILLS, **RIDGE, **STORED, rx=pixels[0][2])
    assert path.summary["expected_error_db"] == pytest.approx(wanted_db[0])
    places = geoprop.points(
        **HILLS,
        **STORED,
        stations=write_rows(tmp_path / "stations.csv", [OWN]),
        points=write_rows(tmp_path / "places.csv", [{"lat": lat, "lon": lon} for *_, (lat, lon) in pixels]),
        min_field_dbuvm=20,
        protection_ratio_db=20,
    ).table("points")
    assert places.expected_error_db.tolist() == pytest.approx(wanted_db, abs=0.01)
    assert places.wanted_dbuvm.tolist() == pytest.approx([values(mapped)[pixel[:2]] for pixel in pixels], abs=0.01)


def test_in_a_network_it_is_that_of_the_best_server(tmp_path):
    other = OWN | {"name": "Other", "lat": 36.597, "lon": -84.238, "frequency_mhz": 650}
    stations = write_rows(tmp_path / "stations.csv", [OWN, other])
    result = geoprop.network(
        **HILLS,
        **STORED,
        stations=stations,
        min_field_dbuvm=20,
        bounds=[-84.32, 36.55, -84.22, 36.62],
        resolution_m=400,
    )
    error_db, server = values(result, "expected_error"), values(result, "best_server")
    assert error_db[server == 1].min() < 4.5
    assert set(error_db[server == 2].tolist()) == {5}
    assert any("not its residuals" in line for line in result.warnings)


def test_it_is_unknown_well_beyond_the_distances_measured(tmp_path):
    text = re.sub(r"farthest_km = .*", "farthest_km = 4.0", STORED["calibration"].read_text())
    (tmp_path / "near.toml").write_text(text)
    mapped = geoprop.coverage(**SMALL, calibration=tmp_path / "near.toml")
    assert np.isfinite(values(mapped, "expected_error")).sum() * 0.3**2 == pytest.approx(np.pi * 4.8**2, rel=0.03)
    assert warned(mapped, "Part of the map lies beyond the 4 km")
    far = geoprop.path(**HILLS, **RIDGE, calibration=tmp_path / "near.toml", rx=(36.65, -84.2667))
    assert far.summary["expected_error_db"] is None
    assert warned(far, "A receiver lies beyond the 4 km")


def test_a_transmitter_that_is_unlike_the_others_is_named_and_an_unproven_fit_warns_its_users(tmp_path):
    stations = [OWN | {"name": name, "frequency_mhz": 602 + 8 * index} for index, name in enumerate("ABC")]
    places = np.random.default_rng(0).uniform([36.55, -84.3], [36.56, -84.29], (25, 2))
    rows = [
        {"lat": lat, "lon": lon, "station": name, "field_dbuvm": 48 if name == "C" else 60}
        for name in "ABC"
        for lat, lon in places
    ]
    files = {
        "stations": write_rows(tmp_path / "list.csv", stations),
        "measurements": write_rows(tmp_path / "log.csv", rows),
    }
    result = geoprop.validate(**HILLS, **files, block_km=50)
    assert warned(result, "other transmitters for C (+12 dB).")
    assert result.table("by_transmitter").transmitter.tolist() == list("ABC")
    result.save(tmp_path / "fit", outputs="tif")
    used = geoprop.path(**HILLS, **RIDGE, calibration=tmp_path / "fit/calibration.toml", rx=(36.55, -84.3))
    assert warned(used, "do not rely on it")
