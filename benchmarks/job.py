"""The one job that all tools are timed on, and geoprop's runs of it."""

import time
from typing import Any

from benchmarks.harness import TILES

LAT, LON, SIDE_DEG = 43.5, 6.5, 0.65
LINK = {"tx": (LAT, LON), "tx_height_m": 50, "rx_height_m": 10, "frequency_mhz": 2000, "time_pct": 10, "step_m": 30}
GRID = {
    "bounds": [LON - SIDE_DEG / 2, LAT - SIDE_DEG / 2, LON + SIDE_DEG / 2, LAT + SIDE_DEG / 2],
    "crs": "EPSG:4326",
    "resolution_m": 92.58,
}
JOB: dict[str, Any] = {"dem": str(TILES)} | LINK | GRID
CHECKED_PIXELS = 300


def spread(errors_db: Any) -> str:
    import numpy as np

    return "{:.2g} / {:.2g}".format(*np.percentile(np.abs(errors_db), [95, 100]))


def our_map(model: str, threads: int, check: bool = False) -> dict[str, Any]:
    """From the files to the arrays. A tiny map first does the imports, which pycraf's time leaves out too."""
    import numpy as np
    import scipy.spatial  # noqa: F401

    import geoprop

    geoprop.coverage(**JOB | {"bounds": None, "radius_km": 1}, model=model, fresh=True)
    started = time.perf_counter()
    result = geoprop.coverage(**JOB, model=model, threads=threads)
    found = {"seconds": time.perf_counter() - started, "pixels": result.summary["pixels"]["computed"]}
    if check:
        layer = result.raster("basic_loss")
        pixels = np.random.default_rng(0).permutation(np.argwhere(np.isfinite(layer.values)))[:CHECKED_PIXELS]
        places = [(layer.transform @ (column + 0.5, row + 0.5))[::-1] for row, column in pixels]
        found["error"] = spread(
            layer.values[*pixels.T]
            - [geoprop.path(dem=TILES, **LINK, rx=rx, model=model).basic_loss_db for rx in places]
        )
    return found


def sampling_alone(threads: int) -> dict[str, Any]:
    """The P.452 map with a model that only looks at each profile: the floor under any exact map of it."""
    from benchmarks import null_model

    null_model.install()
    return our_map("p452", threads)
