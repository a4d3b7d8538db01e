"""The set-up of `interference`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from geoprop.errors import InputError
from geoprop.radio.station import Station
from geoprop.service.exposure import Exposure
from geoprop.service.plan import Plan
from geoprop.service.propagation import site_of
from geoprop.studies.common.setup.canvas import area_around
from geoprop.studies.common.setup.checks import require
from geoprop.studies.common.setup.plan import lay_out_map, make_plan, plan_defaults, read_plan_stations, set_up_rules
from geoprop.studies.common.setup.wanted import find_wanted, interference_floors
from geoprop.studies.interference.settings import InterferenceSettings


@dataclass(frozen=True)
class InterferenceInputs:
    name: str
    plan: Plan
    exposures: list[Exposure]
    multiplexes: dict[str, str]  # their names by their labels, if several are wanted


def set_up_interference(settings: InterferenceSettings) -> tuple[InterferenceInputs, InterferenceSettings]:
    require(settings, "dem", "stations")
    rules = set_up_rules(settings)
    stations = read_plan_stations(settings, rules, "stations")
    name, wanted = find_wanted(stations, settings.wanted_names)
    floors = interference_floors(rules, wanted, stations)
    own = [station for members in wanted.values() for station in members]
    layout = lay_out_map(settings, area_around(settings, [site_of(station) for station in own]), own)
    plan = make_plan(settings, rules, layout, floors)
    if not (exposures := plan.exposures(wanted)):
        raise InputError(f"No transmitter of {name!r} reaches the map; check `bounds`.")
    multiplexes = _multiplexes(stations, own)
    question = InterferenceInputs(f"any of {name}" if multiplexes else name, plan, exposures, multiplexes)
    return question, settings.changed(**plan_defaults(settings, plan))


def _multiplexes(stations: Sequence[Station], wanted: Collection[Station]) -> dict[str, str]:
    labels = {station.multiplex for station in wanted if station.multiplex}
    in_part = {station.multiplex for station in set(stations) - set(wanted)}
    return {label: f"{label} (in part)" if label in in_part else label for label in labels if len(labels) > 1}
