"""The plugin in the real QGIS, offscreen. What it would run is run here, after QGIS has closed."""

import gzip
import json
import shutil
import subprocess
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
import rasterio
from pyproj import Transformer

import geoprop
from tests.examples import NAMES, places_and_road
from tests.qgis_plugin.qgis_support import MAPPED, QGIS_PROCESS, QGIS_PYTHON, user_of_qgis
from tests.support import HILLS, RIDGE, SMALL, STATIONS, VALLEYS, Dem, read_rows, values, write_rows

CLICKED = "{},{} [EPSG:3857]".format(*Transformer.from_crs(4326, 3857).transform(*RIDGE["tx"]))
GROUND = {"DEM": str(HILLS["dem"]), "MORE": "--all-land --step-m 90", "OUTPUTS": "tif"}
TRANSMITTER = GROUND | {"TX": CLICKED, "TX_HEIGHT_M": 60, "FREQUENCY_MHZ": 602}
COVERAGE = TRANSMITTER | {"RADIUS_KM": 6, "RESOLUTION_M": 300}
BOX = {"BOUNDS": "-84.38,-84.11,36.48,36.70 [EPSG:4326]", "RESOLUTION_M": 3000}
NETWORK = GROUND | BOX | {"MIN_FIELD_DBUVM": 54}
RECEIVER = (36.6, -84.2)
STATION_LAYERS = """text text_without_shapes text_on_a_grid package package_of_several filtered selected edited moved
    memory temporary elsewhere sheet filtered_sheet"""
DEM_LAYERS = """zip zip_by_name folder gzip package variable page virtual virtual_of_temporary temporary memory assigned
    several"""
_SHARED = "DEM MODEL TIME_PCT RX_HEIGHT_M SEA_MASK LAND_COVER MORE OUTPUT REPORT LAYERS"
_SITE = "TX TX_HEIGHT_M FREQUENCY_MHZ ERP_KW PATTERN AZIMUTH_DEG TILT_DEG"
_MAP = "RADIUS_KM BOUNDS RESOLUTION_M POPULATION REGIONS SERVICE"
RELEASED = {
    "coverage": f"{_SHARED} {_SITE} {_MAP} LEVELS",
    "path": f"{_SHARED} {_SITE} RX",
    "interference": f"{_SHARED} {_MAP} STATIONS WANTED MIN_FIELD_DBUVM PROTECTION_RATIO_DB",
    "network": f"{_SHARED} {_MAP} STATIONS MIN_FIELD_DBUVM",
    "siting": f"{_SHARED} {_MAP} TARGET CANDIDATES ALLOWED_LAND STATIONS FREQUENCY_MHZ ERP_KW TX_HEIGHT_M "
    "MIN_FIELD_DBUVM SITES TARGET_SHARE_PCT",
}


def write_lists(folder):
    (folder / "patterns").mkdir(parents=True)
    (folder / "patterns/beam.txt").write_text(" ".join(["0"] + ["-12"] * 35))
    two = [row | {"pattern": "patterns/beam.txt"} for row in read_rows(STATIONS)[:2]]
    two = [row | {name: float(row[name]) for name in list(row)[1:6]} for row in two]
    lists = {"two": two, "all": [*two, two[0] | {"name": "Extra", "lat": 36.5}]}
    book = openpyxl.Workbook()
    for name, rows in reversed(lists.items()):
        write_rows(folder / f"{name}.csv", rows)
        sheet = book.create_sheet(name)
        for cells in (rows[0], *(row.values() for row in rows)):
            sheet.append(list(cells))
    book.save(folder / "book.xlsx")
    write_rows(folder / "astray.csv", [row | {"lat": row["lat"] - 0.05} for row in two])
    to_grid = Transformer.from_crs(4326, 32616).transform
    on_grid = [dict(zip("XY", to_grid(row.pop("lat"), row.pop("lon")), strict=True)) | row | {"fid": 1} for row in two]
    write_rows(folder / "grid.csv", on_grid)


def write_dems(folder):
    ground = Dem.read(HILLS["dem"])
    Dem(np.full_like(ground.heights, 9), ground.transform).write(folder / "flat.tif", dtype="int16")
    ground.part(0, 0, len(ground.heights), 100).write(folder / "west.tif")
    (folder / "tiles").mkdir()
    shutil.copy(HILLS["dem"], folder / "tiles")
    ground.write(folder / "mislabelled.tif", crs="EPSG:4230")
    (folder / "dem.tif.gz").write_bytes(gzip.compress(Path(HILLS["dem"]).read_bytes(), 1))
    with zipfile.ZipFile(folder / "dems.zip", "w") as archive:
        archive.write(folder / "flat.tif", "a.tif")
        archive.write(HILLS["dem"], "in/hills.tif")


def study_parameters(folder, saved):
    rows = [row | {"effective_heights_m": " ".join(["90"] * 36)} for row in read_rows(STATIONS)]
    lists = {
        "STATIONS": write_rows(folder / "old.csv", rows[1:2]),
        "PROPOSED": write_rows(folder / "new.csv", rows[:1]),
    }
    sites = f"{saved('interference')}/layers.gpkg|layername=sites"
    plan = NETWORK | {"STATIONS": STATIONS, "PROTECTION_RATIO_DB": 20}
    receiver = {"RX": "-84.2,36.6 [EPSG:4326]"}
    drawn = {"OVERLAY": [sites, places_and_road(folder)], "TOWNS": "none"}
    measured = read_rows(geoprop.sample_path("jacksboro_measurements_synthetic.csv"))[:40]
    return {
        "coverage": COVERAGE | {"LEVELS": "50,60", "CRS": "EPSG:32617", "RECEIVED_POWER": True, "ERP_W": 10} | drawn,
        "path": TRANSMITTER | receiver,
        "interference": plan | {"STATIONS": sites, "WANTED": NAMES[0]},
        "network": NETWORK | {"STATIONS": STATIONS, "WHERE": "name!=West\nname!=Valley"},
        "points": GROUND | {"STATIONS": STATIONS, "POINTS": places_and_road(folder), "SERVICE": "dvb-t2-fixed"},
        "impact": plan | lists,
        "optimize": plan | {"WANTED": ["Ridge", "North"], "VARY": "channels", "FREQUENCIES_MHZ": "602,610"},
        "siting": NETWORK | {"CANDIDATES": sites, "FREQUENCY_MHZ": 602, "SITES": 2.0, "TX_HEIGHT_M": "20,40"},
        "compare": {"BEFORE": saved("interference"), "AFTER": saved("network"), "OUTPUTS": "tif"},
        "protect": GROUND
        | receiver
        | {"STATIONS": STATIONS, "FREQUENCY_MHZ": 602, "BANDWIDTH_MHZ": 8, "NOISE_FIGURE_DB": 0},
        "heights": TRANSMITTER | {"MORE": "", "MISSING_AS_SEA": True, "AZIMUTH_STEP_DEG": 90},
        "coordinate": lists | {"PROCEDURE": "ge06", "ALL_LAND": True, "AT_SITES": True, "OUTPUTS": "tif"},
        "satellite": GROUND | BOX | {"MORE": "", "SATELLITE_LON": -100, "FREQUENCY_MHZ": 800, "DISH_M": 1},
        "validate": GROUND
        | {"MEASUREMENTS": write_rows(folder / "drive.csv", measured), "STATIONS": STATIONS, "STATION": "Ridge"}
        | {"COLUMN": "field_dbuvm=field_dbuvm"},
    }


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    return user_of_qgis(tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("plugin é")


@pytest.fixture(scope="module")
def found(environment, saved, folder):
    write_lists(folder / "lists")
    write_dems(folder)
    given = {
        "command": Path(environment["HOME"], "bin/geoprop"),
        "dem": HILLS["dem"],
        "coverage": COVERAGE,
        "network": NETWORK,
        "studies": study_parameters(folder, saved),
        "results": {study: saved(study) for study in MAPPED},
        "place": RECEIVER,
    }
    (folder / "given.json").write_text(json.dumps(given, default=str))
    script = Path(__file__).with_name("plugin_inside_qgis.py")
    off_path = environment | {"PATH": "/usr/bin:/bin"}
    ran = subprocess.run([QGIS_PYTHON, script, folder], env=off_path, capture_output=True, text=True, timeout=600)
    assert (ran.returncode, "Traceback" in ran.stderr) == (0, False), ran.stderr
    found = json.loads((folder / "found.json").read_text())
    shutil.rmtree(found["temporary"], ignore_errors=True)
    return found


@pytest.fixture
def made(found, folder, cli):
    def run(name):
        assert isinstance(found["commands"][name], list), found["commands"][name]
        ran = cli(*found["commands"][name])
        assert ran.status == 0, ran.err
        return folder / name

    return run


def layer(folder, name):
    with rasterio.open(folder / f"{name}.tif") as dataset:
        return dataset.read(1)


def summary(folder):
    return json.loads((folder / "summary.json").read_text("utf-8"))


def test_the_released_names_stay(found):
    assert sorted(found["parameters"]) == sorted(MAPPED)
    assert {study: set(names.split()) - set(found["parameters"][study]) for study, names in RELEASED.items()} == {
        study: set() for study in RELEASED
    }


def test_every_enum_is_named_as_qt_6_needs(found):
    assert found["unscoped_enums"] == []


def test_a_model_of_the_first_release_runs(found):
    expected = {f"--dem={HILLS['dem']}", "--model=p1812", "--service=dvb-t2-fixed", "--erp-kw=1"}
    assert expected <= set(found["commands"]["model"])


@pytest.mark.parametrize("study", MAPPED)
def test_each_study_runs_and_loads_its_styled_layers(found, made, saved, study):
    assert summary(made(study))["study"] == study
    with zipfile.ZipFile(saved(study) / "project.qgz") as archive:
        nodes = ElementTree.fromstring(archive.read("project.qgs")).iter("layer-tree-layer")
    expected = [node.get("name") for node in nodes if node.get("source") != "./hillshade.tif"]
    assert list(found["loaded"][study]) == expected
    renderers = [renderer for renderer, _ in found["loaded"][study].values()]
    assert "singlebandgray" not in renderers


@pytest.fixture(scope="module")
def beamed(found, folder):
    stations = folder / "lists/two.csv"
    return geoprop.network(**HILLS | VALLEYS | {"resolution_m": 3000}, min_field_dbuvm=54, stations=stations)


@pytest.mark.parametrize("kind", STATION_LAYERS.split())
def test_a_station_layer_is_read_as_shown_and_finds_its_patterns(made, beamed, kind):
    np.testing.assert_allclose(layer(made(f"stations_{kind}"), "margin"), values(beamed, "margin"), atol=0.01)


def test_a_saved_layer_repeats_when_the_result_is_moved_and_the_patterns_are_gone(found, folder, cli, beamed, tmp_path):
    arguments = found["commands"]["stations_text"]
    assert cli(*arguments, overwrite=True).status == 0
    moves = {folder / "stations_text": tmp_path / "moved", folder / "lists": tmp_path / "hidden"}
    for old, new in moves.items():
        old.rename(new)
    try:
        again = geoprop.run(tmp_path / "moved")
    finally:
        for old, new in moves.items():
            new.rename(old)
    np.testing.assert_allclose(values(again, "margin"), values(beamed, "margin"), atol=0.01)


@pytest.mark.parametrize("kind", DEM_LAYERS.split())
def test_any_dem_layer_gives_the_same_path_and_outlasts_qgis(made, kind):
    expected_db = geoprop.path(**HILLS | RIDGE, rx=RECEIVER).basic_loss_db
    assert geoprop.run(made(f"dem_{kind}")).basic_loss_db == pytest.approx(expected_db, abs=0.01)


def test_terrain_is_downloaded_only_if_none_is_given_and_none_is_dropped(found):
    downloading = [name for name, arguments in found["commands"].items() if "--dem=copernicus90" in arguments]
    assert downloading == ["no_dem"]
    assert "x.tif is no layer" in found["commands"]["lost_dem"]


def test_a_run_gives_the_commands_own_map_with_its_warnings_and_can_be_cancelled(found, folder):
    np.testing.assert_allclose(layer(folder / "done", "field_strength"), values(geoprop.coverage(**SMALL)), atol=0.01)
    assert found["layers"]["Field strength, dB(µV/m)"] == ["singlebandpseudocolor", True]
    assert found["layers"]["Service areas"] == ["categorizedSymbol", False]
    assert any("--rx-feeder-loss-db" in line for line in found["warnings"])
    assert (0 < found["cancelled_at_pct"] < 100, (folder / "cancelled").exists()) == (True, False)
    assert "not found on PATH" in found["without_command"]


def test_a_click_shows_the_maps_own_numbers(found, saved):
    with rasterio.open(saved("interference") / "margin.tif") as dataset:
        (margin_db,) = next(dataset.sample([Transformer.from_crs(4326, dataset.crs).transform(*RECEIVER)]))
    clicked = found["clicked"]
    assert clicked["meanwhile"].startswith("Computing")  # the click returned before the answer came
    assert f"Margin {margin_db:+.1f} dB" in clicked["verdict"]
    assert {row[0]: row[1] for row in clicked["table"]} == dict.fromkeys(NAMES, "interferer") | {NAMES[0]: "server"}
    assert (clicked["has_profile"], clicked["vertices"]) == (True, 2)
    assert found["beside"]["meanwhile"].startswith("No result is shown here")


def test_qgis_process_passes_on_an_error(environment, tmp_path):
    given = [f"{name}={value}" for name, value in (COVERAGE | {"FREQUENCY_MHZ": 5, "OUTPUT": tmp_path / "out"}).items()]
    arguments = [QGIS_PROCESS, "run", "geoprop:coverage", "--", *given]
    ran = subprocess.run(arguments, env=environment, capture_output=True, text=True, timeout=300)
    assert (ran.returncode != 0, "outside the range" in ran.stderr) == (True, True), ran.stderr
