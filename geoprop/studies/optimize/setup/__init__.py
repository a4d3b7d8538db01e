"""The set-up of `optimize`: the plan as listed, the plan that the search samples, and the plan of any other list."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from geoprop.errors import InputError, listed
from geoprop.radio.protection import Band
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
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
from geoprop.studies.optimize.compute.channel_limits import ChannelLimits
from geoprop.studies.optimize.compute.channels import traced_frequencies_mhz
from geoprop.studies.optimize.compute.optimization import Limits, OptimizeInputs
from geoprop.studies.optimize.settings import OptimizeSettings
from geoprop.studies.optimize.setup.variations import (
    set_up_channels,
    set_up_delays,
    set_up_powers,
    warn_of_unused_limits,
)

_LISTS = ("stations", "fixed_stations")


def set_up_optimize(settings: OptimizeSettings) -> tuple[OptimizeInputs, OptimizeSettings]:
    """Return the study's inputs, and the settings with their defaults resolved."""
    require(settings, "dem", "stations")
    warn_of_unused_limits(settings)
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
    wanted_stations = [station for members in wanted.values() for station in members]
    limits: Limits | None = None
    if settings.vary == "channels":
        limits = set_up_channels(settings, rules, wanted, stations)
        limits.nearest_allowed_plan()  # This refuses limits that no plan meets, before any map is made.
    layout = lay_out_map(
        settings, area_around(settings, [site_of(station) for station in wanted_stations]), wanted_stations
    )
    plan_of = partial(_plan_of, settings, rules, layout, [station.name for station in wanted_stations], name)
    plan, exposures = plan_of(stations)
    if outside := [station.name for station in wanted_stations if distance_km(station, plan.canvas)]:
        journal.warn(
            Notice(
                "wanted-stations-off-map",
                "These wanted stations stand off the map, so what a change costs them there is not counted: "
                f"{listed(outside)}.",
                remedy="Give a larger `radius_km` or `bounds`.",
                values={"stations": outside},
            )
        )
    resolved = settings.changed(**plan_defaults(settings, plan))
    if isinstance(limits, ChannelLimits):
        floors = _floors_on_all_channels(rules, wanted, stations, limits.frequencies_mhz.tolist())
        sampled = _on_all_traced_frequencies(_plan_without_warnings(settings, rules, layout, floors), floors)
    elif settings.vary == "power":
        limits = set_up_powers(settings)
        floors = _floors_at_most_power(rules, wanted, stations, float(limits.changes_db[-1]))
        sampled = _plan_without_warnings(settings, rules, layout, floors)
    else:
        limits = set_up_delays(settings, plan, name, wanted)
        resolved = resolved.changed(max_delay_us=limits.most_us)
        sampled = plan
    if settings.where:
        journal.remark("The rows that `where` left out took no part, and are not in optimized.csv.")
    channel_plan = rules.criteria.service.get("channel_plan")
    as_listed = [station for setting in _LISTS for station in read_list(settings, setting, channel_plan)]
    inputs = OptimizeInputs(
        name, as_listed, wanted, limits, settings.target_share_pct, settings.seed, sampled, plan, exposures, plan_of
    )
    return inputs, resolved


def _refuse_shared_names(stations: Sequence[Station], fixed: Sequence[Station]) -> None:
    def labels(station: Station) -> set[str]:
        return set(filter(None, (station.name, station.sfn, station.multiplex)))

    if shared := set().union(*map(labels, stations)) & set().union(*map(labels, fixed)):
        raise InputError(
            f"`stations` and `fixed_stations` become one list, but both have these names of stations, networks or "
            f"multiplexes: {listed(sorted(shared))}. Rename them in one, or list them once."
        )


def _plan_of(
    settings: OptimizeSettings,
    rules: Rules,
    layout: MapLayout,
    wanted_names: list[str],
    title: str,
    stations: Sequence[Station],
) -> tuple[Plan, list[Exposure]]:
    """Set up a list of stations as `interference` would. Return its plan and the wanted networks' exposures."""
    assumed = assumed_polarization(settings)
    stations = [
        station if station.polarization or not assumed else replace(station, polarization=assumed)
        for station in stations
    ]
    names = set(wanted_names)
    wanted = find_wanted([station for station in stations if station.name in names], settings.wanted_names)[1]
    plan = make_plan(settings, rules, layout, interference_floors(rules, wanted, stations))
    if not (exposures := plan.exposures(wanted)):
        raise InputError(f"No transmitter of {title!r} reaches the map; check `bounds`.")
    return plan, exposures


def _plan_without_warnings(
    settings: OptimizeSettings, rules: Rules, layout: MapLayout, floors: dict[Station, Floor]
) -> Plan:
    """Make the plan that the search samples. The real plans, before and after, give its warnings."""
    with journal.recording():
        return make_plan(settings, rules, layout, floors)


def _on_all_traced_frequencies(plan: Plan, floors: dict[Station, Floor]) -> Plan:
    """Return the plan with each station that reaches the map on one frequency added on the others too."""
    near = {station.name: source for station, source in plan.sources.items()}
    sources = {}
    for station, floor in floors.items():
        if station in plan.sources:
            sources[station] = plan.sources[station]
        elif source := near.get(station.name):
            placed = replace(source.station, frequency_mhz=station.frequency_mhz)
            sources[station] = plan.rules.source(placed, floor, source.reach, 0)
    return replace(plan, sources=sources)


def _floors_at_most_power(
    rules: Rules, wanted: Networks, stations: Sequence[Station], rise_db: float
) -> dict[Station, Floor]:
    """Return the stations' floors, with each wanted station at its greatest allowed power."""
    wanted_stations = {member for members in wanted.values() for member in members}
    return {
        replace(station, erp_dbkw=station.erp_dbkw + rise_db) if station in wanted_stations else station: floor
        for station, floor in interference_floors(rules, wanted, stations).items()
    }


def _floors_on_all_channels(
    rules: Rules, wanted: Networks, stations: Sequence[Station], allowed_mhz: Sequence[float]
) -> dict[Station, Floor]:
    """Return the floors for any choice of channels. A wanted station appears once for each traced frequency."""
    wanted_stations = {member for members in wanted.values() for member in members}
    by_width = {station.bandwidth_mhz: station for station in map(widest, wanted.values())}
    victims = [replace(station, frequency_mhz=mhz) for station in by_width.values() for mhz in allowed_mhz]
    by_band: dict[Band, Floor | None] = {}
    lowest = min(map(rules.nuisance_floor, allowed_mhz))
    traced_mhz = traced_frequencies_mhz(allowed_mhz)
    floors: dict[Station, Floor] = {}
    for station in stations:
        if station in wanted_stations:
            floors |= {replace(station, frequency_mhz=mhz): lowest for mhz in traced_mhz}
            continue
        band = Band.of(station)
        if band not in by_band:
            ratios_by_frequency = [
                (victim.frequency_mhz, ratios_between(rules.criteria, [victim], station)) for victim in victims
            ]
            by_band[band] = min(
                (rules.nuisance_floor(mhz, ratios) for mhz, ratios in ratios_by_frequency if ratios), default=None
            )
        if floor := by_band[band]:
            floors[station] = floor
    return floors
