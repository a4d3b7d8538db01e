"""The command that lists the signals at one place of a result. The QGIS plugin's map tool reads its JSON."""

from pathlib import Path
from typing import Annotated, Any

import typer

from geoprop.cli.terminal import print_remarks, print_table, print_warnings
from geoprop.export.plain_text import plain_line

_COLUMNS = {
    "field_dbuvm": "Field, dB(µV/m)",
    "nuisance_dbuvm": "Nuisance, dB(µV/m)",
    "distance_km": "Distance, km",
    "bearing_deg": "Bearing, °",
    "delay_us": "Delay, µs",
}


def probe(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="The folder of a result.")],
    at: Annotated[str, typer.Option("--at", metavar="LAT,LON", help="The place.")],
    json: Annotated[bool, typer.Option("--json", help="Print JSON, with the profile to the server.")] = False,
) -> None:
    from geoprop.export.formats.tables import json_text
    from geoprop.readers.coordinates import parse_position
    from geoprop.terrain.earth.geodesy import Site
    from geoprop.tools import probe as probing

    answer = probing.probe(result, Site(*parse_position(at)))
    if json:
        print(json_text(answer))
        return
    print(plain_line(f"{answer['title']}, at {Site(answer['lat'], answer['lon'])}"))
    for reception in answer["receptions"]:
        _print_reception(reception)
    print_warnings(answer["warnings"])


def _print_reception(reception: dict[str, Any]) -> None:
    title = ": ".join(filter(None, (reception["title"], reception["verdict"])))
    if reception["margin_db"] is not None:
        title += f", with a margin of {reception['margin_db']:+.1f} dB"
    rows = [
        [
            signal["station"],
            signal["role"],
            *("" if signal.get(key) is None else f"{signal[key]:.1f}" for key in _COLUMNS),
        ]
        for signal in reception["signals"]
    ]
    print_table(title, ["Station", "Role", *_COLUMNS.values()], rows)
    print_remarks(reception["notes"])
