"""The set-up of `network`."""

from dataclasses import dataclass

from geoprop.errors import InputError
from geoprop.service.plan import Plan
from geoprop.service.propagation import site_of
from geoprop.service.wanted_signal import WantedSignal, by_network
from geoprop.studies.common.setup.bands import question_multiplexes, question_networks, question_systems
from geoprop.studies.common.setup.canvas import area_around
from geoprop.studies.common.setup.checks import need
from geoprop.studies.common.setup.plan import lay_out, place, plan_defaults, read_planned, set_up_rules
from geoprop.studies.network.settings import NetworkSettings


@dataclass(frozen=True)
class NetworkInputs:
    plan: Plan
    wanted_signals: list[WantedSignal]


def set_up_network(settings: NetworkSettings) -> tuple[NetworkInputs, NetworkSettings]:
    need(settings, "dem", "stations")
    rules = set_up_rules(settings)
    stations = read_planned(settings, rules, "stations")
    question_systems(rules.criteria, stations)
    networks = by_network(stations)
    question_networks(networks)
    question_multiplexes(networks, "choose it with `where`")
    floors = rules.floors(networks)
    layout = lay_out(settings, area_around(settings, [site_of(station) for station in stations]), stations)
    plan = place(settings, rules, layout, floors)
    if not plan.sources:
        raise InputError(f"No station of {settings.stations} reaches the map; check `bounds`.")
    return NetworkInputs(plan, plan.wanted_signals(networks)), settings.changed(**plan_defaults(settings, plan))
