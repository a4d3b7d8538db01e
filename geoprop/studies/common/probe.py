"""What arrives at one pixel's centre, as plain values."""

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

ProbeReport = dict[str, Any]


@dataclass(frozen=True)
class Pixel:
    canvas: Canvas  # the map's, cut down to this pixel, so that only the paths to it are read
    centre: Site

    @classmethod
    def at(cls, canvas: Canvas, place: Site) -> "Pixel":
        grid = canvas.grid
        column, row = (float(np.floor(index[0] + 0.5)) for index in grid.to_pixels([place.lon], [place.lat]))
        if 0 <= column < grid.width and 0 <= row < grid.height:
            one = grid.part(Box(int(column), int(row), 1, 1))
            if canvas.area.contains(one).all():
                lon, lat = grid.to_lonlat([column], [row])
                return cls(replace(canvas, grid=one), Site(float(lat[0]), float(lon[0])))
        raise InputError(f"{place} is outside this result's map.")

    @property
    def places(self) -> Places:
        return Places(np.array([self.centre.lon]), np.array([self.centre.lat]))

    def open(self, links: Sequence[Link]) -> AbstractContextManager[Mapper]:
        return open_mapper(self.canvas, links)

    def refuse_gap(self, cause: int) -> None:
        if cause != VALID:
            raise InputError(f"The map has no result at {self.centre}: {CAUSES[cause][1]}.")


def probe_signals(
    pixel: Pixel, title: str, exposures: Sequence[Exposure], rule: ServerRule = ServerRule.BEST_MARGIN
) -> tuple[ProbeReport, list[Source]]:
    """By the exposure with the best margin; and the source of each of its signals, which go from the strongest down."""
    if not exposures:
        raise InputError(f"{title}: none of its stations reaches the map.")
    heard = [source for it in exposures for source in (*it.signal.members, *(one.source for one in it.interferers))]
    sources = list({source.station.name: source for source in heard}.values())
    with pixel.open([source.link for source in sources]) as mapper:
        outcomes, signals = PointQuery(exposures, sources, rule).run(mapper, pixel.places)
    pixel.refuse_gap(int(outcomes.gap[0]))
    fields_dbuvm = signals.field_dbuvm[:, 0]
    present = [row for row in np.argsort(-fields_dbuvm, kind="stable") if np.isfinite(fields_dbuvm[row])]
    state = STATES[int(outcomes.outcome[0])]
    reception: ProbeReport = {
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
            for row in present
        ],
        "notes": [],
    }
    if outcomes.server[0] != outcomes.best_margin_server[0]:
        name = sources[outcomes.best_margin_server[0]].station.name
        reception["notes"].append(f"The margin and the delays are those of {name}, whose margin is best.")
    return reception, [sources[row] for row in present]


def station_columns(station: Station) -> dict[str, Any]:
    return {"station": station.name, "lat": station.lat, "lon": station.lon, "frequency_mhz": station.frequency_mhz}


def finite_or_none(value: float) -> float | None:
    return round(float(value), 3) if math.isfinite(value) else None


def add_profile(reception: ProbeReport, pixel: Pixel, link: Link | None) -> ProbeReport:
    """From the server, whose link this is."""
    assert pixel.canvas.landscape
    reception["profile"] = None
    if link is None:
        reception["notes"].append("No wanted signal reaches this place, so there is no profile.")
    elif not link.model.follows_terrain:
        reception["notes"].append("The server's field is from the curves, which take no profile.")
    else:
        profile = cut_for(link, pixel.canvas.landscape.terrain, pixel.centre).profile
        middle = Bearing.between(link.site, pixel.centre).centre
        radius_km = effective_radius_km(float(link.refractivity.at(middle.lon, middle.lat)[0]))
        obstacle = find_obstacle(profile, (link.ends.tx_height_m, link.ends.rx_height_m), radius_km)
        if obstacle:
            reception["notes"].append(obstruction_text(obstacle))
        reception["profile"] = {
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
    return reception


ProbeResult = tuple[Pixel, list[ProbeReport]]


def read_stored_stations(stored: StoredResult, name: str) -> list[Station]:
    if not (stored.folder / name).is_file():
        raise InputError(f"The result has no {name}, which holds its plan.")
    return read_stations(str(stored.folder / name), "stations")


def _with_profile(reception: ProbeReport, pixel: Pixel, sources: Sequence[Source]) -> ProbeReport:
    links = {source.station.name: source.link for source in sources}
    return add_profile(reception, pixel, links.get(reception["server"]))


def probe_with_interference(pixel: Pixel, title: str, exposures: Sequence[Exposure]) -> ProbeReport:
    reception, sources = probe_signals(pixel, title, exposures)
    return _with_profile(reception, pixel, sources)


def probe_without_interference(pixel: Pixel, title: str, wanted_signals: Sequence[WantedSignal]) -> ProbeReport:
    """On such a map the best server is the strongest that serves, which need not have the best margin."""
    exposures = [Exposure(signal) for signal in wanted_signals]
    reception, sources = probe_signals(pixel, title, exposures, ServerRule.STRONGEST_SERVING)
    for row in reception["signals"]:
        if row["role"] == "off-channel":
            row["role"] = "not serving"
    reception["notes"].append("Interference between stations that are not one network is not counted in this study.")
    return _with_profile(reception, pixel, sources)
