"""The rasters of the reference folder. The right values are those of its README, or sums made here."""

import shutil

import numpy as np
import pytest
import rasterio

import geoprop
from geoprop import InputError
from tests.support import GEOD, Dem, warned
from tests.terrain.support import TerrainAt, count_people

LINK = {"tx_height_m": 40, "frequency_mhz": 220}
MAP = LINK | {"levels": [0], "radius_km": 4, "resolution_m": 500}


@pytest.fixture
def case(reference, monkeypatch):
    return lambda name: monkeypatch.chdir(reference / "inputs" / name)


@pytest.mark.parametrize(
    ("name", "job", "field_dbuvm"),
    [
        ("small-clip-reads-error-layer", {"dem": "tiles", "tx": (45, 10), "rx": (45.03, 10.04)}, 77.55),
        ("dem-folder-with-quality-layers", {"dem": "tiles", "tx": (45, 10), "rx": (45.03, 10.04)}, 77.01),
        ("one-cell-seam", {"dem": "dem.tif", "tx": (56, 11), "rx": (56.03, 11.04)}, 78.83),
        ("sea-mask-with-classes", {"dem": "dem.tif", "tx": (43, 9), "rx": (42.93, 9.01)}, 78.25),
    ],
)
def test_paths(case, name, job, field_dbuvm):
    case(f"field/{name}")
    sea = {"sea_mask": "tile_WBM.tif"} if "mask" in name else {"all_land": True}
    result = geoprop.path(**LINK, **job, **sea)
    assert (result.field_strength_dbuvm, result.warnings) == (pytest.approx(field_dbuvm, abs=0.01), [])


def test_the_seas_value_in_a_mask_of_any_name(case, tmp_path, cli):
    case("field/sea-mask-with-classes")
    mask = shutil.copyfile("tile_WBM.tif", tmp_path / "water.tif")
    job = LINK | {"dem": "dem.tif", "tx": (43, 9), "rx": (42.93, 9.01), "sea_mask": mask}
    assert "--mask-values" in cli("path", **job).err
    assert geoprop.path(**job, mask_values="1").field_strength_dbuvm == pytest.approx(78.25, abs=0.01)


def test_small_codes_are_not_taken_for_corine(case):
    case("field/small-codes-taken-for-corine")
    job = LINK | {"dem": "dem.tif", "all_land": True, "tx": (37.5, -110.5), "rx": (37.53, -110.46)}
    job |= {"model": "p1812", "rx_height_m": 1.5, "land_cover": "landcover.tif"}
    job["step_m"] = 277.47  # the DEM's cell, for which the case gives its field
    with pytest.raises(InputError, match="land_cover_scheme"):
        geoprop.path(**job)
    assert geoprop.path(**job, land_cover_table="classes.csv").field_strength_dbuvm == pytest.approx(72.26, abs=0.005)


def test_a_density_without_a_unit(case):
    case("field/density-without-unit")
    job = MAP | {"dem": "dem.tif", "all_land": True, "tx": (38.1, -3.2)}
    job |= {"population": "grid_population_density_2020_30_sec.tif"}
    with pytest.raises(InputError, match="population_unit"):
        geoprop.coverage(**job)
    mapped = geoprop.coverage(**job, population_unit="per-km2").summary["mapped"]
    assert mapped["population"] == pytest.approx(10148, abs=0.5)


def test_two_years_of_population_in_one_folder(case):
    case("field/population-folder-overlap")
    with pytest.raises(InputError, match=r"ppp_2000_1km\.tif and .*ppp_2020_1km\.tif"):
        geoprop.coverage(**MAP, dem="dem.tif", all_land=True, tx=(9.1, 7.4), population="people")


def test_an_island_whose_sea_is_no_data(case):
    case("field/island-dem-nodata-sea")
    result = geoprop.coverage(**MAP | {"radius_km": 6}, dem="dem.tif", tx=(32.8, -16.9), land_mask="land.geojson")
    assert result.summary["mapped"]["area_km2"] == pytest.approx(113.5, abs=0.05)
    assert not warned(result, "mask-inverted")


def test_sao_miguel_is_mapped_whole_with_its_boundaries_as_the_land(case):
    case("published/sao-miguel")
    result = geoprop.coverage(
        **LINK,
        dem="eu_dem_v11.tif",
        land_mask="concelhos.gpkg",
        tx=(37.76, -25.49),
        bounds=[-25.89, 37.65, -25.11, 37.95],
        resolution_m=1000,
        population="gpw_v411_2020_count_2020.tif",
    )
    assert (result.summary["pixels"]["no_data"], warned(result, "mask-inverted")) == ({}, False)
    assert result.summary["mapped"]["population"] == pytest.approx(stored("gpw_v411_2020_count_2020.tif").sum(), abs=1)


def test_sao_miguels_cliffs_are_no_shore_until_the_user_says_so(case):
    case("published/sao-miguel")
    places = (37.76, -25.49), (37.62, -25.49), (37.98, -25.2)
    assert TerrainAt("eu_dem_v11.tif", *places).zones == ["inland", "hole", "hole"]
    sampled = TerrainAt("eu_dem_v11.tif", *places, missing_as_sea=True)
    assert (sampled.zones, sampled.warnings) == (["inland", "sea", "sea"], [])


def stored(file):
    with rasterio.open(file) as dataset:
        return dataset.read(1, masked=True).astype(float).filled(0)


def test_gpws_density_is_asked_about_and_its_coast_warned_of(case):
    case("published/sao-miguel")
    file = "gpw_v411_2020_density_2020.tif"
    with pytest.raises(InputError, match="population_unit"):
        count_people(file)
    cell = 1 / 120
    rows_km2 = [
        GEOD.polygon_area_perimeter([0, cell, cell, 0], [north - cell, north - cell, north, north])[0] / 1e6
        for north in 38 - cell * np.arange(48)
    ]
    people, warnings = count_people(file, "per-km2")
    assert people == pytest.approx(stored(file).sum(axis=1) @ rows_km2, rel=1e-4)
    assert warned(warnings, "population-density-of-land")


def test_worldpops_years_are_counted_singly_and_refused_together(case):
    case("published/worldpop")
    for year in (2010, 2020):
        file = f"ppp_{year}_1km_Aggregated.tif"
        assert count_people(file) == (pytest.approx(stored(file).sum()), [])
    with pytest.raises(InputError, match="same ground"):
        count_people(".")


def test_zions_recoded_nlcd_needs_its_table_and_is_no_dem(case):
    case("published/zion")
    job = LINK | {"dem": "srtm.tif", "all_land": True, "tx": (37.3, -113.05), "rx": (37.35, -113.0)}
    with pytest.raises(InputError, match="land_cover_table"):
        geoprop.path(**job, land_cover="nlcd.tif")
    profile = geoprop.path(**job, land_cover="nlcd.tif", land_cover_table="classes.csv").profile
    assert 15 in set(profile.clutter_height_m) <= {0, 10, 15}
    assert TerrainAt(".", job["tx"]).heights_m == pytest.approx(Dem.read("srtm.tif").at([-113.05], [37.3]))
    with pytest.raises(InputError, match="picture"):
        TerrainAt("nlcd.tif", job["tx"])
