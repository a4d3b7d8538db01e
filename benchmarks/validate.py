"""`validate` on a long drive, beside an earlier commit: python -m benchmarks.validate 60a8441

Times are processor times of the whole command, with its default outputs and compiled kernels. Without a commit, only
the present source is measured.
"""

import sys
from pathlib import Path

import numpy as np

import geoprop
from benchmarks.harness import GEOPROP, measure, options, table, workspace
from geoprop.studies.common.settings.maps import ResourceSettings
from geoprop.studies.validate.setup.campaign import MOST_POINTS
from scripts.compare import ROOT, _source_at

POINTS = 40_000
TX = {"tx": (36.5858, -84.2667), "tx_height_m": 60, "frequency_mhz": 602, "erp_kw": 2, "all_land": True}


def write_drive(file: Path, count: int) -> Path:
    """Synthetic: places all over the sample terrain, with levels that mean nothing."""
    random = np.random.default_rng(0)
    columns = random.uniform(36.46, 36.72, count), random.uniform(-84.40, -84.09, count), random.normal(70, 12, count)
    np.savetxt(file, np.transpose(columns), "%.6f,%.6f,%.1f", header="lat,lon,field_dbuvm", comments="")
    return file


def run(source: Path, folder: Path, count: int) -> tuple[float, float, float]:
    """Processor seconds, peak megabytes, and the r.m.s. error, which must not depend on the source."""
    drive = write_drive(folder / f"{count}.csv", count)
    settings = options(measurements=drive, dem=geoprop.sample_path("jacksboro_dem.tif"), **TX)
    command = [*GEOPROP, "validate", *settings, "--json", "-o", folder / f"{source.name}-{count}"]
    found = measure(command, source, PYTHONPATH=str(source))
    return found.processor_s, found.peak_mb, found.summary["models"]["p1546"]["rms_error_db"]


def main() -> None:
    sources = {commit: _source_at(commit) for commit in sys.argv[1:2]} | {"present": ROOT}
    with workspace() as folder:
        for source in sources.values():
            run(source, folder, 50)  # compiles
        found = {(name, POINTS): run(source, folder, POINTS) for name, source in sources.items()}
        found["present", MOST_POINTS] = run(ROOT, folder, MOST_POINTS)
    table(
        ["Source", "Points", "Processor time, s", "Peak memory, MB", "R.m.s. error, dB"],
        ([name, f"{count:,}", f"{s:.1f}", f"{mb:.0f}", rms] for (name, count), (s, mb, rms) in found.items()),
    )
    for commit in sys.argv[1:2]:
        print(f"\n{found[commit, POINTS][0] / found['present', POINTS][0]:.1f} times as fast as {commit}.")
    print(f"The memory budget is {ResourceSettings.model_fields['memory_mb'].default:.0f} MB.")


if __name__ == "__main__":
    main()
