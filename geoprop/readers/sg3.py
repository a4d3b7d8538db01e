"""The ITU-R Study Group 3 databank format: a profile, and measurements made over it."""

import csv
import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import Geod

from geoprop.errors import InputError
from geoprop.models.formulas import EARTH_RADIUS_KM
from geoprop.models.profile import Profile
from geoprop.readers.coordinates import parse_angle
from geoprop.readers.numbers import parse_fraction
from geoprop.readers.text import read_text
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import Site

COVERAGE_ENVIRONMENTS = {1: "sea", 2: "rural", 3: "suburban", 4: "urban", 5: "dense_urban"}
# Where a measurement's values stand, counted from 0.
CASE_COLUMNS = {
    "frequency_mhz": 0,
    "tx_height_m": 1,
    "rx_height_m": 3,
    "polarization": 4,
    "tx_gain_dbi": 7,
    "rx_gain_dbi": 8,
    "erp_dbw": 12,
    "time_pct": 14,
    "field_dbuvm": 16,
    "basic_loss_db": 17,
}
_DEFAULT_COVER_M = {1: 10.0, 2: 10.0, 3: 10.0, 4: 15.0, 5: 20.0}


@dataclass(frozen=True)
class Sg3Case:
    """One row of measurements over a profile."""

    frequency_mhz: float
    tx_height_m: float
    rx_height_m: float
    polarization: str
    erp_dbw: float | None
    time_pct: float
    field_dbuvm: float | None
    basic_loss_db: float | None
    tx_gain_dbi: float | None = None
    rx_gain_dbi: float | None = None


@dataclass(frozen=True)
class Sg3File:
    """The contents of a file. The profile starts at the transmitter, whichever end the file starts at."""

    source: str
    tx: Site | None
    rx: Site | None
    delta_n: float | None
    n0: float | None
    points: Floats  # Rows of distance, height, coverage code, cover height (or NaN) and radio-meteorological code.
    cases: list[Sg3Case]
    from_geoprop: bool  # If geoprop wrote the file, the conventions of the SG3 examples do not apply.

    def profile_for(self, model: str) -> Profile:
        distance_km, height_m, _, cover_m, code = self.points.T
        # The SG3 examples for P.1546 count coastal land as sea.
        coastal_zone = "sea" if model == "p1546" and not self.from_geoprop else "coastal"
        zone = np.where(code == 1, "sea", np.where(code == 3, coastal_zone, "inland"))
        try:
            return Profile(distance_km, height_m, zone, np.nan_to_num(cover_m))
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None

    def settings_for(self, model: str) -> dict[str, Any]:
        """Return what the file says about the path as keywords of `predict`, by the conventions of the SG3 examples."""
        if model == "p1546":
            return self._p1546_settings()
        settings: dict[str, Any] = {}
        if not self.from_geoprop:
            settings["tx_coast_km"] = 0.0 if self.points[0, 4] == 1 else 500.0
            settings["rx_coast_km"] = 0.0 if self.points[-1, 4] == 1 else 500.0
        stated = {"latitude_deg": self.centre and self.centre.lat, "delta_n": self.delta_n, "n0": self.n0}
        return settings | {name: value for name, value in stated.items() if value is not None}

    def _p1546_settings(self) -> dict[str, Any]:
        _, _, tx_code, tx_cover_m, _ = self.points[0]
        _, _, rx_code, rx_cover_m, _ = self.points[-1]
        if math.isnan(tx_cover_m):
            tx_cover_m = 0.0 if tx_code == 2 else _DEFAULT_COVER_M.get(tx_code, 0.0)
        if math.isnan(rx_cover_m):
            rx_cover_m = _DEFAULT_COVER_M.get(rx_code, 0.0)
        return {
            "environment": COVERAGE_ENVIRONMENTS.get(rx_code, "suburban"),
            "tx_clutter_height_m": None if self.from_geoprop else float(tx_cover_m),
            "rx_clutter_height_m": float(rx_cover_m),
        }

    @cached_property
    def centre(self) -> Site | None:
        """The point half the profile's length from the transmitter, on the sphere that the Recommendations use."""
        if not (self.tx and self.rx):
            return None
        sphere = Geod(a=1000 * EARTH_RADIUS_KM, f=0)
        azimuth_deg = sphere.inv(self.tx.lon, self.tx.lat, self.rx.lon, self.rx.lat)[0]
        lon, lat, _ = sphere.fwd(self.tx.lon, self.tx.lat, azimuth_deg, 500 * self.points[-1, 0])
        return Site(lat, lon)


def is_sg3(path: str | Path, setting: str) -> bool:
    return (
        Path(path).suffix.lower() in (".csv", ".txt", "") and "{begin of profile}" in read_text(path, setting).lower()
    )


def read_sg3(path: str | Path, setting: str) -> Sg3File:
    """Read a file in the SG3 format. One that starts at the receiver is reversed."""
    header, sections = _split(read_text(path, setting))
    if "profile" not in sections:
        raise InputError(f"{path} has no line {{Begin of Profile}}, so it is not in the SG3 format.")
    points = _points(path, sections["profile"])
    cases = [
        _case(path, line_number, cells) for line_number, cells in sections.get("measurements", []) if any(cells[1:])
    ]
    first = _lookup(header, "first point").upper()[:1] or "T"
    if first not in "TR":
        raise InputError(f"{path}: 'First Point TX or RX' must be T or R.")
    if first == "R":
        points = points[::-1].copy()
        points[:, 0] = points[0, 0] - points[:, 0]
        cases = [_reversed(case) for case in cases]
    delta_n = parse_fraction(_lookup(header, "average annual values dn"))
    n0 = parse_fraction(_lookup(header, "average annual sea-level"))
    return Sg3File(
        str(path),
        _site(path, header, "tx"),
        _site(path, header, "rx"),
        delta_n,
        n0,
        points,
        cases,
        _lookup(header, "written by") == "geoprop",
    )


def _reversed(case: Sg3Case) -> Sg3Case:
    return replace(
        case,
        tx_height_m=case.rx_height_m,
        rx_height_m=case.tx_height_m,
        tx_gain_dbi=case.rx_gain_dbi,
        rx_gain_dbi=case.tx_gain_dbi,
    )


def _split(text: str) -> tuple[dict[str, str], dict[str, list[tuple[int, list[str]]]]]:
    """Split a file into the values of its header, and the numbered rows of each section."""
    lines = text.split("\n")
    count_line = next((line for line in lines if "number of points" in line.lower()), ",")
    separator = next((mark for mark in ";\t|" if mark in count_line), ",")
    header: dict[str, str] = {}
    sections: dict[str, list[tuple[int, list[str]]]] = {}
    rows = None
    for line_number, line in enumerate(lines, start=1):
        parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
        cells = [cell.strip() for cell in parts or line.split(separator)]
        key = cells[0].lower() if cells else ""
        if key in ("{begin of profile}", "{begin of measurements}"):
            rows = sections[key[10:-1]] = []
        elif key.startswith("{"):
            rows = None
        elif any(cells) and not key.startswith("#"):
            if rows is None:
                header[key] = "".join(cells[1:2])
            else:
                rows.append((line_number, cells))
    return header, sections


def _lookup(header: dict[str, str], start: str) -> str:
    return next((value for key, value in header.items() if key.startswith(start)), "")


def _site(path: str | Path, header: dict[str, str], end: str) -> Site | None:
    lat, lon = _lookup(header, f"{end} lat"), _lookup(header, f"{end} lon")
    try:
        return Site(parse_angle(lat, "latitude"), parse_angle(lon, "longitude")) if lat and lon else None
    except InputError as error:
        raise InputError(f"{path}: {error}.") from None


def _numbers(
    path: str | Path, line_number: int, cells: list[str], columns: Collection[int], required: int
) -> list[float | None]:
    """Parse the cells in some columns of a line. The first `required` of them must not be empty."""
    texts = ["".join(cells[column : column + 1]) for column in columns]
    values = [parse_fraction(text) for text in texts]
    for index, (column, text, value) in enumerate(zip(columns, texts, values, strict=True)):
        if value is None and (text or index < required):
            raise InputError(f"{path}, line {line_number}, column {column + 1}: {text!r} is not a number.")
    return values


def _points(path: str | Path, rows: list[tuple[int, list[str]]]) -> Floats:
    announced = None
    if rows and rows[0][1][0].lower().startswith("number of points"):
        announced = parse_fraction("".join(rows[0][1][1:2]))
        rows = rows[1:]
    if len(rows) < 2 or announced not in (None, len(rows)):
        raise InputError(f"{path} has {len(rows)} profile points, but announces {announced or 0:g}; is it cut short?")
    with suppress(ValueError):  # Most profiles have five plain numbers in every row.
        plain = np.array([cells[:5] for _, cells in rows], dtype=float)
        if plain.shape[1] == 5 and np.isfinite(plain).all():
            return plain
    return np.array([_numbers(path, line_number, cells, range(5), 2) for line_number, cells in rows], dtype=float)


def _case(path: str | Path, line_number: int, cells: list[str]) -> Sg3Case:
    values: dict[str, Any] = dict(
        zip(CASE_COLUMNS, _numbers(path, line_number, cells, CASE_COLUMNS.values(), 3), strict=True)
    )
    values["polarization"] = "vertical" if values["polarization"] == 2 else "horizontal"
    values["time_pct"] = values["time_pct"] or 50.0
    return Sg3Case(**values)
