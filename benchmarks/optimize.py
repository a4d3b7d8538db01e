"""`optimize` against one `interference` map of the same plan, in processor time and with nothing stored."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import TILES, call, table, workspace
from benchmarks.studies import PROVENCE
from geoprop.results.result import product_of

MAP = {"dem": str(TILES), "bounds": PROVENCE["bounds"], "wanted": "M", "fresh": True}
T2 = {"service": "dvb-t2", "resolution_m": 750}


class Case(NamedTuple):
    name: str
    sites: int
    sfn: str
    frequencies_mhz: list[float]
    study: dict[str, Any]
    search: dict[str, Any]


SHORT_GUARD = T2 | {"guard_interval_us": 56, "resolution_m": 250}
FM = T2 | {"service": "fm"}
BAND_II = {"vary": "channels", "frequencies_mhz": "87.6:107.9:0.1"}
CASES = [
    Case("Delays of 20 sites", 20, "Net", [602], SHORT_GUARD, {"vary": "delays"}),
    Case("Channels of 50, among 28", 50, "", [474, 530, 602, 690], T2, {"vary": "channels", "channels": "21-48"}),
    Case("FM frequencies of 50, among 204", 50, "", [88, 93, 98, 103, 107], FM, BAND_II),
    Case("Powers of 20 sites", 20, "Net", [602], T2, {"vary": "power"}),
]


def write_plan(file: Path, count: int, sfn: str, frequencies_mhz: list[float]) -> str:
    places = np.random.default_rng(0).uniform([43.3, 6.15], [43.75, 6.6], (count, 2))
    lines = [
        f"S{number},{lat:.5f},{lon:.5f},60,{frequencies_mhz[number % len(frequencies_mhz)]},0.5,{sfn},M"
        for number, (lat, lon) in enumerate(places)
    ]
    file.write_text("\n".join(["name,lat,lon,height_m,frequency_mhz,erp_kw,sfn,multiplex", *lines]))
    return str(file)


def timed(plan: dict[str, Any], search: dict[str, Any], few: str) -> dict[str, Any]:
    import geoprop

    geoprop.optimize(**plan | search | {"stations": few, "resolution_m": 5000})  # loads the kernels
    started = time.process_time()
    geoprop.interference(**plan)
    mapped = time.process_time()
    summary = geoprop.optimize(**plan | search).summary
    keys = ("before", "after", "search_estimate_area_km2", "optimality_gap_pct")
    return {"map_s": mapped - started, "search_s": time.process_time() - mapped} | {key: summary[key] for key in keys}


def rows(folder: Path) -> Iterator[list[str]]:
    for name, count, sfn, frequencies_mhz, criteria, search in CASES:
        stations = write_plan(folder / "plan.csv", count, sfn, frequencies_mhz)
        few = write_plan(folder / "few.csv", 3, sfn, frequencies_mhz)
        run = call(timed, MAP | criteria | {"stations": stations}, search, few)
        found = run.found
        before_km2, after_km2 = found["before"]["area_km2"], found["after"]["area_km2"]
        yield [
            f"{name}, at {criteria['resolution_m']} m",
            f"{found['map_s']:.1f}",
            f"{found['search_s'] / found['map_s']:.1f}",
            f"{run.peak_mb:,.0f}",
            f"{before_km2:,.0f} to {after_km2:,.0f}",
            f"{100 * (found['search_estimate_area_km2'] / after_km2 - 1):+.2f}",
            "none" if found["optimality_gap_pct"] is None else f"{found['optimality_gap_pct']:g}",
        ]


def interpolation_errors_db(model: str) -> list[float]:
    """Of fields midway between two frequencies 12 % apart: the 99th percentile, and the worst."""
    import geoprop

    site = {"dem": TILES, "bounds": MAP["bounds"], "tx": (43.5, 6.5), "tx_height_m": 60, "resolution_m": 1000}
    errors_db = []
    for middle_mhz in (100, 200, 500, 600):  # P.1546 bends at 100 and 600 MHz
        low, middle, high = (
            product_of(geoprop.coverage(**site, model=model, frequency_mhz=middle_mhz * 1.12**power)).rasters[0].values
            for power in (-0.5, 0, 0.5)
        )
        errors_db.append(np.abs((low + high) / 2 - middle))
    return np.nanpercentile(errors_db, [99, 100]).round(2).tolist()


if __name__ == "__main__":
    with workspace() as scratch:
        table(["", "One map, s", "Maps", "Peak MB", "Served, km²", "Search's error, %", "Gap, %"], rows(scratch))
        errors = ([model, *call(interpolation_errors_db, model).found] for model in ("p1546", "p1812"))
        table(["Interpolated fields", "99 % within, dB", "Worst, dB"], errors)
