"""KML and GeoJSON across 180°: every longitude in range, no edge round the world, and nothing lost."""

import io
import zipfile
from xml.etree import ElementTree

import geopandas
import numpy as np
import pytest
import shapely
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread
from pyproj import CRS

import geoprop
from geoprop.export.formats.wgs84 import in_degrees
from tests.support import GEOD, write_raster


@pytest.fixture(scope="module")
def fiji(tmp_path_factory):
    file = tmp_path_factory.mktemp("fiji") / "dem.tif"
    write_raster(file, np.full((60, 60), 50, "float32"), Affine(0.01, 0, 179.7, 0, -0.01, -16.5))
    return {"dem": file, "all_land": True, "tx_height_m": 30, "frequency_mhz": 602, "outputs": "kmz,geojson"}


def area_km2(shape):
    return (
        sum(GEOD.geometry_area_perimeter(part)[0] for part in shapely.get_parts(shapely.orient_polygons(shape))) / 1e6
    )


def kml_lines(archive):
    kml = ElementTree.fromstring(archive.read("doc.kml"))
    return kml, [
        np.array([p.split(",") for p in line.text.split()], float) for line in kml.iterfind(".//{*}coordinates")
    ]


@pytest.mark.parametrize(("lon", "crs"), [(179.98, None), (-179.98, "EPSG:4326")])
def test_a_map(fiji, tmp_path, lon, crs):
    result = geoprop.coverage(**fiji, tx=(-16.8, lon), radius_km=10, resolution_m=400, crs=crs, levels=[70])
    with zipfile.ZipFile(result.save(tmp_path) / "map.kmz") as archive:
        kml, lines = kml_lines(archive)
        painted_km2 = 0
        for overlay in kml.iterfind(".//{*}GroundOverlay"):
            box = [float(overlay.find(f".//{{*}}{side}").text) for side in ("west", "south", "east", "north")]
            assert -180 <= box[0] < box[2] <= 180
            alpha = imread(io.BytesIO(archive.read(overlay.find(".//{*}href").text)))[..., 3]
            painted_km2 += area_km2(shapely.box(*box)) * (alpha > 0).mean()
    assert all(np.abs(line[:, 0]).max() <= 180 and np.ptp(line[:, 0]) < 1 for line in lines)
    served_km2 = result.summary["levels"][0]["area_km2"]
    (area,) = geopandas.read_file(tmp_path / "service_areas.geojson").geometry
    assert (area.is_valid, area.bounds[0], area.bounds[2]) == (True, -180, 180)
    assert area_km2(area) == pytest.approx(served_km2, rel=0.03)
    assert painted_km2 == pytest.approx(served_km2, rel=0.03)


def test_a_path(fiji, tmp_path):
    geoprop.path(**fiji, tx=(-16.8, 179.9), rx=(-16.7, -179.9)).save(tmp_path)
    with zipfile.ZipFile(tmp_path / "map.kmz") as archive:
        _, lines = kml_lines(archive)
    assert [line[0, 0] for line in lines if len(line) == 1] == [179.9, -179.9]
    (route,) = geopandas.read_file(tmp_path / "path.geojson").geometry
    for parts in (shapely.get_parts(route), [shapely.LineString(line) for line in lines if len(line) > 1]):
        assert sorted(part.bounds[::2] for part in parts) == [(-180, -179.9), (179.9, 180)]


@given(st.sampled_from([-89.9, -60, 0, 45, 89.5]), st.floats(177, 183), st.floats(20, 300))
def test_a_ring_keeps_its_area_and_its_length_even_round_a_pole(lat, lon, radius_km):
    crs = CRS(f"+proj=laea +lat_0={lat} +lon_0={lon} +ellps=WGS84")
    outer, inner = (shapely.Point(0, 0).buffer(1000 * radius_km * share, quad_segs=250) for share in (1, 0.37))
    ring = shapely.MultiPolygon([outer - inner])
    area, lines = in_degrees(np.array([ring, ring.boundary]), crs)
    assert area.is_valid
    assert np.abs(shapely.get_coordinates([area, lines])).max() <= 180
    # In a cylindrical equal-area projection, so that an edge the wrong way round the world would count.
    flat = geopandas.GeoSeries([area.segmentize(0.5)], crs=4326).to_crs("+proj=cea +ellps=WGS84")
    assert flat.area[0] == pytest.approx(ring.area, rel=0.005)
    assert GEOD.geometry_length(lines.segmentize(0.5)) == pytest.approx(ring.length, rel=0.005)
