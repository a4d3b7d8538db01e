"""The signals at one place of a result of `impact`."""

from collections.abc import Collection, Sequence

from geoprop.results.stored import StoredResult
from geoprop.service.exposure import SERVED, TOO_WEAK, Exposure
from geoprop.studies.common.present.service_classes import STATES
from geoprop.studies.common.probe import Pixel, ProbeReport, ProbeResult, probe_signals, probe_with_interference
from geoprop.studies.impact.compute.change import exposed_networks, floors_of, line_up, networks_with
from geoprop.studies.impact.compute.programme_coverage import line_up_wholes
from geoprop.studies.impact.settings import ImpactSettings
from geoprop.studies.impact.setup import set_up_impact
from geoprop.terrain.earth.geodesy import Site


def probe(settings: ImpactSettings, stored: StoredResult, place: Site) -> ProbeResult:
    """The proposal; and each existing network that it can affect and that served the place, after and before.

    Last comes the proposal's multiplex as a whole, if it had a station before.
    """
    question = set_up_impact(settings)
    rules = question.venue.rules
    change = question.change
    if question.frequencies_mhz:
        change = change.retuned(stored.summary["proposed"][0]["frequency_mhz"])
    pixel = Pixel.at(question.venue.layout.canvas, place)
    exposed = exposed_networks(rules, change, change.proposed, change.networks_before)
    names = [name for name in exposed if question.venue.may_serve(change.networks_before[name])]
    own = line_up(rules, networks_with(change.networks_after, change.proposed), change.after)
    old = line_up(rules, {name: change.networks_before[name] for name in names}, change.existing)
    new = line_up(rules, {name: change.survivors[name] for name in names}, change.after)
    wholes = line_up_wholes(question.venue, change)
    of_wholes = [lineup for whole in wholes for lineup in (*whole.before, *whole.after)]
    stage = question.venue.stage(floors_of(rules, [*own, *old, *new, *of_wholes]))
    receptions = [_of_proposal(pixel, stage.exposures(own), {station.name for station in change.proposed})]
    for earlier, later in zip(old, new, strict=True):
        if exposures := stage.exposures([earlier]):
            before = probe_with_interference(pixel, f"{earlier.name}, before", exposures)
            if before["state"] == STATES[SERVED].value:
                after = probe_with_interference(pixel, f"{earlier.name}, after", stage.exposures([later]))
                receptions += [after, before]
    for whole in wholes:
        sides = {"after": stage.exposures(whole.after), "before": stage.exposures(whole.before)}
        if all(sides.values()):
            receptions += [
                probe_with_interference(pixel, f"{whole.name} as a whole, {side}", found)
                for side, found in sides.items()
            ]
    return pixel, receptions


def _of_proposal(pixel: Pixel, exposures: Sequence[Exposure], names: Collection[str]) -> ProbeReport:
    """As on the map, a network's margin is the proposal's only where that is its strongest member."""
    title = "The proposal"
    if led := [exposure for exposure in exposures if probe_signals(pixel, title, [exposure])[0]["server"] in names]:
        return probe_with_interference(pixel, title, led)
    reception = probe_with_interference(pixel, title, exposures)
    if reception["state"] != STATES[TOO_WEAK].value:
        reception |= {"state": "outshone", "verdict": f"Not the server; {reception['server']} is stronger"}
    return reception | {"margin_db": None, "wanted_dbuvm": None, "usable_dbuvm": None}
