"""Explain the signals at one place of a result of `impact`."""

from collections.abc import Collection, Sequence

from geoprop.results.stored import StoredResult
from geoprop.service.exposure import SERVED, TOO_WEAK, Exposure
from geoprop.studies.common.present.service_classes import STATES
from geoprop.studies.common.probe import Pixel, ProbeReport, ProbeResult, probe_signals, probe_with_interference
from geoprop.studies.impact.compute.change import exposed_networks, floors_of, networks_with, with_interferers
from geoprop.studies.impact.compute.programme_coverage import affected_programmes
from geoprop.studies.impact.settings import ImpactSettings
from geoprop.studies.impact.setup import set_up_impact
from geoprop.terrain.earth.geodesy import Site


def probe(settings: ImpactSettings, stored: StoredResult, place: Site) -> ProbeResult:
    """Return the reception of the proposal at a place, and of the existing networks after and before it.

    Only the networks that served the place and that the proposal can affect are listed. Last comes the proposal's
    multiplex as a whole, if it had a station before.
    """
    inputs = set_up_impact(settings)
    rules = inputs.study_map.rules
    change = inputs.change
    if inputs.frequencies_mhz:
        change = change.retuned(stored.summary["proposed"][0]["frequency_mhz"])
    pixel = Pixel.at(inputs.study_map.layout.canvas, place)
    exposed = exposed_networks(rules, change, change.proposed, change.networks_before)
    names = [name for name in exposed if inputs.study_map.may_serve(change.networks_before[name])]
    own = with_interferers(rules, networks_with(change.networks_after, change.proposed), change.after)
    old = with_interferers(rules, {name: change.networks_before[name] for name in names}, change.existing)
    new = with_interferers(rules, {name: change.survivors[name] for name in names}, change.after)
    programmes = affected_programmes(inputs.study_map, change)
    of_programmes = [network for programme in programmes for network in (*programme.before, *programme.after)]
    scenario = inputs.study_map.scenario(floors_of(rules, [*own, *old, *new, *of_programmes]))
    receptions = [_of_proposal(pixel, scenario.exposures(own), {station.name for station in change.proposed})]
    for earlier, later in zip(old, new, strict=True):
        if exposures := scenario.exposures([earlier]):
            before = probe_with_interference(pixel, f"{earlier.name}, before", exposures)
            if before["state"] == STATES[SERVED].value:
                after = probe_with_interference(pixel, f"{earlier.name}, after", scenario.exposures([later]))
                receptions += [after, before]
    for programme in programmes:
        sides = {"after": scenario.exposures(programme.after), "before": scenario.exposures(programme.before)}
        if all(sides.values()):
            receptions += [
                probe_with_interference(pixel, f"{programme.name} as a whole, {side}", exposures)
                for side, exposures in sides.items()
            ]
    return pixel, receptions


def _of_proposal(pixel: Pixel, exposures: Sequence[Exposure], names: Collection[str]) -> ProbeReport:
    """Return the proposal's reception. As on the map, it has a margin only where it is the strongest member."""
    title = "The proposal"
    if with_proposed_server := [
        exposure for exposure in exposures if probe_signals(pixel, title, [exposure])[0]["server"] in names
    ]:
        return probe_with_interference(pixel, title, with_proposed_server)
    reception = probe_with_interference(pixel, title, exposures)
    if reception["state"] != STATES[TOO_WEAK].value:
        reception |= {"state": "outshone", "verdict": f"Not the server; {reception['server']} is stronger"}
    return reception | {"margin_db": None, "wanted_dbuvm": None, "usable_dbuvm": None}
