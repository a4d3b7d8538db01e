"""Write tiles for the open sea, for which the servers have none."""

import os
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine

# From each latitude on, the Copernicus DEM's cells are this many times as wide in degrees.
_WIDENING = {85: 10, 80: 5, 70: 3, 60: 2, 50: 1.5, 0: 1}


def write_sea(file: Path, resolution_m: int, south: int, west: int, level_m: float) -> None:
    """Write a level DEM tile on the grid that a real Copernicus tile would have there."""
    rows = 108_000 // resolution_m
    columns = round(rows / next(factor for start, factor in _WIDENING.items() if abs(south + 0.5) >= start))
    transform = Affine(1 / columns, 0, west - 0.5 / columns, 0, -1 / rows, south + 1 + 0.5 / rows)
    _write(file, np.full((rows, columns), level_m, np.int16), transform)


def write_no_cover(file: Path, south: int, west: int) -> None:
    """Write a tile of WorldCover's no-data code.

    The sea needs no land cover, and a study reports any land there as a gap.
    """
    _write(file, np.zeros((3, 3), np.uint8), Affine(1, 0, west, 0, -1, south + 3))


def _write(file: Path, values: np.ndarray, transform: Affine) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            width=values.shape[1],
            height=values.shape[0],
            count=1,
            dtype=values.dtype,
            crs="EPSG:4326",
            transform=transform,
            compress="deflate",
            tiled=True,
        ) as dataset:
            dataset.write(values, 1)
        part = file.with_name(f".{os.getpid()}-{file.name}.part")
        try:
            part.write_bytes(memory.read())
            part.replace(file)
        finally:
            part.unlink(missing_ok=True)
