"""The set-up of `siting`. It has two steps, because candidate sites may have to be searched for between them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from geoprop.engine.area import Area, Bounds, lay_grid
from geoprop.errors import InputError, listed
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.service.fields import Source
from geoprop.service.plan import Plan
from geoprop.service.propagation import site_of
from geoprop.service.skipped_victims import skipped_in_reach, skipped_victims_notice
from geoprop.studies.common.setup.antennas import warn_of_idle_tx_gain
from geoprop.studies.common.setup.canvas import area_around
from geoprop.studies.common.setup.checks import given, require, warn_of_idle
from geoprop.studies.common.setup.plan import MapLayout, lay_out_map, make_plan, plan_defaults, reach_rule, set_up_rules
from geoprop.studies.common.setup.transmitter import power_defaults
from geoprop.studies.siting.compute.feeds import FeedRequirement
from geoprop.studies.siting.compute.goal import Goal, Target
from geoprop.studies.siting.compute.network import Network
from geoprop.studies.siting.compute.selection import SitingProblem
from geoprop.studies.siting.compute.site_search import SiteSearchInputs
from geoprop.studies.siting.compute.siting import SitingInputs
from geoprop.studies.siting.settings import SitingSettings
from geoprop.studies.siting.setup import candidates
from geoprop.studies.siting.setup.existing_stations import ExistingStations, set_up_existing_stations
from geoprop.terrain.earth.geodesy import Region, Site
from geoprop.terrain.earth.grid import Projection
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.vectors.polygons import PolygonFile

DEFAULT_SITES = 3
PIXELS_A_SIDE = 300
SEARCHED_SHARE = 2 / 3  # The site search proposes this share of the candidates. The rest are hilltops.


@dataclass(frozen=True)
class SitingSetup:
    """The first step of the set-up, which has everything but the sites that are still to be searched for."""

    settings: SitingSettings
    existing: ExistingStations
    layout: MapLayout
    target: Target
    template: Station  # a new station, apart from its name and position
    listed_sites: list[Station]  # the user's candidates
    land: candidates.AllowedLand | None  # None if the user listed the candidates
    has_costs: bool

    def site_search_inputs(self) -> SiteSearchInputs | None:
        """Return the inputs of the site search, or None if the user listed the candidates."""
        if self.land is None:
            return None
        existing = self.existing
        centre = self.layout.canvas.area.centre
        template = existing.as_new_member(replace(self.template, lat=centre.lat, lon=centre.lon))
        with journal.recording():  # The whole plan gives the same warnings later.
            floors = existing.floors([template])
            del floors[template]
            plan = make_plan(self.settings, existing.rules, self.layout, floors)
        count = math.ceil(SEARCHED_SHARE * self.settings.candidate_count)
        site_grid = self.land.site_grid()
        return SiteSearchInputs(plan, self._network(plan), self.target, template, site_grid, self._feed(plan), count)

    def inputs(self, searched_sites: Sequence[Site]) -> tuple[SitingInputs, SitingSettings]:
        """Finish the set-up. Return the study's inputs, and the settings with their defaults resolved."""
        settings = self.settings
        existing = self.existing
        sites = (
            self.land.candidates(self.template, searched_sites, settings.candidate_count)
            if self.land
            else self.listed_sites
        )
        options = candidates.at_each_height(settings, [existing.as_new_member(site) for site in sites])
        plan = make_plan(settings, existing.rules, self.layout, existing.floors(options))
        options = [option for option in options if option in plan.sources]
        if not options:
            raise InputError("No candidate reaches the map. Check their positions, latitude first, and `bounds`.")
        sources = plan.sources_of(options)
        costs = None
        if self.has_costs:
            costs = candidates.costs_of(settings, options, [source.station for source in sources])
        goal = _goal(settings)
        at_risk = existing.protected_at_risk(options)
        off_channel = [name for name in existing.protected if name not in at_risk]
        if off_channel:
            journal.remark(
                "No protection ratio applies between any candidate and these protected stations, so they cannot be "
                f"harmed and their service was not computed: {listed(off_channel)}."
            )
        protected = plan.wanted_signals(at_risk)
        elsewhere = {name: members for name, members in at_risk.items() if not plan.sources_of(members)}
        problem = SitingProblem(
            goal,
            self._network(plan),
            self.target,
            sources,
            costs,
            protected,
            self._feed(plan),
            elsewhere,
            off_channel,
            self._skipped_victims(sources),
        )
        defaults = power_defaults(settings) | plan_defaults(settings, plan) | {"sites": goal.sites}
        if _fits_target(settings):
            del defaults["radius_km"]
        return SitingInputs(plan, problem, existing.stations, options), settings.changed(**defaults)

    def _skipped_victims(self, options: Sequence[Source]) -> dict[str, Mask]:
        """Mark, for each protected station whose row was skipped, the options that could harm it."""
        rules = self.existing.rules
        rule = reach_rule(self.settings, rules)
        marked = {
            skipped.name: np.array(
                [bool(skipped_in_reach([skipped], [option.station], rules, rule)) for option in options]
            )
            for skipped in self.existing.protected_skipped
        }
        in_reach = {name: could_harm for name, could_harm in marked.items() if could_harm.any()}
        if in_reach:
            journal.warn(skipped_victims_notice(list(in_reach)))
        return in_reach

    def _network(self, plan: Plan, networks: Mapping[str, Sequence[Station]] | None = None) -> Network:
        """Return the network of some existing stations, by default those that serve."""
        existing = self.existing
        on_air = plan.sources_of(existing.stations) if existing.counts_interference else None
        return Network(plan.rules, plan.wanted_signals(networks or existing.serving), on_air)

    def _feed(self, plan: Plan) -> FeedRequirement | None:
        if not self.existing.parents:
            return None
        parents = self._network(plan, self.existing.parents)
        if not parents.wanted_signals:
            raise InputError("No station of `feed_from` reaches the map; name a nearer one, or give `reach_km`.")
        return FeedRequirement(parents, self.settings.feed_margin_db)


def set_up_siting(settings: SitingSettings) -> SitingSetup:
    """Read and check the stations, the candidates and the target, and lay out the map."""
    require(settings, "dem")
    warn_of_idle_tx_gain(settings)
    rules = set_up_rules(settings)
    existing = set_up_existing_stations(settings, rules)
    if not (settings.candidates or existing.joined):
        require(settings, "frequency_mhz")
    if settings.candidates:
        warn_of_idle(given(settings, ["candidate_count"]), "sites are sought only without `candidates`")
    template = candidates.template_station(settings, rules, existing.joined)
    listed_sites = candidates.listed_candidates(settings, rules, template)
    has_costs = candidates.has_costs(settings, listed_sites)
    if listed_sites and all(site.cost is not None for site in listed_sites):
        warn_of_idle(given(settings, ["site_cost"]), "every candidate has a cost of its own")
    polygons = PolygonFile.open(settings.target, "target") if settings.target else None
    serving = [station for members in existing.serving.values() for station in members]
    area = _target_area(polygons) if polygons and _fits_target(settings) else _area(settings, listed_sites + serving)
    side_km = max(lay_grid(area, 1000, settings.crs).shape)
    layout = lay_out_map(
        settings, area, serving or listed_sites, least_pixel_m=round(1000 * side_km / PIXELS_A_SIDE, -1)
    )
    candidates.refuse_misplaced(layout, listed_sites)
    candidates.check_size(settings, layout, len(listed_sites) or settings.candidate_count)
    land = None if listed_sites else candidates.AllowedLand(settings, layout)
    target = Target(polygons, layout.counter.population)
    return SitingSetup(settings, existing, layout, target, template, listed_sites, land, has_costs)


def _goal(settings: SitingSettings) -> Goal:
    has_other_limit = settings.target_share_pct or settings.budget is not None
    return Goal(
        sites=settings.sites or (None if has_other_limit else DEFAULT_SITES),
        target_share_pct=settings.target_share_pct,
        budget=settings.budget,
        by_people=bool(settings.population),
        max_harm_pct=settings.max_harm_pct,
        time_limit_s=settings.time_limit_s,
    )


def _fits_target(settings: SitingSettings) -> bool:
    """Return whether the map takes its extent from the polygons of `target`."""
    return bool(settings.target and not (settings.bounds or settings.radius_km))


def _area(settings: SitingSettings, stations: list[Station]) -> Area:
    if not (settings.bounds or stations):
        raise InputError("Say where to serve: give `bounds` or `target`, or `candidates` or `stations` to map around.")
    return area_around(settings, [site_of(station) for station in stations])


def _target_area(target: PolygonFile) -> Area:
    """Return the bounds of the target's polygons, in degrees."""
    hull = shapely.convex_hull(shapely.geometrycollections(target.read()[0]))
    if hull.is_empty:
        raise InputError(f"`target` {target.path} has no polygons.")
    x, y = shapely.get_coordinates(shapely.segmentize(hull, hull.length / 100)).T
    lon, lat = Projection(target.crs, Site(0, 0)).inverse(x, y)
    return Bounds(*Region(lon, lat).bounds(lon[0]))
