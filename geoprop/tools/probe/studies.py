"""For each study: its plan, set up as the study itself does, and heard at one pixel."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from geoprop.engine.places import PlaceScene
from geoprop.engine.scene import Ledger
from geoprop.errors import InputError
from geoprop.radio.station import Station
from geoprop.readers.stations import read_stations
from geoprop.results.stored import Stored
from geoprop.service.exposure import SERVED, TOO_WEAK, Exposure
from geoprop.service.fields import Source
from geoprop.service.wanted_signal import Multiplex
from geoprop.studies.common.present.states import STATES
from geoprop.studies.common.probe import Pixel, Reception, add_profile, hear, number, station_columns
from geoprop.studies.common.setup.plan import place as place_on_map
from geoprop.studies.coverage.settings import CoverageSettings
from geoprop.studies.coverage.setup import set_up_coverage
from geoprop.studies.impact.compute.change import exposed_networks, floors_of, line_up, networks_with
from geoprop.studies.impact.compute.programme_coverage import line_up_wholes
from geoprop.studies.impact.settings import ImpactSettings
from geoprop.studies.impact.setup import set_up_impact
from geoprop.studies.interference.settings import InterferenceSettings
from geoprop.studies.interference.setup import set_up_interference
from geoprop.studies.network.settings import NetworkSettings
from geoprop.studies.network.setup import set_up_network
from geoprop.studies.optimize.settings import OptimizeSettings
from geoprop.studies.optimize.setup import set_up_optimize
from geoprop.studies.siting.compute.additions import Network
from geoprop.studies.siting.settings import SitingSettings
from geoprop.studies.siting.setup import set_up_siting
from geoprop.terrain.earth.geodesy import Site

Heard = tuple[Pixel, list[Reception]]


def _coverage(settings: CoverageSettings, stored: Stored, place: Site) -> Heard:
    plan, _ = set_up_coverage(settings)
    pixel = Pixel.at(plan.canvas, place)
    station = plan.station
    link = plan.propagation.link(station, plan.receiver.antenna)
    with pixel.open([link]) as mapper:
        scene = PlaceScene(mapper.scene, pixel.places)
        traced = scene.trace(link, pixel.canvas.grid, np.ones(1, bool), Ledger())
    pixel.refuse_gap(int(traced.cause[0]))
    field_dbuvm = float(link.field_dbuvm(traced.basic_loss_db, traced.tx_pattern_db, station.erp_dbkw)[0])
    path = scene.geodesics(link.site)
    signal = station_columns(station) | {
        "role": "server",
        "field_dbuvm": number(field_dbuvm),
        "distance_km": number(path.length_m[0] / 1000),
        "bearing_deg": number(path.pixel_azimuth_deg[0] % 360),
    }
    reception: Reception = {"title": "Coverage", "state": None, "verdict": None, "server": station.name}
    reception |= {"margin_db": None, "wanted_dbuvm": number(field_dbuvm), "usable_dbuvm": None}
    if plan.criteria:
        least_dbuvm = plan.criteria.min_field_dbuvm(station.frequency_mhz)
        state = STATES[SERVED if field_dbuvm >= least_dbuvm else TOO_WEAK]
        reception |= {"state": state.value, "verdict": state.label}
        reception |= {"margin_db": number(field_dbuvm - least_dbuvm), "usable_dbuvm": number(least_dbuvm)}
    notes = []
    if plan.with_received_power:
        power_dbm = field_dbuvm + plan.receiver.power_per_field_db(link.frequency_mhz) + float(traced.rx_pattern_db[0])
        reception["received_power_dbm"] = number(power_dbm)
        notes.append(f"The received power is {power_dbm:.1f} dBm.")
    return pixel, [add_profile(reception | {"signals": [signal], "notes": notes}, pixel, link)]


def _interference(settings: InterferenceSettings, stored: Stored, place: Site) -> Heard:
    question, _ = set_up_interference(settings)
    pixel = Pixel.at(question.plan.canvas, place)
    return pixel, [_among_interferers(pixel, question.name, question.exposures)]


def _network(settings: NetworkSettings, stored: Stored, place: Site) -> Heard:
    question, _ = set_up_network(settings)
    pixel = Pixel.at(question.plan.canvas, place)
    return pixel, [_against_noise(pixel, "The network", question.multiplexes)]


def _optimize(settings: OptimizeSettings, stored: Stored, place: Site) -> Heard:
    question, _ = set_up_optimize(settings)
    pixel = Pixel.at(question.plan.canvas, place)
    _, exposures = question.plan_of(_written_list(stored, "optimized.csv"))
    return pixel, [
        _among_interferers(pixel, "The optimised plan", exposures),
        _among_interferers(pixel, "The plan before", question.exposures),
    ]


def _siting(settings: SitingSettings, stored: Stored, place: Site) -> Heard:
    brief = set_up_siting(settings)
    incumbents = brief.incumbents
    pixel = Pixel.at(brief.layout.canvas, place)
    chosen = _written_list(stored, "network.csv")[len(incumbents.stations) :]
    plan = place_on_map(settings, incumbents.rules, brief.layout, incumbents.floors(chosen))
    on_air = plan.sources_of(incumbents.stations) if incumbents.counts_interference else None
    network = Network(plan.rules, plan.multiplexes(incumbents.serving), on_air).adding(plan.sources_of(chosen))
    title = "The network with the chosen sites"
    if on_air is None:
        return pixel, [_against_noise(pixel, title, network.multiplexes)]
    return pixel, [_among_interferers(pixel, title, network.exposures)]


def _impact(settings: ImpactSettings, stored: Stored, place: Site) -> Heard:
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
            before = _among_interferers(pixel, f"{earlier.name}, before", exposures)
            if before["state"] == STATES[SERVED].value:
                after = _among_interferers(pixel, f"{earlier.name}, after", stage.exposures([later]))
                receptions += [after, before]
    for whole in wholes:
        sides = {"after": stage.exposures(whole.after), "before": stage.exposures(whole.before)}
        if all(sides.values()):
            receptions += [
                _among_interferers(pixel, f"{whole.name} as a whole, {side}", found) for side, found in sides.items()
            ]
    return pixel, receptions


def _of_proposal(pixel: Pixel, exposures: Sequence[Exposure], names: Collection[str]) -> Reception:
    """As on the map, a network's margin is the proposal's only where that is its strongest member."""
    title = "The proposal"
    if led := [exposure for exposure in exposures if hear(pixel, title, [exposure])[0]["server"] in names]:
        return _among_interferers(pixel, title, led)
    reception = _among_interferers(pixel, title, exposures)
    if reception["state"] != STATES[TOO_WEAK].value:
        reception |= {"state": "outshone", "verdict": f"Not the server; {reception['server']} is stronger"}
    return reception | {"margin_db": None, "wanted_dbuvm": None, "usable_dbuvm": None}


def _written_list(stored: Stored, name: str) -> list[Station]:
    if not (stored.folder / name).is_file():
        raise InputError(f"The result has no {name}, which holds its plan.")
    return read_stations(str(stored.folder / name), "stations")


def _with_profile(reception: Reception, pixel: Pixel, sources: Sequence[Source]) -> Reception:
    links = {source.station.name: source.usual for source in sources}
    return add_profile(reception, pixel, links.get(reception["server"]))


def _among_interferers(pixel: Pixel, title: str, exposures: Sequence[Exposure]) -> Reception:
    reception, sources = hear(pixel, title, exposures)
    return _with_profile(reception, pixel, sources)


class _Undisturbed(Multiplex):
    """A lone transmitter against noise needs no protection ratio, and its study may have had none."""

    @property
    def co_channel_db(self) -> float:
        return super().co_channel_db if self.timing else 0.0


def _against_noise(pixel: Pixel, title: str, multiplexes: Sequence[Multiplex]) -> Reception:
    """On such a map the best server is the strongest that serves, which need not have the best margin."""
    exposures = [
        Exposure(_Undisturbed(it.name, it.members, it.criteria, it.timing, it.sums_log_normally), [])
        for it in multiplexes
    ]
    reception, sources = hear(pixel, title, exposures)
    serving = [signal for signal in reception["signals"] if signal["role"] in ("server", "alternative")]
    for signal in reception["signals"]:
        signal["role"] = {"off-channel": "not serving"}.get(signal["role"], signal["role"])
    if serving and serving[0]["role"] != "server":
        reception["notes"].append(
            f"The margin and the delays are those of {reception['server']}, whose margin is best."
        )
        for signal in serving:
            signal["role"] = "server" if signal is serving[0] else "alternative"
        reception["server"] = serving[0]["station"]
    reception["notes"].append("Interference between stations that are not one network is not counted in this study.")
    return _with_profile(reception, pixel, sources)


HEARERS: dict[str, Callable[[Any, Stored, Site], Heard]] = {
    "coverage": _coverage,
    "interference": _interference,
    "network": _network,
    "siting": _siting,
    "optimize": _optimize,
    "impact": _impact,
}
