"""The other studies, each as a whole command with its default outputs."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import GEOPROP, TILES, call, measure, options, table, workspace

PROVENCE = {"dem": TILES, "bounds": [6.13, 43.23, 6.87, 43.77], "min_field_dbuvm": 54}  # 60 by 60 km
DISH = {"satellite_lon": 19.2, "frequency_mhz": 12_000, "dish_m": 0.6, "eirp_dbw": 52}


def write_stations(file: Path, count: int, sfn: str = "") -> Path:
    places = np.random.default_rng(0).uniform([43.3, 6.15], [43.75, 6.6], (count, 2))
    lines = [f"{number},{lat:.5f},{lon:.5f},40,602,0.1,{sfn}" for number, (lat, lon) in enumerate(places)]
    file.write_text("\n".join(["name,lat,lon,height_m,frequency_mhz,erp_kw,sfn", *lines]))
    return file


def compile_kernels(beams: dict[str, Any]) -> None:
    import geoprop

    for model in ("p1546", "p1812"):
        geoprop.coverage(dem=TILES, tx=(43.5, 6.5), tx_height_m=9, frequency_mhz=600, radius_km=1, model=model)
    geoprop.satellite(dem=TILES, bounds=[6.5, 43.5, 6.51, 43.51], **DISH)
    geoprop.scatter(**beams, rain_height_km=3, rain_rates=geoprop.sample_path("rain_rates_synthetic.csv"))


def rows(folder: Path) -> Iterator[list[str]]:
    siting = PROVENCE | {"frequency_mhz": 602, "erp_w": 100, "candidate_count": 200, "resolution_m": 250}
    beams = {"frequency_mhz": 14_000, "distance_km": 30, "tx_gain_dbi": 55, "tx_elevation_deg": 20, "tx_offset_deg": 60}
    beams |= {"rx_gain_dbi": 43, "rx_elevation_deg": 3.2, "rx_offset_deg": -8.37}
    jobs: list[tuple[str, str, dict[str, Any]]] = [
        ("siting", "the best 5 of 200 over 60 × 60 km at 250 m", siting | {"sites": 5}),
        ("siting", "the best 15 of them", siting | {"sites": 15}),
        ("siting", "the fewest that serve 80 %, by p1812", siting | {"target_share_pct": 80, "model": "p1812"}),
        ("network", "10 stations, that area at 93 m", PROVENCE | {"stations": write_stations(folder / "10.csv", 10)}),
        ("network", "50 stations", PROVENCE | {"stations": write_stations(folder / "50.csv", 50)}),
        (
            "network",
            "50 in one SFN",
            PROVENCE | {"stations": write_stations(folder / "sfn.csv", 50, "A"), "service": "dvb-t2"},
        ),
        ("scatter", "a whole distribution from P.837", beams | {"site": (43.3, 6.3)}),
        (
            "satellite",
            "Provence with its terrain",
            DISH | {"dem": TILES, "bounds": [6.05, 43.1, 7.6, 43.95], "resolution_m": 108},
        ),
        ("satellite", "Europe without", DISH | {"bounds": [-10, 36, 30, 61], "resolution_m": 3500}),
    ]
    call(compile_kernels, beams)
    for study, name, job in jobs:
        shutil.rmtree(folder / "cache/traces", ignore_errors=True)
        run = measure([*GEOPROP, study, *options(**job), "-o", folder / "out", "--overwrite", "--json"])
        found = run.summary
        remark = (
            f"{found['pixels']['computed']:,} pixels" if "pixels" in found else f"{len(found['distribution'])} levels"
        )
        remark += f"; {len(found['chosen'])} sites, gap {found['optimality_gap_pct']:g} %" if study == "siting" else ""
        yield [f"`{study}`: {name}", f"{run.seconds:.1f}", f"{run.peak_mb:,.0f}", remark]


if __name__ == "__main__":
    with workspace() as scratch:
        table(["Whole command", "Seconds", "Peak MB", ""], rows(scratch))
