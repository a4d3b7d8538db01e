"""Bad input gets one plain message and status 2. Nothing is lost, and nothing is left half written."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import geoprop
from geoprop.export import folder as writing
from geoprop.studies.catalogue import STUDIES
from tests.support import COMMAND, SMALL, STATIONS


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"tx": (40, -84.2)}, "--tx at 40,-84.2 is outside the DEM"),
        ({"tx": (-84.2667, 36.5858)}, "swapped"),
        ({"tx": (36.5858, 84.2667)}, "West is negative"),
        ({"tx": "nan,6"}, "--tx"),
        ({"frequency_mhz": 10_000}, "--model p452"),
        ({"frequency_mhz": "nan"}, "--frequency-mhz"),
        ({"erp_kw": -1}, "above 0"),
        ({"erp_kw": 1, "eirp_w": 5}, "not both"),
        ({"dem": STATIONS}, "jacksboro_stations.csv"),
        ({"dem": "nowhere.tif"}, "nowhere.tif"),
        ({"resolution_m": 0.01}, "limit is 1,000,000,000"),
        ({"radius_km": 23_000}, "--radius-km"),
        ({"radius_km": 1500, "step_m": 1, "resolution_m": 200}, "terrain samples"),
        ({"crs": "EPSG:1"}, "--crs"),
        ({"model": "hata"}, "p1546"),
        ({"outputs": "pdf"}, "--outputs"),
    ],
)
def test_bad_input(cli, tmp_path, change, words):
    ran = cli("coverage", "-o", tmp_path / "out", **SMALL | change)
    assert (ran.status, ran.out, ran.err.count("Error: "), list(tmp_path.iterdir())) == (2, "", 1, [])
    assert words in ran.err


def test_a_huge_text_file_is_refused_unread(tmp_path):
    with (file := tmp_path / "list.csv").open("wb") as stream:
        stream.truncate(10**10)
    with pytest.raises(geoprop.InputError, match="limit"):
        geoprop.network(dem=SMALL["dem"], stations=file, min_field_dbuvm=50)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("radius_kn = 5", "did you mean 'radius_km'"),
        ("format = 2", "upgrade geoprop"),
        ('format = "1"', "Write a whole number, without quotes"),
        *((f"format = {value}", "Write a whole number, as in") for value in ("0", "1.5", "true", "[1]", "nan")),
        ("dem = [", "not valid TOML"),
    ],
)
def test_bad_study_files(cli, tmp_path, line, words):
    (tmp_path / "study.toml").write_text(f'study = "coverage"\n{line}\n')
    ran = cli("run", tmp_path / "study.toml", "-o", tmp_path / "out")
    assert (ran.status, words in ran.err) == (2, True)


def contents(folder):
    return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_only_overwrite_replaces_a_result_and_it_keeps_the_users_files(cli, tmp_path):
    out = geoprop.coverage(**SMALL).save(tmp_path / "out", outputs="tif,shp")
    (out / "notes.txt").write_text("mine")
    before = contents(out)
    assert (cli("coverage", "-o", out, **SMALL).status, contents(out)) == (2, before)
    assert cli("coverage", "-o", out, overwrite=True, outputs="tif", erp_kw=2, **SMALL).status == 0
    assert ((out / "notes.txt").read_text(), (out / "contours.shp").exists()) == ("mine", False)
    assert (out / "field_strength.tif").read_bytes() != before[Path("field_strength.tif")]


def test_a_full_disk_leaves_the_earlier_result(cli, tmp_path, monkeypatch):
    def no_room(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    geoprop.coverage(**SMALL).save(tmp_path / "out", outputs="tif")
    before = contents(tmp_path)
    monkeypatch.setattr(writing, "render_png", no_room)
    ran = cli("coverage", "-o", tmp_path / "out", overwrite=True, **SMALL)
    assert (ran.status, "the disk is full" in ran.err, contents(tmp_path)) == (1, True, before)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and signals")
@pytest.mark.parametrize(
    "mishap",
    [
        "resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))",  # GDAL's own writes then fail
        "folder.render_png = lambda _: os.kill(os.getpid(), 9)",
    ],
)
def test_a_failed_or_killed_write_leaves_the_earlier_result(tmp_path, mishap):
    out = geoprop.coverage(**SMALL).save(tmp_path / "out")
    before = contents(out)
    script = (
        f"import os, resource, geoprop; from geoprop.export import folder; r = geoprop.run({str(out)!r}, "
        f"resolution_m=50); {mishap}; r.save({str(out)!r}, overwrite=True)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode in (1, -9)
    assert contents(out) == before


@pytest.mark.parametrize("command", [*STUDIES, "run", "demo", "terrain", "methods", "services", "qgis-plugin"])
def test_every_command_has_help(cli, command):
    ran = cli(command, "--help")
    assert (ran.status, "Usage" in ran.out) == (0, True)


def test_help_imports_nothing_heavy():
    imported = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True, check=True
    ).stderr
    assert not [name for name in ("numpy", "numba", "rasterio", "pydantic") if f" {name}\n" in imported]


def test_the_plugin_replaces_no_other_zip(cli, tmp_path):
    assert [cli("qgis-plugin", out=tmp_path).status for _ in range(2)] == [0, 0]
    mine = shutil.make_archive(tmp_path / "mine", "zip", geoprop.sample_path(), "README.md")
    assert "not an earlier geoprop plugin" in cli("qgis-plugin", out=mine).err


def test_run_names_its_own_options_as_options_and_the_files_settings_as_keys(cli, tmp_path):
    options = {"dem": SMALL["dem"], "tx": "36.6,-84.2", "rx": "36.62,-84.2", "tx_height_m": 30, "frequency_mhz": 600}
    assert cli("path", "-o", tmp_path / "out", **options).status == 0
    assert "Give --overwrite" in cli("run", tmp_path / "out").err
    (tmp_path / "study.toml").write_text('study = "coverage"\nradius_km = -5\n')
    assert "`radius_km`" in cli("run", tmp_path / "study.toml", "-o", tmp_path / "other").err
