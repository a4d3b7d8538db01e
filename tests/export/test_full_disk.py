"""When the disk fills, a file is either whole or replaces nothing.

A limit on the size of files stands in for the disk. Writes beyond it fail in the same places, and it needs no rights.
"""

import os
import signal
import zipfile
from contextlib import contextmanager

import numpy as np
import pyogrio
import pytest
import rasterio.shutil

import geoprop
from geoprop.export import folder
from geoprop.export.storage import edits
from geoprop.results.result import product_of
from geoprop.settings import OUTPUTS
from tests.export.support import contents, write, write_list
from tests.support import SMALL


@contextmanager
def files_up_to(size_bytes):
    resource = pytest.importorskip("resource", reason="needs POSIX limits")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.fixture(scope="module")
def result():
    """Its pictures and report are made only once."""
    from geoprop.export.report import page

    study = geoprop.coverage(**SMALL, erp_kw=1, towns="none")
    pictures = folder.pictures_of(product_of(study))
    report = page.report_page(product_of(study), pictures)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(folder, "pictures_of", lambda _: pictures)
        patch.setattr(page, "report_page", lambda *_: report)
        yield study


def without_dates(out):
    files = contents(out)
    del files["study_manifest.json"]
    for name in files:
        if name.endswith(".gpkg"):
            files[name] = edits.checksum(out, name)
        elif name.endswith(".dbf"):
            files[name] = files[name][4:]
        elif name.endswith((".qgz", ".kmz")):
            with zipfile.ZipFile(out / name) as archive:
                files[name] = [archive.read(member) for member in archive.namelist()]
    return files


@pytest.mark.parametrize("outputs", OUTPUTS)
def test_with_any_room_a_result_is_whole_or_the_earlier_one_stays(result, tmp_path, capfd, outputs):
    out = result.save(tmp_path / "out", outputs=outputs)
    whole = without_dates(out)
    largest_bytes = max(map(len, contents(out).values()))
    outcomes = set()
    for limit_bytes in {0, largest_bytes - 1, *np.geomspace(50, 2 * max(largest_bytes, 300_000), 9).astype(int)}:
        before = contents(tmp_path)
        message = None
        try:
            with files_up_to(int(limit_bytes)):
                result.save(out, outputs=outputs, overwrite=True)
        except OSError as error:
            message = str(error)
        if message:
            assert (message.startswith(f"Could not write {out}: "), contents(tmp_path)) == (True, before)
        assert (without_dates(out), list(tmp_path.iterdir())) == (whole, [out])
        outcomes.add(message is None)
    assert (outcomes, capfd.readouterr().err) == ({True, False}, "")


@pytest.mark.parametrize("share", [0, 0.5, 0.97])
@pytest.mark.parametrize("suffix", [".plain", ".tif", ".shp", ".shx", ".dbf", ".prj", ".cpg", ".gpkg"])
def test_a_file_that_gdal_cuts_in_silence_replaces_nothing(result, tmp_path, monkeypatch, suffix, share):
    def cut(file):
        if file.suffix == suffix:
            os.truncate(file, int(share * file.stat().st_size))

    def copy_raster(source, target, real=rasterio.shutil.copy, **options):
        cut(source)
        real(source, target, **options)
        cut(target)

    def write_vector(file, *arguments, real=pyogrio.raw.write, **options):
        real(file, *arguments, **options)
        for part in file.parent.glob(f"{file.stem}.*"):
            cut(part)

    outputs = {".plain": "tif", ".tif": "tif", ".gpkg": "gpkg"}.get(suffix, "shp")
    before = contents(result.save(tmp_path, outputs=outputs))
    monkeypatch.setattr(rasterio.shutil, "copy", copy_raster)
    monkeypatch.setattr(pyogrio.raw, "write", write_vector)
    with pytest.raises(OSError, match=r"Could not write .* Nothing there was changed"):
        result.save(tmp_path, outputs=outputs, overwrite=True)
    assert contents(tmp_path) == before


def test_a_failure_for_which_gdal_gives_no_reason_has_one_message(cli, result, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise SystemError("Unknown GDAL Error")

    before = contents(result.save(tmp_path, outputs="tif"))
    monkeypatch.setattr(rasterio.shutil, "copy", fail)
    ran = cli("run", tmp_path, overwrite=True)
    assert (ran.status, ran.out, contents(tmp_path)) == (1, "", before)
    assert "field_strength.tif came out incomplete" in ran.err.splitlines()[-1]


@pytest.mark.parametrize("name", ["clean.csv", "notices.txt", "plugin.zip"])
def test_a_single_file_is_whole_or_the_earlier_one_stays(cli, tmp_path, name):
    stations = write_list(tmp_path / "list.csv", system="dvb-t")
    command = ["qgis-plugin"] if name == "plugin.zip" else ["stations", stations, "--overwrite"]
    assert cli(*command, "-o", tmp_path / name).status == 0
    before = contents(tmp_path)
    for limit_bytes in (0, len(before[name]) - 1):
        with files_up_to(limit_bytes):
            ran = cli(*command, "-o", tmp_path / name)
        assert (ran.status, contents(tmp_path)) == (1, before)
        assert ran.err.startswith(f"Error: Could not write {tmp_path / name}: a file is larger")


def test_the_demo_leaves_no_cut_sample_for_its_next_run(cli, tmp_path):
    write(tmp_path / "data/notes.txt", "mine")
    with files_up_to(1000):
        assert cli("demo", "-o", tmp_path).status == 1
    copied = contents(tmp_path / "data")
    assert copied.pop("notes.txt") == b"mine"
    assert all(data == geoprop.sample_path(name).read_bytes() for name, data in copied.items())


@pytest.mark.parametrize("can_reserve", [True, False])
def test_an_array_on_disk_takes_its_room_at_once(monkeypatch, can_reserve):
    """A mapped file that finds no room later ends the process with a bus error."""
    from geoprop.terrain.rasters.storage import allocate

    if not can_reserve:
        monkeypatch.delattr(os, "posix_fallocate", raising=False)
    with files_up_to(10**6), pytest.raises(OSError, match=r"no room for 4 MB of working data .* GEOPROP_CACHE"):
        allocate((1000, 1000), np.float32, in_memory=False)
    assert not allocate((1000, 1000), np.float32, in_memory=False).any()
