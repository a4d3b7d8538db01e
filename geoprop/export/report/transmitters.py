"""The report's table of transmitters, and the polar diagrams of their antenna patterns."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from geoprop.errors import listed
from geoprop.export.product import Row
from geoprop.export.readable import Column, readable_columns
from geoprop.export.report.layout import split, tidied
from geoprop.export.report.prose import Prose
from geoprop.radio.antenna import DISH, Antenna
from geoprop.radio.pattern import is_flat
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.runtime.wording import capitalised
from geoprop.service.radials import main_lobe_dbkw

MOST_DIAGRAMS = 48
FOLDED_PER_SHOWN = 10  # The reader may unfold this many rows for each one that is printed.
RANGE_DB = 30  # The range from a diagram's rim, at a radius of 100, to its centre.
_POLARIZATIONS = {"horizontal": "H", "vertical": "V", "mixed": "Mixed"}
_TITLES = {"polarization": "Pol.", "height_m": "Above ground, m", "frequency_mhz": "Freq., MHz", "multiplex": "Mux"}
_ALWAYS = ("name", "role", "polarization")


class Diagram(NamedTuple):
    """The polar diagrams of one antenna, which several stations may share."""

    number: int
    names: str
    horizontal: str  # An SVG path, with north up.
    vertical: str  # An SVG path with the horizon to the right, or empty if there is no vertical pattern.
    mounting: str


class Section(NamedTuple):
    """The content of the report's section on transmitters."""

    total: int
    parts: list[list[Column]]
    folded: list[list[Column]]  # Further rows, which are printed only if the reader unfolds them.
    diagrams: list[Diagram]
    diagram_count: int


class Transmitters:
    """A study's stations with their roles, and a diagram number for each distinct antenna."""

    def __init__(self, by_role: Mapping[str, Sequence[Station]]) -> None:
        self.listed = [(station, role) for role, stations in by_role.items() for station in stations]
        self._sharing: dict[tuple[object, ...], list[Station]] = {}
        for station, _ in self.listed:
            if _is_shaped(station.antenna):
                self._sharing.setdefault(_key(station.antenna), []).append(station)
        self._numbers = {key: number for number, key in enumerate(self._sharing, start=1)}

    def columns(self, listed: Sequence[tuple[Station, str]], prose: Prose) -> list[Column]:
        """Return the table's columns for these stations, without those that are empty for all of them."""
        columns = tidied(readable_columns([self._row(station, role) for station, role in listed]), prose)
        kept = [column for column in columns if column.name in _ALWAYS or any(column.cells)]
        return [column._replace(title=_TITLES.get(column.name, column.title)) for column in kept]

    def section(self, most_rows: int, prose: Prose) -> Section | None:
        if not self.listed:
            return None
        folded = self.listed[most_rows : most_rows * FOLDED_PER_SHOWN]
        groups = list(self._sharing.values())[: min(MOST_DIAGRAMS, most_rows)]
        return Section(
            len(self.listed),
            split(self.columns(self.listed[:most_rows], prose)),
            split(self.columns(folded, prose)) if folded else [],
            [_diagram(number, group, prose) for number, group in enumerate(groups, start=1)],
            len(self._sharing),
        )

    def _row(self, station: Station, role: str) -> Row:
        antenna = station.antenna
        pattern = "Not shown" if station.directional else "Omni"
        if _is_shaped(antenna):
            pattern = f"No. {self._numbers[_key(antenna)]}"
        return {
            "name": station.name,
            "role": capitalised(role),
            "lat": station.lat,
            "lon": station.lon,
            "ground_m": None if station.site_altitude_m is None else round(station.site_altitude_m),
            "height_m": station.height_m,
            "antenna_altitude_m": station.antenna_altitude_m if math.isnan(station.height_m) else None,
            "haat_m": station.haat_m,
            "frequency_mhz": station.frequency_mhz,
            "erp_kw": 10 ** (station.erp_dbkw / 10),
            "polarization": _POLARIZATIONS.get(station.polarization or "", "–"),
            "pattern": pattern,
            "multiplex": station.multiplex,
            "sfn": station.sfn,
            "delay_us": float(station.delay_us) if station.sfn or station.delay_us else None,
        }


def horizontal_outline(station: Station) -> str:
    """Return the SVG path of a station's horizontal pattern, or empty text if it has no pattern to draw."""
    antenna = station.antenna
    if not _is_shaped(antenna):
        return ""
    if antenna.kind == DISH:
        off_axis_deg = np.r_[0, np.geomspace(0.1, 10, 20), np.arange(15, 181, 5)]
        own_deg = np.r_[off_axis_deg, -off_axis_deg]
    else:
        own_deg = np.r_[np.arange(0, 360, 5), antenna.horizontal[0, :: antenna.horizontal.shape[1] // 400 + 1]]
    azimuth_deg = np.unique((own_deg + antenna.azimuth_deg) % 360)
    return _outline(azimuth_deg, main_lobe_dbkw(station, azimuth_deg) - station.erp_dbkw) + "Z"


def _is_shaped(antenna: Antenna) -> bool:
    """Return whether an antenna has a pattern to draw. One that is aimed along each path has none."""
    has_shape = antenna.kind == DISH or not (is_flat(antenna.horizontal) and is_flat(antenna.vertical))
    return has_shape and not math.isnan(antenna.azimuth_deg)


def _key(antenna: Antenna) -> tuple[object, ...]:
    """Return a key that is equal for identical antennas."""
    return tuple(part.tobytes() if isinstance(part, np.ndarray) else str(part) for part in antenna)


def _diagram(number: int, stations: Sequence[Station], prose: Prose) -> Diagram:
    antenna = stations[0].antenna
    angles_deg = {
        "Turned to": antenna.azimuth_deg % 360,
        "mechanical tilt": antenna.tilt_deg,
        "electrical tilt": antenna.electrical_tilt_deg,
    }
    mounting = ", ".join(f"{words} {round(angle_deg, 1):g}°" for words, angle_deg in angles_deg.items() if angle_deg)
    vertical = ""
    if not is_flat(antenna.vertical):
        own_deg = np.unique(np.r_[np.arange(-90, 91, 5), antenna.vertical[0, :: antenna.vertical.shape[1] // 400 + 1]])
        # The mechanical tilt is that in the direction in which the antenna leans.
        down_deg = own_deg + antenna.electrical_tilt_deg + antenna.tilt_deg
        vertical = _outline(90 + down_deg, np.interp(own_deg, *antenna.vertical))
    names = listed([prose.text(station.name, 60) for station in stations], 3)
    return Diagram(number, names, horizontal_outline(stations[0]), vertical, capitalised(mounting))


def _outline(clockwise_deg: Floats, gain_db: Floats) -> str:
    radius = 100 * np.clip(1 + gain_db / RANGE_DB, 0, 1)
    angle = np.radians(clockwise_deg)
    points = np.stack([radius * np.sin(angle), -radius * np.cos(angle)], axis=1).round(1) + 0.0
    return "M" + " ".join(f"{x:g},{y:g}" for x, y in points.tolist())
