"""Present what each existing station loses and what the proposal serves."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from geoprop.errors import listed
from geoprop.export import styles
from geoprop.export.contours import level_areas
from geoprop.export.drawing.map_picture import map_chart
from geoprop.export.product import Product, Raster, Row, Table, Vector
from geoprop.export.styles import Entry, Style
from geoprop.radio.station import Station
from geoprop.service.exposure import JAMMED, SERVED, TOO_WEAK
from geoprop.service.harm_shares import why_by_area
from geoprop.service.reach import NUISANCE_FLOOR_DB
from geoprop.service.zonal_stats import Amount
from geoprop.studies.common.present.amounts import (
    amount_columns,
    amount_summary,
    amount_tables,
    amount_text,
    area_text,
    loss_text,
    percent_text,
)
from geoprop.studies.common.present.criteria import add_criteria
from geoprop.studies.common.present.descriptions import joined
from geoprop.studies.common.present.layers import site_layer, station_row
from geoprop.studies.common.present.maps import plan_product, sfn_method
from geoprop.studies.common.present.service_classes import LEFT_TO_OTHERS, service_raster
from geoprop.studies.impact.compute.change import exposed_networks, networks_with
from geoprop.studies.impact.compute.harm import (
    COVERED,
    DOUBLED,
    EXCHANGED,
    GAINED,
    GIVEN_UP,
    KEPT,
    LOST,
    OTHER_MEMBER_STRONGER,
    OWN,
    UNCOVERED,
    UNTOUCHED,
    Harm,
    OwnService,
    Victim,
    people_or_area,
)
from geoprop.studies.impact.compute.ranking import NOTHING
from geoprop.studies.impact.compute.unassessed import BEYOND_THE_EDGE, ROW_SKIPPED
from geoprop.studies.impact.present.balances import BALANCE_AREAS, balance_table, balance_text
from geoprop.studies.impact.present.loss_warnings import warn_if_judged_by_area, warn_of_map_edge, warn_of_unassessed
from geoprop.terrain.earth.grid import Box

_AREAS = {
    "lost": "Lost by some existing station",
    "noise_limited": "Served by the proposal, without interference",
    "interference_limited": "Served by the proposal, with interference",
}
_EFFECTS = [
    Entry(UNTOUCHED, None, "No effect"),
    Entry(KEPT, styles.SKY, "Existing service kept"),
    Entry(GAINED, styles.GREEN, "Newly served"),
    Entry(DOUBLED, styles.BLUE, "Served already; the proposal serves too"),
    Entry(GIVEN_UP, styles.PINK, "Given up by the changed station", hatch="x"),
    Entry(LOST, styles.RED, "Existing service lost", hatch="/"),
    Entry(EXCHANGED, styles.DISTINCT[6], "Lost; the proposal serves", hatch="\\"),
]
_SERVICES = [
    Entry(UNCOVERED, None, "Too weak"),
    Entry(COVERED, styles.ORANGE, "Lost to interference"),
    Entry(OWN, styles.GREEN, "Served"),
    Entry(OTHER_MEMBER_STRONGER, styles.GREY, "Another station of its network is stronger"),
]
_OF_VICTIMS = (
    "Each row is one station or single-frequency network by itself: another station of the same multiplex may serve "
    "those whom it gains or loses. Harm is the loss as a share of its service before."
)
_AREA_RULE = (
    "Lost land without population data counts by its share of the served land, as if it were as densely settled as the "
    "rest. A service in which nobody is counted is judged by its land."
)
_OF_OWN = "In a network, where it is the strongest member. This includes places that were served already."


def harm_product(harm: Harm, limit_pct: float, frequency_count: int) -> Product:
    """Return the answer, tables and layers of an exact run. `frequency_count` is 0 if no frequencies were ranked."""
    rules = harm.plan.rules
    change = harm.change
    has_people = harm.stats.has_people
    victims = victim_rows(harm, limit_pct)
    all_victims = [*victims, *_skipped_rows(harm), *_unaffected_rows(harm)]
    own = [_own_row(service, has_people) for service in harm.own]
    unjudged = change.unjudged
    unassessed = harm.unassessed(limit_pct)
    areas = BALANCE_AREAS | _AREAS if harm.alters_existing else _AREAS
    balances = balance_table(harm)
    summary = {
        "proposed": own,
        "multiplexes": balances.rows,
        **amount_summary(harm.stats, areas),
        "victims": victims,
        "not_judged": [station.name for station in unjudged],
    }
    names = listed([station.name for station in change.proposed], 3)
    frequencies = listed([f"{mhz:g}" for mhz in sorted({station.frequency_mhz for station in change.proposed})], 3)
    floor = f"a nuisance field {NUISANCE_FLOOR_DB:g} dB below the minimum field"
    product = plan_product(harm.mapped, rules, f"Impact of {names} on {frequencies} MHz", summary, _method(harm), floor)
    product.subtitle += f" · interferers at {rules.criteria.interferer_time_pct:g} %"
    service = _service(harm)
    product.rasters = [*_rasters(harm), service]
    product.vectors = _vectors(harm)
    product.charts = [replace(map_chart(product, product.rasters[1]), name="victims")]
    product.charts.append(replace(map_chart(product, service), name=service.name))
    product.tables = [
        balances,
        Table("victims", "What each existing station or network loses", all_victims, note=_OF_VICTIMS),
        Table("own_service", "What each proposed station serves", own, note=_OF_OWN if harm.alters_existing else ""),
        *map(_with_owner_note, amount_tables(harm.stats, areas)),
        Table("not_judged", "Of another band or system", list(map(station_row, unjudged)), printed=False),
    ]
    add_criteria(product, rules.criteria, harm.criteria_read())
    rank = f", the best of {frequency_count:,} frequencies" if frequency_count > 1 else ""
    product.answer = _answer(harm, f"On {frequencies} MHz{rank}, the proposal for {names}", limit_pct)
    if unassessed:
        product.answer += _no_clearance_text(unassessed) + _widening_text(harm, unassessed)
    product.transmitters = _transmitters(harm)
    warn_if_judged_by_area(harm)
    warn_of_unassessed(unassessed)
    warn_of_map_edge(harm)
    return product


def _with_owner_note(table: Table) -> Table:
    """Add a note to the regions' table, whose short headings do not say whose service each column is."""
    whose = "Lost is by any existing station or network. Served with or without interference is by the proposal itself."
    return replace(table, note=f"{whose} {table.note}") if table.name == "regions" else table


def _answer(harm: Harm, subject: str, limit_pct: float) -> str:
    """Return the sentences that say what the proposal serves, and who loses most."""
    stats = harm.stats
    own = amount_text(stats.totals["interference_limited"], stats)
    served = f"{subject} serves {own}"
    if harm.alters_existing:
        served = f"{subject} gives {balance_text(harm)}. It reaches {own}, counting what was served already"
    is_cut = any(victim.edge.is_cut for victim in harm.victims)
    losers = [victim for victim in harm.victims if victim.lost.area_km2]
    if not losers:
        if harm.unassessed(limit_pct):
            return f"{served} within the map." if is_cut else f"{served}."
        return f"{served}, and takes nothing from any existing station {'within' if is_cut else 'on'} the map."
    taken = f"{served}, and takes some existing service from {loss_text(stats.totals['lost'], stats)}"
    if is_cut:
        taken += " within the map"
    others = [victim for victim in losers if not victim.holds_proposal]
    if not others:
        return f"{taken}, all in its own network."
    worst = max(others, key=lambda victim: victim.harm_pct)
    share = _share_text(worst, stats.has_people)
    if harm.is_within(limit_pct) is None:
        return f"{taken}; of the others, {worst.name} loses most that the map shows: {share}."
    verdict = "over" if harm.over(limit_pct) else "within"
    return f"{taken}; of the others, {worst.name} loses most: {share}, which is {verdict} the limit of {limit_pct:g} %."


def _share_text(victim: Victim, has_people: bool) -> str:
    """Describe a victim's harm, and say what it is a share of wherever a reader could mistake that."""
    share = percent_text(victim.harm_pct, "harm_pct")
    if victim.judged_by == "people and land":
        return f"{share} including land without population data"
    if victim.judged_by == "land":
        # Where people are counted, a loss is judged by land only for its part without population data.
        lost_km2 = victim.lost.uncounted_km2 if victim.before.people else victim.lost.land_km2
        return f"{share} of its land ({area_text(lost_km2)} of {area_text(victim.before.land_km2)})"
    if victim.judged_by == "area" and victim.before.sea_km2:
        return f"{share} of its area, including sea"
    return f"{share} of its area" if has_people and victim.judged_by == "area" else share


def _no_clearance_text(unassessed: Mapping[str, str]) -> str:
    """Return the sentences of the answer that name the stations whose loss is not known."""
    skipped = [name for name, reason in unassessed.items() if reason == ROW_SKIPPED]
    text = ""
    if others := [name for name in unassessed if name not in skipped]:
        text += f" It is not cleared of harming {joined(others)}, whose loss the map cannot show."
    if skipped:
        rows = "rows were" if len(skipped) > 1 else "row was"
        text += f" It is not cleared of harming {joined(skipped)}, whose {rows} skipped."
    return text


def _widening_text(harm: Harm, unassessed: Mapping[str, str]) -> str:
    """Return the sentence of the answer that says what a wider map must take in, if one would show a loss."""
    cut = [victim for victim in harm.victims if unassessed.get(victim.name) == BEYOND_THE_EDGE]
    if not cut:
        return ""
    wanted = f"the service of {joined([victim.name for victim in cut])}"
    if sites := list(dict.fromkeys(name for victim in cut for name in victim.edge.causes_off_map)):
        wanted += f", and the {'sites' if len(sites) > 1 else 'site'} of {joined(sites)}"
    return f" Widen the map to take in {wanted}."


def _transmitters(harm: Harm) -> dict[str, list[Station]]:
    """Return the proposed and the existing stations that the map shows."""
    plan = harm.plan
    members = [member.station for exposure in harm.exposures for member in exposure.signal.members]
    victims = [source.station for victim in harm.victims for source in plan.sources_of(victim.members)]
    kept = {source.station for source in plan.sources_of(harm.change.kept)}
    return {
        "proposed": [plan.sources[new].station if new in plan.sources else new for new in harm.change.proposed],
        "existing": list(dict.fromkeys([*victims, *(station for station in members if station in kept)])),
    }


def victim_rows(harm: Harm, limit_pct: float) -> list[Row]:
    """Return a row for each victim, with the greatest loss first."""
    has_people = harm.stats.has_people
    numbered = sorted(
        enumerate(harm.victims, start=1),
        key=lambda pair: (-people_or_area(pair[1].lost, has_people), -pair[1].lost.area_km2, pair[1].name),
    )
    unassessed = harm.unmapped | harm.unassessed(limit_pct)
    return [
        _victim_row(victim, harm, unassessed.get(victim.name))
        | {"number": number, "before_land_km2": round(victim.before.land_km2, 3)}
        for number, victim in numbered
    ]


def _victim_row(victim: Victim, harm: Harm, why_unassessed: str | None) -> Row:
    has_people = harm.stats.has_people
    harm_pct = None if why_unassessed else victim.harm_pct
    row = _loss_row(victim.name, victim.members[0].frequency_mhz, victim.lost, harm_pct, has_people)
    row |= amount_columns({"before": victim.before, "after": victim.after, "gained": victim.gained}, has_people)
    notes = [why_unassessed]
    if harm.change.changes_members(victim.name):
        notes.append("the proposal is part of it" if victim.holds_proposal else "a station leaves it")
    if has_people and victim.judged_by != "people" and (reason := why_by_area(victim.lost, victim.before)):
        partly = "partly " if victim.judged_by == "people and land" else ""
        measure = "area" if victim.judged_by == "area" else "land"
        notes.append(f"judged {partly}by {measure}, since {reason}")
    row["lost_land_km2"] = round(victim.lost.land_km2, 3)
    row["note"] = "; ".join(filter(None, notes)) or None
    return row


def _loss_row(name: str, frequency_mhz: float, lost: Amount, harm_pct: float | None, has_people: bool) -> Row:
    amounts = amount_columns({"lost": lost}, has_people)
    return {"name": name, "frequency_mhz": frequency_mhz, **amounts, "harm_pct": harm_pct and round(harm_pct, 3)}


def _skipped_rows(harm: Harm) -> list[Row]:
    """Return a row, with no figures, for each skipped station that could be a victim."""
    unknown = dict.fromkeys([*amount_columns({"lost": NOTHING}, harm.stats.has_people), "harm_pct", "lost_land_km2"])
    return [
        {"name": station.name, "frequency_mhz": station.frequency_mhz, **unknown, "note": ROW_SKIPPED}
        for station in harm.change.skipped
        if station.name in harm.unmapped
    ]


def _unaffected_rows(harm: Harm) -> list[Row]:
    """Return rows for the networks that were not computed. The harm to an unmapped one is not known."""
    change = harm.change
    computed = {victim.name for victim in harm.victims}
    exposed = set(exposed_networks(harm.plan.rules, change, change.proposed, change.survivors))
    return [
        _loss_row(
            name, members[0].frequency_mhz, NOTHING, None if name in harm.unmapped else 0.0, harm.stats.has_people
        )
        | {"lost_land_km2": 0.0, "note": "too far from the map" if name in exposed else "too far off in frequency"}
        for name, members in sorted(change.survivors.items())
        if name not in computed
    ]


def _own_row(service: OwnService, has_people: bool) -> Row:
    amounts = {"noise_limited": service.noise_limited, "interference_limited": service.interference_limited}
    if service.before is not None:
        amounts["before"] = service.before
    station = service.station
    return {"name": station.name} | amount_columns(amounts, has_people) | station_row(station) | {"sfn": station.sfn}


def _method(harm: Harm) -> list[str]:
    rules = harm.plan.rules
    lines = [
        "Each existing station or network is judged against all other stations, before the proposal and after it. It "
        "loses the pixels that it serves before and not after.",
        f"Interferers at {rules.criteria.interferer_time_pct:g} % of time; summation: {rules.criteria.summation}.",
        f"Harm is a share of the {'people' if harm.stats.has_people else 'area'} served before, within the map.",
        *(
            [_AREA_RULE]
            if any(why_by_area(victim.lost, victim.before) for victim in harm.victims if harm.stats.has_people)
            else []
        ),
    ]
    return [*lines, sfn_method(rules)] if any(exposure.signal.timing for exposure in harm.exposures) else lines


def _joins_existing_network(harm: Harm) -> bool:
    """Return whether a proposed station is a member of a single-frequency network that has existing stations."""
    proposed = harm.change.proposed
    networks = networks_with(harm.change.networks_after, proposed)
    return any(member not in proposed for members in networks.values() for member in members)


def _rasters(harm: Harm) -> list[Raster]:
    layers = harm.mapped.layers
    victim_style = styles.categories([victim.name for victim in harm.victims], "Nobody")
    loss_style = styles.classes([0.1, 0.5, 1, 3, 10, 20], "dB", styles.MAGMA, clear_lowest=True)
    margin_title = (
        "The margin where the proposal is strongest" if _joins_existing_network(harm) else "The proposal's margin"
    )
    return [
        Raster("effect", "Effect", "", layers["effect"], Style(_EFFECTS, categorical=True)),
        Raster("victim", "Who loses", "", layers["victim"], victim_style),
        Raster("margin_loss", "Margin lost", "dB", layers["margin_loss"], loss_style),
        Raster("own_service", "The proposal's service", "", layers["own_service"], Style(_SERVICES, categorical=True)),
        Raster("margin", margin_title, "dB", layers["margin"], styles.diverging(0, (3, 10, 20), "dB")),
    ]


def _service(harm: Harm) -> Raster:
    """Return the layer of the proposal's service, with the cause wherever it does not serve."""

    def outcome(here: tuple[slice, slice]) -> np.ndarray:
        own = harm.mapped.layers["own_service"][here]
        return np.select(
            [own == OWN, own == COVERED, own == OTHER_MEMBER_STRONGER], [SERVED, JAMMED, LEFT_TO_OTHERS], TOO_WEAK
        )

    causes = [JAMMED, LEFT_TO_OTHERS, TOO_WEAK] if _joins_existing_network(harm) else [JAMMED, TOO_WEAK]
    raster = service_raster(harm.mapped, outcome, causes)
    # These layers do not tell other stations from the late signals of the proposal's own network.
    entries = [
        entry._replace(label="Lost to interference") if entry.value == JAMMED else entry
        for entry in raster.style.entries
    ]
    return replace(raster, title="The proposal's service and its causes", style=replace(raster.style, entries=entries))


def _vectors(harm: Harm) -> list[Vector]:
    grid = harm.mapped.canvas.grid

    def areas(name: str, layer: str, codes: tuple[int, ...], colour: str) -> Vector:
        def inside(box: Box) -> np.ndarray:
            return np.where(np.isin(harm.mapped.layers[layer][box.slices], codes), 1.0, -1.0)

        return level_areas(name, _AREAS[name], grid, inside, [0], "", colour)

    return [
        site_layer(grid, **_transmitters(harm)),
        areas("lost", "effect", (LOST, EXCHANGED), styles.RED),
        areas("interference_limited", "own_service", (OWN,), styles.GREEN),
    ]
