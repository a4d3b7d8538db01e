"""Finished tiles, kept on disk so that a killed run resumes and an unchanged station is not computed again.

An entry's name is a hash of all that it depends on, geoprop's own code included, so a stale one is never found.
"""

import os
import shutil
import zlib
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import numpy as np

from geoprop.engine.traces import Trace
from geoprop.models.path import VALID
from geoprop.runtime.folders import cache_folder, write_whole

DEFAULT_LIMIT_GB = 5.0
LEAST_FREE_BYTES = 2 * 10**9  # The store never takes the disk space that the result needs.


def _root() -> Path:
    return cache_folder() / "traces"


def load(link_key: str, tile_key: str, shape: tuple[int, int]) -> Trace | None:
    """Return a stored trace, or None if it is missing or damaged."""
    try:
        data = (_root() / link_key / tile_key).read_bytes()
        os.utime(_root() / link_key)
    except OSError:
        return None
    if len(data) < 6 or data[:4] != zlib.crc32(data[4:]).to_bytes(4):
        return None
    trace = Trace.blank(np.ones(shape, bool))
    offset = 5
    for bit, layer in enumerate(trace.layers):
        if data[4] >> bit & 1:
            layer[:] = np.frombuffer(data, layer.dtype, layer.size, offset).reshape(shape)
            offset += layer.nbytes
        elif layer.dtype == np.float32:
            layer[trace.traced.cause == VALID] = 0
    return trace


def save(link_key: str, tile_key: str, trace: Trace) -> None:
    """Store a trace. Failures are ignored, because a store that cannot be written costs only time."""
    # Layers of zeros, such as those of antennas without a pattern, are left out. The first byte says which are in.
    layers = {bit: layer for bit, layer in enumerate(trace.layers) if _has_values(layer)}
    data = bytes([sum(1 << bit for bit in layers)]) + b"".join(layer.tobytes() for layer in layers.values())
    file = _root() / link_key / tile_key
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        if shutil.disk_usage(file.parent).free > LEAST_FREE_BYTES:
            write_whole(file, zlib.crc32(data).to_bytes(4) + data)


def _has_values(layer: np.ndarray) -> bool:
    """Return whether a layer holds anything but 0 and NaN."""
    return bool((layer > 0).any() or (layer < 0).any())


def discard(link_keys: list[str]) -> None:
    """Delete all the tiles of these links."""
    for key in link_keys:
        shutil.rmtree(_root() / key, ignore_errors=True)


def prune(needed: Collection[str]) -> None:
    """Delete the least recently used links until the rest fit in GEOPROP_CACHE_GB, but keep the keys `needed`."""
    with suppress(OSError, ValueError):
        spare_bytes = float(os.environ.get("GEOPROP_CACHE_GB", DEFAULT_LIMIT_GB)) * 1e9
        for folder in sorted(_root().iterdir(), key=lambda path: (path.name not in needed, -path.stat().st_mtime)):
            if spare_bytes >= 0:
                spare_bytes -= sum(entry.stat().st_size for entry in os.scandir(folder))
            if spare_bytes < 0 and folder.name not in needed:
                discard([folder.name])
