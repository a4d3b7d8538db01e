"""Read a row's position: from two cells or one, split into degrees, minutes and seconds, packed, or on a grid."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from geoprop.errors import InputError
from geoprop.readers.coordinates import parse_angle, parse_position
from geoprop.readers.numbers import NumberWithUnit, parse_fraction, parse_quantity, plain_number
from geoprop.readers.projections import coordinate_system, is_in_area, may_call_northing_x, to_wgs84
from geoprop.readers.sheets.sheet import POINT_COLUMNS
from geoprop.readers.tables.headings import words_of
from geoprop.readers.tables.notations import check_notation, datum_in, is_dotted, undotted
from geoprop.readers.tables.position_headings import AXES
from geoprop.readers.units import simplified
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

Cells = Mapping[str, Any]

# For each axis, the columns that give its degrees, with the hemisphere that their name states.
_DEGREES = {
    "lat": {"lat": "", "lat_deg": "", "lat_south": "S"},
    "lon": {"lon": "", "lon_deg": "", "lon_east": "E", "lon_west": "W"},
}
_AS_WGS84 = re.compile(r"(epsg)?4326|wgs(19)?84|etrs(19)?89|nad(19)?83|gda(94|2020)|sirgas(2000)?")
_BARE = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_IN_PARTS = re.compile(r"\d[^\d.,eE]+\d")  # degrees, and then minutes
_SIDE = re.compile(r"(?i)^\s*[-+−–]|[NEWсювз](?<!de)|(?<![m\d])S|^[^m]*S")  # but not the letters of 12d 30m 15s
_ROWS_SAMPLED = 100
_NEAR_THE_EQUATOR = 50_000  # as DDMMSS
# In much of Europe, "Datum" means date.
_DATE = re.compile(r"\d+[-./] ?\w+([-./ ] ?\d+.*)?|(\w+\.? )?(20\d\d|19[89]\d)")


class PositionError(Exception):
    """A position that cannot be read, with the problem in each of its columns."""

    def __init__(self, problems: dict[str, str]) -> None:
        self.problems = problems  # by column


@contextmanager
def _errors_in_column(column: str) -> Iterator[None]:
    """Turn an InputError into a PositionError for one column."""
    try:
        yield
    except InputError as error:
        raise PositionError({column: str(error)}) from None


class PositionReader:
    """Reads the positions of one table, in the form that its headings and values show."""

    def __init__(self, source: str, headings: Mapping[str, str], rows: Sequence[Cells], crs: str | None) -> None:
        self._headings = headings
        self._crs = crs
        self._degrees = {
            axis: column
            for axis, choices in _DEGREES.items()
            if (column := next((name for name in choices if name in headings), None))
        }
        self._from_geometry = headings.get("lat") in POINT_COLUMNS
        self._pair = next((name for name in ("lat_lon", "lon_lat") if name in headings), None)
        self._grid = self._grid_columns()
        self._packed = not self._from_geometry and self._looks_packed(rows)
        self._source = source
        self._rows = rows
        self._grid_orders: dict[str, tuple[str, str]] = {}
        self._dotted = {column for column in self._degrees.values() if is_dotted(headings[column])}
        position_headings = [headings[column] for column in (*self._degrees.values(), self._pair) if column]
        self._datum = next(filter(None, map(datum_in, position_headings)), None)

    def axes(self) -> set[str]:
        """Check the columns of the position, and return those of "lat" and "lon" that the table gives in any form."""
        for axis in AXES:
            if axis in self._degrees:
                self._check_notation(self._degrees[axis])
            if f"{axis}_sec" in self._headings and f"{axis}_min" not in self._headings:
                raise InputError(
                    f"{self._source}: the column '{self._headings[f'{axis}_sec']}' seems to hold seconds, but none "
                    f"holds the minutes; call that {axis}_min. Degrees south of the equator are lat_south."
                )
        if self._grid and not self._degrees and not (self._crs or "crs" in self._headings):
            raise InputError(
                f"{self._source} gives eastings and northings, but not their coordinate system. Add a column 'crs' "
                "with a code like EPSG:32632; for a list of stations, `stations_crs` does the same."
            )
        self._remark_on_hemispheres()
        return set(AXES) if self._pair or self._grid else set(self._degrees)

    def _remark_on_hemispheres(self) -> None:
        """Remark on assumed hemispheres. Lists in degrees and minutes often omit them, as their readers know them."""
        sides = {"lat": ("north", "lat_south"), "lon": ("east", "lon_west")}
        if unstated := [sides[axis] for axis in self._degrees if self._lacks_hemisphere(axis)]:
            journal.remark(
                f"{self._source}: the positions have no sign or letter, and were read as "
                f"{' and '.join(side for side, _ in unstated)}. If that is wrong, name the column "
                f"{' or '.join(column for _, column in unstated)}; for a list of stations, `column` does the same."
            )

    def _lacks_hemisphere(self, axis: str) -> bool:
        column = self._degrees[axis]
        if _DEGREES[axis][column] or f"{axis}_hemisphere" in self._headings:
            return False
        is_split = f"{axis}_min" in self._headings or column in self._dotted
        rows = [cells for cells in self._rows if column in cells]
        if not is_split and not any(_IN_PARTS.search(str(cells[column])) for cells in rows[:_ROWS_SAMPLED]):
            return False
        return not any(_SIDE.search(str(cells[column])) or self._side_in_format(cells, axis, column) for cells in rows)

    def plain(self, cells: Cells) -> tuple[float, float] | None:
        """Return a row's position quickly if it is in bare decimal degrees of WGS 84. Otherwise return None."""
        if not self._is_plain:
            return None
        lat = bare_number(cells.get("lat"))
        lon = bare_number(cells.get("lon"))
        return (lat, lon) if abs(lat) <= 90 and abs(lon) <= 180 else None

    @cached_property
    def _is_plain(self) -> bool:
        columns = {name for name in self._headings if name.startswith(("lat", "lon", "easting", "northing", "crs"))}
        return columns == {"lat", "lon"} and not (self._crs or self._datum or self._packed or self._dotted)

    def read(self, cells: Cells) -> tuple[float, float]:
        """Return a row's latitude and longitude in WGS 84, or raise a PositionError."""
        with _errors_in_column("crs"):
            crs = None if self._from_geometry else self._crs_of(cells)
            projected = crs is not None and coordinate_system(crs).is_projected
        on_grid = self._grid and (projected or not (len(self._degrees) == len(AXES) or self._pair))
        if self._grid and on_grid:
            order = self._grid_order(self._grid, crs) if crs and projected else self._grid
            east, north = (self._metres(cells, column) for column in order)
            with _errors_in_column(self._grid[0]):
                if not (crs and projected):
                    raise InputError("an easting needs a projected coordinate system, such as EPSG:32632")
                return to_wgs84(crs, east, north)
        lat, lon = self._angles(cells)
        if crs is None or projected:
            return lat, lon
        with _errors_in_column("crs"):
            return to_wgs84(crs, lon, lat)

    def _check_notation(self, column: str) -> None:
        """Refuse a heading with an unusable notation, and warn if one that says DMS stands over decimal numbers."""
        heading = self._headings[column]
        check_notation(self._source, heading)
        if "dms" in words_of(heading) and not self._packed:
            numbers = [_number(cells.get(column)) or 0.0 for cells in self._rows]
            if any(abs(number) <= 180 and not number.is_integer() for number in numbers):
                journal.warn(
                    Notice(
                        "dms-read-as-decimal",
                        f"{self._source}: plain numbers under '{heading}' were read as decimal degrees.",
                        remedy="If minutes and seconds follow the point, write DD.MMSS in the heading.",
                        values={"file": self._source, "heading": heading},
                    )
                )

    def _grid_order(self, grid: tuple[str, str], crs: str) -> tuple[str, str]:
        """Return the columns of the easting and the northing.

        If the headings are X and Y, the order that puts the rows inside the system's area is taken.
        """
        if grid[0] == "easting" or not may_call_northing_x(crs):
            return grid
        if crs not in self._grid_orders:
            pairs = [
                [_number(cells.get(column)) for column in grid] for cells in self._rows if self._crs_of(cells) == crs
            ]
            known = [(x, y) for x, y in pairs if x is not None and y is not None]
            x_east = any(is_in_area(crs, x, y) for x, y in known)
            x_north = any(is_in_area(crs, y, x) for x, y in known)
            if x_east and x_north:
                raise InputError(
                    f"{self._source}: in {crs} surveyors call the northing X, but a GIS calls the easting so, and "
                    "these positions fit either way. Name the columns easting and northing; for a list of stations, "
                    "give `column` northing=X and easting=Y, or the reverse."
                )
            if x_north:
                journal.remark(f"{self._source}: X was read as the northing, as {crs} has it.")
            self._grid_orders[crs] = (grid[1], grid[0]) if x_north else grid
        return self._grid_orders[crs]

    def _grid_columns(self) -> tuple[str, str] | None:
        if "easting" in self._headings and "northing" in self._headings:
            return "easting", "northing"
        named = (simplified(self._headings.get("lon")), simplified(self._headings.get("lat")))
        return ("lon", "lat") if named == ("x", "y") else None

    def _looks_packed(self, rows: Sequence[Cells]) -> bool:
        """Return whether the positions are packed as DDMMSS.

        This is judged for the whole table, because a spreadsheet turns +0000130 into 130.
        """
        if len(self._degrees) < 2 or simplified(self._headings[self._degrees["lat"]]) == "y":
            return False
        lats = [_number(cells.get(self._degrees["lat"])) for cells in rows]
        if not (large := sum(10_000 <= abs(lat) <= 900_000 for lat in lats if lat is not None)):
            return False
        lons = [_number(cells.get(self._degrees["lon"])) for cells in rows]
        stated = self._degrees["lon"] in ("lon_east", "lon_west") or "lon_hemisphere" in self._headings
        signed = any(lon < 0 for lon in lons if lon is not None)
        return large * 2 > sum(lat is not None for lat in lats) and (stated or signed)

    def _crs_of(self, cells: Cells) -> str | None:
        """Return a row's coordinate system, or None for WGS 84 and the systems that are taken as equal to it."""
        text = str(cells.get("crs", "")).strip().removesuffix(".0")
        if not text or (simplified(self._headings.get("crs")) == "datum" and _DATE.fullmatch(text)):
            return self._crs or self._datum
        if _AS_WGS84.fullmatch(simplified(text).replace("_", "")):
            return None
        return f"EPSG:{text}" if text.isdecimal() else text

    def _metres(self, cells: Cells, column: str) -> float:
        with _errors_in_column(column):
            if column not in cells:
                raise InputError("it is empty")
            plain = _number(cells[column])
            return parse_quantity(cells[column])[0] if plain is None else plain

    def _angles(self, cells: Cells) -> tuple[float, float]:
        if self._pair and len(self._degrees) < 2:
            with _errors_in_column(self._pair):
                text = str(cells.get(self._pair, ""))
                self._check_axis_order(self._pair, text)
                if self._pair == "lat_lon" or re.search("[NSEW]", text.upper()):
                    return parse_position(text)
                return parse_position(re.split(r"\s*[;/]\s*|,?\s+|,(?=.*\.)", text.strip("()[] "))[::-1])
        angles = []
        problems = {}
        for axis, column in self._degrees.items():
            try:
                angles.append(self._angle(cells, axis, column))
            except InputError as error:
                problems[column] = str(error)
        if problems:
            raise PositionError(problems)
        if self._packed:
            journal.remark(f"{self._source}: positions were read as packed degrees, minutes and seconds.")
        return angles[0], angles[1]

    def _check_axis_order(self, pair: str, text: str) -> None:
        """Warn if nothing says which axis comes first in a cell that holds both, and refuse DD.MMSS there."""
        heading = self._headings[pair]
        if is_dotted(heading):
            raise InputError("DD.MMSS is read only from a column for each of the latitude and the longitude")
        if pair == "lat_lon" and not re.search("[NSEW]", text.upper()) and not re.search("(?i)lat", heading):
            journal.warn(
                Notice(
                    "axis-order-assumed",
                    f"{self._source}: '{heading}' was read as latitude, then longitude.",
                    remedy="Name the column lat_lon if that is right, and lon_lat if not.",
                    values={"file": self._source, "heading": heading},
                )
            )

    def _check_packed(self, cell: Any, number: float, axis: str) -> None:
        """Refuse a row in decimal degrees or without seconds among packed rows, because it would land near 0°."""
        if len(re.findall(r"\d", re.split("[.,]", str(cell))[0])) >= 6:
            return
        decimal = abs(number) <= 180 and round(number, 2) != number
        if decimal or (axis == "lat" and abs(number) < 10_000 and not self._reaches_equator):
            raise InputError(f"{cell!r} is not packed DDMMSS, as other rows are; write it so, or with N, S, E or W")

    @cached_property
    def _reaches_equator(self) -> bool:
        lats = (_number(cells.get(self._degrees["lat"])) or 0.0 for cells in self._rows)
        return any(10_000 <= abs(lat) < _NEAR_THE_EQUATOR for lat in lats)

    def _angle(self, cells: Cells, axis: str, column: str) -> float:
        if column not in cells:
            raise InputError("it is empty")
        if self._from_geometry:
            return parse_angle(cells[column], AXES[axis])
        cell = self._joined(cells, axis, column)
        number = _number(cell)
        if column in self._dotted:
            cell = undotted(cell)
        elif number is not None and self._packed:
            self._check_packed(cell, number, axis)
        if shown_side := self._side_in_format(cells, axis, column):
            cell = _with_side(cell, shown_side, self._packed)
        elif not self._packed and number is not None and 10_000 <= abs(number) < 1e8 and str(cell)[0] not in "+-":
            raise InputError(
                f"{cell!r} is not in degrees. If it is packed DDMMSS, say which way longitudes count, by naming "
                "their column lon_west or lon_east; if it is in metres, name the columns easting and northing"
            )
        degrees = parse_angle(cell, AXES[axis], self._packed)
        side = _DEGREES[axis][column] or self._hemisphere(cells, axis, degrees)
        if not side or (side == "E" and column == "lon_east"):
            return degrees
        if side == "W" and not self._packed and (number or 0) > 180:
            return -degrees
        if degrees < 0 and (side in "NE" or _DEGREES[axis][column]) and not re.search(f"(?i){side}", str(cell)):
            raise InputError(f"{cell!r} has a sign of its own, and is also said to be {side}; keep one of the two")
        return -abs(degrees) if side in "SW" else degrees

    def _side_in_format(self, cells: Cells, axis: str, column: str) -> str:
        """Return the letter of the hemisphere that a cell's number format shows, or ""."""
        parts = (cells.get(name) for name in (column, f"{axis}_min", f"{axis}_sec"))
        return next(
            (part.unit for part in parts if isinstance(part, NumberWithUnit) and part.unit in tuple("NSEWO")), ""
        )

    def _joined(self, cells: Cells, axis: str, column: str) -> Any:
        """Return the degrees, with their minutes and seconds if those have columns of their own."""
        if f"{axis}_min" not in self._headings or (column == axis and f"{axis}_deg" in self._headings):
            return cells[column]
        parts = [cells[column]]
        for part in (name for name in (f"{axis}_min", f"{axis}_sec") if name in self._headings):
            if part in cells:
                parts.append(cells[part])
            elif (_number(parts[-1]) or 0.0).is_integer():
                raise InputError(f"'{self._headings[part]}' is empty; write 0 if that is meant")
        return " ".join(plain_number(str(part)) for part in parts)

    def _hemisphere(self, cells: Cells, axis: str, degrees: float) -> str:
        column = f"{axis}_hemisphere"
        if column not in self._headings or (column not in cells and degrees <= 0):
            return ""
        sides = ("north", "south") if axis == "lat" else ("east", "west")
        word = simplified(cells.get(column))
        if not word or not any(side.startswith(word) for side in sides):
            raise InputError(f"'{self._headings[column]}' is {cells.get(column, '')!r}, not {' or '.join(sides)}")
        return word[0].upper()


def _with_side(cell: Any, side: str, packed: bool) -> str:
    """Return a number with the hemisphere that its format shows. A minus sign reverses N or E, but not S or W."""
    text = f"{cell:.9f}".rstrip("0").rstrip(".") if isinstance(cell, float) else str(cell)
    digits = text.removeprefix("-")
    if text != digits:
        side = {"N": "S", "E": "W"}.get(side, side)
    if packed:
        whole, point, fraction = digits.partition(".")
        digits = whole.zfill(6) + point + fraction
    return f"{digits} {side}"


def bare_number(cell: Any) -> float:
    """Return the number in a cell that holds only digits, a minus sign and a point. Return NaN for any other cell."""
    if type(cell) is float or (isinstance(cell, str) and _BARE.fullmatch(cell)):
        return float(cell)
    return math.nan


def _number(cell: Any) -> float | None:
    """Return the number in a cell that is one plain number, or else None. A position like 000E1500 is not one."""
    if math.isfinite(number := bare_number(cell)):
        return number
    text = str(cell)
    return None if cell is None or re.search(r"E\d", text) else parse_fraction(text)
