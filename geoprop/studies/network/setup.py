"""The set-up of `network`."""

from dataclasses import dataclass

from geoprop.errors import InputError
from geoprop.service.plan import Plan
from geoprop.service.propagation import site_of
from geoprop.service.wanted_signal import WantedSignal, by_network
from geoprop.studies.common.setup.canvas import area_around
from geoprop.studies.common.setup.checks import require
from geoprop.studies.common.setup.plan import lay_out_map, make_plan, plan_defaults, read_plan_stations, set_up_rules
from geoprop.studies.common.setup.station_checks import (
    warn_if_several_multiplexes,
    warn_of_lone_sfn_members,
    warn_of_other_systems,
)
from geoprop.studies.network.settings import NetworkSettings


@dataclass(frozen=True)
class NetworkInputs:
    """The checked inputs of `network`."""

    plan: Plan
    wanted_signals: list[WantedSignal]


def set_up_network(settings: NetworkSettings) -> tuple[NetworkInputs, NetworkSettings]:
    """Read and check the inputs. Return them, and the settings with their defaults filled in."""
    require(settings, "dem", "stations")
    rules = set_up_rules(settings)
    stations = read_plan_stations(settings, rules, "stations")
    warn_of_other_systems(rules.criteria, stations)
    networks = by_network(stations)
    warn_of_lone_sfn_members(networks)
    warn_if_several_multiplexes(networks, "choose it with `where`")
    floors = rules.floors(networks)
    layout = lay_out_map(settings, area_around(settings, [site_of(station) for station in stations]), stations)
    plan = make_plan(settings, rules, layout, floors)
    if not plan.sources:
        raise InputError(f"No station of {settings.stations} reaches the map; check `bounds`.")
    return NetworkInputs(plan, plan.wanted_signals(networks)), settings.changed(**plan_defaults(settings, plan))
