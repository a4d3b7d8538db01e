"""Every form of a DEM gives the map that the clean one gives."""

import shutil
import zipfile

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from affine import Affine
from pyproj import Transformer
from scipy.ndimage import map_coordinates

import geoprop
from geoprop import InputError
from geoprop.models import p1546
from tests.support import Dem, geodesic, some_pixels, values, warning_codes, write_raster

JOB = {
    "tx": (43.4, 6.3),
    "tx_height_m": 50,
    "frequency_mhz": 600,
    "radius_km": 8,
    "resolution_m": 400,
    "step_m": 90,
    "all_land": True,
}


@pytest.fixture(scope="module")
def dem(tiles):
    return Dem.read(tiles / "N43E006.hgt").part(570, 190, 300, 340)


@pytest.fixture(scope="module")
def clean(tiles):
    return values(geoprop.coverage(dem=tiles, **JOB))


def same(result, clean):
    np.testing.assert_allclose(values(result), clean, atol=0.002)
    return True


@pytest.mark.parametrize(
    ("driver", "suffix"),
    [
        ("COG", "tif"),
        ("VRT", "vrt"),
        ("AAIGrid", "asc"),
        ("EHdr", "bil"),
        ("netCDF", "nc"),
        ("HFA", "img"),
        ("DTED", "dt1"),
        ("GPKG", "gpkg"),
    ],
)
def test_formats(tiles, dem, clean, tmp_path, driver, suffix):
    source = tiles / "N43E006.hgt" if driver == "DTED" else dem.write(tmp_path / "source.tif", dtype="int16")
    rasterio.shutil.copy(source, tmp_path / f"dem.{suffix}", driver=driver)
    assert same(geoprop.coverage(dem=tmp_path / f"dem.{suffix}", **JOB), clean)


def test_zipped_and_lower_case_tiles_among_stray_files(tiles, clean, tmp_path):
    for folder in ("zipped", "lower"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "readme.txt").write_text("Downloaded in May")
        (tmp_path / folder / ".DS_Store").write_bytes(b"\0\1")
    with zipfile.ZipFile(tmp_path / "zipped/N43E006.SRTMGL3.hgt.zip", "w") as archive:
        archive.write(tiles / "N43E006.hgt", "N43E006.hgt")
    shutil.copyfile(tiles / "N43E006.hgt", tmp_path / "lower/n43e006.hgt")
    assert all(same(geoprop.coverage(dem=tmp_path / folder, **JOB), clean) for folder in ("zipped", "lower"))


def test_heights_in_feet_declared_or_given(dem, clean, tmp_path):
    file = Dem(dem.heights / 0.3048, dem.transform).write(tmp_path / "feet.tif")
    assert same(geoprop.coverage(dem=file, dem_height_unit="ft", **JOB), clean)
    with rasterio.open(file, "r+") as dataset:
        dataset.set_band_unit(1, "ft")
    assert same(geoprop.coverage(dem=file, **JOB), clean)


def test_scale_and_offset(dem, clean, tmp_path):
    file = Dem((dem.heights + 100) * 10, dem.transform).write(tmp_path / "scaled.tif", dtype="uint16")
    with rasterio.open(file, "r+") as dataset:
        dataset.scales, dataset.offsets = (0.1,), (-100,)
    assert same(geoprop.coverage(dem=file, **JOB), clean)


def test_pixel_is_point(dem, clean, tmp_path):
    with rasterio.open(file := dem.write(tmp_path / "point.tif"), "r+") as dataset:
        dataset.update_tags(AREA_OR_POINT="Point")
    assert same(geoprop.coverage(dem=file, **JOB), clean)


def test_south_up(dem, clean, tmp_path):
    flipped = Dem(dem.heights[::-1], dem.transform @ Affine(1, 0, 0, 0, -1, 300))
    assert same(geoprop.coverage(dem=flipped.write(tmp_path / "up.tif"), **JOB), clean)


def test_longitudes_from_0_to_360(dem, clean, tmp_path):
    far = Dem(dem.heights, Affine.translation(300, 0) @ dem.transform)  # 50 zones on, so that the grid is the same
    assert same(geoprop.coverage(dem=far.write(tmp_path / "far.tif"), **JOB | {"tx": (43.4, -53.7)}), clean)


def test_tiles_that_abut_have_no_seam(dem, clean, tmp_path):
    for index, part in enumerate([(0, 0, 140, 340), (140, 0, 160, 200), (140, 200, 160, 140)]):
        dem.part(*part).write(tmp_path / f"{index}.tif")
    assert same(geoprop.coverage(dem=tmp_path, **JOB), clean)


def test_mixed_resolutions_have_no_seam(tmp_path):
    for name, west, cell in (("fine", 6.1, 0.001), ("coarse", 6.3, 0.004)):
        lon = west + cell * (np.arange(round(0.2 / cell)) + 0.5)
        write_raster(
            tmp_path / f"{name}.tif",
            np.tile(2000 * (lon - 6), (round(0.2 / cell), 1)),
            Affine(cell, 0, west, 0, -cell, 43.5),
        )
    profile = geoprop.path(
        dem=tmp_path, all_land=True, tx=(43.4, 6.25), rx=(43.4, 6.35), tx_height_m=20, frequency_mhz=600, step_m=1
    ).profile
    assert np.abs(profile.height_m - np.linspace(500, 700, len(profile))).max() < 4  # half of a coarse cell's rise
    assert np.abs(np.diff(profile.height_m)).max() < 0.5  # a seam would be a step of 5 m


def test_the_first_dem_has_priority_and_the_next_fills_in(dem, clean, tmp_path):
    whole, wrong = (
        dem.write(tmp_path / "whole.tif"),
        Dem(dem.heights * 0.5, dem.transform).write(tmp_path / "wrong.tif"),
    )
    assert same(geoprop.coverage(dem=[whole, wrong], **JOB), clean)
    assert same(geoprop.coverage(dem=[dem.part(0, 0, 300, 150).write(tmp_path / "west.tif"), whole], **JOB), clean)


def test_a_dem_without_a_crs(dem, clean, tmp_path):
    file = dem.write(tmp_path / "bare.tif", crs=None)
    with pytest.raises(InputError, match="dem_crs"):
        geoprop.coverage(dem=file, **JOB)
    assert same(geoprop.coverage(dem=file, dem_crs=4326, **JOB), clean)


@pytest.mark.parametrize(
    ("crs", "unit_m"), [("EPSG:2154", 1), ("+proj=utm +zone=32 +datum=WGS84 +units=us-ft", 1200 / 3937)]
)
def test_projected_dems(dem, tmp_path, crs, unit_m):
    forward, cell = Transformer.from_crs(4326, crs, always_xy=True), 80 / unit_m
    x, y = forward.transform(6.3, 43.4)
    transform = Affine(cell, 0, x - 120 * cell, 0, -cell, y + 120 * cell)
    heights = dem.at(*forward.transform(*(transform @ tuple(np.mgrid[:240, :240][::-1] + 0.5)), direction="INVERSE"))
    file = write_raster(tmp_path / "projected.tif", heights, transform, crs)
    if unit_m != 1:
        with pytest.raises(InputError, match="dem_height_unit"):
            geoprop.coverage(dem=file, **JOB)
    layer = geoprop.coverage(dem=file, dem_height_unit="m", **JOB).raster("field_strength")
    for row, column, rx in some_pixels(layer, 50):
        distance_km, lon, lat = geodesic(JOB["tx"], rx, 90)
        profile = geoprop.Profile(
            distance_km,
            map_coordinates(heights, np.array(~transform @ forward.transform(lon, lat))[::-1] - 0.5, order=1),
        )
        assert layer.values[row, column] == pytest.approx(
            p1546.predict(profile, frequency_mhz=600, tx_height_m=50).field_strength_dbuvm, abs=0.01
        )


def test_only_the_window_is_read(dem, clean, tmp_path):
    world = dem.transform @ Affine.translation(-200_000, -50_000)
    layout = {
        "width": 400_000,
        "height": 100_000,
        "count": 1,
        "dtype": "int16",
        "tiled": True,
        "blockxsize": 1024,
        "blockysize": 1024,
        "sparse_ok": True,
    }
    with rasterio.open(tmp_path / "world.tif", "w", crs="EPSG:4326", transform=world, **layout) as dataset:
        dataset.write(dem.heights.astype("int16"), 1, window=((50_000, 50_300), (200_000, 200_340)))
    assert same(geoprop.coverage(dem=tmp_path / "world.tif", **JOB), clean)


def test_the_four_voids_of_a_real_tile_are_filled_and_counted(tiles):
    dem = Dem.read(tiles / "N43E007.hgt")
    rows, columns = np.nonzero(dem.heights == -32768)
    lon, lat = dem.transform @ (columns + 0.5, rows + 0.5)
    bounds = [max(lon.min() - 0.01, 7), lat.min() - 0.01, lon.max() + 0.01, min(lat.max() + 0.01, 44)]
    result = geoprop.coverage(**JOB | {"dem": tiles, "tx": (lat[0], lon[0]), "radius_km": None, "bounds": bounds})
    assert (result.summary["terrain"]["voids_filled"], result.summary["pixels"]["no_data"]) == (4, {})
    assert any("4 void cells" in line for line in result.summary["remarks"])
    assert set(warning_codes(result)) <= {"service-at-map-edge", "clearance-angle-in-plain-sight"}
