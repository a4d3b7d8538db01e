"""The command that shows a station list."""

import json as json_module
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer

import geoprop
from geoprop.cli.commands import Json
from geoprop.cli.options import given
from geoprop.cli.terminal import print_status, print_table, print_warnings
from geoprop.runtime.wording import in_option_words

MOST_ROWS = 200
_SHOWN_COLUMNS = (
    *("row", "name", "lat", "lon", "height_m", "antenna_altitude_m", "site_altitude_m", "frequency_mhz", "erp_kw"),
    *("polarization", "erp_h_dbw", "erp_v_dbw", "antenna", "system", "bandwidth_mhz", "multiplex", "sfn", "delay_us"),
)
File = Annotated[
    Path | None,
    typer.Option(
        "--out",
        "--output",
        "-o",
        metavar="FILE",
        help="A .csv file for the clean list, or a .txt file for ITU notices.",
        rich_help_panel="Output",
    ),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace that file.", rich_help_panel="Output")]


def stations(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Any list that --stations takes.")],
    out: File = None,
    overwrite: Overwrite = False,
    json: Json = False,
    **values: Any,
) -> None:
    from geoprop.tools.stations import check_destination

    if out:
        check_destination(out, overwrite, file)
    report = geoprop.stations(file, **given(values))
    if out:
        report.save(out, overwrite=overwrite)
    if json:
        print(json_module.dumps(report.summary, indent=2))
    else:
        _print_summary(report.summary)
    print_warnings(report.warnings)
    if out:
        print_status(f"Wrote {out}")


def _print_summary(summary: dict[str, Any]) -> None:
    from geoprop.export.formats.tables import shown

    count = summary["count"]
    print(f"{count:,} {'station' if count == 1 else 'stations'}, read as {summary['format']}")
    if summary["columns"]:
        print_table("Columns", ["Heading", "Read as"], _column_rows(summary["columns"]))
    rows = [row | {"antenna": _antenna(row)} for row in summary["stations"][:MOST_ROWS]]
    names = [name for name in _SHOWN_COLUMNS if any(name in row for row in rows)]
    title = "Stations" if count == len(rows) else f"The first {len(rows)} stations; --json and -o have them all"
    print_table(title, names, [[shown(row.get(name)) for name in names] for row in rows])
    if left_out := [[str(row["row"]), in_option_words(row["reason"])] for row in summary["left_out"]]:
        print_table("Left out", ["row", "why"], left_out)
    print(flush=True)
    columns = dict.fromkeys(name for row in summary["stations"] for name in row)
    if dropped := [name for name in columns if name not in names]:
        print_status(f"Columns not shown, but in --json and -o: {', '.join(dropped)}")
    for remark in summary["remarks"]:
        print_status(in_option_words(remark))


def _column_rows(columns: list[dict[str, Any]]) -> list[list[str]]:
    """Return each heading and what it was read as. A long run of like columns, such as a pattern's, takes one row."""
    rows = []
    for use, run in groupby(columns, key=lambda column: column["read_as"] or "(not read)"):
        headings = [column["heading"] for column in run]
        if len(headings) > 12:
            headings = [f"{headings[0]} … {headings[-1]} ({len(headings)} columns)"]
        rows += [[heading, use] for heading in headings]
    return rows


def _antenna(row: dict[str, Any]) -> str:
    """Describe a station's antenna in a few words."""
    if "pattern" in row:
        return f"{Path(row['pattern']).name} at {row.get('azimuth_deg', 0):g}°"
    if any(name.startswith("attenuations") for name in row):
        if "pattern_rotation_deg" in row:
            return f"listed pattern, turned {row['pattern_rotation_deg']:g}°"
        return "listed pattern"
    return "omni, for want of its pattern" if "directional" in row else "omni"
