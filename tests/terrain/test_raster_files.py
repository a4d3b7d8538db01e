"""Rasters as their publishers and users' tools leave them are read correctly, warned of or refused."""

import gzip
import shutil
import zipfile

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import shapely
from affine import Affine
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import netcdf_file

from geoprop import InputError
from geoprop.terrain.rasters import index
from geoprop.terrain.rasters.finding import find_rasters
from geoprop.terrain.sources.heights import fill_voids
from geoprop.terrain.vectors.polygons import PolygonFile
from tests.support import HILLS, Dem, notices, warned, write_polygons, write_raster
from tests.terrain.support import TerrainAt, virtual

GRID = Affine(0.01, 0, 4, 0, -0.01, 52.4)
PLACE = (52.195, 4.205)  # the centre of row 20, column 20
RAMP = np.add.outer(np.arange(40), 300 + 2 * np.arange(40)).astype("int16")  # 360 m there


def write(file, values=RAMP, transform=GRID, **options):
    file.parent.mkdir(parents=True, exist_ok=True)
    return write_raster(file, values, transform, **options)


def height_m(dem, **sources):
    sampled = TerrainAt(dem, PLACE, **sources)
    assert sampled.warnings == []
    return pytest.approx(sampled.heights_m[0])


@pytest.mark.parametrize("packing", [None, "zip", "gztar"])
@pytest.mark.parametrize(
    ("heights", "others"),
    [
        (
            "DEM/Copernicus_DSM_10_N52_00_E004_00_DEM.tif",
            ["AUXFILES/Copernicus_DSM_10_N52_00_E004_00_HEM.tif", "A/Copernicus_DSM_10_N52_00_E004_00_DEM_ABS_QL.tif"],
        ),
        ("b/ASTGTMV003_N52E004_dem.tif", ["a/ASTGTMV003_N52E004_num.tif", "a/ASTWBDV001_N52E004_dem.tif"]),
        ("b/ALPSMLC30_N052E004_DSM.tif", ["a/ALPSMLC30_N052E004_STK.tif"]),
        ("site_dem.tif", ["site_count.tif", "a_hillshade.tif"]),
        ("dem_mad.tif", []),
    ],
)
def test_only_the_heights_of_a_download_are_read(tmp_path, heights, others, packing):
    write(tmp_path / "tiles" / heights)
    for other in others:
        write(tmp_path / "tiles" / other, RAMP - 7)
    dem = shutil.make_archive(tmp_path / "download", packing, tmp_path / "tiles") if packing else tmp_path / "tiles"
    assert height_m(dem) == 360


@pytest.mark.parametrize(
    "name", ["Copernicus_DSM_COG_30_N52_00_E004_00_HEM.tif", "ASTGTM2_N52E004_num.tif", "Hillshade.tif", "x_WBM.tif"]
)
def test_another_layer_is_no_dem(tmp_path, name):
    for dem in (write(tmp_path / name), tmp_path):
        with pytest.raises(InputError, match=r"no heights|another kind of layer"):
            TerrainAt(dem, PLACE)


def test_asters_water_mask_has_its_own_codes(tmp_path):
    write(tmp_path / "ASTGTMV003_N52E004_dem.tif", np.zeros_like(RAMP))
    write(tmp_path / "ASTWBDV001_N52E004_att.tif", np.tile(np.arange(40, dtype="uint8") // 10, (40, 1)))
    zones = TerrainAt(tmp_path, *((52.2, lon) for lon in (4.05, 4.15, 4.25, 4.35))).zones
    assert zones == ["inland", "sea", "inland", "inland"]


def test_pictures_are_refused_and_bytes_warned_of(tmp_path):
    grey = write(tmp_path / "map.tif", (RAMP // 2).astype("uint8"))
    assert warned(TerrainAt(grey, PLACE), "dem-holds-bytes")
    rasterio.shutil.copy(grey, tmp_path / "scan.png", driver="PNG")
    with rasterio.open(grey, "r+") as dataset:
        dataset.write_colormap(1, {0: (1, 2, 3, 255)})
    for picture in (grey, tmp_path / "scan.png"):
        with pytest.raises(InputError, match="picture"):
            TerrainAt(picture, PLACE)


def test_a_hillshade_of_any_type_and_name_is_warned_of_but_low_hills_are_not(tmp_path):
    dem = Dem.read(HILLS["dem"])
    south, east = np.gradient(dem.heights, 92, 74)
    shade = 255 * (np.sqrt(0.5) + (east + south) / 2) / np.sqrt(1 + east**2 + south**2)
    for values, is_warned in ((shade, True), (120 + dem.heights / 10, False)):
        file = write(tmp_path / "output.tif", values.clip(0, 255).astype("float32"), dem.transform)
        assert warned(TerrainAt(file, (36.6, -84.25)), "dem-looks-like-hillshade") == is_warned


@pytest.mark.parametrize("form", ["plain", "zip", "vrt", "gzip", "netcdf"])
def test_a_file_cut_short_is_refused(tmp_path, form):
    whole = write(tmp_path / "envi/dem.img", driver="ENVI")
    if form == "netcdf":
        rasterio.shutil.copy(whole, whole := tmp_path / "dem.nc", driver="netCDF")
    if form == "gzip":
        whole.write_bytes(gzip.compress(whole.read_bytes()))
        with whole.with_suffix(".hdr").open("a") as header:
            header.write("file compression = 1\n")

    def dem():
        if form == "zip":
            return shutil.make_archive(tmp_path / f"dem{whole.stat().st_size}", "zip", whole.parent)
        return virtual(tmp_path / "top.vrt", whole) if form == "vrt" else whole

    assert height_m(dem()) == 360
    whole.write_bytes(whole.read_bytes()[: whole.stat().st_size // 2])
    with pytest.raises(InputError, match=r"incomplete|not a raster"):
        TerrainAt(dem(), PLACE)


@settings(max_examples=20)
@given(st.sets(st.integers(1, 12), max_size=2), st.sets(st.integers(1, 12), max_size=2))
def test_seams_in_a_plane_are_mended_exactly(rows, columns):
    heights = RAMP.astype("float32")
    heights[[3 * row for row in rows]] = np.nan
    heights[:, [3 * column for column in columns]] = np.nan
    missing = np.isnan(heights)
    np.testing.assert_array_equal(fill_voids(heights, np.ones_like(missing)), missing)
    np.testing.assert_allclose(heights, RAMP)


@pytest.mark.parametrize(("gap", "zone"), [(1, "inland"), (2, "absent")])
def test_tiles_one_cell_apart_are_joined_and_no_others(tmp_path, gap, zone):
    write(tmp_path / "west.tif", RAMP[:, :20])
    write(tmp_path / "east.tif", RAMP[:, 20 + gap :], GRID @ Affine.translation(20 + gap, 0))
    assert TerrainAt(tmp_path, PLACE, (52.2, 4.3)).zones[0] == zone


def test_a_mask_with_classes_needs_its_values_even_where_the_window_holds_one(tmp_path):
    dem = write(tmp_path / "dem.tif", np.zeros((4, 800), "int16"), GRID @ Affine.translation(0, 19))
    classes = np.repeat([[2] * 400 + [0] * 200 + [1] * 200], 40, axis=0).astype("uint8")
    mask = write(tmp_path / "water.tif", classes)
    with pytest.raises(InputError, match="mask_values"):
        TerrainAt(dem, PLACE, sea_mask=mask)
    places = PLACE, (52.195, 9), (52.195, 11)
    assert TerrainAt(dem, *places, sea_mask=mask, mask_values=[1]).zones == ["inland", "inland", "sea"]
    assert TerrainAt(dem, *places, land_mask=mask, mask_values=[0, 1]).zones == ["sea", "inland", "inland"]
    assert warned(TerrainAt(dem, PLACE, sea_mask=mask, mask_values=[7]), "mask-values-absent")
    with pytest.raises(InputError, match="water mask"):
        TerrainAt(dem, PLACE, land_mask=write(tmp_path / "tile_WBM.tif", classes))


def test_an_islands_no_data_sea_reaches_its_shore_though_the_mask_is_wider(tmp_path):
    heights = np.full((40, 40), np.nan, "float32")
    heights[15:25, 15:25] = RAMP[15:25, 15:25]
    dem = write(tmp_path / "island.tif", heights)
    outline = write_polygons(tmp_path / "land.gpkg", [shapely.box(4.13, 52.13, 4.27, 52.27)])
    sampled = TerrainAt(dem, PLACE, (52.195, 4.145), (52.195, 4.05), land_mask=outline)
    assert (sampled.zones, sampled.warnings) == (["inland", "sea", "sea"], [])
    assert warned(TerrainAt(dem, PLACE, (52.195, 4.05), sea_mask=outline), "mask-inverted")


@pytest.mark.parametrize("name", ["landcover.tif", "nlcd.tif", "CLCD_v01_2020.tif", "CLMS_CLCplus_2021.tif"])
@pytest.mark.parametrize("codes", [(1, 2), (3, 7, 44), (11, 21)])
def test_small_codes_alone_are_never_corine(tmp_path, name, codes):
    dem, cover = write(tmp_path / "dem.tif"), write(tmp_path / name, np.resize(np.uint8(codes), (40, 40)))
    if (name, codes) == ("nlcd.tif", (11, 21)):
        assert height_m(dem, land_cover=[str(cover)]) == 360
        return
    with pytest.raises(InputError, match="land_cover_scheme"):
        TerrainAt(dem, PLACE, land_cover=[str(cover)])


def test_overlapping_dems_that_differ_are_refused_or_named(tmp_path):
    write(tmp_path / "a.tif")
    write(tmp_path / "b.tif")
    assert height_m(tmp_path) == 360
    write(tmp_path / "b.tif", RAMP + 4)
    (notice,) = notices(TerrainAt(tmp_path, PLACE), "overlapping-rasters-differ")
    assert notice["values"]["file"].endswith("a.tif")
    write(tmp_path / "b.tif", RAMP + 100)
    with pytest.raises(InputError, match="same ground"):
        TerrainAt(tmp_path, PLACE)
    write(tmp_path / "b.tif", RAMP[::2, ::2], GRID @ Affine.scale(2))
    assert warned(TerrainAt(tmp_path, PLACE), "overlapping-rasters-on-different-grids")


@pytest.mark.parametrize("east", [GRID @ Affine.translation(20, 0), GRID @ Affine(1.5, 0, 20.75, 0, 1, 0)])
def test_tiles_that_only_share_an_edge_are_no_rivals(tmp_path, east):
    write(tmp_path / "west.tif", RAMP[:, :21])
    write(tmp_path / "east.tif", RAMP[:, 20:] + 3, east)
    assert TerrainAt(tmp_path, (52.2, 4.1), (52.2, 4.3)).warnings == []


@pytest.mark.parametrize("role", ["land_cover", "sea_mask"])
def test_overlapping_classes_that_differ_are_refused(tmp_path, role):
    codes = np.full((40, 40), 50, "uint8")
    write(tmp_path / "maps/worldcover_2020.tif", codes)
    codes[19:22, 19:22] = 10 if role == "land_cover" else 0
    write(tmp_path / "maps/worldcover_2021.tif", codes)
    source = [str(tmp_path / "maps")] if role == "land_cover" else tmp_path / "maps"
    with pytest.raises(InputError, match="same ground"):
        TerrainAt(write(tmp_path / "dem.tif"), PLACE, **{role: source})


def test_the_first_of_several_bands_or_variables_is_named(tmp_path):
    with rasterio.open(write(tmp_path / "one.tif")) as one:
        profile = one.profile | {"count": 2}
    with rasterio.open(tmp_path / "two.tif", "w", **profile) as two:
        two.write(np.stack([RAMP, RAMP - 9]))
    rasterio.shutil.copy(tmp_path / "one.tif", tmp_path / "two.nc", driver="netCDF")
    with netcdf_file(tmp_path / "two.nc", "a") as grid:
        grid.createVariable("error", "h", ("lat", "lon"))[:] = 1
    assert warned(TerrainAt(tmp_path / "two.tif", PLACE), "raster-has-several-bands", band_count=2)
    (notice,) = notices(TerrainAt(tmp_path / "two.nc", PLACE), "raster-has-several-subdatasets")
    assert notice["values"]["subdataset"].endswith("Band1")
    assert height_m(f'NETCDF:"{tmp_path}/two.nc":Band1') == 360
    with pytest.raises(InputError, match="several rasters"):
        find_rasters(tmp_path / "two.nc", "population")


@pytest.mark.parametrize("second", ["b.shp", "deeper/b.shp", "b.gpkg", "b.geojson"])
def test_a_zip_of_several_polygon_files_is_refused(tmp_path, second):
    (tmp_path / "in/deeper").mkdir(parents=True)
    write_polygons(tmp_path / "in" / second, [shapely.box(4, 52, 5, 53)])
    alone = shutil.make_archive(tmp_path / "one", "zip", tmp_path / "in")
    assert PolygonFile.open(alone, "regions").read()[0][0].bounds == (4, 52, 5, 53)
    write_polygons(tmp_path / "in/a.shp", [shapely.box(0, 0, 1, 1)])
    with pytest.raises(InputError, match="several layers"):
        PolygonFile.open(shutil.make_archive(tmp_path / "both", "zip", tmp_path / "in"), "regions")


def test_one_layer_of_a_geopackage_is_named(tmp_path):
    file = write(tmp_path / "all.gpkg", np.ones((40, 40), "float32"), driver="GPKG", RASTER_TABLE="grid")
    dem = write(tmp_path / "dem.tif")
    import geopandas

    for layer, west in (("here", 4), ("there", 9)):
        geopandas.GeoSeries([shapely.box(west, 52, west + 1, 53)], crs=4326).to_file(file, layer=layer)
    with pytest.raises(InputError, match="both polygons and rasters"):
        TerrainAt(dem, PLACE, sea_mask=file)
    with pytest.raises(InputError, match=r"several layers.*GPKG:"):
        PolygonFile.open(file, "regions")
    zones = [TerrainAt(dem, PLACE, sea_mask=f"GPKG:{file}:{layer}").zones[0] for layer in ("here", "there", "grid")]
    assert zones == ["sea", "inland", "sea"]


def test_a_folders_index_spares_opening_files_and_never_goes_stale(tmp_path, cache, monkeypatch):
    for number in range(index.LEAST_FILES):
        write(tmp_path / f"tile.{number}.tif", RAMP[:2, :2], GRID @ Affine.translation(2 * number, 0), nodata=-1)
    with zipfile.ZipFile(tmp_path / "zipped.zip", "w") as archive:
        archive.write(tmp_path / "tile.0.tif", "tile.tif")
    first = find_rasters(tmp_path, "dem")
    opened = []
    monkeypatch.setattr(index, "describe", lambda *given, real=index.describe: opened.append(given[1]) or real(*given))
    assert (find_rasters(tmp_path, "dem"), opened) == (first, [])

    write(tmp_path / "tile.1.tif", RAMP[:3, :2])
    (tmp_path / "tile.2.tif").unlink()
    (tmp_path / "tile.3.tif.aux.xml").write_text("<PAMDataset><SRS>EPSG:32631</SRS></PAMDataset>")
    by_name = {file.source.name: file for file in find_rasters(tmp_path, "dem")}
    assert (by_name["tile.1.tif"].height, by_name["tile.3.tif"].crs.to_epsg(), "tile.2.tif" in by_name) == (
        3,
        32631,
        False,
    )
    assert [file.name for file in opened] == ["tile.1.tif", "tile.3.tif"]

    (stored,) = (cache / "folders").iterdir()
    stored.write_bytes(stored.read_bytes().replace(b'"height": 2', b'"height": 9'))
    assert find_rasters(tmp_path, "dem") == list(by_name.values())
