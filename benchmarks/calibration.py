"""What a fit to the terrain costs: the fit itself, and a map that applies it against the plain one.

python -m benchmarks.calibration [POINTS [MODEL ...]]

The survey is made up, and covers the whole map, which is the worst case for the kriging.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import Transformer

import geoprop
from benchmarks.harness import TILES, table, workspace

LINK: dict[str, Any] = {"dem": TILES, "all_land": True, "tx": (43.75, 6.7), "tx_height_m": 40, "frequency_mhz": 600}
MAP = LINK | {"radius_km": 20, "resolution_m": 100, "threads": 1}
REPEATS = 3


def processor_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def write_survey(file: Path, model: str, count: int) -> None:
    """The model's own field, with waves a few km long and noise."""
    layer = geoprop.coverage(**MAP, model=model).raster("field_strength")
    random = np.random.default_rng(0)
    rows, columns = random.choice(np.argwhere(np.isfinite(layer.values)), count).T
    x, y = layer.transform @ (columns + 0.5, rows + 0.5)
    lon, lat = Transformer.from_crs(layer.crs, 4326, always_xy=True).transform(x, y)
    field_dbuvm = 20 + 0.6 * layer.values[rows, columns] + 6 * np.sin(x / 700) * np.sin(y / 900)
    points = np.column_stack([lat, lon, field_dbuvm + random.normal(0, 3, count)])
    np.savetxt(file, points, "%.7f", ",", header="lat,lon,field_dbuvm", comments="")


def map_seconds(model: str, **more: Any) -> float:
    def once() -> float:
        with workspace():  # with no tile from the run before
            return processor_seconds(partial(geoprop.coverage, **MAP, model=model, **more))

    return min(once() for _ in range(REPEATS))


def row(model: str, count: int) -> list[str]:
    with workspace() as folder:
        write_survey(folder / "survey.csv", model, count)
        validate = partial(geoprop.validate, **LINK, model=model, measurements=folder / "survey.csv")
        line_s = processor_seconds(validate)
        results = []
        terrain_s = processor_seconds(lambda: results.append(validate(fit="terrain")))
        calibration = results[0].save(folder / "fit", outputs="tif") / "calibration.toml"
        cells = results[0].summary["models"][model]["terrain_fit"]["kriged_cells"]
        plain_s = map_seconds(model)
        calibrated_s = map_seconds(model, calibration=calibration)
    return [model, f"{line_s:.1f}", f"{terrain_s:.1f}", f"{cells:,}", f"{plain_s:.2f}", f"{calibrated_s / plain_s:.2f}"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", geoprop.GeopropWarning)
    points = int(sys.argv[1]) if sys.argv[1:] else 200_000
    header = ["Model", "validate, line, s", "validate, terrain, s", "Cells", "Plain map, s", "Calibrated / plain"]
    table(header, (row(model, points) for model in sys.argv[2:] or ["p1546", "p1812"]))
