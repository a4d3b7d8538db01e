"""The computation of `siting`: choose the sites, then map the network that includes them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from geoprop.engine.mapping import Mapper
from geoprop.errors import InputError, listed
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.interference import InterferenceMap, map_interference
from geoprop.service.network import NetworkMap, map_network
from geoprop.service.plan import Plan
from geoprop.studies.siting.compute.feeds import RELAY_DELAY_US
from geoprop.studies.siting.compute.selection import Selection, SitingProblem, select


@dataclass(frozen=True)
class SitingInputs:
    """The plan of the existing stations and the options, and the choice that is to be made among the options."""

    plan: Plan
    problem: SitingProblem
    existing: Sequence[Station]  # as they were listed, even those too far to matter
    options: Sequence[Station]  # as they were listed, before they were placed on the terrain

    def delayed(self, least_us: Mapping[tuple[str, float], float]) -> "SitingInputs":
        """Return the inputs with each option's delay raised to `least_us`, whose keys are its name and height."""
        sources = {}
        options = []
        for option, source in zip(self.options, self.problem.sources, strict=True):
            delay_us = max(option.delay_us, least_us.get((option.name, source.station.height_m), -math.inf))
            delayed = replace(option, delay_us=delay_us)
            options.append(delayed)
            sources[delayed] = replace(source, station=replace(source.station, delay_us=delay_us))
        kept = {station: source for station, source in self.plan.sources.items() if station not in self.options}
        plan = replace(self.plan, sources=kept | sources)
        return SitingInputs(plan, replace(self.problem, sources=[*sources.values()]), self.existing, options)


@dataclass(frozen=True)
class SitingOutcome:
    """The chosen sites, and the service of the whole network that includes them."""

    inputs: SitingInputs  # with the delays that the relays were given
    selection: Selection
    service: NetworkMap | InterferenceMap


def choose_sites(inputs: SitingInputs) -> SitingOutcome:
    """Choose among the options, and map the resulting network."""
    with inputs.plan.open() as mapper:
        inputs = _with_relays_delayed(mapper, inputs)
        selection = select(mapper, inputs.problem)
        return SitingOutcome(inputs, selection, _map_service(mapper, inputs, selection))


def _with_relays_delayed(mapper: Mapper, inputs: SitingInputs) -> SitingInputs:
    """Delay the options that join a single-frequency network by the time that their off-air feed takes."""
    feed = inputs.problem.feed
    relays = [source.station for source in inputs.problem.sources]
    if not (feed and relays[0].sfn):
        return inputs
    journal.remark(
        f"Each site that is fed off the air is delayed by its parent's delay, the path and {RELAY_DELAY_US:g} µs, or "
        "by its own delay_us if that is more."
    )
    return inputs.delayed(feed.delays_us(mapper, relays))


def _map_service(mapper: Mapper, inputs: SitingInputs, selection: Selection) -> NetworkMap | InterferenceMap:
    """Map the whole resulting network, as the study `network` or `interference` would."""
    problem = inputs.problem
    network = problem.network.adding(problem.sources[option] for option in selection.chosen)
    if network.on_air is None:
        _warn_of_shared_frequencies(problem, selection)
        return map_network(mapper, inputs.plan.counter, network.wanted_signals)
    if not network.wanted_signals:
        raise InputError("No candidate serves any of the target against the interference. Try more power or height.")
    return map_interference(mapper, inputs.plan.counter, network.exposures)


def _warn_of_shared_frequencies(problem: SitingProblem, selection: Selection) -> None:
    new_sites = [selection.options.stations[option] for option in selection.chosen]
    existing = [member.station for signal in problem.network.wanted_signals for member in signal.members]
    remedy = "Give `count_interference`, or `join_sfn`."

    def clashes_with_new_site(station: Station) -> bool:
        others = (site for site in new_sites if site is not station and not (site.sfn and site.sfn == station.sfn))
        return any(site.frequency_mhz == station.frequency_mhz for site in others)

    if names := [station.name for station in existing if clashes_with_new_site(station)]:
        text = f"New sites share a frequency with {listed(names, 4)}, and their interference is not counted."
        journal.warn(Notice("new-sites-share-frequency", text, remedy=remedy, values={"stations": names}))
    elif any(map(clashes_with_new_site, new_sites)):
        journal.remark(f"The new sites share a frequency, and their interference is not counted. {remedy}")
