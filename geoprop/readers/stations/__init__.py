"""Read station lists: tables, regulators' registers, ITU notices and SPLAT! sites."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from geoprop.errors import InputError
from geoprop.radio.station import Station
from geoprop.readers.splat import is_splat_source, read_splat_sites
from geoprop.readers.stations.layout import ListLayout
from geoprop.readers.stations.listing import Listing, Reading, read_tables

__all__ = ["Layout", "Listing", "Reading", "read_listing", "read_stations"]


def read_stations(
    path: str,
    setting: str,
    *,
    channel_plan: str | None = None,
    encoding: str | None = None,
    defaults: Mapping[str, float | None] | None = None,
    skip_bad_rows: bool = False,
    fill: Sequence[str] = (),
) -> list[Station]:
    """Read all the stations of a list, by its own headings. `Reading` describes the options."""
    return read_listing(
        path, setting, Reading(ListLayout(encoding), (), channel_plan, skip_bad_rows, defaults or {}, fill=fill)
    ).stations


def read_listing(path: str, setting: str, reading: Reading) -> Listing:
    """Read a list, and return its stations with the record of how it was understood."""
    if not is_splat_source(path):
        return read_tables(path, setting, reading)
    layout = reading.layout
    if reading.where or layout.columns or layout.sheets or layout.crs:
        raise InputError(
            f"`where`, `column`, `sheet` and `stations_crs` are for tables, and {path} holds SPLAT! sites. The command "
            "'geoprop stations' can write them as a table."
        )
    if reading.fill:
        raise InputError(
            f"`fill` is for tables, and {path} holds SPLAT! sites, which take their frequency and power from their "
            ".lrp files. The command 'geoprop stations' can write them as a table."
        )
    stations = read_splat_sites(Path(path), setting, layout.encoding, reading.given_defaults)
    return Listing("SPLAT! sites", _with_pattern_files(Path(path), stations))


def _with_pattern_files(source: Path, stations: list[Station]) -> list[Station]:
    """Return SPLAT! stations with the paths of their pattern files.

    The stations are in the order of their .qth files, and a pattern file has the name of its site's file.
    """
    if not any(station.antenna.kind for station in stations):
        return stations
    files = sorted((source if source.is_dir() else source.parent).iterdir())
    sites = [file for file in files if file.suffix.lower() == ".qth" and not file.name.startswith("._")]
    patterns = [file for file in reversed(files) if file.suffix.lower() in (".az", ".el")]
    by_stem = {file.stem.lower(): file for file in patterns} | {file.stem: file for file in patterns}
    completed = []
    for site, station in zip(sites if source.is_dir() else [source], stations, strict=True):
        cells = {"pattern": str(by_stem.get(site.stem) or by_stem.get(site.stem.lower()))}
        completed.append(replace(station, directional=True, antenna_cells=cells) if station.antenna.kind else station)
    return completed
