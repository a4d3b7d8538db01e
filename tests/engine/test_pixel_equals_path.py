"""Each pixel against `predict` on a profile that the test cuts for itself."""

from functools import partial

import numpy as np
import pytest
from affine import Affine
from scipy import ndimage

import geoprop
from geoprop.models import p452, p1546, p1812
from tests.support import GEOD, HILLS, Dem, geodesic, some_pixels, write_raster

PREDICT = {
    "p1546": p1546.predict,
    "p452": p452.predict,
    "p452-13": partial(p452.predict, edition=13),
    "p1812": p1812.predict,
}


def errors_db(result, dem, tx, count, sea=None, **link):
    layer, model, step_m, errors = result.raster("basic_loss"), result.settings["model"], result.settings["step_m"], []
    zones = None if sea is None else np.select([sea, dem.heights < 100], [2, 1], 0)
    for row, column, rx in some_pixels(layer, count):
        distance_km, lon, lat = geodesic(tx, rx, step_m)
        lon = tx[1] + (lon - tx[1] + 180) % 360 - 180
        zone = None if sea is None else np.array(["inland", "coastal", "sea"])[dem.at(lon, lat, 0, zones)]
        azimuth, _, length_m = GEOD.inv(tx[1], tx[0], rx[1], rx[0])
        centre = {} if model == "p1546" else {"latitude_deg": GEOD.fwd(tx[1], tx[0], azimuth, length_m / 2)[1]}
        errors.append(
            layer.values[row, column]
            - PREDICT[model](geoprop.Profile(distance_km, dem.at(lon, lat), zone), **link, **centre).basic_loss_db
        )
    assert len(errors) == count
    return np.abs(errors)


@pytest.mark.parametrize("model", PREDICT)
@pytest.mark.parametrize(
    ("tile", "tx", "step_m", "time_pct"), [("N43E006", (43.28, 6.294), 30, 10), ("N57E011", (57.7, 11.7), None, 50)]
)
def test_on_real_tiles(tiles, tmp_path, model, tile, tx, step_m, time_pct):
    dem = Dem.read(tiles / f"{tile}.hgt")
    sea = dem.heights <= 0
    mask = write_raster(tmp_path / "sea.tif", sea.astype(np.uint8), dem.transform)
    link = {"frequency_mhz": 900, "tx_height_m": 60, "time_pct": time_pct}
    result = geoprop.coverage(
        dem=tiles,
        sea_mask=mask,
        tx=tx,
        radius_km=23 if step_m else 15,
        resolution_m=200,
        step_m=step_m,
        model=model,
        **link,
    )
    errors = errors_db(result, Dem(np.maximum(dem.heights, 0), dem.transform), tx, 1000, sea, **link)
    print(f"99 % within {np.percentile(errors, 99):.1e} dB, all within {errors.max():.1e} dB")
    assert np.percentile(errors, 99) <= 0.05
    assert np.percentile(errors, 99.9) <= 0.5


@pytest.mark.parametrize(
    ("tx", "crs"),
    [
        ((51.5, 0.001), None),
        ((0.001, 30), None),
        ((-17, 179.99), None),
        ((-17, 179.99), "EPSG:4326"),
        ((45, 5.999), None),
        ((78, 15), None),
        ((86, -40), None),
        ((45, 9), "EPSG:3035"),
    ],
)
@pytest.mark.parametrize("model", ["p1546", "p452"])
def test_anywhere_on_earth(tmp_path, tx, crs, model):
    heights = 500 + 1500 * ndimage.gaussian_filter(np.random.default_rng(2).normal(size=(300, 300)), 4)
    down, across = 0.001, 0.001 / np.cos(np.radians(tx[0]))
    dem = Dem(heights.round(), Affine(across, 0, tx[1] - 150 * across, 0, -down, tx[0] + 150 * down))
    link = {"frequency_mhz": 600, "tx_height_m": 80}
    result = geoprop.coverage(
        dem=dem.write(tmp_path / "dem.tif"),
        all_land=True,
        tx=tx,
        radius_km=12,
        resolution_m=400,
        crs=crs,
        model=model,
        **link,
    )
    assert not result.summary["pixels"]["no_data"]
    assert result.summary["mapped"]["area_km2"] == pytest.approx(np.pi * 144, rel=0.01)
    assert errors_db(result, dem, tx, 100, **link).max() < 0.01


@pytest.mark.parametrize(("model", "step_m"), [("p452", None), ("p1546", 100), ("p1546", 7000)])
def test_on_long_paths(tmp_path, model, step_m):
    heights = 800 + 3000 * ndimage.gaussian_filter(np.random.default_rng(3).normal(size=(900, 1400)), 3)
    dem, tx, link = (
        Dem(heights.round(), Affine(0.01, 0, 3, 0, -0.01, 56)),
        (51.5, 10),
        {"frequency_mhz": 600, "tx_height_m": 200, "time_pct": 1},
    )
    result = geoprop.coverage(
        dem=dem.write(tmp_path / "dem.tif"),
        all_land=True,
        tx=tx,
        radius_km=450,
        resolution_m=5000,
        model=model,
        step_m=step_m,
        **link,
    )
    assert errors_db(result, dem, tx, 200, **link).max() < 0.01


@pytest.mark.parametrize("model", PREDICT)
def test_the_map_equals_the_path_command_with_every_option(tmp_path, model):
    from tests.readers.patterns.support import write_msi

    dem = Dem.read(HILLS["dem"])
    cover = write_raster(
        tmp_path / "worldcover.tif",
        np.array([10, 30, 50], np.uint8)[(dem.heights // 60 % 3).astype(int)],
        dem.transform,
    )
    antennas = {
        "pattern": write_msi(tmp_path / "a.msi"),
        "azimuth_deg": 70,
        "tilt_deg": 3,
        "rx_pattern": "f699",
        "rx_gain_dbi": 25,
        "rx_azimuth_deg": 250,
    }
    given = (
        HILLS
        | antennas
        | {
            "tx": (36.5858, -84.2667),
            "tx_height_m": 40,
            "frequency_mhz": 1500,
            "erp_w": 200,
            "model": model,
            "time_pct": 5,
            "land_cover": cover,
        }
    )
    result = geoprop.coverage(**given, radius_km=10, resolution_m=500, received_power=True)
    for row, column, rx in some_pixels(result.raster("field_strength"), 15):
        summary = geoprop.path(**given, rx=rx).summary
        for layer, unit in (("field_strength", "dbuvm"), ("received_power", "dbm"), ("transmission_loss", "db")):
            assert result.raster(layer).values[row, column] == pytest.approx(summary[f"{layer}_{unit}"], abs=0.01)
