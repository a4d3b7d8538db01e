import numpy as np
import pytest
import shapely

from geoprop import InputError
from geoprop.readers.places import read_places
from tests.support import write_rows, write_shapes

ROAD = [(-84.35, 36.5), (-84.25, 36.62), (-84.12, 36.68)]
TOWN = {"name": "Town", "lat": 36.63, "lon": -84.22}


def test_every_format_gives_the_same_route(tmp_path):
    import geopandas

    vertices = "".join(f'<trkpt lat="{lat}" lon="{lon}"/>' for lon, lat in ROAD)
    coordinates = " ".join(f"{lon}, {lat},0" for lon, lat in ROAD)
    texts = {
        "track.gpx": f"<gpx><trk><name>Côte</name><trkseg>{vertices}</trkseg></trk></gpx>",
        "route.gpx": f"<gpx><rte><name>Côte</name>{vertices.replace('trkpt', 'rtept')}</rte></gpx>",
        "line.kml": f"<kml><Placemark><name>Côte</name><LineString><coordinates>{coordinates}</coordinates>"
        "</LineString></Placemark></kml>",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    pieces = [shapely.LineString(ROAD[1:]), shapely.LineString(ROAD[:2])]
    layer = geopandas.GeoDataFrame({"Name": ["Côte"] * 2}, geometry=pieces, crs=4326).to_crs(32616)
    for name in ("pieces.gpkg", "pieces.shp"):
        layer.to_file(tmp_path / name)
    (tmp_path / "pieces.cpg").unlink()
    for name in (*texts, "pieces.gpkg", "pieces.shp"):
        places, (route,) = read_places(str(tmp_path / name), None)
        assert (places, route.name) == ([], "Côte")
        np.testing.assert_allclose(route.parts, [ROAD], atol=1e-8)


def test_bad_files_are_refused_with_their_cause(tmp_path):
    (tmp_path / "bad.gpx").write_text('<gpx><rte><rtept lat="x" lon="1"/></rte></gpx>')
    files = {
        "damaged": tmp_path / "bad.gpx",
        "only polygons": write_shapes(tmp_path / "area.geojson", Area=shapely.box(0, 0, 1, 1)),
        "not on the Earth": write_shapes(tmp_path / "utm.geojson", Road=shapely.LineString([(5e5, 4e6), (6e5, 4e6)])),
        "row 3": write_rows(tmp_path / "rows.csv", [TOWN, TOWN | {"lat": "north"}]),
    }
    for cause, file in files.items():
        with pytest.raises(InputError, match=cause):
            read_places(str(file), None)
