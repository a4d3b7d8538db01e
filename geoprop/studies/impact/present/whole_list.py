"""The plan as it would be with the limited proposal, for the next study to read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from geoprop.radio.station import Station
from geoprop.studies.common.station_files import list_files, read_back


def whole_list(kept: Sequence[Station], limited_files: Mapping[str, str]) -> dict[str, str]:
    """`limited_files` are limited.csv and its patterns, which this list shares."""
    limited = [_with_bare_pattern(station) for station in read_back("limited", limited_files)]
    return list_files("limited_network", [*kept, *limited], beside=limited_files)


def _with_bare_pattern(station: Station) -> Station:
    cells = station.antenna_cells
    return replace(station, antenna_cells={**cells, "pattern": Path(str(cells["pattern"])).name})
