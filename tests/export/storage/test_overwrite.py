"""An input, or a file that no earlier result wrote, is never replaced or deleted."""

import json
import os
import shutil
import stat
import tomllib
from pathlib import Path

import pytest

import geoprop
from geoprop.export.storage import staging
from geoprop.studies.catalogue import STUDIES
from geoprop.studies.common.publish import certain_files
from tests.conftest import ROOT
from tests.export.support import LINK, QUICK, contents, write, write_list, write_pattern
from tests.support import HILLS, RIDGE, read_rows, write_rows

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes")


@pytest.fixture(scope="module")
def link():
    return geoprop.path(**LINK)


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    rows = read_rows(geoprop.sample_path("jacksboro_measurements_synthetic.csv"))[:30]
    drive = write_rows(tmp_path_factory.mktemp("drive") / "drive.csv", rows)
    return geoprop.validate(**HILLS | RIDGE, measurements=drive, export_sg3=True, outputs="tif")


@pytest.fixture
def refused(cli, tmp_path, monkeypatch):
    """A command that must stop before any result exists, and leave every file as it was."""

    def run(*arguments, **options):
        before = contents(tmp_path)
        with monkeypatch.context() as patch:
            patch.setattr(geoprop.Result, "__init__", lambda *_: pytest.fail("the study was computed"))
            ran = cli(*arguments, overwrite=True, **options)
        assert (ran.status, contents(tmp_path)) == (2, before)
        return ran.err

    return run


def test_a_list_under_the_name_of_a_result_table(refused, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = write_list(tmp_path / "stations.csv").read_bytes()
    assert "stations.csv, which no earlier result wrote" in refused("network", "-o.", stations="stations.csv", **QUICK)
    with pytest.raises(geoprop.InputError, match=r"stations\.csv"):
        geoprop.network(stations="stations.csv", **QUICK).save(".", overwrite=True)
    assert contents(tmp_path) == {"stations.csv": before}


def test_a_result_beside_its_inputs_can_be_replaced(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_list(tmp_path / "inputs/stations.csv")
    shutil.copy(HILLS["dem"], tmp_path)
    before = contents(tmp_path)
    for _ in range(2):
        assert cli("network", "-o.", overwrite=True, stations="inputs/stations.csv", **QUICK | {"dem": "."}).status == 0
    ran = cli("run", ".", overwrite=True)
    assert (ran.status, "changed" in ran.err) == (0, False)
    assert before.items() <= contents(tmp_path).items()


@pytest.mark.parametrize("alias", [None, "symbolic", "hard"])
def test_a_calibration_in_the_result_that_would_be_replaced(refused, measured, tmp_path, symlink, alias):
    calibration = measured.save(tmp_path / "fit") / "calibration.toml"
    if alias:
        (symlink if alias == "symbolic" else os.link)(calibration, tmp_path / "other name.toml")
        calibration = tmp_path / "other name.toml"
    assert "--calibration reads" in refused("path", "-o", tmp_path / "fit", calibration=calibration, **LINK)
    with pytest.raises(geoprop.InputError, match="would be lost"):
        geoprop.path(calibration=calibration, **LINK).save(tmp_path / "fit", overwrite=True)


def test_exported_profiles_as_the_measurements(refused, measured, tmp_path):
    fit = measured.save(tmp_path / "fit")
    assert "would be lost" in refused("validate", "-o", fit, measurements=fit / "sg3")


def test_a_pattern_that_the_list_names(refused, link, tmp_path):
    out = link.save(tmp_path / "out")
    write_pattern(out / "profile.qml")
    summary = json.loads((out / "summary.json").read_text("utf-8"))
    write(out / "summary.json", json.dumps(summary | {"files": [*summary["files"], "profile.qml"]}))
    stations = write_list(tmp_path / "list.csv", ("out/profile.qml", ""))
    assert "would be lost" in refused("network", "-o", out, stations=stations, **QUICK)


def test_a_users_own_sg3_folder(refused, tmp_path):
    write(tmp_path / "sg3/notes.txt", "mine")
    drive = geoprop.sample_path("jacksboro_measurements_synthetic.csv")
    assert "holds sg3" in refused("validate", "-o", tmp_path, measurements=drive, export_sg3=True, **HILLS | RIDGE)


def test_a_hand_written_study_file(refused, tmp_path):
    study = write(tmp_path / "study.toml", 'study = "path"  # my notes\n')
    assert "study.toml, which no earlier result wrote" in refused("run", study, "-o", tmp_path)


@pytest.mark.parametrize("text", ["{", "[]", '{"files": ["summary.json", "notes.txt"]}'])
def test_a_summary_that_is_not_ours(refused, tmp_path, text):
    write(tmp_path / "summary.json", text)
    write(tmp_path / "notes.txt", "mine")
    assert "summary.json, which no earlier result wrote" in refused("path", "-o", tmp_path, **LINK)


def test_a_summary_reaches_no_further_than_its_folder(link, tmp_path):
    out = link.save(tmp_path / "out")
    mine = [write(tmp_path / "x", "mine"), write(out / "sub/y", "mine")]
    summary = json.loads((out / "summary.json").read_text("utf-8"))
    summary["files"] += ["../x", str(mine[0]), "..", ".", "", "sub", "sub/y", 7]
    write(out / "summary.json", json.dumps(summary))
    link.save(out, overwrite=True)
    assert [file.read_text() for file in mine] == ["mine", "mine"]


def test_files_of_the_user_in_a_subfolder_of_the_result_stay(measured, link, tmp_path):
    out = measured.save(tmp_path / "out")
    write(out / "sg3/99999.csv", "mine")
    measured.save(out, overwrite=True)
    assert len(list((out / "sg3").iterdir())) == 31
    link.save(out, overwrite=True)
    assert contents(out / "sg3") == {"99999.csv": b"mine"}
    assert not (out / "study_inputs").exists()


def test_a_table_that_the_user_saved_over_is_the_users(refused, link, measured, tmp_path):
    write(link.save(tmp_path) / "profile.csv", "mine")
    assert "was changed after" in refused("path", "-o", tmp_path, **LINK)
    measured.save(tmp_path, overwrite=True)
    assert ((tmp_path / "profile.csv").read_text(), (tmp_path / "breakdown.csv").exists()) == ("mine", False)


def test_links_are_neither_replaced_nor_followed(measured, link, tmp_path, symlink):
    out = measured.save(tmp_path / "out")
    (out / "sg3").rename(tmp_path / "archive")
    symlink(tmp_path / "archive", out / "sg3")
    with pytest.raises(geoprop.InputError, match="holds sg3"):
        measured.save(out, overwrite=True)
    link.save(out, overwrite=True)
    assert len(list((out / "sg3").iterdir())) == 30


def test_a_file_system_that_ignores_letter_case(link, tmp_path, monkeypatch):
    def exists(path):
        return Path(path).parent.is_dir() and Path(path).name.lower() in map(str.lower, os.listdir(Path(path).parent))  # noqa: PTH208

    write(tmp_path / "Profile.CSV", "mine")
    monkeypatch.setattr(os.path, "lexists", exists)
    with pytest.raises(geoprop.InputError, match=r"profile\.csv"):
        link.save(tmp_path, overwrite=True)


def test_a_folder_of_the_first_release_is_replaced_but_for_the_users_files(link, tmp_path):
    out = shutil.copytree(ROOT / "tests/stored/folder-without-manifest", tmp_path / "out")
    write(out / "sg3/00009.csv", "mine")
    fresh = link.save(tmp_path / "fresh")
    link.save(out, overwrite=True)
    assert contents(out).keys() == {*contents(fresh), "sg3/00009.csv"}


def test_a_failure_while_files_are_moved_is_undone(measured, link, tmp_path, monkeypatch):
    def rename(source, target):
        if source.name == "summary.json" and source.parent.name == "new":
            raise PermissionError("in use")
        os.rename(source, target)  # noqa: PTH104

    write(link.save(tmp_path) / "notes.txt", "mine")
    before = sorted(tmp_path.rglob("*")), contents(tmp_path)
    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(PermissionError):
        measured.save(tmp_path, overwrite=True)
    assert (sorted(tmp_path.rglob("*")), contents(tmp_path)) == before


@pytest.mark.parametrize("last", ["old/result.csv", "new/errors.csv", "new/summary.json"])
def test_a_kill_while_files_are_moved_is_undone_by_the_next_run(measured, link, tmp_path, monkeypatch, last):
    def rename(source, target):
        if any(path.as_posix().endswith(last) for path in (source, target)):
            shutil.copytree(tmp_path / "out", tmp_path / "killed/out")  # as a kill would leave it
        os.rename(source, target)  # noqa: PTH104

    write(link.save(tmp_path / "out") / "notes.txt", "mine")
    before = contents(tmp_path / "out")
    monkeypatch.setattr(Path, "rename", rename)
    measured.save(tmp_path / "out", overwrite=True)
    monkeypatch.undo()
    with pytest.raises(geoprop.InputError, match="already holds a result"):
        link.save(tmp_path / "killed/out")
    assert {name: data for name, data in contents(tmp_path / "killed/out").items() if name[0] != "."} == before


@pytest.mark.parametrize("study", STUDIES)
def test_only_what_a_study_does_write_is_refused_ahead(saved, study):
    settings = tomllib.loads((saved(study) / "study.toml").read_text("utf-8"))
    assert certain_files(STUDIES[study].files, settings) <= contents(saved(study)).keys()


@posix
def test_a_result_is_made_in_a_folder_as_open_as_any_other(tmp_path):
    """On Windows it inherits its access rights from there."""
    (plain := tmp_path / "plain").mkdir()
    with staging.staged(staging.check_destination(tmp_path / "out", False), False) as work:
        assert stat.S_IMODE(work.parent.stat().st_mode) == stat.S_IMODE(plain.stat().st_mode)


def test_a_folder_that_only_looks_writable(refused, tmp_path, monkeypatch):
    def denied(*_, **__):
        raise PermissionError

    monkeypatch.setattr(Path, "mkdir", denied)
    assert "is not writable" in refused("path", "-o", tmp_path / "out", **LINK)
