"""Resuming, working from disk, and Dask: all give the result of a plain run."""

import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
import rasterio

import geoprop
from geoprop.engine import area, mapping
from geoprop.engine import cluster as dask_runner
from geoprop.runtime import progress
from geoprop.terrain.rasters import storage
from geoprop.terrain.reading import patches
from tests.support import COMMAND, HILLS, SMALL, STATIONS, VALLEYS, Dem, missing, values

MANY_TILES = SMALL | {"radius_km": 12, "resolution_m": 20}


@pytest.fixture(scope="module")
def plain():
    return values(geoprop.coverage(**MANY_TILES, fresh=True, threads=1))


def test_a_killed_run_resumes(plain, tmp_path, cache):
    study = geoprop.coverage(**SMALL, fresh=True).save(tmp_path / "first", outputs="tif") / "study.toml"
    study.write_text(
        study.read_text("utf-8")
        .replace("radius_km = 6.0", "radius_km = 12")
        .replace("resolution_m = 300.0", "resolution_m = 20"),
        "utf-8",
    )
    command = [*COMMAND, "run", study, "-o", tmp_path / "out", "--threads=1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as running:
        next(line for line in running.stderr if line.startswith("Coverage: 2"))
        running.kill()
    assert not (tmp_path / "out").exists()
    next(file for file in cache.glob("traces/*/*") if not file.suffix).write_bytes(b"half a tile")
    assert "tiles were reused" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
    with rasterio.open(tmp_path / "out/field_strength.tif") as dataset:
        np.testing.assert_array_equal(dataset.read(1), plain)


def test_changed_inputs_are_noticed(tmp_path):
    job, dem = SMALL | {"dem": shutil.copy(HILLS["dem"], tmp_path)}, Dem.read(HILLS["dem"])
    kept = geoprop.coverage(**job)
    assert geoprop.coverage(**job).summary["tiles"]["computed"] == 0
    assert geoprop.coverage(**job | {"tx_height_m": 61}).summary["tiles"]["reused"] == 0
    kept = geoprop.coverage(**job)
    Dem(dem.heights * 0.9, dem.transform).write(job["dem"])
    assert np.nanmax(np.abs(values(geoprop.coverage(**job)) - values(kept))) > 1


def test_terrain_and_results_on_disk(plain, monkeypatch):
    for module in (mapping, patches):
        monkeypatch.setattr(module, "allocate", lambda shape, dtype, _: storage.allocate(shape, dtype, False))
    np.testing.assert_array_equal(values(geoprop.coverage(**MANY_TILES)), plain)


def test_tiles_shrink_for_many_stations_and_change_nothing(monkeypatch):
    job = HILLS | VALLEYS | {"stations": STATIONS, "wanted": "Ridge", "service": "dvb-t2"}
    whole = geoprop.interference(**job)
    monkeypatch.setattr(area, "MOST_VALUES_A_TILE", 1024)
    shrunk = geoprop.interference(**job)
    assert shrunk.summary["tiles"]["computed"] > 2 * whole.summary["tiles"]["computed"]
    np.testing.assert_allclose(values(shrunk, "margin"), values(whole, "margin"), atol=1e-3)


@pytest.fixture
def distributed():
    try:
        import distributed
    except ImportError:
        missing("Dask is not installed; it comes with the extra 'cluster'")
    return distributed


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


@contextmanager
def cluster(distributed, workers, folder):
    """The scheduler's address, and its process followed by those of the workers."""
    port = free_port()
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        commands = [
            ["scheduler", "--port", str(port)],
            *[["worker", address, "--nthreads=1", "--no-nanny", "--local-directory", folder]] * workers,
        ]
        processes = [
            stack.enter_context(subprocess.Popen([*dask, *command, *common], stderr=subprocess.DEVNULL))
            for command in commands
        ]
        for process in processes:
            stack.callback(process.kill)
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(workers, timeout=60)
        yield address, processes


def test_a_cluster_gives_the_same_map_though_a_worker_is_killed(distributed, plain, monkeypatch, tmp_path):
    with cluster(distributed, 2, tmp_path) as (address, processes):
        network = HILLS | VALLEYS | {"stations": STATIONS, "min_field_dbuvm": 54, "fresh": True}
        assert geoprop.network(**network, scheduler=address).summary == geoprop.network(**network).summary
        monkeypatch.setattr(progress.reporter, "advance", lambda stage, done, total: done == 10 and processes[1].kill())
        np.testing.assert_array_equal(values(geoprop.coverage(**MANY_TILES, scheduler=address, fresh=True)), plain)
        assert processes[1].poll() not in (None, 0)


def test_a_scheduler_that_dies_is_named_in_one_line(distributed, tmp_path):
    study = geoprop.coverage(**SMALL).save(tmp_path / "first", outputs="tif") / "study.toml"
    study.write_text(study.read_text("utf-8").replace("resolution_m = 300.0", "resolution_m = 5"), "utf-8")
    with cluster(distributed, 1, tmp_path) as (address, processes):
        command = [*COMMAND, "run", study, "-o", tmp_path / "out", "--scheduler", address]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as running:
            next(line for line in running.stderr if line.startswith("Coverage: 0"))
            processes[0].kill()
            said = [line for line in running.stderr if not line.startswith("Coverage")]
    assert running.returncode == 1
    assert len(said) == 1
    assert f"{address} has stopped answering" in said[0]


def test_a_local_cluster(distributed):
    job = HILLS | VALLEYS | {"frequency_mhz": 602, "min_field_dbuvm": 54, "candidate_count": 5, "fresh": True}
    assert geoprop.siting(**job, workers=2).summary == geoprop.siting(**job).summary


@pytest.mark.parametrize("accepts", [False, True])
def test_an_address_where_nothing_answers(distributed, cli, tmp_path, monkeypatch, accepts):
    monkeypatch.setattr(dask_runner, "CONNECT_TIMEOUT_S", 0.5)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = silent.getsockname()[1] if accepts else free_port()
        ran = cli("coverage", "-o", tmp_path / "out", scheduler=f"tcp://127.0.0.1:{port}", **SMALL)
    assert (ran.status, "No Dask scheduler answers" in ran.err) == (2, True)
