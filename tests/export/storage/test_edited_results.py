"""Replacing a result loses no layer that the user edited, and no input."""

import json
import os
import shutil
import sqlite3
import zipfile
from contextlib import closing

import geopandas
import pytest
import rasterio
import shapely

import geoprop
from tests.export.support import LINK, QUICK, contents, write, write_list, write_pattern, write_plan
from tests.support import SMALL, write_polygons


@pytest.fixture(scope="module")
def result():
    return geoprop.coverage(**SMALL, erp_kw=1, towns="none", outputs="qgz,shp,geojson")


@pytest.fixture(scope="module")
def link():
    return geoprop.path(**LINK)


@pytest.fixture(scope="module")
def pristine(result, tmp_path_factory):
    return result.save(tmp_path_factory.mktemp("pristine"))


@pytest.fixture(params=["this release", "without checksums of layers", "without a manifest"])
def out(request, pristine, tmp_path):
    """A result that was written an hour ago, by this release or in the manner of an earlier one."""
    out = shutil.copytree(pristine, tmp_path / "out")
    manifest = json.loads((out / "study_manifest.json").read_text())
    if request.param == "without checksums of layers":
        tables = {name: sha256 for name, sha256 in manifest["written_sha256"].items() if name.endswith(".csv")}
        write(out / "study_manifest.json", json.dumps(manifest | {"written_sha256": tables}))
    elif request.param == "without a manifest":
        (out / "study_manifest.json").unlink()
    then_s = out.stat().st_mtime - 3600
    for file in out.iterdir():
        os.utime(file, (then_s, then_s))
    return out


def add_layer(file):
    geopandas.GeoDataFrame(geometry=[shapely.Point(-84.2, 36.6)], crs=4326).to_file(file, layer="mine")


def rename_site(file):
    sites = geopandas.read_file(file, layer="sites")
    sites.assign(name="Mine").to_file(file, layer="sites")


def rename_site_in_table(file):
    file.write_bytes(file.read_bytes()[:-2] + b"7\x1a")


def save_style(file):
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("UPDATE layer_styles SET styleQML = '<qgis/>', update_time = datetime() WHERE id = 1")


def paint(file):
    with rasterio.open(file, "r+", IGNORE_COG_LAYOUT_BREAK="YES") as raster:
        raster.write(raster.read() + 1)


def add_line(file):
    file.write_bytes(file.read_bytes() + b"\n")


def save_project(file):
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("project.qgd", "mine")


@pytest.mark.parametrize(
    ("name", "edit", "layer"),
    [
        ("layers.gpkg", add_layer, "layers.gpkg"),
        ("layers.gpkg", rename_site, "layers.gpkg"),
        ("layers.gpkg", save_style, "layers.gpkg"),
        ("sites.dbf", rename_site_in_table, "sites.shp sites.shx sites.dbf sites.prj sites.cpg"),
        ("sites.geojson", rename_site, "sites.geojson"),
        ("basic_loss.tif", paint, "basic_loss.tif"),
        ("basic_loss.qml", add_line, "basic_loss.qml"),
        ("project.qgz", save_project, "project.qgz"),
    ],
)
def test_an_edited_layer_is_refused_or_kept_whole(cli, link, out, name, edit, layer):
    edit(out / name)
    before = contents(out)
    ran = cli("run", out, overwrite=True)
    assert (ran.status, "was changed after the earlier result" in ran.err, contents(out)) == (2, True, before)
    link.save(out, overwrite=True)
    assert {part: before[part] for part in layer.split()}.items() <= contents(out).items()
    assert not (out / "field_strength.tif").exists()


def test_an_edit_that_lies_only_in_the_log_of_an_open_geopackage_is_kept(link, out):
    with closing(sqlite3.connect(out / "layers.gpkg", isolation_level=None)) as open_in_qgis:
        open_in_qgis.execute("PRAGMA journal_mode = WAL")
        open_in_qgis.execute("CREATE TABLE notes (text TEXT)")
        link.save(out, overwrite=True)
        assert {"layers.gpkg", "layers.gpkg-wal"} <= {file.name for file in out.iterdir()}


def test_layers_that_were_only_opened_are_replaced(link, out):
    before = (out / "layers.gpkg").read_bytes()
    with closing(sqlite3.connect(out / "layers.gpkg")) as database:
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA journal_mode = DELETE; ANALYZE")
    assert (out / "layers.gpkg").read_bytes() != before
    write(out / "basic_loss.tif.aux.xml", "<PAMDataset/>")
    write(out / "sites.qix", "an index")
    link.save(out, overwrite=True)
    assert not {"layers.gpkg", "basic_loss.tif", "basic_loss.tif.aux.xml", "sites.qix"} & contents(out).keys()


def test_a_slowly_copied_result_is_replaced(result, out):
    start_s = out.stat().st_mtime
    for index, file in enumerate(sorted(out.iterdir(), reverse=True)):
        os.utime(file, (start_s + index, start_s + index))
    assert result.save(out, overwrite=True, outputs="tif") == out
    assert not (out / "sites.shp").exists()


def test_the_last_copy_of_each_input_is_kept(cli, link, tmp_path):
    out = geoprop.network(**write_plan(tmp_path)).save(tmp_path / "out")
    first = contents(out / "study_inputs")
    assert cli("run", out, overwrite=True).status == 0
    assert not (out / "earlier_inputs").exists()

    write_pattern(tmp_path / "antennas/panel.msi", back_db=5)
    write_polygons(tmp_path / "gis/county.shp", [shapely.box(-84.3, 36.5, -84.2, 36.6)], name=["Other"])
    ran = cli("run", out, overwrite=True)
    changed = {name: data for name, data in first.items() if name.startswith(("antennas/", "gis/"))}
    assert (ran.status, contents(out / "earlier_inputs/1")) == (0, changed)
    assert "earlier_inputs/1 keeps its copy of" in ran.err

    (tmp_path / "lists/plan.csv").unlink()
    for _ in range(2):
        link.save(out, overwrite=True)
    assert contents(out / "earlier_inputs/2") == {"lists/plan.csv": first["lists/plan.csv"]}
    assert (contents(out / "earlier_inputs/1"), (out / "earlier_inputs/3").exists()) == (changed, False)


def test_a_copy_that_became_the_original_is_kept(link, tmp_path):
    out = geoprop.network(stations=write_list(tmp_path / "list.csv"), **QUICK).save(tmp_path / "out")
    copy = write_list(out / "study_inputs/list.csv", erp_kw=5)
    edited = copy.read_bytes()
    geoprop.run(out, stations=copy).save(out, overwrite=True)
    geoprop.run(out).save(out, overwrite=True)
    assert edited in contents(link.save(out, overwrite=True)).values()


def test_a_result_that_moved_with_its_inputs_keeps_no_more_copies(link, tmp_path):
    geoprop.network(stations=write_list(tmp_path / "a/list.csv"), **QUICK).save(tmp_path / "a/out")
    out = link.save((tmp_path / "a").rename(tmp_path / "b") / "out", overwrite=True)
    assert not (out / "earlier_inputs").exists()


@pytest.mark.parametrize("options", [{}, {"where": "name=North"}])
@pytest.mark.parametrize("name", ["pattern.csv", "hard link.csv"])
def test_stations_never_replaces_a_pattern_of_the_list(cli, tmp_path, name, options):
    pattern = write(tmp_path / "pattern.csv", "azimuth_deg,attenuation_db\n0,0\n90,10\n180,20\n270,10\n")
    os.link(pattern, tmp_path / "hard link.csv")
    stations = write_list(tmp_path / "list.csv", ("pattern.csv", ""))
    before = contents(tmp_path)
    ran = cli("stations", stations, "-o", tmp_path / name, overwrite=True, **options)
    assert (ran.status, "an input is never replaced" in ran.err, contents(tmp_path)) == (2, True, before)
