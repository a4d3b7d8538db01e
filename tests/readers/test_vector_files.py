"""Every form of vector file, for every option that takes one; and the attribute that names a feature."""

import zipfile

import geopandas
import numpy as np
import pytest
import shapely
from affine import Affine
from pyproj import Transformer

from geoprop import InputError
from geoprop.readers.feature_names import country_field, naming_field
from geoprop.readers.overlays import read_overlays
from geoprop.readers.places import read_places
from geoprop.readers.sheets import candidate_sheets
from geoprop.runtime import journal
from geoprop.studies.common.settings.maps import ZonalSettings
from geoprop.studies.common.setup.zonal_counter import set_up_counter
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import LONLAT, Grid, Projection
from geoprop.terrain.sources.masks import SeaMask
from geoprop.terrain.vectors.layer import LoadedLayer
from geoprop.terrain.vectors.polygons import PolygonFile
from tests.support import warning_codes, write_polygons

NAME = "Côte d'Été"
POINT = shapely.Point(7.41, 43.86)
LINE = shapely.LineString([(7.4, 43.85), (7.42, 43.87)])
AREA = shapely.box(7.4, 43.84, 7.44, 43.87)
GRID = Grid(Projection(LONLAT, Site(43.85, 7.4)), Affine(0.01, 0, 7.35, 0, -0.01, 43.9), 10, 10)
FORMS = [
    *("gpkg", "shp", "fgb", "gml", "geojson", "kml", "kmz", "named layer", "utf-16", "cp1252"),
    *("wkt", "wkt in utf-16 under a title", "ewkt", "wkt with prj"),
    *("zipped shp", "zipped gpkg", "zipped utf-16", "zipped kml", "zipped wkt with prj"),
]


def write_form(folder, form, shape):
    frame = geopandas.GeoDataFrame({"name": [NAME]}, geometry=[shape], crs=4326)
    projected = frame.to_crs(32632)
    if form == "kmz" or form.startswith("zipped"):  # from a folder, on a Mac
        write_form(folder, "kml" if form == "kmz" else form.removeprefix("zipped "), shape)
        parts = [part for part in folder.iterdir() if part.suffix != ".cpg"]
        with zipfile.ZipFile(file := folder / ("all.kmz" if form == "kmz" else "all.zip"), "w") as archive:
            archive.writestr("data/metadata.json", '{"licence": "open"}')
            for part in parts:
                archive.write(part, f"data/{part.name}")
                archive.writestr(f"__MACOSX/data/._{part.name}", b"\0\5\26\7")
    elif form == "named layer":
        projected.translate(9000).to_file(folder / "two.gpkg", layer="other")
        projected.to_file(folder / "two.gpkg", layer="mine")
        return f"GPKG:{folder / 'two.gpkg'}:mine"
    elif form in ("utf-16", "cp1252"):
        (file := folder / "mine.geojson").write_text(frame.to_json(ensure_ascii=False, drop_id=True), form)
    elif "wkt" in form:
        text = {
            "wkt": f'WKT,name\n"{shape.wkt}",{NAME}\n',
            "wkt in utf-16 under a title": f"Our sites\n\nname;geometry\n{NAME};{shape.wkt}\n;\n",
            "ewkt": f"name\tgeom\n{NAME}\tSRID=32632;{projected.geometry[0].wkt}\n",
            "wkt with prj": f'WKT,name\n"{projected.geometry[0].wkt}",{NAME}\n',
        }[form]
        (file := folder / "mine.csv").write_text(text, "utf-16" if "utf-16" in form else "utf-8")
        if "prj" in form:
            file.with_suffix(".prj").write_text(projected.crs.to_wkt("WKT1_ESRI"))
    else:
        file = folder / f"mine.{form}"
        (frame if form == "kml" else projected).to_file(file, driver="KML" if form == "kml" else None)
    return str(file)


def in_degrees(shape, crs):
    return shapely.transform(shape, Transformer.from_crs(crs, 4326, always_xy=True).transform, interleaved=False)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_read_for_every_option(form, tmp_path):
    files = {}
    for shape in (POINT, LINE, AREA):
        (tmp_path / shape.geom_type).mkdir()
        files[shape] = write_form(tmp_path / shape.geom_type, form, shape)
        (overlay,) = read_overlays(files[shape])
        assert overlay.names.tolist() == [NAME]
        assert shapely.hausdorff_distance(in_degrees(overlay.shapes[0], overlay.crs), shape) < 1e-7

    assert read_places(files[POINT], None) == ([(NAME, pytest.approx(POINT.y), pytest.approx(POINT.x))], [])
    (route,) = read_places(files[LINE], None)[1]
    assert route.name == NAME
    np.testing.assert_allclose(route.parts, [LINE.coords])

    (sheet,) = candidate_sheets(files[POINT], "stations", None)  # and measurements, candidates and test points
    (_, header), (_, cells) = sheet.lines()
    assert (header[:2], NAME in cells) == (["geometry_lat", "geometry_lon"], True)
    assert [float(cell) for cell in cells[:2]] == pytest.approx([POINT.y, POINT.x])

    assert PolygonFile.open(files[AREA], "target").burn(GRID).sum() == 12  # and borders and allowed land
    assert SeaMask.open("sea_mask", files[AREA], GRID.projection.near).classes(GRID).sum() == 12
    assert [it.name for it in set_up_counter(ZonalSettings.parse({"regions": files[AREA]}), GRID).regions] == [NAME]


@pytest.mark.parametrize(
    "read",
    [
        read_overlays,
        lambda path: read_places(path, None),
        lambda path: candidate_sheets(path, "stations", None),
        lambda path: PolygonFile.open(path, "regions"),
    ],
)
@pytest.mark.parametrize(
    ("name", "content", "remedy"),
    [
        ("uplinks.json", b'[{"gps": {"latitude": 43.87, "longitude": 7.4}, "rssi": -88}]', "make a table"),
        ("cut.gpkg", b"SQLite", "Give a GeoPackage"),
        ("alone.shp", b"\0\0\x27\x0a", r"\.shx"),
        ("cut.kml", b"<kml><Placemark>", "damaged"),
    ],
)
def test_what_is_no_vector_file_is_refused_in_our_own_words(tmp_path, read, name, content, remedy):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=remedy) as refusal:
        read(str(tmp_path / name))
    assert "driver" not in str(refusal.value).lower()


def test_a_table_with_latitudes_beside_its_wkt_is_read_by_them(tmp_path):
    (file := tmp_path / "both.csv").write_text('WKT,name,lat,lon\n"POINT (372000 4857000)",A,43.86,7.41\n')
    assert read_places(str(file), None) == ([("A", 43.86, 7.41)], [])


def test_wkt_in_metres_needs_its_coordinate_system(tmp_path):
    (file := tmp_path / "bare.csv").write_text('WKT,name\n"POINT (372000 4857000)",A\n')
    with pytest.raises(InputError, match="no coordinate system"):
        read_places(str(file), None)


PARENTS = ["Upland", "Upland", "Upland", "Vale"]
OWN = ["Ashby", "Upland", "Corfe", "Denby"]
CODES = ["ZZ01", "ZZ02", "ZZ03", "ZZ04"]
NATION = ["Arcadia"] * 4


@pytest.mark.parametrize(
    ("columns", "region", "country"),
    [
        ({"GID_2": CODES, "COUNTRY": NATION, "NAME_1": PARENTS, "VARNAME_2": OWN, "NAME_2": OWN}, "NAME_2", "COUNTRY"),
        ({"NAME_0": NATION, "NAME_1": OWN, "NAME_2": PARENTS, "NAME_3": [None] * 4}, "NAME_2", "NAME_0"),
        ({"ADM2_PCODE": CODES, "ADM1_EN": PARENTS, "ADM2_EN": OWN, "ADM0_EN": NATION}, "ADM2_EN", "ADM0_EN"),
        ({"admin0Name": NATION, "admin1Name": PARENTS, "admin2Name": OWN}, "admin2Name", "admin0Name"),
        ({"STATE_NAME": PARENTS, "FIPS": CODES, "COUNTY": OWN}, "COUNTY", "COUNTY"),
        ({"LAD21CD": CODES, "RGN21NM": PARENTS, "LAD21NM": OWN}, "LAD21NM", "LAD21NM"),
        ({"continent": PARENTS, "NAME_EN": OWN, "Name": OWN}, "Name", "Name"),
        ({"Name": [""] * 4, "NOM_DEP": PARENTS, "NOM_COM": OWN}, "NOM_COM", "NOM_COM"),
        ({"people": [1, 2, 3, 4], "code": CODES}, "code", "code"),
        ({"year": [2020] * 4, "tract": [1, 2, 3, 4]}, "tract", None),
    ],
)
def test_the_attribute_that_names_each_feature_is_chosen(columns, region, country):
    layer = LoadedLayer.of("file", "layer", [AREA] * 4, columns, None)
    assert (naming_field(layer), country_field(layer)) == (region, country)


def test_regions_and_places_take_their_own_names_and_repeats_are_warned_of(tmp_path):
    squares = [shapely.box(7.36 + number / 50, 43.84, 7.38 + number / 50, 43.86) for number in range(4)]
    regions = write_polygons(tmp_path / "regions.geojson", squares, NAME_1=PARENTS, NAME_2=OWN)
    for field, names in ((None, OWN), ("name_1", PARENTS)):
        with journal.recording() as recorded:
            census = set_up_counter(ZonalSettings.parse({"regions": regions, "region_field": field}), GRID)
        assert [region.name for region in census.regions] == names
        assert warning_codes(recorded) == ["region-names-repeated"] * bool(field)
    places = write_polygons(tmp_path / "places.gpkg", shapely.centroid(squares), NAME_1=PARENTS, NAME_2=OWN)
    assert [place.name for place in read_places(str(places), None)[0]] == OWN
    assert read_overlays(str(places))[0].names.tolist() == OWN
