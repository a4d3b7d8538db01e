"""The set-up of `optimize`: the plan as listed, the plan that the search samples, and the plan of any other list."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from geoprop.errors import InputError, listed
from geoprop.radio.protection import Band
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.service.exposure import Exposure
from geoprop.service.plan import Networks, Plan, Rules
from geoprop.service.propagation import site_of
from geoprop.service.reach import Floor, distance_km
from geoprop.service.wanted_signal import ratios_between, widest
from geoprop.studies.common.setup.canvas import area_around
from geoprop.studies.common.setup.checks import require
from geoprop.studies.common.setup.plan import (
    MapLayout,
    assumed_polarization,
    lay_out_map,
    make_plan,
    plan_defaults,
    read_plan_stations,
    set_up_rules,
)
from geoprop.studies.common.setup.station_checks import multiplexes_in
from geoprop.studies.common.setup.stations import read_list
from geoprop.studies.common.setup.wanted import find_wanted, interference_floors
from geoprop.studies.optimize.compute.channels import traced_frequencies_mhz
from geoprop.studies.optimize.compute.delays import DelayLimits
from geoprop.studies.optimize.compute.masts import ChannelLimits
from geoprop.studies.optimize.compute.powers import PowerLimits
from geoprop.studies.optimize.settings import OptimizeSettings
from geoprop.studies.optimize.setup.variations import (
    question_other_kinds,
    set_up_channels,
    set_up_delays,
    set_up_powers,
)

Limits = DelayLimits | ChannelLimits | PowerLimits
_LISTS = ("stations", "fixed_stations")


@dataclass(frozen=True)
class OptimizeInputs:
    name: str
    stations: list[Station]  # all of them, as listed
    wanted: Networks
    limits: Limits
    target_share_pct: float | None
    seed: int
    sampled: Plan  # with the wanted stations at their greatest powers, or at each frequency that is traced
    plan: Plan
    exposures: list[Exposure]
    plan_of: Callable[[Sequence[Station]], tuple[Plan, list[Exposure]]]  # as `interference` sets up another list


def set_up_optimize(settings: OptimizeSettings) -> tuple[OptimizeInputs, OptimizeSettings]:
    require(settings, "dem", "stations")
    question_other_kinds(settings)
    rules = set_up_rules(settings)
    stations, fixed = (read_plan_stations(settings, rules, setting) for setting in _LISTS)
    _refuse_shared_names(stations, fixed)
    name, wanted = find_wanted(stations, settings.wanted_names)
    if len(multiplexes := multiplexes_in(wanted)) > 1:
        raise InputError(
            f"`wanted` holds different multiplexes, {listed(multiplexes)}, and the search would give up one wherever "
            "another serves. Optimise one at a time, each from the last one's optimized.csv."
        )
    stations += fixed
    own = [station for members in wanted.values() for station in members]
    limits: Limits | None = None
    if settings.vary == "channels":
        limits = set_up_channels(settings, rules, wanted, stations)
        limits.first_plan()  # refuses before the work
    layout = lay_out_map(settings, area_around(settings, [site_of(station) for station in own]), own)
    plan_of = partial(_plan_of, settings, rules, layout, [station.name for station in own], name)
    plan, exposures = plan_of(stations)
    if outside := [station.name for station in own if distance_km(station, plan.canvas)]:
        journal.warn(
            f"These wanted stations stand off the map, so what a change costs them there is not counted: "
            f"{listed(outside)}. Give a larger `radius_km` or `bounds`."
        )
    resolved = settings.changed(**plan_defaults(settings, plan))
    if isinstance(limits, ChannelLimits):
        floors = _floors_on_all_channels(rules, wanted, stations, limits.frequencies_mhz.tolist())
        sampled = _on_all_or_none(_quietly_placed(settings, rules, layout, floors), floors)
    elif settings.vary == "power":
        limits = set_up_powers(settings)
        floors = _floors_at_most_power(rules, wanted, stations, float(limits.changes_db[-1]))
        sampled = _quietly_placed(settings, rules, layout, floors)
    else:
        limits = set_up_delays(settings, plan, name, wanted)
        resolved = resolved.changed(max_delay_us=limits.most_us)
        sampled = plan
    if settings.where:
        journal.remark("The rows that `where` left out took no part, and are not in optimized.csv.")
    channel_plan = rules.criteria.service.get("channel_plan")
    as_listed = [station for setting in _LISTS for station in read_list(settings, setting, channel_plan)]
    question = OptimizeInputs(
        name, as_listed, wanted, limits, settings.target_share_pct, settings.seed, sampled, plan, exposures, plan_of
    )
    return question, resolved


def _refuse_shared_names(stations: Sequence[Station], fixed: Sequence[Station]) -> None:
    def labels(station: Station) -> set[str]:
        return set(filter(None, (station.name, station.sfn, station.multiplex)))

    if shared := set().union(*map(labels, stations)) & set().union(*map(labels, fixed)):
        raise InputError(
            f"`stations` and `fixed_stations` become one list, but both have these names of stations, networks or "
            f"multiplexes: {listed(sorted(shared))}. Rename them in one, or list them once."
        )


def _plan_of(
    settings: OptimizeSettings, rules: Rules, layout: MapLayout, own: list[str], title: str, stations: Sequence[Station]
) -> tuple[Plan, list[Exposure]]:
    assumed = assumed_polarization(settings)
    stations = [one if one.polarization or not assumed else replace(one, polarization=assumed) for one in stations]
    names = set(own)
    wanted = find_wanted([station for station in stations if station.name in names], settings.wanted_names)[1]
    plan = make_plan(settings, rules, layout, interference_floors(rules, wanted, stations))
    if not (exposures := plan.exposures(wanted)):
        raise InputError(f"No transmitter of {title!r} reaches the map; check `bounds`.")
    return plan, exposures


def _quietly_placed(settings: OptimizeSettings, rules: Rules, layout: MapLayout, floors: dict[Station, Floor]) -> Plan:
    """What is worth saying is said of the real plans, before and after."""
    with journal.recording():
        return make_plan(settings, rules, layout, floors)


def _on_all_or_none(plan: Plan, floors: dict[Station, Floor]) -> Plan:
    """A station that reaches the map on some of its frequencies only is sampled on the others too."""
    near = {station.name: source for station, source in plan.sources.items()}
    sources = {}
    for station, floor in floors.items():
        if station in plan.sources:
            sources[station] = plan.sources[station]
        elif source := near.get(station.name):
            standing = replace(source.station, frequency_mhz=station.frequency_mhz)
            sources[station] = plan.rules.source(standing, floor, source.reach, 0)
    return replace(plan, sources=sources)


def _floors_at_most_power(
    rules: Rules, wanted: Networks, stations: Sequence[Station], rise_db: float
) -> dict[Station, Floor]:
    own = {member for members in wanted.values() for member in members}
    return {
        replace(station, erp_dbkw=station.erp_dbkw + rise_db) if station in own else station: floor
        for station, floor in interference_floors(rules, wanted, stations).items()
    }


def _floors_on_all_channels(
    rules: Rules, wanted: Networks, stations: Sequence[Station], allowed_mhz: Sequence[float]
) -> dict[Station, Floor]:
    """A wanted station stands here once for each frequency that is traced."""
    own = {member for members in wanted.values() for member in members}
    by_width = {station.bandwidth_mhz: station for station in map(widest, wanted.values())}
    victims = [replace(station, frequency_mhz=mhz) for station in by_width.values() for mhz in allowed_mhz]
    by_band: dict[Band, Floor | None] = {}
    lowest = min(map(rules.nuisance_floor, allowed_mhz))
    traced_mhz = traced_frequencies_mhz(allowed_mhz)
    floors: dict[Station, Floor] = {}
    for station in stations:
        if station in own:
            floors |= {replace(station, frequency_mhz=mhz): lowest for mhz in traced_mhz}
            continue
        if (band := Band.of(station)) not in by_band:
            ratios = [(victim.frequency_mhz, ratios_between(rules.criteria, [victim], station)) for victim in victims]
            by_band[band] = min((rules.nuisance_floor(mhz, found) for mhz, found in ratios if found), default=None)
        if floor := by_band[band]:
            floors[station] = floor
    return floors
