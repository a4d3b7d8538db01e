"""Setting up a plan, which is a list of stations over one map under one set of rules.

A study of several stations calls `set_up_rules`, `read_plan_stations`, `lay_out_map` and `make_plan`, in that order. It
chooses the area and each station's floor, which is the weakest field of that station that still matters.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from geoprop.engine.area import Area, lay_grid
from geoprop.engine.mapping import Canvas, Landscape
from geoprop.errors import InputError, listed
from geoprop.radio.station import Station
from geoprop.readers.stations import Listing
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.plan import Plan, Rules
from geoprop.service.propagation import Propagation, site_of
from geoprop.service.reach import Floor, ReachRule, distance_km, farthest_km
from geoprop.service.zonal_stats import ZonalCounter
from geoprop.studies.common.settings.plans import PlanSettings
from geoprop.studies.common.setup.canvas import canvas_defaults, set_up_canvas
from geoprop.studies.common.setup.checks import given, name_values, require, warn_of_idle
from geoprop.studies.common.setup.criteria import apply_criteria, set_up_criteria
from geoprop.studies.common.setup.curves import choose_models, place_stations_by_model, terrain_region
from geoprop.studies.common.setup.longley_rice import warn_of_far_itm_interferers, with_lrp
from geoprop.studies.common.setup.propagation import (
    check_median_settings,
    check_receiver_clutter,
    propagation_defaults,
    refuse_unused,
    set_up_propagation,
)
from geoprop.studies.common.setup.stations import read_named_listing
from geoprop.studies.common.setup.terrain import open_landscape, open_terrain, step_at
from geoprop.studies.common.setup.zonal_counter import set_up_counter
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.reading.window import Samples, read_window
from geoprop.terrain.sources.dataset import Terrain

HIGHEST_SITE_M = 5000.0  # The altitude assumed for a station until its terrain is read.
TYPICAL_HIGH_SITE_M = 1500.0  # The altitude assumed for a station whose terrain is never read.
GROUND_GRID_PIXELS = 2000  # The ground is sampled at about this many pixels across the map, at most.


@dataclass(frozen=True)
class MapLayout:
    """A map with its terrain, population and regions, but with no stations on it yet."""

    canvas: Canvas
    landscape: Landscape
    counter: ZonalCounter
    ground_grid: Grid
    ground: Samples  # The heights and zones at the pixels of `ground_grid`.
    highest_m: float  # The highest ground on the map, rounded up.


def set_up_rules(settings: PlanSettings) -> Rules:
    """Return the criteria and the propagation by which every station is judged."""
    require(settings, "dem")
    settings = with_lrp(settings)
    criteria = set_up_criteria(settings)
    refuse_unused(settings, [settings.model], criteria)
    propagation = replace(apply_criteria(criteria, set_up_propagation(settings)), location_pct=criteria.location_pct)
    check_receiver_clutter(propagation)
    check_median_settings(settings)
    return Rules(criteria, propagation, settings.sfn_reference, settings.sfn_summation, settings.reach_km)


def read_plan_stations(
    settings: PlanSettings, rules: Rules, setting: str, defaults: Mapping[str, float | None] | None = None
) -> list[Station]:
    """Read the list that a setting names. Stations that state no polarisation get that of the settings."""
    return read_plan_listing(settings, rules, setting, defaults).stations


def read_plan_listing(
    settings: PlanSettings, rules: Rules, setting: str, defaults: Mapping[str, float | None] | None = None
) -> Listing:
    """Read a list as `read_plan_stations` does, and return it with the stations that `skip_bad_rows` skipped."""
    listing = read_named_listing(settings, setting, rules.criteria.service.get("channel_plan"), defaults)
    stations = listing.stations
    unstated = [station.name for station in stations if station.polarization is None]
    has_vertical = any(station.polarization in ("vertical", "mixed") for station in stations)
    # Any study.toml of format 1 may say "horizontal", which was its default, so it may not be the user's choice.
    if unstated and settings.polarization == "horizontal" and has_vertical:
        journal.warn(
            Notice(
                "polarization-assumed",
                "These stations state no polarisation, and were taken as horizontal, crossed with the vertical ones: "
                f"{listed(unstated)}.",
                remedy="Unless you know that, leave out `polarization`.",
                values=name_values("station", unstated),
            )
        )
    assumed = assumed_polarization(settings)
    polarized = [replace(station, polarization=station.polarization or assumed) for station in stations]
    return replace(listing, stations=polarized)


def assumed_polarization(settings: PlanSettings) -> str | None:
    """Return the polarisation of stations that state none, or None if it is unknown."""
    return None if settings.polarization == "unknown" else settings.polarization


def lay_out_map(settings: PlanSettings, area: Area, serving: Sequence[Station], least_pixel_m: float = 0) -> MapLayout:
    """Open the terrain and the population of an area, and lay the map's grid over it.

    The profile's step is that at the middle one of the `serving` stations, so that a larger map has the same step.
    """
    landscape = open_landscape(settings, area.centre, area.outline(), with_coast=False)
    if serving:
        middle = sorted(map(site_of, serving))[len(serving) // 2]
        landscape = replace(landscape, step_m=step_at(settings, landscape.terrain, middle))
    cell_m = landscape.terrain.cell_size_m(area.centre)
    canvas = set_up_canvas(settings, area, landscape, max(cell_m, least_pixel_m))
    counter = set_up_counter(settings, canvas.grid)
    span_m = max(canvas.grid.shape) * canvas.resolution_m
    ground_grid = lay_grid(area, max(cell_m, span_m / GROUND_GRID_PIXELS), canvas.crs_name)
    window = read_window(landscape.terrain.without_cover(), ground_grid.outline(), False, settings.memory_mb)
    # Rounded up, so that a slightly different area still finds its tiles in the store.
    highest_m = 500 * math.ceil(window.highest_m / 500)
    return MapLayout(canvas, landscape, counter, ground_grid, window.sample_grid(ground_grid), highest_m)


def make_plan(settings: PlanSettings, rules: Rules, layout: MapLayout, floors: Mapping[Station, Floor]) -> Plan:
    """Return the plan of those stations that reach the map, placed on the terrain.

    A station reaches the map if its field there may exceed its floor. Terrain is opened for the paths of these stations
    only.
    """
    canvas = layout.canvas
    rule = reach_rule(settings, rules)
    distances_km = {station: distance_km(station, canvas) for station in floors}

    def reaches(station: Station, ground_m: float) -> bool:
        away_km = distances_km[station]
        if not away_km:
            return True
        return away_km <= float(rule.reach(station, floors[station], ground_m).to_ground_km(layout.highest_m))

    may_reach = [station for station in floors if reaches(station, station.site_altitude_m or HIGHEST_SITE_M)]
    with_coast = rules.propagation.model.clear_air
    region = terrain_region(settings, rules.propagation, may_reach, canvas.grid.outline())
    terrain = open_terrain(settings, canvas.area.centre, region, with_coast, layout.landscape.terrain)
    landscape = replace(layout.landscape, terrain=terrain)
    propagation = choose_models(settings, rules.propagation, terrain, may_reach, canvas.area.outline())
    rules = replace(rules, propagation=replace(propagation, step_m=landscape.step_m))
    rule = reach_rule(settings, rules)
    sources = {}
    for station, placed in zip(may_reach, _place_on_terrain(propagation, terrain, may_reach), strict=True):
        reach = rule.reach(placed, floors[station], placed.site_altitude_m or 0)
        if distances_km[station] <= reach.to_ground_km(layout.highest_m):
            sources[station] = rules.source(placed, floors[station], reach, layout.highest_m)
    plan = Plan(rules, replace(canvas, landscape=landscape), layout.counter, sources)
    _report_stations_out_of_reach(plan, rule, floors)
    warn_of_far_itm_interferers(
        propagation, {station: distances_km[station] for station in may_reach if floors[station].interferes}
    )
    _warn_of_idle_sfn_settings(settings, sources)
    return plan


def _warn_of_idle_sfn_settings(settings: PlanSettings, stations: Iterable[Station]) -> None:
    sfn_sizes = Counter(station.sfn for station in stations if station.sfn)
    if any(size > 1 for size in sfn_sizes.values()):
        return
    # Any study.toml of format 1 may say "first", which was its default.
    names = ["sfn_summation"] if settings.sfn_reference == "first" else ["sfn_reference", "sfn_summation"]
    warn_of_idle(given(settings, names), "no single-frequency network reaches the map")


def plan_defaults(settings: PlanSettings, plan: Plan) -> dict[str, object]:
    """Return the resolved settings of a plan's model, map and criteria, for study.toml."""
    criteria = plan.rules.criteria
    keys = ("location_sigma_db", "rx_antenna", "interferer_time_pct", "summation")
    criteria_defaults = {key: getattr(criteria, key) for key in keys}
    return propagation_defaults(plan.rules.propagation) | canvas_defaults(settings, plan.canvas) | criteria_defaults


def reach_rule(settings: PlanSettings, rules: Rules) -> ReachRule:
    """Return the rule that says how far from its site a station can matter."""
    return ReachRule(
        model_name=settings.model,
        time_pct=rules.criteria.time_pct,
        interferer_time_pct=rules.criteria.interferer_time_pct,
        all_land=settings.all_land,
        rx_height_m=rules.criteria.rx_height_m,
        given_km=rules.reach_km,
        propagation=rules.propagation,
    )


def _place_on_terrain(propagation: Propagation, terrain: Terrain, stations: list[Station]) -> list[Station]:
    try:
        return place_stations_by_model(propagation, terrain, stations)
    except InputError as error:
        raise InputError(
            f"{error}\nA station that may reach the map needs terrain all the way; `reach_km` leaves out those "
            "farther off."
        ) from None


def _report_stations_out_of_reach(plan: Plan, rule: ReachRule, floors: Mapping[Station, Floor]) -> None:
    """Warn of stations that `reach_km` cuts off, and remark on those that are too far away to matter."""
    cut_off = [station for station, floor in floors.items() if _is_cut_off(plan, rule, station, floor)]
    names_by_outcome = {
        "stop in mid-map": [station.name for station in cut_off if station in plan.sources],
        "are left out": [station.name for station in cut_off if station not in plan.sources],
    }
    for outcome, names in names_by_outcome.items():
        if names:
            journal.warn(
                Notice(
                    "reach-too-short",
                    f"Beyond {rule.given_km:g} km, the given `reach_km`, stations that may still matter {outcome}: "
                    f"{listed(names)}.",
                    remedy="Raise it, or leave it out.",
                    values={"reach_km": rule.given_km, **name_values("station", names)},
                )
            )
    if too_far := [station.name for station in floors if station not in plan.sources and station not in cut_off]:
        journal.remark(f"Too far from the map to matter, and so left out: {listed(too_far)}.")


def _is_cut_off(plan: Plan, rule: ReachRule, station: Station, floor: Floor) -> bool:
    """Return whether `reach_km` keeps a station from a part of the map where the curves say that it matters."""
    if not rule.given_km or math.isinf(floor.dbuvm) or farthest_km(station, plan.canvas) <= rule.given_km:
        return False
    placed = plan.sources[station].station if station in plan.sources else station
    ground_m = TYPICAL_HIGH_SITE_M if placed.site_altitude_m is None else placed.site_altitude_m
    return rule.needed(placed, floor, ground_m).least_km > max(rule.given_km, distance_km(station, plan.canvas))
