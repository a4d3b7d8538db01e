"""A country's four multiplexes, for real: killed, resumed, changed, and run again on a cluster.

    python -m benchmarks.national

It takes about 40 minutes on two cores, and needs 25 GB of disk and the extra `cluster`.
"""

import json
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
from pyproj import Transformer
from rasterio.transform import from_origin

from benchmarks.harness import GEOPROP, Run, measure, options, table, wait_for, workspace
from benchmarks.scale import write_mosaic

WEST, SOUTH, EAST, NORTH = 6.44, 43.7, 11.56, 47.3  # 400 km each way
MASTS = 250
MULTIPLEXES = "ABCD"
REGIONS_A_SIDE = 4
CLASSES = [(0.1, 120, 20.0), (0.3, 60, 1.0), (0.6, 30, 0.05)]  # the share of masts, their height in m, and kW
PEOPLE = 20_000_000
KILLED_AT_PCT = 30


def ground_m(mosaic: Path, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    heights = np.empty(lat.shape)
    south, west = np.floor([lat, lon]).astype(int)
    for row, column in set(zip(south.ravel().tolist(), west.ravel().tolist(), strict=True)):
        tile = np.fromfile(mosaic / f"N{row}E{column:03d}.hgt", ">i2").reshape(1201, 1201)
        here = (south == row) & (west == column)
        heights[here] = tile[
            np.rint(1200 * (row + 1 - lat[here])).astype(int), np.rint(1200 * (lon[here] - column)).astype(int)
        ]
    return heights


def write_stations(folder: Path, masts: int, raised: bool = False) -> Path:
    """Each mast is on the highest of some places near a random one. Regions are networks, and reuse four channels."""
    random = np.random.default_rng(0)
    near = random.uniform([SOUTH + 0.05, WEST + 0.05], [NORTH - 0.05, EAST - 0.05], (MASTS, 1, 2))
    tried = near + random.uniform(-0.04, 0.04, (MASTS, 60, 2))
    highest = ground_m(folder / "mosaic", tried[..., 0], tried[..., 1]).argmax(axis=1)
    classes = random.choice(len(CLASSES), MASTS, p=[share for share, _, _ in CLASSES])
    lines = ["name,lat,lon,height_m,channel,erp_kw,polarization,multiplex,sfn"]
    for mast in range(masts):
        lat, lon = tried[mast, highest[mast]]
        row = int(REGIONS_A_SIDE * (lat - SOUTH) / (NORTH - SOUTH))
        column = int(REGIONS_A_SIDE * (lon - WEST) / (EAST - WEST))
        _, height_m, erp_kw = CLASSES[classes[mast]]
        for index, multiplex in enumerate(MULTIPLEXES):
            channel = 21 + 7 * index + 2 * (2 * (row % 2) + column % 2)
            own_m = height_m + (10 if raised and mast == index == 0 else 0)
            network = f"{multiplex}{row}{column}"
            lines.append(f"{mast} {multiplex},{lat:.5f},{lon:.5f},{own_m},{channel},{erp_kw},H,{multiplex},{network}")
    file = folder / "stations.csv"
    file.write_text("\n".join(lines))
    return file


def write_people(folder: Path) -> Path:
    """Made up: by the square kilometre, and mostly in the low ground."""
    transform = from_origin(280_000, 5_260_000, 1000, 1000)
    east, north = transform @ np.meshgrid(np.arange(440) + 0.5, np.arange(440) + 0.5)
    lat, lon = Transformer.from_crs(32632, 4326).transform(east, north)
    people = np.exp(-ground_m(folder / "mosaic", lat, lon) / 500) * np.random.default_rng(1).lognormal(
        0, 1.5, lat.shape
    )
    layout = {"width": 440, "height": 440, "count": 1, "dtype": "float32", "crs": "EPSG:32632", "transform": transform}
    with rasterio.open(folder / "people.tif", "w", **layout) as dataset:
        dataset.write(PEOPLE * people / people.sum(), 1)
    return folder / "people.tif"


def command(folder: Path, stations: Path, out: str, *more: str) -> list[str]:
    area = {"bounds": [WEST, SOUTH, EAST, NORTH], "resolution_m": 250, "dem": folder / "mosaic", "all_land": True}
    plan = {"stations": stations, "service": "dvb-t2", "channel_plan": "europe", "population": folder / "people.tif"}
    wanted = [f"--wanted={multiplex}" for multiplex in MULTIPLEXES]
    return [*GEOPROP, "interference", *options(**area, **plan), *wanted, "--json", "-o", str(folder / out), *more]


def killed(arguments: list[str]) -> Run:
    started = time.perf_counter()
    process = subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True)
    assert process.stderr
    for line in process.stderr:
        print(line, end="", file=sys.stderr)
        if line.startswith("Interference") and int(line.split()[1]) >= KILLED_AT_PCT:
            process.send_signal(signal.SIGKILL)
            break
    return wait_for(process, started)


@contextmanager
def scheduler_with_two_workers(folder: Path) -> Iterator[tuple[str, list[subprocess.Popen]]]:
    dask = [sys.executable, "-m", "dask"]
    address = "tcp://127.0.0.1:8799"
    scheduler = [
        *dask,
        "scheduler",
        "--host=127.0.0.1",
        "--port=8799",
        "--no-dashboard",
        "--dashboard-address=127.0.0.1:0",
    ]
    worker = [*dask, "worker", address, "--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
    processes = [subprocess.Popen(each, cwd=folder, stderr=subprocess.DEVNULL) for each in (scheduler, worker, worker)]
    try:
        time.sleep(10)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()


def differing_layers(first: Path, second: Path) -> list[str]:
    def values(file: Path) -> np.ndarray:
        with rasterio.open(file) as dataset:
            return dataset.read(1)

    names = [file.name for file in first.glob("*.tif")]
    return [name for name in names if not np.array_equal(values(first / name), values(second / name), equal_nan=True)]


def row(name: str, run: Run) -> list[str]:
    tiles = "{computed:,} computed, {reused:,} reused".format(**run.summary["tiles"]) if run.out else ""
    return [name, f"{run.seconds:,.0f}", f"{run.processor_s:,.0f}", f"{run.peak_mb:,.0f}", tiles]


def rows(folder: Path) -> Iterator[list[str]]:
    measure(command(folder, write_stations(folder, 8), "compiled", "--resolution-m=8000"))
    for masts in (25, 75):
        yield row(f"{4 * masts} stations", measure(command(folder, write_stations(folder, masts), str(masts))))
        shutil.rmtree(folder / "cache/traces")
    whole = command(folder, write_stations(folder, MASTS), "resumed")
    yield row(f"1,000 stations, killed at {KILLED_AT_PCT} %", killed(whole))
    yield row("Resumed", measure(whole))
    yield row("One antenna raised", measure(command(folder, write_stations(folder, MASTS, raised=True), "changed")))
    yield on_cluster(folder)


def on_cluster(folder: Path) -> list[str]:
    """With the tiles of a tenth of the links taken out of the store, so that the workers trace too."""
    for link in sorted((folder / "cache/traces").iterdir())[::10]:
        shutil.rmtree(link)
    with scheduler_with_two_workers(folder) as (address, workers):
        cluster = measure(command(folder, write_stations(folder, MASTS), "dask", f"--scheduler={address}"))
        for worker in workers:
            worker.kill()
        parts = [cluster, *(wait_for(worker, 0) for worker in workers)]
    processor_s = sum(part.processor_s for part in parts)
    together = cluster._replace(processor_s=processor_s, peak_mb=max(part.peak_mb for part in parts))
    return row("On a scheduler with two workers", together)


def findings(folder: Path) -> None:
    threads, cluster = (json.loads((folder / name / "summary.json").read_text("utf-8")) for name in ("resumed", "dask"))
    stored_gb = sum(file.stat().st_size for file in (folder / "cache/traces").glob("*/*")) / 1e9
    print(f"\n{threads['pixels']['computed']:,} pixels; the store holds {stored_gb:.1f} GB.")
    print(f"Layers that differ on the cluster: {differing_layers(folder / 'resumed', folder / 'dask')}.")
    print(f"The same people: {cluster['multiplexes'] == threads['multiplexes']}.")
    kinds = ("interference_limited_population", "interference_limited_population_pct", "noise_limited_population_pct")
    table(["Multiplex", *kinds], ([found["multiplex"], *map(found.get, kinds)] for found in threads["multiplexes"]))


if __name__ == "__main__":
    with workspace() as scratch:
        write_mosaic(scratch / "mosaic")
        write_people(scratch)
        table(["Whole command", "Seconds", "Processor, s", "Peak MB", "Tiles of links"], rows(scratch))
        findings(scratch)
