"""Masts with several channels, and the start of a command, beside an earlier commit.

    python -m benchmarks.sharing 60a8441

Times are processor times of the whole command with its default outputs, compiled kernels and no stored tiles.
"""

import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import GEOPROP, TILES, measure, options, table, workspace
from scripts.compare import ROOT, _source_at

MASTS = 12
AREA = {"dem": TILES, "bounds": [6.6, 43.45, 7.405, 43.945], "resolution_m": 100}  # 65 by 55 km, with a coast
SMALL_MAP = {"dem": TILES, "tx": (43.5, 6.5), "tx_height_m": 50, "frequency_mhz": 600, "erp_kw": 1, "radius_km": 1}


class Job(NamedTuple):
    name: str
    study: str
    settings: dict[str, Any]
    repeats: int = 1


def write_masts(file: Path, frequencies_mhz: np.ndarray, height_step_m: float = 0) -> Path:
    """`frequencies_mhz` has a row for each mast."""
    places = np.random.default_rng(0).uniform([43.72, 6.65], [43.92, 7.2], (MASTS, 2))
    places[::2] -= [0.17, 0]
    places[::2, 1] = np.linspace(6.65, 6.9, MASTS // 2)
    lines = [
        f"M{mast}-{index},{lat:.5f},{lon:.5f},{60 + index * height_step_m},{mhz:.1f},1"
        for mast, (lat, lon) in enumerate(places)
        for index, mhz in enumerate(frequencies_mhz[mast])
    ]
    file.write_text("\n".join(["name,lat,lon,height_m,frequency_mhz,erp_kw", *lines]))
    return file


def jobs(folder: Path) -> list[Job]:
    channels_mhz = 474 + 8 * (np.arange(MASTS)[:, None] % 4 + 4 * np.arange(6))
    fm_mhz = 100 + 0.1 * (np.arange(MASTS)[:, None] % 3 + 3 * np.arange(3) - 4)
    network = AREA | {"service": "dvb-t2", "stations": write_masts(folder / "tv.csv", channels_mhz)}
    stacked = network | {"stations": write_masts(folder / "stacked.csv", channels_mhz, 5)}
    fm = AREA | {"service": "fm", "stations": write_masts(folder / "fm.csv", fm_mhz), "wanted": "M1-1"}
    return [
        Job("`network`, 12 masts × 6 channels, p1546", "network", network),
        Job("The same, p1812", "network", network | {"model": "p1812"}),
        Job("The same, p1812, each channel at its own height", "network", stacked | {"model": "p1812"}),
        Job("`interference --service fm`, 12 masts × 3 stations", "interference", fm),
        Job("A 1 km map, `--outputs tif`", "coverage", SMALL_MAP | {"outputs": "tif"}, 12),
        Job("The same, all default outputs", "coverage", SMALL_MAP, 6),
    ]


def processor_s(source: Path, folder: Path, study: str, settings: dict[str, Any]) -> float:
    shutil.rmtree(folder / "cache/traces", ignore_errors=True)
    shutil.rmtree(folder / "out", ignore_errors=True)
    command = [*GEOPROP, study, *options(**settings), "-o", folder / "out"]
    bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}  # as if installed
    return measure(command, source, PYTHONPATH=str(source), **bytecode).processor_s


def rows(folder: Path, earlier: Path) -> Iterator[list[str]]:
    for name, study, settings, repeats in jobs(folder):
        for source in (earlier, ROOT):  # compile
            processor_s(source, folder, study, settings | {"resolution_m": 2000 if repeats == 1 else 200})
        runs = [[processor_s(source, folder, study, settings) for source in (earlier, ROOT)] for _ in range(repeats)]
        before_s, after_s = np.min(runs, axis=0)
        yield [name, f"{before_s:.2f}", f"{after_s:.2f}", f"{before_s / after_s:.2f}"]


if __name__ == "__main__":
    with workspace() as scratch:
        commit = sys.argv[1]
        table(["Whole command", f"{commit}, s", "Present, s", "Times as fast"], rows(scratch, _source_at(commit)))
