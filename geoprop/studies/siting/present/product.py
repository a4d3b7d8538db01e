"""The result of `siting`: the chosen sites, on the map of the network that includes them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from geoprop.errors import counted, listed
from geoprop.export import styles
from geoprop.export.drawing.charts import Series, draw_bars, draw_curves
from geoprop.export.product import Chart, Product, Row, Table
from geoprop.export.styles import Entry
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.interference import InterferenceMap
from geoprop.service.network import NetworkMap
from geoprop.service.wanted_signal import WantedSignal
from geoprop.studies.common.present.amounts import area_text, people_text, percent_text
from geoprop.studies.common.present.criteria import add_criteria
from geoprop.studies.common.present.descriptions import joined
from geoprop.studies.common.present.interference_map import interference_product
from geoprop.studies.common.present.layers import point_layer, site_layer
from geoprop.studies.common.present.network_map import network_product
from geoprop.studies.common.station_files import list_files
from geoprop.studies.siting.compute.selection import Selection, SitingProblem
from geoprop.studies.siting.compute.siting import SitingInputs, SitingOutcome
from geoprop.studies.siting.present.rows import choice_row, chosen_rows, exclusion_rows, ranking_rows

_STATES = [
    Entry("chosen", styles.RED, "Chosen candidate"),
    Entry("candidate", styles.WHITE, "Other candidate"),
    Entry("excluded", styles.BLACK, "Excluded candidate"),
]
_COVERAGE_METHOD = (
    "A site serves where its own field reaches the minimum. The choice is a maximum coverage, solved as a "
    "mixed-integer program."
)
_EXCHANGE_METHOD = (
    "Each set of sites that was tried was judged whole, with the existing stations, at every pixel. Sites were added, "
    "dropped and exchanged one at a time; for more than one site, no bound is known on what another set could add."
)
_SHARES_METHOD = (
    "The shares served are of the target's part with a result. Without polygons, that is all the people, or else all "
    "the land, as in the table of areas."
)


def present(outcome: SitingOutcome) -> Product:
    """Return the layers, tables, charts and station lists of a choice of sites."""
    inputs = outcome.inputs
    selection = outcome.selection
    service = outcome.service
    problem = inputs.problem
    options = selection.options
    grid = inputs.plan.canvas.grid
    site_count = len(set(options.site))
    product = _map_product(service, inputs, f"{counted(len(selection.chosen), 'site')} chosen of {site_count:,}")
    choice = choice_row(selection, problem.target.served_pct(service.mapped))
    chosen = chosen_rows(selection)
    with_harm = bool(problem.protected or problem.protected_off_channel)
    ranking = ranking_rows(selection, with_losses=problem.interacts, with_harm=with_harm)
    product.summary |= choice | {"chosen": chosen, "excluded": int((~options.allowed).sum())}
    exclusions = exclusion_rows(selection)
    product.tables = [
        Table("choice", "The choice", [choice]),
        Table("chosen", "Chosen sites, each with what it adds to those above", chosen),
        Table("ranking", "Candidates, each by itself", ranking, printed=False),
        *([Table("exclusions", "Why candidates are excluded", exclusions, printed=False)] if exclusions else []),
        *(replace(table, printed=False) for table in product.tables),
    ]
    product.charts = [_gain_chart(selection, chosen[:30] or ranking[:1], choice)]
    if len(options.stations) > site_count:
        product.charts.append(_height_chart(selection))
    product.answer = _answer(selection, chosen, choice)
    _add_unassessed(product, options.unassessed_for(selection.chosen))
    product.transmitters = {
        "chosen": [options.stations[option] for option in selection.chosen],
        "existing": _existing(problem),
        "protected": _stations(problem.protected),
    }
    product.vectors = [
        site_layer(grid, **product.transmitters),
        point_layer("ranking", "Candidates", ranking, grid, _STATES, "status", labelled=False),
        *(vector for vector in product.vectors if vector.name != "sites"),
    ]
    product.texts |= _station_lists(inputs, selection)
    return product


def _answer(selection: Selection, chosen: list[Row], choice: Row) -> str:
    before, after = (percent_text(choice[f"served_{when}_pct"]) for when in ("before", "after"))
    if not chosen:
        return f"No site was chosen, and {before} of the target stays served."
    gain = selection.gains[-1][selection.goal.measure]
    return (
        f"Building {joined([row['name'] for row in chosen])} adds "
        f"{people_text(gain) if selection.goal.by_people else area_text(gain)}, and takes the share of the target "
        f"served from {before} to {after}."
    )


def _add_unassessed(product: Product, names: list[str]) -> None:
    """Name the protected stations whose loss the map cannot show, in the answer and in a warning."""
    if not names:
        return
    product.summary["unassessed"] = names
    product.answer += f" The choice is not cleared of harming {joined(names)}, whose loss the map cannot show."
    journal.warn(
        Notice(
            "protected-loss-unknown",
            "The chosen sites can reach these protected stations, whose service is off the map or partly without a "
            f"result, so their loss is not known: {listed(names)}.",
            remedy="Give wider `bounds`, or more `dem`.",
            values={"stations": names},
            caveat="Some stations' losses lie where the map has no result, and are unknown.",
        )
    )


def _map_product(service: NetworkMap | InterferenceMap, inputs: SitingInputs, title: str) -> Product:
    problem = inputs.problem
    rules = inputs.plan.rules
    if isinstance(service, InterferenceMap):
        product = interference_product(service, rules, title)
    else:
        product = network_product(service, rules, title)
        parents = problem.feed.parents.wanted_signals if problem.feed else ()
        criteria_keys = service.criteria_read().union(
            problem.job.criteria_read(), *(parent.criteria_read() for parent in parents)
        )
        add_criteria(product, rules.criteria, criteria_keys)
    product.method += [_EXCHANGE_METHOD if problem.interacts else _COVERAGE_METHOD, _SHARES_METHOD]
    if problem.feed:
        product.method.append(
            f"A site needs a margin of {problem.feed.least_margin_db:g} dB from a parent, by the same criteria, with "
            "the receiving antenna at its mast's height."
        )
    return product


def _stations(wanted_signals: Sequence[WantedSignal]) -> list[Station]:
    return [member.station for signal in wanted_signals for member in signal.members]


def _existing(problem: SitingProblem) -> list[Station]:
    network = problem.network
    return (
        _stations(network.wanted_signals) if network.on_air is None else [source.station for source in network.on_air]
    )


def _station_lists(inputs: SitingInputs, selection: Selection) -> dict[str, str]:
    """Return the files of network.csv, which has all the stations, and of new_sites.csv."""
    new = [inputs.options[option] for option in selection.chosen]
    if flattened := [site.name for site in new if site.antenna.vertical.size and not site.antenna_cells]:
        text = (
            f"network.csv has only the horizontal pattern of {listed(flattened)}, since a list cannot say "
            "`mirror_pattern`."
        )
        journal.warn(Notice("mirrored-pattern-flattened", text, values={"stations": flattened}))
    files: dict[str, str] = {}
    if inputs.existing or new:
        files |= list_files("network", [*inputs.existing, *new])
    if new:
        files |= list_files("new_sites", new)
    return files


def _gain_label(selection: Selection) -> str:
    return "Newly served, people" if selection.goal.by_people else "Newly served, km²"


def _gain_chart(selection: Selection, rows: list[Row], choice: Row) -> Chart:
    column = "gain_population" if selection.goal.by_people else "gain_km2"
    bars = {f"{row['name']}, {row['height_m']:g} m": row[column] for row in rows}
    titles = (
        "What each site adds to those above it",
        f"The target's share served rises from {choice['served_before_pct']:g} to {choice['served_after_pct']:g} %",
    )
    draw = partial(draw_bars, values=bars, label=_gain_label(selection), titles=titles)
    return Chart("gain", "Gain by site", draw, (9, 2.2 + 0.3 * len(bars)))


def _height_chart(selection: Selection) -> Chart:
    gains = selection.option_gains.gains[:, selection.goal.measure]
    curves = []
    for option in selection.chosen[:10]:
        at_site = np.flatnonzero(selection.options.site == selection.options.site[option]).tolist()
        heights_m = [selection.options.stations[index].height_m for index in at_site]
        curves.append(Series(selection.options.stations[option].name, heights_m, gains[at_site], "o-"))
    labels = "Mast height, m", _gain_label(selection)
    titles = "What a taller mast buys", "Each chosen site by itself"
    return Chart(
        "mast_heights", "Gain by mast height", partial(draw_curves, curves=curves, labels=labels, titles=titles)
    )
