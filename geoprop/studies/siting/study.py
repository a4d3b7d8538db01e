"""Where the next transmitters should go."""

from geoprop.engine.mapping import Mapper
from geoprop.errors import InputError, listed
from geoprop.radio.station import Station
from geoprop.results.result import Result
from geoprop.runtime import journal
from geoprop.service.interference import InterferenceMap, map_interference
from geoprop.service.network import NetworkMap, map_network
from geoprop.studies.common.publish import finish, study
from geoprop.studies.common.station_files import list_files
from geoprop.studies.siting.compute.feeds import RELAY_US
from geoprop.studies.siting.compute.lookouts import find_lookouts
from geoprop.studies.siting.compute.selection import Search, Selection, select
from geoprop.studies.siting.present.product import present
from geoprop.studies.siting.settings import SitingSettings
from geoprop.studies.siting.setup import SitingInputs, set_up_siting


@study(SitingSettings)
def siting(settings: SitingSettings) -> Result:
    """Rank candidate sites by what they add to a network, and choose the best few, or the fewest that are enough."""
    brief = set_up_siting(settings)
    prospect = brief.prospect()
    question, resolved = brief.question(find_lookouts(prospect) if prospect else [])
    with question.plan.open() as mapper:
        question = _with_relays_delayed(mapper, question)
        selection = select(mapper, question.search)
        service = _service(mapper, question, selection)
    product = present(selection, service, question)
    if new := [question.options[option] for option in selection.chosen]:
        product.texts |= list_files("new_sites", new)
    return Result(finish(product, resolved))


def _with_relays_delayed(mapper: Mapper, question: SitingInputs) -> SitingInputs:
    feeding = question.search.feeding
    relays = [source.station for source in question.search.sources]
    if not (feeding and relays[0].sfn):
        return question
    journal.remark(
        f"Each site that is fed off the air is delayed by its parent's delay, the path and {RELAY_US:g} µs, or by its "
        "own delay_us if that is more."
    )
    return question.delayed(feeding.delays_us(mapper, relays))


def _service(mapper: Mapper, question: SitingInputs, selection: Selection) -> NetworkMap | InterferenceMap:
    """Of the whole resulting network, as `network` or `interference` finds it."""
    search = question.search
    network = search.network.adding(search.sources[option] for option in selection.chosen)
    if network.on_air is None:
        _question_channels(search, selection)
        return map_network(mapper, question.plan.counter, network.wanted_signals)
    if not network.wanted_signals:
        raise InputError("No candidate serves any of the target against the interference. Try more power or height.")
    return map_interference(mapper, question.plan.counter, network.exposures)


def _question_channels(search: Search, selection: Selection) -> None:
    new = [selection.options.stations[option] for option in selection.chosen]
    old = [member.station for signal in search.network.wanted_signals for member in signal.members]
    advice = "interference is not counted. Give `count_interference`, or `join_sfn`."

    def clash(site: Station, other: Station) -> bool:
        return (
            other is not site and other.frequency_mhz == site.frequency_mhz and not (site.sfn and site.sfn == other.sfn)
        )

    if names := [station.name for station in old if any(clash(site, station) for site in new)]:
        journal.warn(f"New sites share a frequency with {listed(names, 4)}, and their {advice}")
    elif any(clash(site, other) for site in new for other in new):
        journal.remark(f"The new sites share a frequency, and their {advice}")
