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
    """The checked inputs of `interference`."""

    name: str  # The name of the wanted service, for the title and the answer.
    plan: Plan
    exposures: list[Exposure]
    multiplexes: dict[str, str]  # The name to show for each label. It is empty unless several are wanted.


def set_up_interference(settings: InterferenceSettings) -> tuple[InterferenceInputs, InterferenceSettings]:
    """Read and check the inputs. Return them, and the settings with their defaults filled in."""
    require(settings, "dem", "stations")
    rules = set_up_rules(settings)
    stations = read_plan_stations(settings, rules, "stations")
    name, wanted = find_wanted(stations, settings.wanted_names)
    floors = interference_floors(rules, wanted, stations)
    wanted_stations = [station for members in wanted.values() for station in members]
    layout = lay_out_map(
        settings, area_around(settings, [site_of(station) for station in wanted_stations]), wanted_stations
    )
    plan = make_plan(settings, rules, layout, floors)
    exposures = plan.exposures(wanted)
    if not exposures:
        raise InputError(f"No transmitter of {name!r} reaches the map; check `bounds`.")
    multiplexes = _multiplex_names(stations, wanted_stations)
    inputs = InterferenceInputs(f"any of {name}" if multiplexes else name, plan, exposures, multiplexes)
    return inputs, settings.changed(**plan_defaults(settings, plan))


def _multiplex_names(stations: Sequence[Station], wanted: Collection[Station]) -> dict[str, str]:
    """Name each wanted multiplex by its label, marking any that is only partly wanted, if there are several."""
    labels = {station.multiplex for station in wanted if station.multiplex}
    partly_wanted = {station.multiplex for station in set(stations) - set(wanted)}
    return {label: f"{label} (in part)" if label in partly_wanted else label for label in labels if len(labels) > 1}
