"""The files of a result folder, and the same layers in Python."""

import json
import tomllib
import zipfile
from xml.etree import ElementTree

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import geoprop
from geoprop.engine.area import Circle, lay_grid
from geoprop.export import contours
from geoprop.studies.catalogue import STUDIES
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Box
from tests.examples import NAMES
from tests.support import SMALL, read_rows


def test_a_coverage_folder(saved):
    folder = saved("coverage")
    layers = ("field_strength.tif", "basic_loss.tif", "contours.shp", "service_areas.shp")
    assert {
        *layers,
        *(name[:-3] + "qml" for name in layers),
        "layers.gpkg",
        "map.png",
        "summary.json",
        "study.toml",
    } <= {file.name for file in folder.iterdir()}
    with rasterio.open(folder / "field_strength.tif") as dataset:
        assert (dataset.dtypes, dataset.units, dataset.crs, dataset.tags()["frequency_mhz"]) == (
            ("float32",),
            ("dB(µV/m)",),
            "EPSG:32616",
            "602.0",
        )
        assert (np.isnan(dataset.nodata), dataset.tags(ns="IMAGE_STRUCTURE")["LAYOUT"]) == (True, "COG")
        field = dataset.read(1)
    areas, lines = (geopandas.read_file(folder / name).set_index("level") for name in layers[:1:-1])
    assert areas.is_valid.all()
    assert any(part.interiors for part in areas.explode().geometry)
    for entry in json.loads((folder / "summary.json").read_text("utf-8"))["levels"]:
        assert entry["area_km2"] == pytest.approx(0.01 * (field >= entry["level"]).sum(), rel=2e-3)
        assert areas.area[entry["level"]] / 1e6 == pytest.approx(entry["area_km2"], rel=0.02)
        assert areas.boundary[entry["level"]].buffer(1).contains(lines.geometry[entry["level"]])


@given(arrays(np.float32, (9, 9), elements=st.sampled_from([np.nan, -3, 0, 0.5, 4])), st.sampled_from([4, 2048]))
def test_polygons_are_valid_and_hold_just_the_pixels_that_reach_the_level(monkeypatch, field, block):
    monkeypatch.setattr(contours, "BLOCK_PIXELS", block)
    grid = lay_grid(Circle(Site(45, 9), 1), 100, None).part(Box(0, 0, 9, 9))
    shapes = contours.level_areas("a", "a", grid, field, [0], "").whole().geometry
    assert shapely.is_valid(shapes).all()
    centres = shapely.points(*grid.to_xy(*np.mgrid[:9, :9][::-1]))
    np.testing.assert_array_equal(shapely.intersects(shapely.union_all(shapes), centres), field >= 0)


@pytest.mark.parametrize("study", STUDIES)
def test_every_study_repeats_from_its_file(saved, study):
    folder = saved(study)
    again, first = geoprop.run(folder / "study.toml"), json.loads((folder / "summary.json").read_text("utf-8"))
    assert {key: value for key, value in again.summary.items() if key != "tiles"} == {
        key: value for key, value in first.items() if key not in ("tiles", "files")
    }
    assert tomllib.loads((folder / "study.toml").read_text("utf-8"))["format"] == 1
    for file in set(folder.glob("*.tif")) - {folder / "hillshade.tif"}:
        with rasterio.open(file) as dataset:
            np.testing.assert_array_equal(again.raster(file.stem).values, dataset.read(1))


def test_names_stay_text_in_layers_tables_and_kml(saved):
    folder = saved("interference")
    for file, options in (("sites.shp", {}), ("sites.geojson", {}), ("layers.gpkg", {"layer": "sites"})):
        assert geopandas.read_file(folder / file, **options).name.tolist() == NAMES
    assert {row["name"] for row in read_rows(folder / "interferers.csv")} == {"'=1+1", *NAMES[2:]}
    assert geopandas.read_file(folder / "noise_limited.geojson").total_bounds == pytest.approx(
        [-84.38, 36.48, -84.11, 36.70], abs=0.02
    )
    with zipfile.ZipFile(next(folder.glob("*.kmz"))) as archive:
        kml = ElementTree.fromstring(archive.read("doc.kml"))
        assert all(link.text in archive.namelist() for link in kml.iterfind(".//{*}GroundOverlay//{*}href"))
    (sites,) = (layer for layer in kml.iterfind(".//{*}Folder") if layer.findtext("{*}name") == "Sites")
    assert len(sites.findall("{*}Placemark/{*}Point")) == 4
    assert {"=1+1", NAMES[2]} <= {name.text for name in kml.iterfind(".//{*}name")}
    assert float(kml.find(".//{*}LatLonBox/{*}north").text) == pytest.approx(36.70, abs=0.02)


def test_results_in_python():
    result = geoprop.coverage(**SMALL, name=NAMES[0])
    assert result.vector("service_areas").crs == result.raster("basic_loss").crs
    assert result.plot("basic_loss").axes[0].images
    with pytest.raises(geoprop.InputError, match="field_strength"):
        result.raster("field")
