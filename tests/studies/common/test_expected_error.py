"""The error to expect of a calibrated field, in maps, paths and places."""

import re

import numpy as np
import pytest

import geoprop
from tests.conftest import ROOT
from tests.support import GEOD, HILLS, RIDGE, SMALL, some_pixels, values, warned, write_rows

STORED = {"calibration": ROOT / "tests/stored/format-3/calibration.toml"}
FORMAT_2 = {"calibration": ROOT / "tests/stored/format-2/calibration.toml"}
OWN = {"name": "Ridge", "lat": 36.5858, "lon": -84.2667, "height_m": 60, "frequency_mhz": 602, "erp_kw": 1}


def expected_db(lat, lon):
    """Work the error out from the two cells and the figures of the stored file."""
    azimuth_deg, _, length_m = GEOD.inv(*RIDGE["tx"][::-1], lon, lat)
    place_km = length_m / 1000 * np.array([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))])
    nearest_km = min(np.hypot(*(place_km - cell)) for cell in ((2, 1), (-3, -2)))
    remoteness = np.clip((nearest_km - 0.2) / 1.2, 0, 1)
    nearby = 25 * (1 - 0.5 * max(1 - nearest_km / 2, 0) ** 4)
    decades = max(np.log10(1000 / length_m), 0)
    return np.sqrt((1 - remoteness) * nearby + remoteness * 100 + (10 * decades) ** 2)


def place_at(east_km, north_km, site=RIDGE["tx"]):
    lon, lat, _ = GEOD.fwd(*site[::-1], np.degrees(np.arctan2(east_km, north_km)), 1000 * np.hypot(east_km, north_km))
    return lat, lon


def gain_and_error_db(calibration, place, **changes):
    link = HILLS | RIDGE | {"rx": place} | changes
    calibrated = geoprop.path(**link, **calibration)
    gain_db = geoprop.path(**link).basic_loss_db - calibrated.basic_loss_db
    return gain_db, calibrated.summary.get("expected_error_db")


def test_a_map_a_path_and_places_agree(tmp_path):
    mapped = geoprop.coverage(**SMALL, **STORED)
    layer = mapped.raster("expected_error")
    assert (np.isnan(layer.values) != np.isnan(values(mapped))).sum() <= 4  # within 250 m of the mast
    assert not warned(mapped, "expected-error-unknown")
    pixels = some_pixels(layer, 2, where=layer.values < 8) + some_pixels(layer, 2, where=layer.values >= 10)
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
    assert np.nanmin(error_db[server == 1]) < 5
    assert (server == 2).any() and np.isnan(error_db[server == 2]).all()
    assert warned(result, "calibration-other-site")


def test_it_is_unknown_well_beyond_the_distances_measured(tmp_path):
    text = re.sub(r"farthest_km = .*", "farthest_km = 2.4", STORED["calibration"].read_text())
    (tmp_path / "near.toml").write_text(text)
    mapped = geoprop.coverage(**SMALL, calibration=tmp_path / "near.toml")
    assert np.isfinite(values(mapped, "expected_error")).sum() * 0.3**2 == pytest.approx(np.pi * 4.8**2, rel=0.03)
    assert warned(mapped, "expected-error-unknown", farthest_km=2.4)
    far = geoprop.path(**HILLS, **RIDGE, calibration=tmp_path / "near.toml", rx=(36.65, -84.2667))
    assert far.summary["expected_error_db"] is None
    assert warned(far, "expected-error-unknown", farthest_km=2.4)


ON_GROUND_DB = 1 + 4 * np.log10(2) + 2 - 6  # the stored file's intercept, terms and residual, at its first cell
REMOTE_DB = 1 + 4 * (np.log10(2) + 0.1) / 2 + 2


@pytest.mark.parametrize(
    "place_km, changes, gain_db, error_db",
    [
        ((2, 1), {}, ON_GROUND_DB, 5 * 0.5**0.5),
        ((0, -5), {}, REMOTE_DB, 10),
        ((0, -10), {}, REMOTE_DB, np.hypot(10, 10 * np.log10(10 / 6))),
        ((0, -0.1), {}, 0, None),
        ((2, 1), {"frequency_mhz": 602 * 1.4999}, ON_GROUND_DB, 10),
        ((2, 1), {"frequency_mhz": 602 / 12**0.5}, REMOTE_DB / 2, None),
        ((2, 1), {"tx_height_m": 100}, ON_GROUND_DB, None),
        ((2, 1), {"tx_height_m": 400}, 0, None),
        ((2, 1), {"rx_height_m": 1.5}, 0, None),
        ((2, 1), {"environment": "urban"}, ON_GROUND_DB, None),
        ((2, 1), {"tx": place_at(-2, 0)}, REMOTE_DB, None),
        ((2, 1), {"tx": place_at(6 * 3**0.5, 0)}, REMOTE_DB / 2, None),
    ],
)
def test_the_correction_fades_and_the_error_grows_or_is_absent(place_km, changes, gain_db, error_db):
    assert gain_and_error_db(STORED, place_at(*place_km), **changes) == pytest.approx((gain_db, error_db), abs=0.01)


def test_format_2_has_an_error_only_beside_its_cells():
    at_cell_db = np.hypot(5 * 0.5**0.5, 10 * np.log10(5**0.5 / 2))  # the line was fitted up to 2 km
    assert gain_and_error_db(FORMAT_2, place_at(2, 1))[1] == pytest.approx(at_cell_db, abs=0.01)
    assert gain_and_error_db(FORMAT_2, place_at(2, 2))[1] is None
    for changes in ({"tx": place_at(-1, 0)}, {"frequency_mhz": 750}, {"tx_height_m": 80}, {"rx_height_m": 2}):
        assert gain_and_error_db(FORMAT_2, place_at(2, 1), **changes)[1] is None


def test_format_1_keeps_its_line_and_says_what_it_does_not_know():
    stored = {"calibration": ROOT / "tests/stored/format-1/calibration.toml"}
    assert gain_and_error_db(stored, place_at(0, 10), frequency_mhz=100) == pytest.approx((0.2394, None), abs=1e-3)
    used = geoprop.path(**HILLS | RIDGE | {"frequency_mhz": 100}, **stored, rx=place_at(0, 10))
    assert warned(used, "calibration-other-band") and warned(used, "calibration-extent-unknown")


def test_a_line_reports_its_other_half_and_fades_under_other_conditions(tmp_path):
    layer = geoprop.coverage(**SMALL).raster("field_strength")
    rows = [
        {"lat": lat, "lon": lon, "field_dbuvm": float(layer.values[row, column]) + 8}
        for row, column, (lat, lon) in some_pixels(layer, 40)
    ]
    result = geoprop.validate(**HILLS, **RIDGE, measurements=write_rows(tmp_path / "log.csv", rows))
    tested = result.summary["models"]["p1546"]["cross_validation"]
    assert [tested["other_half_before_db"], tested["other_half_rms_db"]] == pytest.approx([8, 0], abs=0.01)
    line = {"calibration": result.save(tmp_path / "fit", outputs="tif") / "calibration.toml"}
    assert gain_and_error_db(line, place_at(2, 1)) == pytest.approx((8, None), abs=0.01)
    assert gain_and_error_db(line, place_at(2, 1), frequency_mhz=100) == (0, None)
    assert warned(
        geoprop.path(**HILLS | RIDGE | {"tx": place_at(-2, 0)}, **line, rx=place_at(2, 1)), "calibration-other-site"
    )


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
    assert warned(result, "transmitter-errors-differ", stations=["C"], offsets_db=pytest.approx([12], abs=0.5))
    assert result.table("by_transmitter").transmitter.tolist() == list("ABC")
    result.save(tmp_path / "fit", outputs="tif")
    used = geoprop.path(**HILLS, **RIDGE, calibration=tmp_path / "fit/calibration.toml", rx=(36.55, -84.3))
    assert warned(used, "calibration-unproven")
