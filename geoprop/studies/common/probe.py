"""The signals that arrive at one pixel's centre, as plain values. Each study's `probe` builds on this module."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geoprop.engine.link import Link
from geoprop.engine.mapping import Canvas, Mapper, open_mapper
from geoprop.engine.places import Places
from geoprop.engine.single import Bearing, cut_for
from geoprop.errors import InputError
from geoprop.models.clear_air.climate import effective_radius_km
from geoprop.models.path import CAUSES, VALID
from geoprop.radio.station import Station
from geoprop.readers.stations import read_stations
from geoprop.results.stored import StoredResult
from geoprop.service.best_server import ServerRule
from geoprop.service.exposure import Exposure
from geoprop.service.fields import Source
from geoprop.service.obstruction import find_obstacle
from geoprop.service.point_query import ROLES, PointQuery
from geoprop.service.wanted_signal import WantedSignal
from geoprop.studies.common.present.descriptions import obstruction_text
from geoprop.studies.common.present.service_classes import STATES
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Box

ProbeReport = dict[str, Any]  # The reception of one wanted service at the pixel, as JSON values.


@dataclass(frozen=True)
class Pixel:
    """One pixel of a result's map."""

    canvas: Canvas  # The map's canvas, cut down to this pixel so that only the paths to it are read.
    centre: Site

    @classmethod
    def at(cls, canvas: Canvas, place: Site) -> "Pixel":
        """Find the pixel that holds a place. Refuse a place outside the map."""
        grid = canvas.grid
        column, row = (float(np.floor(index[0] + 0.5)) for index in grid.to_pixels([place.lon], [place.lat]))
        if 0 <= column < grid.width and 0 <= row < grid.height:
            pixel_grid = grid.part(Box(int(column), int(row), 1, 1))
            if canvas.area.contains(pixel_grid).all():
                lon, lat = grid.to_lonlat([column], [row])
                return cls(replace(canvas, grid=pixel_grid), Site(float(lat[0]), float(lon[0])))
        raise InputError(f"{place} is outside this result's map.")

    @property
    def places(self) -> Places:
        return Places(np.array([self.centre.lon]), np.array([self.centre.lat]))

    def open(self, links: Sequence[Link]) -> AbstractContextManager[Mapper]:
        return open_mapper(self.canvas, links)

    def refuse_gap(self, cause: int) -> None:
        """Raise an InputError if `cause` says that the pixel has no result."""
        if cause != VALID:
            raise InputError(f"The map has no result at {self.centre}: {CAUSES[cause][1]}.")


ProbeResult = tuple[Pixel, list[ProbeReport]]


def probe_signals(
    pixel: Pixel, title: str, exposures: Sequence[Exposure], rule: ServerRule = ServerRule.BEST_MARGIN
) -> tuple[ProbeReport, list[Source]]:
    """Compute the reception at a pixel, for the exposure with the best margin.

    Return the report, whose signals are sorted with the strongest first, and their sources in the same order.
    """
    if not exposures:
        raise InputError(f"{title}: none of its stations reaches the map.")
    by_name: dict[str, Source] = {}
    for exposure in exposures:
        interferers = [interferer.source for interferer in exposure.interferers]
        by_name |= {source.station.name: source for source in (*exposure.signal.members, *interferers)}
    sources = list(by_name.values())
    with pixel.open([source.link for source in sources]) as mapper:
        outcomes, signals = PointQuery(exposures, sources, rule).run(mapper, pixel.places)
    pixel.refuse_gap(int(outcomes.gap[0]))
    fields_dbuvm = signals.field_dbuvm[:, 0]
    arriving = [row for row in np.argsort(-fields_dbuvm, kind="stable") if np.isfinite(fields_dbuvm[row])]
    state = STATES[int(outcomes.outcome[0])]
    report: ProbeReport = {
        "title": title,
        "state": state.value,
        "verdict": state.label,
        "server": sources[outcomes.server[0]].station.name if outcomes.server[0] >= 0 else None,
        "margin_db": finite_or_none(outcomes.margin_db[0]),
        "wanted_dbuvm": finite_or_none(outcomes.wanted_dbuvm[0]),
        "usable_dbuvm": finite_or_none(outcomes.usable_dbuvm[0]),
        "signals": [
            station_columns(sources[row].station)
            | {
                "role": ROLES[signals.role[row, 0]],
                "field_dbuvm": finite_or_none(fields_dbuvm[row]),
                "nuisance_dbuvm": finite_or_none(signals.nuisance_dbuvm[row, 0]),
                "distance_km": finite_or_none(signals.distance_m[row, 0] / 1000),
                "bearing_deg": finite_or_none(signals.bearing_deg[row, 0]),
                "delay_us": finite_or_none(signals.delay_us[row, 0]),
                "useful_pct": finite_or_none(100 * signals.useful_share[row, 0]),
            }
            for row in arriving
        ],
        "notes": [],
    }
    if outcomes.server[0] != outcomes.best_margin_server[0]:
        name = sources[outcomes.best_margin_server[0]].station.name
        report["notes"].append(f"The margin and the delays are those of {name}, whose margin is best.")
    return report, [sources[row] for row in arriving]


def station_columns(station: Station) -> dict[str, Any]:
    """Return the items that identify a station in a report's list of signals."""
    return {"station": station.name, "lat": station.lat, "lon": station.lon, "frequency_mhz": station.frequency_mhz}


def finite_or_none(value: float) -> float | None:
    """Round a value to three decimals for JSON, or return None if it is not finite."""
    return round(float(value), 3) if math.isfinite(value) else None


def add_profile(report: ProbeReport, pixel: Pixel, link: Link | None) -> ProbeReport:
    """Add the terrain profile from the server to a report, and return the report.

    `link` is the server's link, or None if no wanted signal arrives.
    """
    assert pixel.canvas.landscape
    report["profile"] = None
    if link is None:
        report["notes"].append("No wanted signal reaches this place, so there is no profile.")
    elif not link.model.follows_terrain:
        report["notes"].append("The server's field is from the curves, which take no profile.")
    else:
        profile = cut_for(link, pixel.canvas.landscape.terrain, pixel.centre).profile
        middle = Bearing.between(link.site, pixel.centre).centre
        radius_km = effective_radius_km(float(link.refractivity.at(middle.lon, middle.lat)[0]))
        obstacle = find_obstacle(profile, (link.ends.tx_height_m, link.ends.rx_height_m), radius_km)
        if obstacle:
            report["notes"].append(obstruction_text(obstacle))
        report["profile"] = {
            "distance_km": profile.distance_km.round(4).tolist(),
            "height_m": profile.height_m.round(2).tolist(),
            "clutter_height_m": profile.clutter_height_m.round(2).tolist(),
            "sea": (profile.zone == "sea").tolist(),
            "tx_height_m": link.ends.tx_height_m,
            "rx_height_m": link.ends.rx_height_m,
            "frequency_mhz": link.frequency_mhz,
            "earth_radius_km": finite_or_none(radius_km),
            "obstructed": obstacle is not None,
        }
    return report


def read_stored_stations(stored: StoredResult, name: str) -> list[Station]:
    """Read a station list that a study wrote into its result folder."""
    if not (stored.folder / name).is_file():
        raise InputError(f"The result has no {name}, which holds its plan.")
    return read_stations(str(stored.folder / name), "stations")


def _add_server_profile(report: ProbeReport, pixel: Pixel, sources: Sequence[Source]) -> ProbeReport:
    links = {source.station.name: source.link for source in sources}
    return add_profile(report, pixel, links.get(report["server"]))


def probe_with_interference(pixel: Pixel, title: str, exposures: Sequence[Exposure]) -> ProbeReport:
    """Report the reception at a pixel with interference counted, and the profile from its server."""
    report, sources = probe_signals(pixel, title, exposures)
    return _add_server_profile(report, pixel, sources)


def probe_without_interference(pixel: Pixel, title: str, wanted_signals: Sequence[WantedSignal]) -> ProbeReport:
    """Report the reception at a pixel of a map that ignores interference between networks.

    On such a map the best server is the strongest station that serves, which need not have the best margin.
    """
    exposures = [Exposure(signal) for signal in wanted_signals]
    report, sources = probe_signals(pixel, title, exposures, ServerRule.STRONGEST_SERVING)
    for row in report["signals"]:
        if row["role"] == "off-channel":
            row["role"] = "not serving"
    report["notes"].append("Interference between stations that are not one network is not counted in this study.")
    return _add_server_profile(report, pixel, sources)
