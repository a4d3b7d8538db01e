"""Maps larger than memory. It needs 5 GB of disk."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import GEOPROP, TILES, measure, options, table, workspace

TRANSMITTER = {"tx_height_m": 100, "frequency_mhz": 600, "erp_kw": 10, "all_land": True}


def write_mosaic(folder: Path) -> int:
    """Provence, mirrored over and over so that the tiles meet, around 45.5° N 10.5° E."""
    heights = np.fromfile(TILES / "N43E006.hgt", ">i2").reshape(1201, 1201)
    folder.mkdir()
    corners = [(south, west) for south in range(40, 51) for west in range(3, 18)]
    for south, west in corners:
        heights[:: (-1) ** south, :: (-1) ** west].tofile(folder / f"N{south}E{west:03d}.hgt")
    return len(corners)


def rows(folder: Path) -> Iterator[list[str]]:
    count = write_mosaic(folder / "mosaic")
    near, wide = {"dem": TILES, "tx": (43.5, 6.5), "radius_km": 23}, {"dem": folder / "mosaic", "tx": (45.5, 10.5)}
    jobs: dict[str, dict[str, Any]] = {
        "23 km, p1546, all default outputs": near | {"resolution_m": 12.85},
        "The same with ten times the pixels": near | {"resolution_m": 4.06},
        f"500 km over {count} tiles, p452, all default outputs": wide
        | {"radius_km": 500, "resolution_m": 500, "model": "p452"},
        "The same, tif": wide | {"radius_km": 500, "resolution_m": 500, "model": "p452", "outputs": "tif"},
        "50 km at 50 m, p452, tif": wide | {"radius_km": 50, "resolution_m": 50, "model": "p452", "outputs": "tif"},
        "150 km at 100 m, p1546, tif": wide | {"radius_km": 150, "resolution_m": 100, "outputs": "tif"},
        "The same, p1812": wide | {"radius_km": 150, "resolution_m": 100, "outputs": "tif", "model": "p1812"},
    }
    for name, job in jobs.items():
        command = [*GEOPROP, "coverage", "-o", folder / "out", "--overwrite", "--json"]
        measure([*command, *options(**TRANSMITTER | job | {"radius_km": 2, "resolution_m": 500})])  # compile
        run = measure([*command, *options(**TRANSMITTER | job)])
        pixels = run.summary["pixels"]["computed"]
        step_m = tomllib.loads((folder / "out/study.toml").read_text("utf-8"))["step_m"]
        samples = pixels * 2 / 3 * 1000 * job["radius_km"] / step_m  # the mean path is two thirds of the radius
        times = f"{run.seconds:.1f}", f"{run.processor_s:.1f}", f"{1e9 * run.processor_s / samples:.1f}"
        yield [name, f"{pixels:,}", *times, f"{run.peak_mb:,.0f}"]


if __name__ == "__main__":
    with workspace() as scratch:
        table(["Whole command", "Pixels", "Seconds", "Processor, s", "ns a sample", "Peak MB"], rows(scratch))
