"""What ten times the stations cost in the studies that judge stations against each other."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import call, table, workspace

BOUNDS = [-84.38, 36.48, -84.11, 36.70]  # within the sample terrain
HEADER = "name,lat,lon,height_m,frequency_mhz,erp_kw,effective_heights_m"
JOBS = {
    "coordinate": ("stations in the plan, 98.0 to 98.4 MHz", 20),
    "points": ("stations on five channels, at 200 places", 50),
    "impact": ("proposed stations, among 5 on five channels", 3),
}


def write_stations(file: Path, count: int, bounds: list[float], frequencies_mhz: list[float], erp_kw: float) -> Path:
    """Write stations at random places, which take the frequencies in turn."""
    places = np.random.default_rng(list(file.stem.encode())).uniform(bounds[:2], bounds[2:], (count, 2))
    heights = "" if bounds == BOUNDS else " ".join(["150"] * 36)  # needed off the terrain
    lines = [
        f"{file.stem} {number},{lat:.5f},{lon:.5f},40,{mhz},{erp_kw},{heights}"
        for number, ((lon, lat), mhz) in enumerate(zip(places, np.resize(frequencies_mhz, count), strict=True))
    ]
    file.write_text("\n".join([HEADER, *lines]))
    return file


def settings_of(study: str, count: int, folder: Path) -> dict[str, Any]:
    """Write the lists of a study with `count` stations, and return its settings."""
    import geoprop

    old = folder / "old.csv"
    new = folder / "new.csv"
    if study == "coordinate":
        band_mhz = [98.0, 98.1, 98.2, 98.3, 98.4]
        write_stations(old, count, [8, 48.5, 12, 51.5], band_mhz, 1)
        write_stations(new, 1, [10, 50, 10, 50], [98.2], 1)
        return {"procedure": "ge84", "all_land": True, "stations": old, "proposed": new}
    channels_mhz = [586.0, 594.0, 602.0, 610.0, 618.0]
    hills = {"dem": geoprop.sample_path("jacksboro_dem.tif"), "all_land": True, "service": "dvb-t2", "fresh": True}
    if study == "points":
        write_stations(old, count, BOUNDS, channels_mhz, 0.01)
        return hills | {"stations": old, "points": write_stations(folder / "place.csv", 200, BOUNDS, [0], 0)}
    write_stations(old, 5, BOUNDS, channels_mhz, 0.1)
    write_stations(new, count, BOUNDS, channels_mhz, 0.01)
    return hills | {"stations": old, "proposed": new, "bounds": BOUNDS, "resolution_m": 300}


def processor_seconds(study: str, counts: list[int], folder: str) -> list[float]:
    """Time a study for each count of stations, without imports, compiling or writing."""
    import geoprop

    seconds = []
    for count in [2, *counts]:
        settings = settings_of(study, count, Path(folder))
        started = time.process_time()
        getattr(geoprop, study)(**settings)
        seconds.append(time.process_time() - started)
    return seconds[1:]


def rows(folder: Path) -> Iterator[list[str]]:
    for study, (what, count) in JOBS.items():
        few_s, many_s = call(processor_seconds, study, [count, 10 * count], str(folder)).found
        yield [f"`{study}`: {count} and {10 * count} {what}", f"{few_s:.1f}", f"{many_s:.1f}", f"{many_s / few_s:.1f}"]


if __name__ == "__main__":
    with workspace() as scratch:
        table(["Study", "Few, s", "Ten times as many, s", "Ratio"], rows(scratch))
