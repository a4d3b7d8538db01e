"""A result reruns on another machine, given the terrain, and says if an input has changed."""

import json
import os
import shutil
import tomllib
import zipfile

import numpy as np
import pytest
import shapely
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import geoprop
from geoprop.export.storage import fingerprints
from geoprop.readers.file_sets import raster_parts
from geoprop.results import input_record
from tests.export.support import LINK, QUICK, contents, write, write_list, write_pattern, write_plan
from tests.support import HILLS, PEOPLE, Dem, notices, raised_codes, values, warned, write_polygons, write_raster

DEM = HILLS["dem"]
TENFOLD = {"erp_kw": 10}


def field(result):
    return values(result, "best_field")


def changes(result):
    return notices(result, "input-changed") + notices(result, "edited-input-not-used")


def emigrate(out, home):
    """The result goes elsewhere, and all that it was made from is gone."""
    (abroad := home.parent / "abroad/deep").mkdir(parents=True)
    moved = out.rename(abroad / "result")
    shutil.rmtree(home)
    return moved


@pytest.fixture
def home(tmp_path):
    return tmp_path / "home"


@pytest.fixture
def first(home):
    result = geoprop.network(**write_plan(home))
    result.save(home / "out")
    return result


def test_a_moved_result_reruns_into_itself_again_and_again(first, home):
    originals = {name: data for name, data in contents(home).items() if not name.startswith(("out/", "gis/dem"))}
    moved = emigrate(home / "out", home)
    with pytest.raises(geoprop.InputError, match=r"dem\.tif is not there.* Give `dem`"):
        geoprop.run(moved)
    for given_dem in (DEM, None):
        again = geoprop.run(moved, dem=given_dem)
        np.testing.assert_array_equal(field(again), field(first))
        assert (changes(again), again.settings) == ([], first.settings | {"dem": [str(DEM)]})
        assert "copy was used" in " ".join(again.summary["remarks"])
        again.save(moved, overwrite=True)
        assert contents(moved / "study_inputs") == originals


def test_a_result_from_windows(first, home):
    def windows(value):
        return value.replace(str(home), "D:/Plans").replace("/", "\\") if str(home) in str(value) else value

    out = home / "out"
    listed = write_list(
        out / "study_inputs/lists/plan.csv", ("..\\antennas\\panel.msi", "D:\\Plans\\library\\panel.msi")
    )
    manifest = json.loads((out / "study_manifest.json").read_text())
    for entry in manifest["inputs"]:
        entry["path"] = windows(entry["path"])
        if entry["setting"] == "stations":
            entry.update(fingerprints.of_file(listed)._asdict())
    write(out / "study_manifest.json", json.dumps(manifest))
    settings = tomllib.loads((out / "study.toml").read_text()) | {"dem": "unused"}
    write(out / "study.toml", tomli_w.dumps({name: windows(value) for name, value in settings.items()}))
    onward = geoprop.run(emigrate(out, home), dem=DEM).save(home.parent / "onward")
    shutil.rmtree(home.parent / "abroad")
    again = geoprop.run(onward)
    np.testing.assert_array_equal(field(again), field(first))
    assert changes(again) == []


def test_a_project_that_moves_whole_needs_no_help(first, home):
    moved = home.rename(home.parent / "renamed")
    again = geoprop.run(moved / "out")
    np.testing.assert_array_equal(field(again), field(first))
    assert (changes(again), again.settings["stations"]) == ([], str(moved / "lists/plan.csv"))
    write_list(moved / "lists/plan.csv", **TENFOLD)
    namesake = geoprop.run(moved / "out")
    np.testing.assert_array_equal(field(namesake), field(first))
    assert warned(namesake, "edited-input-not-used", files=[str(moved / "lists/plan.csv")])


@pytest.mark.parametrize("edited", ["the original", "the copy, alone", "the copy, by name"])
def test_an_edited_list_is_used_and_announced_and_kept(home, edited):
    first = geoprop.network(stations=write_list(home / "list.csv", erp_kw=1), **QUICK)
    out = first.save(home.parent / "out")
    file = write_list(home / "list.csv" if edited == "the original" else out / "study_inputs/list.csv", **TENFOLD)
    text = file.read_bytes()
    if edited == "the copy, alone":
        shutil.rmtree(home)
    with pytest.warns(geoprop.GeopropWarning) as raised:
        again = geoprop.run(out, stations=file if edited == "the copy, by name" else None)
    assert "input-changed" in raised_codes(raised)
    assert warned(again, "input-changed", setting="stations")
    np.testing.assert_allclose(field(again), field(first) + 10, atol=1e-3)
    third = geoprop.run(again.save(out, overwrite=True))
    np.testing.assert_array_equal(field(third), field(again))
    third.save(out, overwrite=True)
    assert (changes(third), file.read_bytes(), contents(out / "study_inputs")) == ([], text, {"list.csv": text})


def test_an_edited_copy_that_is_not_used_is_named_and_not_lost(first, home, cli):
    copy = write_pattern(home / "out/study_inputs/antennas/panel.msi", back_db=3)
    assert warned(geoprop.run(home / "out"), "edited-input-not-used", files=[str(copy)])
    ran = cli("run", home / "out", overwrite=True)
    assert (ran.status, "panel.msi, which was changed" in ran.err) == (2, True)


def test_each_changed_input_is_named(first, home):
    write_pattern(home / "library/panel.msi", back_db=11)
    write_polygons(home / "gis/county.shp", [shapely.box(-84.3, 36.5, -84.2, 36.6)], name=["Other"])
    dem = Dem.read(DEM)
    dem.heights[5, 5] += 1
    write_raster(home / "gis/dem.tif", dem.heights.astype("float32"), dem.transform)
    os.utime(home / "mine.toml", (0, 0))
    changed = [notice["values"] for notice in changes(geoprop.run(home / "out"))]
    by_setting = {change["setting"]: " ".join(change["files"]) for change in changed}
    assert by_setting.keys() == {"pattern", "regions", "dem"}
    assert ("library" in by_setting["pattern"], "county.dbf" in by_setting["regions"]) == (True, True)


def test_inputs_are_kept_as_they_were_read(home):
    pattern = write_pattern(home / "panel.msi")
    dem = shutil.copy(DEM, home / "dem.tif")
    as_read = pattern.read_bytes()
    result = geoprop.path(**LINK | {"dem": dem}, pattern=pattern)
    write_pattern(pattern, back_db=5)
    with dem.open("ab") as stream:
        stream.write(b"more")
    out = result.save(home / "out")
    assert contents(out / "study_inputs") == {"panel.msi": as_read}
    assert len(changes(geoprop.run(out))) == 2


def test_a_folder_of_sites_a_zipped_mask_and_a_population(home):
    write(home / "sites/ridge.qth", "Ridge\n36.5858\n84.2667\n60 m\n")
    write(home / "sites/splat.lrp", "15\n0.005\n301\n602\n5\n0\n0.5\n0.5\n1000\n")
    write(home / "sites/ridge.az", "0\n" + "".join(f"{angle} {1 - angle / 720}\n" for angle in range(360)))
    write(home / "sites/ridge.el", "0 0\n-10 0.5\n0 1\n90 0.1\n")
    write(home / "sites/unread.txt", "mine")
    write_polygons(home / "lake.shp", [shapely.box(-84.2, 36.5, -84.15, 36.55)], name=["Lake"])
    with zipfile.ZipFile(home / "sea.zip", "w") as archive:
        for part in home.glob("lake.*"):
            archive.write(part, part.name)
    files = {"stations": home / "sites", "sea_mask": home / "sea.zip", "population": shutil.copy(PEOPLE, home)}
    first = geoprop.network(**QUICK | files | {"all_land": False})
    moved = emigrate(first.save(home / "out"), home)
    kept = {"sea.zip", "sites/ridge.qth", "sites/splat.lrp", "sites/ridge.az", "sites/ridge.el"}
    assert contents(moved / "study_inputs").keys() == kept
    again = geoprop.run(moved, population=PEOPLE)
    np.testing.assert_array_equal(field(again), field(first))
    assert changes(again) == []


def test_a_text_file_that_is_too_large_to_copy_is_asked_for(home, monkeypatch):
    monkeypatch.setattr(input_record, "MOST_COPIED_BYTES", 100)
    out = geoprop.path(**LINK, pattern=write_pattern(home / "panel.msi")).save(home / "out")
    with pytest.raises(geoprop.InputError, match=r"Edit 'pattern' in study\.toml"):
        geoprop.run(emigrate(out, home))


@pytest.mark.parametrize("text", ["{", '{"inputs": [], "written_sha256": {"../x": ""}}'])
def test_a_damaged_manifest_does_not_stop_a_rerun(home, text):
    write(geoprop.path(**LINK).save(home) / "study_manifest.json", text)
    assert warned(geoprop.run(home), "manifest-unreadable")


def test_a_vrt_stands_for_all_that_it_draws_on(home):
    def vrt(name, tag, source, relative):
        return write(home / name, f'<VRTDataset><{tag} relativeToVRT="{relative}">{source}</{tag}></VRTDataset>')

    files = {write(home / name, "x") for name in ("tiles.zip", "a/b.bil", "a/b.hdr")}
    files.add(vrt("zipped.vrt", "SourceFilename", f"/vsizip/{(home / 'tiles.zip').as_posix()}/n.tif", 0))
    files.add(vrt("a/inner.vrt", "SourceFilename", "b.bil", 1))
    files.add(vrt("warped.vrt", "SourceDataset", "a/inner.vrt", 1))
    assert {*raster_parts(home / "warped.vrt"), *raster_parts(home / "zipped.vrt")} == files


def test_a_copernicus_tile_stands_for_its_water_mask_too(home):
    tile = "Copernicus_DSM_COG_30_N43_00_E006_00"
    files = [write(home / f"{tile}_DEM.tif", "x"), write(home / f"AUXFILES/{tile}_WBM.tif", "x")]
    assert raster_parts(files[0]) == files


@given(st.lists(st.integers(0, 10**12), min_size=1, max_size=50))
def test_fingerprints_cost_little_however_large_the_terrain(sizes):
    blocks = fingerprints.blocks_to_sample(sizes)
    read = sum(count * fingerprints.BLOCK_BYTES or size for count, size in zip(blocks, sizes, strict=True))
    assert read <= min(sum(sizes), fingerprints.MOST_HASHED_BYTES)


def test_sampled_terrain_is_recognised_elsewhere_and_a_change_is_seen(home, monkeypatch):
    monkeypatch.setattr(fingerprints, "MOST_HASHED_BYTES", 1000)
    out = geoprop.path(**LINK).save(home / "out")
    again = geoprop.run(out, dem=shutil.copyfile(DEM, home / "renamed.tif"))
    assert (changes(again), "only its size and samples" in " ".join(again.summary["remarks"])) == ([], True)
    other = write(home / "other", "").with_suffix(".tif")
    other.write_bytes(DEM.read_bytes()[:-1] + b"?")
    assert fingerprints.of_file(other, 4) != fingerprints.of_file(DEM, 4)


def test_the_command_is_told_where_the_terrain_lies(first, home, cli):
    moved = emigrate(home / "out", home)
    assert "Give --dem" in cli("run", moved, overwrite=True).err
    ran = cli("run", moved, overwrite=True, dem=DEM)
    assert (ran.status, "changed" in ran.err, "copy was used" in ran.err) == (0, False, True)


def test_a_pair_of_pattern_files_named_by_an_absolute_path(home):
    azimuths = write(home / "library/panel.az", "0\n" + "".join(f"{angle} 1\n" for angle in range(360)))
    write(home / "library/panel.el", "0 0\n-10 0.5\n0 1\n90 0.1\n")
    first = geoprop.network(stations=write_list(home / "list.csv", (azimuths, "")), **QUICK)
    moved = emigrate(first.save(home / "out"), home)
    again = geoprop.run(geoprop.run(moved).save(moved, overwrite=True))
    np.testing.assert_array_equal(field(again), field(first))
    assert changes(again) == []
