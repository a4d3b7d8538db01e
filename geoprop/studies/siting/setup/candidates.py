"""The candidate sites, which the user lists or the study finds, with their mast heights and costs."""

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
from geoprop.runtime.notices import Notice
from geoprop.service.plan import Rules
from geoprop.service.propagation import site_of
from geoprop.studies.common.setup.antennas import erp_dbkw, set_up_tx_antenna
from geoprop.studies.common.setup.plan import MapLayout, assumed_polarization, read_plan_stations
from geoprop.studies.siting.compute.hilltops import find_hilltops, highest_in_cells
from geoprop.studies.siting.compute.site_search import SITES_A_SIDE, SiteGrid
from geoprop.studies.siting.settings import SitingSettings
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Grid, Projection
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.vectors.polygons import PolygonFile

DEFAULT_HEIGHT_M = 30.0
MOST_PAIRS = 300_000_000  # the number of pixels times the number of options


def template_station(settings: SitingSettings, rules: Rules, joined: Sequence[Station]) -> Station:
    """Return a new station without its own name and position.

    Its frequency is NaN if every candidate must state its own.
    """
    frequency_mhz = joined[0].frequency_mhz if joined else settings.frequency_mhz
    antenna = set_up_tx_antenna(settings, rules.propagation.polarization, frequency_mhz)
    cells = {
        "pattern": settings.pattern,
        "azimuth_deg": settings.azimuth_deg or None,
        "tilt_deg": settings.tilt_deg,
        "electrical_tilt_deg": settings.electrical_tilt_deg or None,
        "gain_dbi": settings.tx_gain_dbi,
    }
    has_file = settings.pattern and not settings.mirror_pattern  # A list cannot say that a file is mirrored.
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


def listed_candidates(settings: SitingSettings, rules: Rules, template: Station) -> list[Station]:
    """Read the user's candidates that lie on allowed land. One with no antenna takes that of the settings."""
    frequency_mhz = None if math.isnan(template.frequency_mhz) else template.frequency_mhz
    defaults = {"height_m": DEFAULT_HEIGHT_M, "frequency_mhz": frequency_mhz, "erp_dbkw": template.erp_dbkw}
    stations = [
        station
        if station.antenna.kind
        else replace(station, antenna=template.antenna, antenna_cells=template.antenna_cells)
        for station in read_plan_stations(settings, rules, "candidates", defaults)
    ]
    if not settings.join_sfn and any(station.sfn for station in stations):
        text = f"The column sfn of {settings.candidates} was not used; new sites join a network by `join_sfn`."
        journal.warn(Notice("candidate-sfn-unused", text, values={"file": str(settings.candidates)}))
    if not (settings.allowed_land and stations):
        return stations
    file = PolygonFile.open(settings.allowed_land, "allowed_land")
    lat, lon = np.array([site_of(station) for station in stations]).T
    points = shapely.points(*Projection(file.crs, site_of(stations[0])).forward(lon, lat))
    inside = set(shapely.STRtree(file.read()[0]).query(points, "intersects")[0].tolist())
    if not inside:
        raise InputError(f"No site of {settings.candidates} lies on `allowed_land`.")
    if outside := [station.name for index, station in enumerate(stations) if index not in inside]:
        text = f"Not on `allowed_land`, and so left out: {listed(outside)}."
        journal.warn(Notice("candidates-off-allowed-land", text, values={"candidates": outside}))
    return [station for index, station in enumerate(stations) if index in inside]


class AllowedLand:
    """The land on which sites are searched for."""

    def __init__(self, settings: SitingSettings, layout: MapLayout) -> None:
        self._layout = layout
        self._file = PolygonFile.open(settings.allowed_land, "allowed_land") if settings.allowed_land else None
        self._allowed = self._permitted(layout.ground_grid) & (layout.ground.zone < SEA)
        if not self._allowed.any():
            where = " inside `allowed_land`" if self._file else ""
            raise InputError(f"The map has no land with terrain{where}, so there is no site to choose.")

    def site_grid(self) -> SiteGrid:
        """Return the coarse grid of possible sites for the site search."""
        layout = self._layout
        coarse = layout.canvas.grid.coarsened(SITES_A_SIDE)
        columns, rows = (
            np.clip(np.rint(positions).astype(int), 0, size - 1)
            for positions, size in zip(
                coarse.centres_in(layout.ground_grid), layout.ground_grid.shape[::-1], strict=True
            )
        )
        allowed = self._permitted(coarse) & self._allowed[rows, columns]
        return SiteGrid(
            coarse, allowed, highest_in_cells(layout.ground_grid, layout.ground.height_m, self._allowed, coarse)
        )

    def candidates(self, template: Station, searched_sites: Sequence[Site], count: int) -> list[Station]:
        """Return `count` candidates at most: the sites from the search, and then hilltops."""
        layout = self._layout
        hilltops = find_hilltops(layout.ground_grid, layout.ground.height_m, self._allowed, count)
        hilltops = [site for site in hilltops if site not in searched_sites][: count - len(searched_sites)]
        return [
            replace(template, name=f"{kind} {number}", lat=lat, lon=lon)
            for kind, sites in {"Lookout": searched_sites, "Hilltop": hilltops}.items()
            for number, (lat, lon) in enumerate(sites, 1)
        ]

    def _permitted(self, grid: Grid) -> Mask:
        """Mark the pixels that lie in the map's area and inside `allowed_land`."""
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
    """Refuse a study that has too many options for its number of pixels."""
    count = site_count * len(set(settings.tx_height_m or [DEFAULT_HEIGHT_M]))
    pixels = layout.canvas.grid.box.size
    if pixels * count > MOST_PAIRS:
        raise InputError(
            f"{count:,} sites and heights over {pixels:,} pixels are too many: the limit is {MOST_PAIRS:,} "
            "pairs. Give a larger `resolution_m`, or fewer candidates or heights."
        )


def at_each_height(settings: SitingSettings, sites: Sequence[Station]) -> list[Station]:
    """Return the options: each site at each mast height, from the lowest."""
    return [
        replace(site, height_m=height_m)
        for site in sites
        for height_m in sorted(set(settings.tx_height_m or [site.height_m]))
    ]


def has_costs(settings: SitingSettings, listed_sites: Sequence[Station]) -> bool:
    """Return whether the choice counts costs. Refuse costs that are asked for but incomplete."""
    is_asked = any(setting is not None for setting in (settings.budget, settings.site_cost, settings.mast_cost_per_m))
    is_listed = any(site.cost is not None for site in listed_sites)
    without_cost = [
        site.name
        for site in listed_sites
        if is_listed and (settings.site_cost is None if site.cost is None else math.isnan(site.cost))
    ]
    if without_cost:
        text = f"These candidates have no cost that can be read: {listed(without_cost)}."
        remedy = "Give each a plain amount, all in one currency; `site_cost` stands for the empty ones."
        if is_asked:
            raise InputError(f"{text} {remedy}")
        values = {"candidates": without_cost}
        journal.warn(Notice("candidate-costs-missing", f"{text} No cost was used.", remedy=remedy, values=values))
        return False
    if not is_listed and settings.budget is not None and not (settings.site_cost or settings.mast_cost_per_m):
        raise InputError("A `budget` needs costs: give `site_cost` or `mast_cost_per_m`, or `candidates` with a cost.")
    return is_asked or is_listed


def costs_of(settings: SitingSettings, options: Sequence[Station], placed: Sequence[Station]) -> Floats:
    """Return the cost of each option's site and mast.

    A mast is as tall as it was listed. Only one that was given by its altitude is measured on the terrain.
    """
    site_costs = [(settings.site_cost or 0.0) if option.cost is None else option.cost for option in options]
    heights_m = np.array([option.height_m for option in options])
    heights_m = np.where(np.isnan(heights_m), [station.height_m for station in placed], heights_m)
    return np.array(site_costs) + (settings.mast_cost_per_m or 0.0) * heights_m
