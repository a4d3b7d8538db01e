"""The set-up of `siting`, in two steps, since candidates may have to be sought between them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import shapely

from geoprop.engine.area import Area, Bounds, lay_grid
from geoprop.errors import InputError
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.service.plan import Plan
from geoprop.service.propagation import site_of
from geoprop.studies.common.setup.antennas import warn_of_idle_tx_gain
from geoprop.studies.common.setup.canvas import area_around
from geoprop.studies.common.setup.checks import given, require, warn_of_idle
from geoprop.studies.common.setup.plan import MapLayout, lay_out_map, make_plan, plan_defaults, set_up_rules
from geoprop.studies.common.setup.transmitter import power_defaults
from geoprop.studies.siting.compute.additions import Network
from geoprop.studies.siting.compute.feeds import Feeding
from geoprop.studies.siting.compute.goal import Goal
from geoprop.studies.siting.compute.lookouts import Prospect
from geoprop.studies.siting.compute.selection import Search
from geoprop.studies.siting.compute.target import Target
from geoprop.studies.siting.settings import SitingSettings
from geoprop.studies.siting.setup import candidates
from geoprop.studies.siting.setup.existing_stations import Incumbents, set_up_incumbents
from geoprop.terrain.earth.geodesy import Region, Site
from geoprop.terrain.earth.grid import Projection
from geoprop.terrain.vectors.polygons import PolygonFile

DEFAULT_SITES = 3
PIXELS_A_SIDE = 300
LOOKOUTS_SHARE = 2 / 3  # of the candidates that are sought; the rest are hilltops


@dataclass(frozen=True)
class SitingInputs:
    plan: Plan
    search: Search
    existing: Sequence[Station]  # as they were listed, even those too far to matter
    options: Sequence[Station]  # likewise, before they stood on the terrain

    def delayed(self, least_us: Mapping[tuple[str, float], float]) -> "SitingInputs":
        """With no option's delay less than that under its name and height."""
        sources = {}
        options = []
        for option, source in zip(self.options, self.search.sources, strict=True):
            delay_us = max(option.delay_us, least_us.get((option.name, source.station.height_m), -math.inf))
            options.append(replace(option, delay_us=delay_us))
            sources[options[-1]] = replace(source, station=replace(source.station, delay_us=delay_us))
        kept = {station: source for station, source in self.plan.sources.items() if station not in self.options}
        plan = replace(self.plan, sources=kept | sources)
        return SitingInputs(plan, replace(self.search, sources=[*sources.values()]), self.existing, options)


@dataclass(frozen=True)
class Brief:
    """All but the candidates that are to be sought."""

    settings: SitingSettings
    incumbents: Incumbents
    layout: MapLayout
    target: Target
    typical: Station
    listed: list[Station]
    land: candidates.Land | None  # if there is no list
    has_costs: bool

    def prospect(self) -> Prospect | None:
        if self.land is None:
            return None
        incumbents = self.incumbents
        centre = self.layout.canvas.area.centre
        typical = incumbents.admit(replace(self.typical, lat=centre.lat, lon=centre.lon))
        with journal.recording():  # all is said of the whole plan
            floors = incumbents.floors([typical])
            del floors[typical]
            plan = make_plan(self.settings, incumbents.rules, self.layout, floors)
        count = math.ceil(LOOKOUTS_SHARE * self.settings.candidate_count)
        ground = self.land.for_lookouts()
        return Prospect(plan, self._network(plan), self.target, typical, ground, self._feeding(plan), count)

    def question(self, lookouts: Sequence[Site]) -> tuple[SitingInputs, SitingSettings]:
        settings = self.settings
        incumbents = self.incumbents
        sites = self.land.candidates(self.typical, lookouts, settings.candidate_count) if self.land else self.listed
        options = candidates.at_each_height(settings, [incumbents.admit(site) for site in sites])
        plan = make_plan(settings, incumbents.rules, self.layout, incumbents.floors(options))
        options = [option for option in options if option in plan.sources]
        if not options:
            raise InputError("No candidate reaches the map. Check their positions, latitude first, and `bounds`.")
        sources = plan.sources_of(options)
        costs = None
        if self.has_costs:
            costs = candidates.costs_of(settings, options, [source.station for source in sources])
        goal = _goal(settings)
        protected = plan.wanted_signals(incumbents.protected)
        elsewhere = {name: members for name, members in incumbents.protected.items() if not plan.sources_of(members)}
        search = Search(
            goal, self._network(plan), self.target, sources, costs, protected, self._feeding(plan), elsewhere
        )
        defaults = power_defaults(settings) | plan_defaults(settings, plan) | {"sites": goal.sites}
        if _fits_target(settings):
            del defaults["radius_km"]
        return SitingInputs(plan, search, incumbents.stations, options), settings.changed(**defaults)

    def _network(self, plan: Plan, networks: Mapping[str, Sequence[Station]] | None = None) -> Network:
        incumbents = self.incumbents
        on_air = plan.sources_of(incumbents.stations) if incumbents.counts_interference else None
        return Network(plan.rules, plan.wanted_signals(networks or incumbents.serving), on_air)

    def _feeding(self, plan: Plan) -> Feeding | None:
        if not self.incumbents.parents:
            return None
        parents = self._network(plan, self.incumbents.parents)
        if not parents.wanted_signals:
            raise InputError("No station of `feed_from` reaches the map; name a nearer one, or give `reach_km`.")
        return Feeding(parents, self.settings.feed_margin_db)


def set_up_siting(settings: SitingSettings) -> Brief:
    require(settings, "dem")
    warn_of_idle_tx_gain(settings)
    rules = set_up_rules(settings)
    incumbents = set_up_incumbents(settings, rules)
    if not (settings.candidates or incumbents.joined):
        require(settings, "frequency_mhz")
    if settings.candidates:
        warn_of_idle(given(settings, ["candidate_count"]), "sites are sought only without `candidates`")
    typical = candidates.typical_site(settings, rules, incumbents.joined)
    listed = candidates.listed_candidates(settings, rules, typical)
    has_costs = candidates.has_costs(settings, listed)
    if listed and all(site.cost is not None for site in listed):
        warn_of_idle(given(settings, ["site_cost"]), "every candidate has a cost of its own")
    polygons = PolygonFile.open(settings.target, "target") if settings.target else None
    serving = [station for members in incumbents.serving.values() for station in members]
    area = _target_area(polygons) if polygons and _fits_target(settings) else _area(settings, listed + serving)
    side_km = max(lay_grid(area, 1000, settings.crs).shape)
    layout = lay_out_map(settings, area, serving or listed, least_pixel_m=round(1000 * side_km / PIXELS_A_SIDE, -1))
    candidates.refuse_misplaced(layout, listed)
    candidates.check_size(settings, layout, len(listed) or settings.candidate_count)
    land = None if listed else candidates.Land(settings, layout)
    target = Target(polygons, layout.counter.population)
    return Brief(settings, incumbents, layout, target, typical, listed, land, has_costs)


def _goal(settings: SitingSettings) -> Goal:
    is_open = settings.target_share_pct or settings.budget is not None
    return Goal(
        sites=settings.sites or (None if is_open else DEFAULT_SITES),
        target_share_pct=settings.target_share_pct,
        budget=settings.budget,
        by_people=bool(settings.population),
        max_harm_pct=settings.max_harm_pct,
        time_limit_s=settings.time_limit_s,
    )


def _fits_target(settings: SitingSettings) -> bool:
    return bool(settings.target and not (settings.bounds or settings.radius_km))


def _area(settings: SitingSettings, stations: list[Station]) -> Area:
    if not (settings.bounds or stations):
        raise InputError("Say where to serve: give `bounds` or `target`, or `candidates` or `stations` to map around.")
    return area_around(settings, [site_of(station) for station in stations])


def _target_area(target: PolygonFile) -> Area:
    hull = shapely.convex_hull(shapely.geometrycollections(target.read()[0]))
    if hull.is_empty:
        raise InputError(f"`target` {target.path} has no polygons.")
    x, y = shapely.get_coordinates(shapely.segmentize(hull, hull.length / 100)).T
    lon, lat = Projection(target.crs, Site(0, 0)).inverse(x, y)
    return Bounds(*Region(lon, lat).bounds(lon[0]))
