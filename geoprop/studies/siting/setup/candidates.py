"""Siting's candidates: listed or sought, with their heights and costs."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from geoprop.errors import InputError, listed
from geoprop.models.profile import SEA
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.service.plan import Rules
from geoprop.service.propagation import site_of
from geoprop.studies.common.setup.antennas import erp_dbkw, set_up_tx_antenna
from geoprop.studies.common.setup.plan import MapLayout, assumed_polarization, read_plan_stations
from geoprop.studies.siting.compute.hilltops import find_hilltops, highest_in_cells
from geoprop.studies.siting.compute.lookouts import SITES_A_SIDE, Ground
from geoprop.studies.siting.settings import SitingSettings
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Grid, Projection
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.vectors.polygons import PolygonFile

DEFAULT_HEIGHT_M = 30.0
MOST_PAIRS = 300_000_000  # of a pixel and an option


def typical_site(settings: SitingSettings, rules: Rules, joined: Sequence[Station]) -> Station:
    """A new station, but for its name and position. Its frequency is NaN if every candidate must state its own."""
    frequency_mhz = joined[0].frequency_mhz if joined else settings.frequency_mhz
    antenna = set_up_tx_antenna(settings, rules.propagation.polarization, frequency_mhz)
    cells = {
        "pattern": settings.pattern,
        "azimuth_deg": settings.azimuth_deg or None,
        "tilt_deg": settings.tilt_deg,
        "electrical_tilt_deg": settings.electrical_tilt_deg or None,
        "gain_dbi": settings.tx_gain_dbi,
    }
    has_file = settings.pattern and not settings.mirror_pattern  # a list cannot say that a file is mirrored
    return Station(
        "New site",
        0,
        0,
        max(settings.tx_height_m or [DEFAULT_HEIGHT_M]),
        settings.frequency_mhz or frequency_mhz or math.nan,
        erp_dbkw(settings),
        antenna,
        assumed_polarization(settings),
        antenna_cells={column: cell for column, cell in cells.items() if has_file and cell is not None},
    )


def listed_candidates(settings: SitingSettings, rules: Rules, typical: Station) -> list[Station]:
    """A candidate with no antenna of its own takes the settings'."""
    frequency_mhz = None if math.isnan(typical.frequency_mhz) else typical.frequency_mhz
    defaults = {"height_m": DEFAULT_HEIGHT_M, "frequency_mhz": frequency_mhz, "erp_dbkw": typical.erp_dbkw}
    stations = [
        station
        if station.antenna.kind
        else replace(station, antenna=typical.antenna, antenna_cells=typical.antenna_cells)
        for station in read_plan_stations(settings, rules, "candidates", defaults)
    ]
    if not settings.join_sfn and any(station.sfn for station in stations):
        journal.warn(f"The column sfn of {settings.candidates} was not used; new sites join a network by `join_sfn`.")
    if not (settings.allowed_land and stations):
        return stations
    file = PolygonFile.open(settings.allowed_land, "allowed_land")
    lat, lon = np.array([site_of(station) for station in stations]).T
    points = shapely.points(*Projection(file.crs, site_of(stations[0])).forward(lon, lat))
    inside = set(shapely.STRtree(file.read()[0]).query(points, "intersects")[0].tolist())
    if not inside:
        raise InputError(f"No site of {settings.candidates} lies on `allowed_land`.")
    if outside := [station.name for index, station in enumerate(stations) if index not in inside]:
        journal.warn(f"Not on `allowed_land`, and so left out: {listed(outside)}.")
    return [station for index, station in enumerate(stations) if index in inside]


class Land:
    """Where sites are sought."""

    def __init__(self, settings: SitingSettings, layout: MapLayout) -> None:
        self._layout = layout
        self._file = PolygonFile.open(settings.allowed_land, "allowed_land") if settings.allowed_land else None
        self._allowed = self._permitted(layout.ground_grid) & (layout.ground.zone < SEA)
        if not self._allowed.any():
            where = " inside `allowed_land`" if self._file else ""
            raise InputError(f"The map has no land with terrain{where}, so there is no site to choose.")

    def for_lookouts(self) -> Ground:
        layout = self._layout
        coarse = layout.canvas.grid.coarsened(SITES_A_SIDE)
        columns, rows = (
            np.clip(np.rint(positions).astype(int), 0, size - 1)
            for positions, size in zip(
                coarse.centres_in(layout.ground_grid), layout.ground_grid.shape[::-1], strict=True
            )
        )
        allowed = self._permitted(coarse) & self._allowed[rows, columns]
        return Ground(
            coarse, allowed, highest_in_cells(layout.ground_grid, layout.ground.height_m, self._allowed, coarse)
        )

    def candidates(self, typical: Station, lookouts: Sequence[Site], count: int) -> list[Station]:
        """Hilltops make up the number."""
        layout = self._layout
        hilltops = find_hilltops(layout.ground_grid, layout.ground.height_m, self._allowed, count)
        hilltops = [site for site in hilltops if site not in lookouts][: count - len(lookouts)]
        return [
            replace(typical, name=f"{kind} {number}", lat=lat, lon=lon)
            for kind, sites in {"Lookout": lookouts, "Hilltop": hilltops}.items()
            for number, (lat, lon) in enumerate(sites, 1)
        ]

    def _permitted(self, grid: Grid) -> Mask:
        inside = self._layout.canvas.area.contains(grid)
        return inside & self._file.burn(grid) if self._file else inside


def refuse_misplaced(layout: MapLayout, sites: Sequence[Station]) -> None:
    """Refuse a candidate off the terrain that would be on it with its coordinates swapped, or with the other sign."""
    terrain = layout.landscape.terrain
    for station in sites:
        lat, lon = site_of(station)
        if terrain.layer_at(Site(lat, -lon)) or (abs(lon) <= 90 and terrain.layer_at(Site(lon, lat))):
            terrain.require(Site(lat, lon), f"The candidate {station.name!r}")


def check_size(settings: SitingSettings, layout: MapLayout, site_count: int) -> None:
    count = site_count * len(set(settings.tx_height_m or [DEFAULT_HEIGHT_M]))
    if (pixels := layout.canvas.grid.box.size) * count > MOST_PAIRS:
        raise InputError(
            f"{count:,} sites and heights over {pixels:,} pixels are too many: the limit is {MOST_PAIRS:,} "
            "pairs. Give a larger `resolution_m`, or fewer candidates or heights."
        )


def at_each_height(settings: SitingSettings, sites: Sequence[Station]) -> list[Station]:
    """From the lowest."""
    return [
        replace(site, height_m=height_m)
        for site in sites
        for height_m in sorted(set(settings.tx_height_m or [site.height_m]))
    ]


def has_costs(settings: SitingSettings, listed_sites: Sequence[Station]) -> bool:
    """Refuses costs that are asked for but incomplete."""
    is_asked = any(it is not None for it in (settings.budget, settings.site_cost, settings.mast_cost_per_m))
    is_listed = any(site.cost is not None for site in listed_sites)
    lacking = [
        site.name
        for site in listed_sites
        if is_listed and (settings.site_cost is None if site.cost is None else math.isnan(site.cost))
    ]
    if lacking:
        line = f"These candidates have no cost that can be read: {listed(lacking)}."
        remedy = "Give each a plain amount, all in one currency; `site_cost` stands for the empty ones."
        if is_asked:
            raise InputError(f"{line} {remedy}")
        journal.warn(f"{line} No cost was used. {remedy}")
        return False
    if not is_listed and settings.budget is not None and not (settings.site_cost or settings.mast_cost_per_m):
        raise InputError("A `budget` needs costs: give `site_cost` or `mast_cost_per_m`, or `candidates` with a cost.")
    return is_asked or is_listed


def costs_of(settings: SitingSettings, options: Sequence[Station], placed: Sequence[Station]) -> Floats:
    """A mast is as tall as it was listed; only one given by its altitude is measured on the terrain."""
    sites = [(settings.site_cost or 0.0) if option.cost is None else option.cost for option in options]
    heights_m = np.array([option.height_m for option in options])
    heights_m = np.where(np.isnan(heights_m), [station.height_m for station in placed], heights_m)
    return np.array(sites) + (settings.mast_cost_per_m or 0.0) * heights_m
