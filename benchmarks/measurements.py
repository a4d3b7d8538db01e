"""Each model's error on six public campaigns, as the tables of docs/validation.md.

python -m benchmarks.measurements [CAMPAIGN ...]

The campaigns are in the folder `measurements` of GEOPROP_REFERENCE_DATA.
"""

import sys
import warnings
from contextlib import chdir
from statistics import mean
from typing import Any

import geoprop
from benchmarks.harness import TILES, table

MODELS = {"p1546": "P.1546", "p1812": "P.1812", "p452": "P.452", "itm": "Longley-Rice"}
FOLDER = TILES.with_name("measurements")
BLOCK_KM = 1
_OVER_DEM = {"all_land": True, "polarization": "vertical"}
_LEBANON = _OVER_DEM | {"tx_height_m": 12, "frequency_mhz": 868}
TABLES: dict[str, dict[str, Any]] = {
    "karst": _OVER_DEM
    | {"dem": "karst/aw3d30.tif", "tx": (45.85474, 13.72615), "tx_height_m": 3, "frequency_mhz": 869.525}
    | {"eirp_dbw": 1, "rx_gain_dbi": 5, "rx_feeder_loss_db": 3},
    "bekaa": _LEBANON | {"dem": ["bekaa/dem_127m_south.tif", "bekaa/dem_510m.tif"], "tx": (33.656667, 35.7475)},
    "beirut": _LEBANON
    | {"dem": "beirut/terrain_from_spot_heights.tif", "tx": (33.865278, 35.564167), "environment": "urban"},
    "recife": _OVER_DEM
    | {"dem": "recife/terrain_from_spot_heights.tif", "tx": (-8.076361, -34.908), "environment": "urban"}
    | {"tx_height_m": 40, "frequency_mhz": 1836},
}
CAMPAIGNS = {
    "aalborg": {"measurements": "aalborg/sg3"},
    **{name: settings | {"measurements": f"{name}/measurements.csv"} for name, settings in TABLES.items()},
    "sg3_transhorizon": {"measurements": "sg3_transhorizon/sg3"},
}

Ranking = dict[str, dict[str, Any]]  # by model or baseline


def ranking(campaign: str, fit: str) -> Ranking:
    with warnings.catch_warnings(action="ignore", category=geoprop.GeopropWarning):
        result = geoprop.validate(model=",".join(MODELS), block_km=BLOCK_KM, fit=fit, **CAMPAIGNS[campaign])  # type: ignore[arg-type]
    return {row["model"]: row for row in result.summary["ranking"]}


def plain_row(campaign: str, found: Ranking) -> list[str]:
    cells = [
        f"{found[name]['mean_error_db']:+.1f} / {found[name]['rms_error_db']:.1f}" if name in found else "none"
        for name in (*MODELS, "free_space")
    ]
    baseline = found["log_distance"]
    return [campaign, f"{baseline['count']:,}", *cells, f"{baseline['held_out_rms_db']:.1f}"]


def calibrated_row(title: str, by_fit: list[list[Ranking]]) -> list[str]:
    """`by_fit` has the campaigns to average, for the line and for the terrain."""

    def held_out(name: str, rankings: list[Ranking]) -> str:
        if any(name not in found for found in rankings):
            return "none"
        return f"{mean(found[name]['held_out_rms_db'] for found in rankings):.1f}"

    cells = [" / ".join(held_out(model, rankings) for rankings in by_fit) for model in MODELS]
    return [title, *cells, held_out("log_distance", by_fit[0])]


def main(campaigns: list[str]) -> None:
    if unknown := set(campaigns) - set(CAMPAIGNS):
        sys.exit(f"There is no campaign {unknown.pop()}; choose from {', '.join(CAMPAIGNS)}.")
    if not FOLDER.is_dir():
        sys.exit(f"There is no folder {FOLDER}; set GEOPROP_REFERENCE_DATA.")
    with chdir(FOLDER):
        line, terrain = ({name: ranking(name, fit) for name in campaigns} for fit in ("line", "terrain"))
    print("Predicted less measured, mean / RMS, dB; the log-distance fit's is the RMS on held-out squares.")
    headings = ["Campaign", "Points", *MODELS.values(), "Free space", "Log-distance fit"]
    table(headings, (plain_row(name, line[name]) for name in campaigns))
    print(f"\nRMS on held-out squares of {BLOCK_KM} km, dB: --fit line / --fit terrain.")
    rows = [calibrated_row(name, [[line[name]], [terrain[name]]]) for name in campaigns]
    if tables := [name for name in campaigns if name in TABLES]:
        rows.append(calibrated_row("Mean of the tables", [[fit[name] for name in tables] for fit in (line, terrain)]))
    table(["Campaign", *MODELS.values(), "Log-distance fit"], rows)


if __name__ == "__main__":
    main(sys.argv[1:] or list(CAMPAIGNS))
