"""A population from polygons, points and tables of cells."""

import pickle
import shutil
import zipfile

import geopandas
import numpy as np
import pytest
import shapely
from affine import Affine
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS

import geoprop
from geoprop import InputError
from geoprop.readers.population.census_file import CensusFile
from geoprop.readers.population.counts import count_field, parse_counts
from geoprop.runtime import journal
from geoprop.studies.common.settings.maps import ZonalSettings
from geoprop.studies.common.setup.zonal_counter import set_up_counter
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Grid, Projection
from tests.support import GEOD, warned, write_polygons, write_raster

CENTRE = Site(43.86, 7.39)
# Kilometre squares of EPSG:3035 by their south-west corners, with a hole in the middle.
CELLS = {(4109 + east, 2308 + north): 10 + 30 * east + north for east in range(3) for north in range(3)}
del CELLS[4110, 2309]


def grid_in(crs, pixel_m, side_m=12_000, centre=CENTRE):
    projection = Projection(CRS(crs), centre)
    x, y = projection.forward(centre.lon, centre.lat)
    pixel = pixel_m / (80_000 if projection.period else 1)
    count = int(side_m / pixel_m) + 2
    return Grid(projection, Affine(pixel, 0, x - pixel * count / 2, 0, -pixel, y + pixel * count / 2), count, count)


def counted(file, grid, **options):
    """The people in each pixel, and the warnings."""
    with journal.recording() as recorded:
        named = {f"population_{name}": value for name, value in options.items()}
        population = set_up_counter(ZonalSettings.parse({"population": file, **named}), grid).population
    return pickle.loads(pickle.dumps(population)).on(grid), recorded.warnings


@pytest.fixture(scope="module")
def censuses(tmp_path_factory):
    """Each file with its total."""
    folder = tmp_path_factory.mktemp("censuses")
    shapes = [
        shapely.box(7.36, 43.84, 7.39, 43.86).difference(shapely.box(7.37, 43.845, 7.38, 43.85)),
        shapely.MultiPolygon([shapely.box(7.39, 43.84, 7.4, 43.85), shapely.box(7.41, 43.87, 7.42, 43.88)]),
        shapely.Polygon([(7.36, 43.86), (7.38, 43.88), (7.38, 43.86), (7.36, 43.88)]),  # it crosses itself
        shapely.Point(7.39, 43.86).buffer(1e-5),
        shapely.Polygon([(7.4, 43.86), (7.41, 43.86), (7.405, 43.86)]),  # it has no area
        shapely.GeometryCollection([shapely.box(7.41, 43.84, 7.42, 43.85), shapely.Point(7.4, 43.87)]),
    ]
    people = [1, 20, 300, 4000, 50_000, 600_000]
    files = {write_polygons(folder / f"{code}.gpkg", shapes, code, POP=people): 654_321 for code in (4326, 32631)}
    files[write_polygons(folder / "points.gpkg", shapely.centroid(shapes), 3857, POP=people)] = 654_321
    files[write_cells(folder / "cells.csv", "GRD_ID,TOT_P", "1kmN{n}E{e},{people}")] = sum(CELLS.values())
    return files


def write_cells(file, header, row, encoding="utf-8"):
    lines = [row.format(e=east, n=north, people=people) for (east, north), people in CELLS.items()]
    file.write_text("\n".join([header, *lines]) + "\n", encoding)
    return file


@settings(derandomize=True, max_examples=6, deadline=None)
@given(st.sampled_from([4326, 32632, 3035, 3857]), st.floats(150, 9000))
def test_the_total_is_conserved_on_any_map_and_in_any_tiles(censuses, crs, pixel_m):
    grid = grid_in(crs, pixel_m)
    for file, total in censuses.items():
        with journal.recording():
            population = set_up_counter(ZonalSettings.parse({"population": file}), grid).population
        whole = population.on(grid)
        assert np.nansum(whole) == pytest.approx(total, rel=1e-6)
        for box in grid.box.blocks(grid.width // 2 + 1):
            np.testing.assert_allclose(population.on(grid.part(box)), whole[box.slices], rtol=1e-5, atol=1e-3)


def test_each_pixel_has_its_exact_share_and_the_ground_outside_has_no_data(tmp_path):
    grid = grid_in(32632, 500)
    x, y = grid.to_xy(*np.meshgrid(np.arange(grid.width), np.arange(grid.height)))
    pixels = shapely.box(x - 250, y - 250, x + 250, y + 250)
    triangle = shapely.Polygon([(x.min() - 9000, y.mean()), (x.mean(), y.mean() + 4100), (x.mean(), y.mean() - 2900)])
    geopandas.GeoDataFrame({"POP": [7000]}, geometry=[triangle], crs=32632).to_file(file := tmp_path / "part.shp")
    areas = shapely.area(shapely.intersection(pixels, triangle))
    expected = np.where(areas > 1e-3, 7000 * areas / triangle.area, np.nan)  # less is a rounded edge
    np.testing.assert_allclose(counted(file, grid)[0], expected, rtol=2e-4)  # the projection's scale varies by that


def test_regions_divide_the_people_of_shapes_exactly(censuses):
    grid = grid_in(32632, 2500)
    regions = [shapely.box(-1, -1, 2.2, 9), shapely.box(2.2, -1, 9, 2.7), shapely.box(2.2, 2.7, 9, 9)]  # in pixels
    for file in (file for file in censuses if file.suffix == ".gpkg"):
        with journal.recording():
            population = set_up_counter(ZonalSettings.parse({"population": file}), grid).population
        parts = [population.within(region, grid, grid.box) for region in regions]
        assert sum(part.any() for part in parts) > 1
        np.testing.assert_allclose(sum(parts), np.nan_to_num(population.on(grid)), rtol=1e-5, atol=1e-3)


def test_a_polygon_that_the_antimeridian_cuts_keeps_its_people(tmp_path):
    halves = shapely.MultiPolygon([shapely.box(179.98, -17, 180, -16.98), shapely.box(-180, -17, -179.99, -16.98)])
    file = write_polygons(tmp_path / "island.geojson", [halves], population=[900])
    people, _ = counted(file, grid_in(4326, 400, centre=Site(-17, 180)))
    assert np.nansum(people) == pytest.approx(900, rel=1e-5)


def test_withheld_counts_are_no_data_and_are_warned_of(tmp_path):
    strips = [shapely.box(7.35 + number / 100, 43.85, 7.36 + number / 100, 43.87) for number in range(7)]
    file = write_polygons(tmp_path / "text.gpkg", strips, POP=["1,200", "<5", "", None, "-9999", " 34", "0"])
    people, warnings = counted(file, grid_in(4326, 200))
    assert np.nansum(people) == pytest.approx(1234)
    assert np.isfinite(people).sum() == 3 * 4 * 8
    assert warned(warnings, "population-counts-withheld", withheld_count=4, kind="polygon")


def test_totals_beside_their_parts_are_warned_of(tmp_path):
    parts = [shapely.box(7.36, 43.85, 7.38, 43.87), shapely.box(7.38, 43.85, 7.41, 43.87)]
    file = write_polygons(tmp_path / "both.gpkg", [*parts, shapely.union_all(parts)], POP=[1, 2, 3])
    assert warned(counted(file, grid_in(4326, 500))[1], "population-polygons-overlap")


def test_a_density_needs_its_unit(tmp_path):
    file = write_polygons(tmp_path / "dense.gpkg", [area := shapely.box(7.36, 43.84, 7.39, 43.86)], POP_DENS=[100])
    for options in ({}, {"field": "pop_dens"}):
        with pytest.raises(InputError, match="Give `population_"):
            counted(file, grid_in(4326, 500), **options)
    people, _ = counted(file, grid_in(4326, 500), unit="per-km2")
    assert np.nansum(people) == pytest.approx(abs(GEOD.geometry_area_perimeter(area)[0]) / 1e4, rel=1e-5)


def write_grid(folder, form):
    file = folder / "grid.csv"
    east, north = 1000 * np.array(list(CELLS)).T
    if form in ("squares", "centres"):
        squares = shapely.box(east, north, east + 1000, north + 1000)
        columns = {"GRD_ID": [f"1kmN{n}E{e}" for e, n in CELLS], "T": list(CELLS.values())}
        shapes = squares if form == "squares" else shapely.centroid(squares)
        geopandas.GeoDataFrame(columns, geometry=shapes, crs=3035).to_file(folder / "grid.gpkg")
        return folder / "grid.gpkg"
    if form == "zip":
        with zipfile.ZipFile(folder / "grid.zip", "w") as archive:
            archive.write(write_grid(folder, "short"), "data/grid.csv")
            archive.writestr("data/readme.txt", "A census.")
            archive.writestr("__MACOSX/data/._grid.csv", b"\0\5\26\7")
        return folder / "grid.zip"
    header, row = {
        "short": ("TOT_P,GRD_ID,CNTR_CODE,YEAR", "{people},1kmN{n}E{e},ZZ,2011"),
        "long": ("Census 2021\n\nparent;id;Bevölkerung", "10kmN230E410;ZZ_CRS3035RES1000mN{n}000E{e}000;{people},0\n"),
        "x and y of centres": ("x_mp\ty_mp\tEinwohner\tepsg", "{e}500\t{n}500\t{people}\t3035"),
        "x and y of corners": ("X Y Z", "{e}000 {n}000 {people}"),
    }[form]
    return write_cells(file, header, row, "utf-16" if form == "long" else "utf-8")


@pytest.mark.parametrize(
    "form", ["short", "long", "x and y of centres", "x and y of corners", "squares", "centres", "zip"]
)
def test_a_missing_cell_is_empty_within_the_grid_and_no_data_beyond(tmp_path, form):
    grid = Grid(Projection(CRS(3035), CENTRE), Affine(1000, 0, 4_108_000, 0, -1000, 2_312_000), 5, 5)
    expected = np.full((5, 5), np.nan)
    expected[1:4, 1:4] = [[CELLS.get((east, north), 0) for east in (4109, 4110, 4111)] for north in (2310, 2309, 2308)]
    options = {"crs": "EPSG:3035"} if "corners" in form else {}
    people, warnings = counted(write_grid(tmp_path, form), grid, **options)
    np.testing.assert_allclose(people, expected)
    assert not warnings


def test_a_table_of_rounded_latitudes_and_longitudes_equals_its_raster(tmp_path):
    values = np.arange(1, 31, dtype="float32").reshape(5, 6)
    transform = Affine(1 / 120, 0, 7.375, 0, -1 / 120, 43.875)
    lon, lat = transform @ np.meshgrid(np.arange(6) + 0.5, np.arange(5) + 0.5)
    rows = np.stack([lat.ravel(), lon.ravel(), values.ravel()], axis=1)
    np.savetxt(file := tmp_path / "cells.csv", rows, "%.6f", ",", header="latitude,longitude,population", comments="")
    raster = write_raster(tmp_path / "cells.tif", values, transform)
    grid = grid_in(32632, 700)
    np.testing.assert_allclose(counted(file, grid)[0], counted(raster, grid)[0], atol=0.9)


def test_a_layer_of_single_and_multiple_points_is_points(tmp_path):
    shapes = [shapely.Point(7.36, 43.84), shapely.MultiPoint([(7.41, 43.88)])]
    people, _ = counted(write_polygons(tmp_path / "mixed.geojson", shapes, pop=[3, 4]), grid_in(4326, 500))
    assert (np.nansum(people), (people == 0).any()) == (7, True)


def test_scattered_points_keep_their_people_in_one_pixel(tmp_path):
    (file := tmp_path / "towns.csv").write_text("name,lat,lon,pop\nA,43.841,7.362,70\nB,43.879,7.417,5\nTotal,,,75\n")
    people, warnings = counted(file, grid_in(4326, 300))
    assert people[people > 0].tolist() == [5, 70]
    assert (people == 0).any() and np.isnan(people).any()
    assert warned(warnings, "population-rows-without-position", people=75)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y,pop\n4110500,2309500,5\n", "`population_crs`"),
        ("WKT;pop\nPOLYGON ((7.3 43.8,7.4 43.8,7.4;5\n", "not valid WKT"),
        ("district,pop\nAshby,5\n", "joined to"),
        ("id,pop\n1kmN2309E4110,5\n10kmN230E411,50\n", "several sizes"),
        ("id,pop\n1kmN3309E4110,5\n", "does not reach the map"),
        ("id,pop\n1kmN2309E4110,1,200\n", "more cells"),
        ("id,pop\n1kmN2309E4110,x\n", "no number"),
        ("id,pop\n1kmN2309E4110,1.200\n", "could be 1200"),
        ("id,sex,pop\n" + "".join(f"1kmN2309E411{e},{sex},5\n" for e in "01" for sex in "FM"), "several times"),
    ],
)
def test_a_table_that_cannot_be_counted_is_refused(tmp_path, text, cause):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        counted(tmp_path / "bad.csv", grid_in(4326, 500))


NO_COUNTS = """tract GEOID20 INSEE_COM ALAND20 AREA_KM2 YEAR POP_YEAR POP_DENS pop_km2 POP_RANK POP_CODE pop_pct
POP_MALE POPULATED"""


@pytest.mark.parametrize("field", ["POP", "POP20", "pop_2021", "TotalPopulation", "TOT_P", "EWZ", "P21_POP", "POP_EST"])
def test_the_count_is_found_among_other_numbers(field):
    sample = {name: [12] for name in [*NO_COUNTS.split(), "POP_65", "POP_0_14", "pop_15_24", field]}
    assert count_field(sample, CensusFile("census")) == field


@pytest.mark.parametrize("fields", [*NO_COUNTS.split(), "POP2010 POP2020", "households value"])
def test_nothing_else_is_taken_for_a_count(fields):
    with pytest.raises(InputError, match="`population_field`"):
        count_field({name: [12] for name in fields.split()}, CensusFile("census"))


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1.200", "540"], [1200, 540]),
        (["1,200", "5,400"], [1200, 5400]),
        (["1.200", "0.540"], [1.2, 0.54]),
        (["1,200", "12,5"], [1.2, 12.5]),
        (["1.200", "12,5", "1.200,5"], [1200, 12.5, 1200.5]),
        (["1 200", "1'200", "1,200,000", "1e3"], [1200, 1200, 1.2e6, 1000]),
    ],
)
def test_numbers_in_text_are_read_as_their_column_writes_them(cells, numbers):
    assert parse_counts(np.array(cells, object), "pop", CensusFile("census")).tolist() == numbers


def test_a_census_is_counted_by_region_and_again_from_the_stored_result(tmp_path):
    (inputs := tmp_path / "inputs").mkdir()
    squares = [shapely.box(7.36, 43.84, 7.39, 43.86), shapely.box(7.39, 43.84, 7.42, 43.86)]
    census = write_polygons(inputs / "census.shp", squares, 2154, name=["W", "E"], POP10=[1, 2], POP20=[1200, 5400])
    dem = write_raster(tmp_path / "dem.tif", np.full((40, 40), 50, "float32"), Affine(0.01, 0, 7.2, 0, -0.01, 44.1))
    job = {"dem": dem, "all_land": True, "tx": CENTRE, "tx_height_m": 30, "frequency_mhz": 98, "crs": "EPSG:4326"}
    job |= {"bounds": (7.35, 43.83, 7.43, 43.87), "resolution_m": 100, "levels": [0], "outputs": "tif"}
    folder = geoprop.coverage(**job, population=census, population_field="pop20", regions=census).save(tmp_path / "out")
    shutil.rmtree(inputs)
    again = geoprop.run(folder)
    assert again.summary["mapped"]["population"] == 6600
    regions = again.table("regions").set_index("region")["from_0_population"]
    assert regions.to_dict() == pytest.approx({"W": 1200, "E": 5400}, abs=0.1)
    assert geoprop.compare(before=folder, after=folder, outputs="tif").summary["mapped"]["population"] == 6600
