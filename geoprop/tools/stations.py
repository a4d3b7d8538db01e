"""The tool that shows how a station list is read, and writes it as a clean list or as ITU notices."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from geoprop.errors import InputError
from geoprop.export.formats.itu_notices import itu_notices_text
from geoprop.export.formats.station_lists import list_text, station_row
from geoprop.export.write_errors import write_file
from geoprop.readers.registers.itu import particulars
from geoprop.readers.stations import Listing, read_listing
from geoprop.runtime import journal
from geoprop.runtime.notices import summary_items
from geoprop.studies.common.settings.stations import StationsSettings
from geoprop.studies.common.setup.stations import reading_of

Pairs = str | Sequence[str] | Mapping[str, object]


class StationReport:
    """A station list as geoprop read it. `geoprop.stations` returns it, and has an example."""

    def __init__(self, file: str, listing: Listing, recorded: journal.Journal, inputs: Sequence[Path] = ()) -> None:
        self._file = file
        self._inputs = inputs
        self._listing = listing
        self._recorded = recorded

    @property
    def warnings(self) -> list[str]:
        """The text of each warning from reading the list, and from any saving since."""
        return [notice.message for notice in self._recorded.warnings]

    @property
    def summary(self) -> dict[str, Any]:
        """The format, columns, stations, rows left out and messages, as `geoprop stations --json` prints them."""
        listing = self._listing
        numbers = [{"row": row.number} for row in listing.rows] or [{}] * len(listing.stations)
        return {
            "file": self._file,
            "format": listing.format,
            "count": len(listing.stations),
            "columns": [
                {"heading": heading, "read_as": use} for table in listing.tables for heading, use in table.read_as()
            ],
            "stations": [
                number | station_row(station) for number, station in zip(numbers, listing.stations, strict=True)
            ],
            "left_out": [{"row": number, "reason": reason} for number, reason in listing.left_out],
            **summary_items(self._recorded.warnings),
            "remarks": list(self._recorded.remarks),
        }

    def table(self) -> Any:
        """Return the stations as a table.

        Returns
        -------
        pandas.DataFrame
            One row for each station, under geoprop's own column names.
        """
        import pandas

        return pandas.DataFrame(self.summary["stations"])

    def save(self, file: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the stations as a clean list or as ITU notices.

        Parameters
        ----------
        file : str or PathLike
            A .csv file for a list, or a .txt file for ITU notices.
        overwrite : bool, default False
            Whether to replace an existing file. The list that was read, and its pattern files, are never replaced.

        Returns
        -------
        pathlib.Path
            The file.

        Raises
        ------
        InputError
            If the file may not be written, or if a station lacks a value that an ITU notice needs.
        """
        file = Path(file)
        check_destination(file, overwrite, self._file, self._inputs)
        stations = self._listing.stations
        if file.suffix.lower() == ".csv":
            write_file(file, list_text(stations, file.parent).encode("utf-8-sig"))
            return file
        if any(math.isnan(station.frequency_mhz) for station in stations):
            raise InputError(f"{self._file} has only sites, and a notice needs a height, a frequency and a power.")
        with journal.recording() as recorded:
            text = itu_notices_text(stations, list(map(particulars, self._listing.rows)) or [{}] * len(stations))
        write_file(file, text.encode())
        self._recorded.warnings += recorded.warnings
        journal.raise_warnings(recorded.warnings)
        return file

    def __repr__(self) -> str:
        return f"<{len(self._listing.stations):,} stations; {self._listing.format}>"


def check_destination(file: Path, overwrite: bool, source: str | Path, inputs: Sequence[Path] = ()) -> None:
    """Refuse an output that cannot be written. `inputs` are the files that the list `source` needs."""
    if file.suffix.lower() not in (".csv", ".txt") or file.is_dir():
        raise InputError(f"The output cannot be {file}: name a .csv file for a list, or a .txt file for ITU notices.")
    if file.exists() and Path(source).exists() and file.samefile(source):
        raise InputError(f"{file} is the list that is read, and would lose its other columns; choose another name.")
    if file.exists() and any(os.path.exists(other) and file.samefile(other) for other in inputs):  # noqa: PTH110
        raise InputError(f"{file} belongs to the list {source}, and an input is never replaced; choose another name.")
    if file.exists() and not overwrite:
        raise InputError(f"{file} exists. Give `overwrite` to replace it, or choose another name.")


def stations(
    stations: str | os.PathLike[str],
    *,
    where: Pairs | None = None,
    column: Pairs | None = None,
    fill: Pairs | None = None,
    sheet: str | Sequence[str] | None = None,
    stations_crs: str | int | None = None,
    skip_bad_rows: bool = False,
    channel_plan: str | None = None,
    encoding: str | None = None,
) -> StationReport:
    """Read a station list as every study would, to check it or to convert it.

    The keywords are the same as those of the studies. `where`, `column` and `fill` each take a mapping, a text of the
    form "NAME=VALUE", or a sequence of such texts.

    Parameters
    ----------
    stations : str or PathLike
        The file of the list.
    where : str, sequence of str or mapping, optional
        The conditions that a row must meet to be read.
    column : str, sequence of str or mapping, optional
        For each of geoprop's column names, the heading of the list's column to read for it.
    fill : str, sequence of str or mapping, optional
        The values to use where the list has none, by geoprop's column names.
    sheet : str or sequence of str, optional
        The worksheets or layers to read.
    stations_crs : str or int, optional
        The coordinate system of the list's positions, such as an EPSG code.
    skip_bad_rows : bool, default False
        Whether to leave out the rows that cannot be read, instead of refusing the list.
    channel_plan : str, optional
        The plan by which channel numbers become frequencies: "europe" or "us".
    encoding : str, optional
        The text encoding of the file, if it is not Unicode, or Windows-1250, 1251 or 1252.

    Returns
    -------
    StationReport
        The list as it was read. It has `summary`, `warnings`, `table()` and `save(file)`.

    Examples
    --------
    >>> import geoprop
    >>> report = geoprop.stations(geoprop.sample_path("jacksboro_stations.csv"))
    >>> report.table()["name"][0]
    'Ridge'
    >>> file = report.save("clean.csv")
    """
    settings = StationsSettings.parse(locals())
    inputs: list[Path] = []

    def record_input(file: Path, _: str) -> Path:
        inputs.append(file.absolute())
        return file

    with journal.recording() as recorded, journal.watching(record_input):
        listing = read_listing(settings.stations, "stations", replace(reading_of(settings), sites_will_do=True))
    journal.raise_warnings(recorded.warnings)
    return StationReport(settings.stations, listing, recorded, inputs + _named_patterns(listing, settings.stations))


def _named_patterns(listing: Listing, source: str) -> list[Path]:
    """Return the pattern files of all rows, including the rows that were left out."""
    names = {str(row.cells.get("pattern", "")).strip() for table in listing.tables for row in table.rows}
    folder = Path(source).absolute().parent
    return [folder / part.replace("\\", "/") for name in names for part in (name, name.rpartition("#")[0]) if part]
