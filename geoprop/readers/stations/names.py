"""Give every station a distinct name, although lists repeat a site's name for each of its frequencies."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count

from geoprop.errors import listed
from geoprop.radio.station import Station
from geoprop.readers.stations.columns import NAME_COLUMNS
from geoprop.readers.tables.table import MOST_VALUES, Row
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice


def distinct_names(source: str, row_stations: Sequence[tuple[Row, Station]]) -> list[str]:
    """Return a distinct name for each station. A repeated name gets the shortest addition that makes it distinct."""
    names = [station.name for _, station in row_stations]
    groups = defaultdict(list)
    for index, name in enumerate(names):
        groups[name].append(index)
    taken = set(names)
    renamed = []
    for name, indices in groups.items():
        if len(indices) == 1:
            continue
        for index, addition in zip(indices, _additions([row_stations[index] for index in indices]), strict=True):
            choices = (f"{name} ({addition}{f', {number}' if number > 1 else ''})" for number in count(1))
            names[index] = next(choice for choice in choices if choice not in taken)
            taken.add(names[index])
            renamed.append(repr(names[index]))
    if renamed:
        journal.remark(f"{source}: names that repeat were made distinct: {listed(renamed)}.")
    _warn_of_duplicates(source, row_stations, names)
    return names


def _additions(group: Sequence[tuple[Row, Station]]) -> list[str]:
    """Return what distinguishes stations of one name: their frequencies, other names, both, or their row numbers."""
    frequencies = [f"{station.frequency_mhz:.10g} MHz" for _, station in group]
    others = [
        next((text for text in map(row.text, NAME_COLUMNS) if text and text != station.name), "")
        for row, station in group
    ]
    both = [f"{other}, {frequency}" for other, frequency in zip(others, frequencies, strict=True)]
    for additions in (frequencies, *((others, both) if all(others) else ())):
        if len(set(additions)) == len(group):
            return additions
    return [f"row {row.number}" for row, _ in group]


def _warn_of_duplicates(source: str, row_stations: Sequence[tuple[Row, Station]], names: Sequence[str]) -> None:
    """Warn of rows with the same name, position and frequency, which are usually one transmitter listed twice."""
    keys = [(station.name, station.lat, station.lon, station.frequency_mhz) for _, station in row_stations]
    counts = Counter(keys)
    if duplicates := [name for name, key in zip(names, keys, strict=True) if counts[key] > 1]:
        journal.warn(
            Notice(
                "duplicate-stations",
                f"{source}: these stations share their name, place and frequency, and will interfere with each other: "
                f"{listed([repr(name) for name in duplicates])}",
                remedy="Remove any that is listed twice.",
                values={"file": source, "stations": duplicates[:MOST_VALUES], "station_count": len(duplicates)},
            )
        )
