"""What a scan of the FM band costs against one frequency, and how far its estimates lie from exact runs."""

import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import TILES, call, table, workspace

COAST: dict[str, Any] = {
    "dem": TILES,
    "bounds": [6.7, 43.4, 7.6, 43.95],
    "resolution_m": 300,
    "service": "fm",
    "fresh": True,
}
PEOPLE = TILES.parent / "inputs/plans/pop.tif"
BAND = "87.6:107.9:0.1"
SINGLES_MHZ = (87.7, 90.0, 94.0, 98.0, 106.0)  # the first keeps within the limit, and needs no second run to check it
SITE = (43.72417, 7.325)


def write_lists(folder: Path) -> None:
    """100 stations of 0.1 to 3 kW, each on a frequency of its own, and a proposal on each frequency to be timed."""
    random = np.random.default_rng(0)
    places = random.uniform([43.6, 6.5], [43.98, 7.0], (100, 2))
    places[50:] = random.uniform([43.78, 7.0], [43.98, 7.7], (50, 2))
    frequencies_mhz = 87.6 + random.choice(204, 100, replace=False) / 10
    lines = [
        f"S{number},{lat:.5f},{lon:.5f},40,{frequencies_mhz[number]:.1f},{10 ** random.uniform(-1, 0.5):.2f}"
        for number, (lat, lon) in enumerate(places)
    ]
    header = "name,lat,lon,height_m,frequency_mhz,erp_kw"
    (folder / "stations.csv").write_text("\n".join([header, *lines]))
    for mhz in SINGLES_MHZ:
        (folder / f"{mhz}.csv").write_text(f"{header}\nNew,{SITE[0]},{SITE[1]},40,{mhz},1\n")


def timed(folder: str, frequency_mhz: float, changes: dict[str, Any]) -> dict[str, Any]:
    """Processor time, without imports, compiling or writing."""
    import geoprop

    lists = {"stations": f"{folder}/stations.csv", "proposed": f"{folder}/{frequency_mhz}.csv", "population": PEOPLE}
    geoprop.impact(**COAST | lists | {"resolution_m": 20_000})
    started = time.process_time()
    summary = geoprop.impact(**COAST | lists | changes).summary
    return {
        "seconds": time.process_time() - started,
        "lost_km2": sum(victim["lost_km2"] for victim in summary["victims"]),
        "lost_population": sum(victim["lost_population"] for victim in summary["victims"]),
        "served_km2": summary["proposed"][0]["interference_limited_km2"],
        "served_population": summary["proposed"][0]["interference_limited_population"],
        "frequencies": summary.get("frequencies"),
    }


def interpolation_errors_db(model: str, low_mhz: float) -> list[float]:
    """Of a field half-way between two traced frequencies: at 99 % of the pixels, and at the worst."""
    import geoprop
    from geoprop.studies.impact.compute.scan import WIDEST_RATIO

    site = {"dem": TILES, "tx": SITE, "tx_height_m": 40, "bounds": COAST["bounds"], "resolution_m": 1000}
    errors_db = []
    for time_pct in (50, 1):
        low, middle, high = (
            np.asarray(
                geoprop.coverage(
                    **site, model=model, time_pct=time_pct, frequency_mhz=low_mhz * WIDEST_RATIO**share
                ).raster("field_strength")
            )
            for share in (0, 0.5, 1)
        )
        errors_db.append(np.abs((low + high) / 2 - middle))
    return np.nanpercentile(errors_db, [99, 100]).tolist()


def main(folder: Path) -> None:
    write_lists(folder)
    singles = {mhz: call(timed, str(folder), mhz, {}) for mhz in SINGLES_MHZ}
    scan = call(timed, str(folder), SINGLES_MHZ[0], {"frequencies_mhz": BAND})
    usual_s = float(np.mean([run.found["seconds"] for run in singles.values()]))
    runs = {f"{mhz:g} MHz": run for mhz, run in singles.items()} | {"204 frequencies": scan}
    table(
        ["`impact` among 100 stations", "Processor seconds", "Times the mean of one frequency", "Peak MB"],
        (
            [name, f"{run.found['seconds']:.1f}", f"{run.found['seconds'] / usual_s:.2f}", f"{run.peak_mb:,.0f}"]
            for name, run in runs.items()
        ),
    )
    estimates = {row["frequency_mhz"]: row for row in scan.found["frequencies"]}
    columns = ("lost_km2", "lost_population", "served_km2", "served_population")
    table(
        ["MHz", *(f"{column}: exact; scan" for column in columns)],
        ([mhz, *(_beside(run.found, estimates[mhz], column) for column in columns)] for mhz, run in singles.items()),
    )
    table(
        ["Interpolated field", "99 % within, dB", "All within, dB"],
        (
            [f"{model} from {mhz} MHz", *(f"{db:.3f}" for db in call(interpolation_errors_db, model, mhz).found)]
            for model in ("p1546", "p1812")
            for mhz in (96.5, 100, 591)  # the last spans a frequency of P.1546's curves
        ),
    )


def _beside(exact: dict[str, Any], estimate: dict[str, Any], column: str) -> str:
    error = estimate.get(column.replace("_", "_error_"), 0)
    return f"{exact[column]:,.1f}; {estimate[column]:,.1f} ± {error:,.1f}"


if __name__ == "__main__":
    with workspace() as scratch:
        main(scratch)
