"""Missing terrain, the sea, coastal land and land cover, as they appear in a study's result."""

import numpy as np
import pytest
import shapely
from affine import Affine
from pyproj import Transformer

import geoprop
from geoprop import InputError
from tests.support import HILLS, SMALL, Dem, values, warned, write_polygons, write_raster, write_rows

GRID = Affine(0.002, 0, 4, 0, -0.002, 52.4)  # 0.4° square
LINK = {"tx": (52.2, 4.3), "tx_height_m": 50, "frequency_mhz": 600}
MAP = LINK | {"radius_km": 12, "bounds": None, "resolution_m": 500, "tx": (52.2, 4.21), "time_pct": 1}


def coast(sea_m=0.0, land_m=20.0):
    """Sea to the west of 4.2° E."""
    return Dem(np.tile(np.where(np.arange(200) < 100, sea_m, land_m), (200, 1)), GRID)


def across(**terrain):
    return geoprop.path(**LINK, rx=(52.2, 4.1), **terrain)


@pytest.mark.parametrize("marker", [-32768, -9999, None])
def test_a_hole_is_never_flat_ground(tmp_path, marker):
    dem = Dem.read(HILLS["dem"])
    dem.heights[150:170, 190:210] = marker or np.nan
    result, clean = (
        geoprop.coverage(**SMALL | {"dem": dem.write(tmp_path / "holed.tif")}),
        values(geoprop.coverage(**SMALL)),
    )
    lost = np.isnan(values(result)) & np.isfinite(clean)
    assert result.summary["pixels"]["no_data"] == {"missing_terrain": lost.sum()}
    assert lost.sum() > 50  # the hole's shadow too
    assert np.percentile(np.abs(values(result) - clean)[np.isfinite(values(result))], 98) < 1e-3
    assert warned(result, "pixels-without-result", tiles_with_holes=["N36W085"])
    assert warned(result, "dem-undeclared-nodata") == bool(marker)


def test_a_missing_tile_is_named_or_taken_as_sea(tiles):
    job = {
        "dem": tiles,
        "tx": (43.1, 6.2),
        "tx_height_m": 50,
        "frequency_mhz": 600,
        "radius_km": 14,
        "resolution_m": 500,
    }
    result = geoprop.coverage(**job)
    assert result.summary["terrain"]["missing_tiles"] == ["N42E006"]
    assert warned(result, "pixels-without-result", missing_tiles=["N42E006"])
    assert geoprop.coverage(**job, missing_as_sea=True).summary["pixels"]["no_data"] == {}
    with pytest.raises(InputError, match=r"N42E006|outside the DEM"):
        geoprop.path(dem=tiles, tx=(43.1, 6.2), rx=(42.9, 6.2), tx_height_m=50, frequency_mhz=600)


def test_a_mask_can_say_that_missing_ground_is_sea(tmp_path):
    sea = write_polygons(tmp_path / "sea.gpkg", [shapely.box(3, 51, 4.2, 53)])
    land_only, whole = (
        coast().part(0, 100, 200, 100).write(tmp_path / "land.tif"),
        coast().write(tmp_path / "whole.tif"),
    )
    np.testing.assert_allclose(
        values(geoprop.coverage(dem=land_only, sea_mask=sea, **MAP)),
        values(geoprop.coverage(dem=whole, sea_mask=sea, **MAP)),
        atol=1e-3,
    )


def test_if_no_pixel_is_left_that_is_an_error():
    with pytest.raises(InputError, match="Nothing could be mapped"):
        geoprop.coverage(**SMALL | {"radius_km": None, "bounds": [-83.9, 36.5, -83.8, 36.6]})


def test_the_sea_has_the_height_of_its_surface(tmp_path):
    result = across(dem=coast(sea_m=-80).write(tmp_path / "bed.tif"))
    assert (result.profile.height_m.min(), result.profile.zone[-1], result.prediction.environment) == (0, "sea", "sea")
    assert result.prediction.sea_fraction == pytest.approx(0.5, abs=0.02)
    assert warned(result, "low-ground-taken-as-sea")


def test_polders_keep_their_height_under_a_mask_and_are_warned_of_without(tmp_path):
    dem = coast(land_m=-4).write(tmp_path / "polder.tif")
    profile = across(
        dem=dem, land_mask=write_polygons(tmp_path / "land.shp", [shapely.box(4.2, 51, 5, 53)]), model="p452"
    ).profile
    assert (profile.height_m[0], profile.zone[0], profile.zone[-1]) == (-4, "coastal", "sea")
    assert warned(geoprop.coverage(dem=dem, **MAP), "low-ground-taken-as-sea")


def test_a_small_low_pit_is_not_sea(tmp_path):
    dem = coast(20, 20)
    dem.heights[99:101, 99:101] = -3
    assert "sea" not in across(dem=dem.write(tmp_path / "pit.tif")).profile.zone


def test_masks_of_any_form_agree(tmp_path):
    dem, utm = coast().write(tmp_path / "dem.tif"), Affine(20, 0, 565_000, 0, -20, 5_810_000)
    lon, _ = Transformer.from_crs(32631, 4326, always_xy=True).transform(
        *(utm @ tuple(np.mgrid[:2600, :1800][::-1] + 0.5))
    )
    west = shapely.segmentize(shapely.box(3.5, 51.5, 4.2, 53), 0.01)
    forms = [
        {"sea_mask": write_raster(tmp_path / "utm.tif", (lon < 4.2).astype(np.uint8), utm, "EPSG:32631")},
        {
            "land_mask": write_raster(
                tmp_path / "land.tif", 255 * (coast().heights > 0).astype(np.uint8), GRID, nodata=0
            )
        },
        {"sea_mask": write_polygons(tmp_path / "sea.geojson", [west])},
        {"sea_mask": write_polygons(tmp_path / "sea.shp", [west], "EPSG:28992")},
    ]
    for form in forms:
        np.testing.assert_array_equal(
            values(geoprop.coverage(dem=dem, **form, **MAP)), values(geoprop.coverage(dem=dem, **MAP))
        )


def test_an_inverted_mask_is_warned_of():
    salish = {
        "dem": geoprop.sample_path("salish_sea_dem.tif"),
        "tx": (49.36, -122.96),
        "tx_height_m": 80,
        "frequency_mhz": 100,
        "radius_km": 40,
        "resolution_m": 4000,
    }
    mask = geoprop.sample_path("salish_sea_mask.tif")
    assert warned(geoprop.coverage(**salish, land_mask=mask), "mask-inverted")
    assert not warned(geoprop.coverage(**salish, sea_mask=mask), "mask-inverted")


def test_coastal_land_is_low_and_within_50_km(tmp_path):
    heights = np.tile(np.r_[np.zeros(10), np.full(20, 50), np.full(10, 150), np.full(110, 50)], (20, 1))
    dem = write_raster(tmp_path / "dem.tif", heights, Affine(0.01, 0, 0, 0, -0.01, 0.1))
    profile = geoprop.path(
        dem=dem, tx=(0, 0.2), rx=(0, 1.2), tx_height_m=50, frequency_mhz=600, model="p452", step_m=200
    ).profile
    changes_km = profile.distance_km[1:][profile.zone[1:] != profile.zone[:-1]]
    assert profile.zone[0] == "coastal"  # though the sea is not on the path
    assert changes_km == pytest.approx([11.1, 22.3, 50 - 11.7], abs=0.7)


@pytest.mark.parametrize(
    ("name", "codes", "environments"),
    [
        ("a", (50, 30, 10), ("urban", "rural", "forest")),
        ("b", (111, 112, 211), ("dense_urban", "suburban", "rural")),
        ("clc2018", (1, 2, 23), ("dense_urban", "suburban", "forest")),
        ("d", (24, 22, 82), ("dense_urban", "suburban", "rural")),
    ],
)
def test_land_cover_schemes(tmp_path, name, codes, environments):
    cover = write_raster(tmp_path / f"{name}.tif", np.array([codes], np.uint16), Affine(0.1, 0, 4, 0, -1, 53))
    terrain = (
        {"dem": coast(20, 20).write(tmp_path / "dem.tif"), "all_land": True, "land_cover": cover}
        | LINK
        | {"tx": (52.2, 4.29)}
    )
    heights_m = {"rural": 0, "suburban": 10, "urban": 15, "forest": 15, "dense_urban": 20}
    assert (
        tuple(geoprop.path(**terrain, rx=(52.2, lon)).prediction.environment for lon in (4.05, 4.15, 4.25))
        == environments
    )
    clutter_m = geoprop.path(**terrain, rx=(52.2, 4.01), model="p1812").profile.clutter_height_m
    assert clutter_m[[-1, clutter_m.size // 2, 0]].tolist() == [heights_m[environment] for environment in environments]


def test_own_land_cover_table_equals_one_environment(tmp_path):
    cover = write_raster(tmp_path / "own.tif", np.full((4, 4), 777, np.uint16), Affine(0.5, 0, -85, 0, -0.5, 38))
    with pytest.raises(InputError, match="land_cover_table"):
        geoprop.coverage(**SMALL, land_cover=cover)
    table = write_rows(tmp_path / "codes.csv", [{"code": 777, "category": "Urban"}])
    for model in ("p1546", "p1812"):
        mapped, single = (
            geoprop.coverage(**SMALL, model=model, land_cover=cover, land_cover_table=table),
            geoprop.coverage(**SMALL, model=model, environment="urban"),
        )
        np.testing.assert_allclose(values(mapped), values(single), atol=1e-4)


def test_missing_land_cover_is_a_counted_gap(tmp_path):
    cover = write_raster(
        tmp_path / "worldcover.tif", np.full((4, 4), 30, np.uint8), Affine(0.1, 0, -84.65, 0, -0.5, 38)
    )
    assert list(geoprop.coverage(**SMALL, land_cover=cover).summary["pixels"]["no_data"]) == ["missing_land_cover"]
