"""The result of `optimize`: the new plan as `interference` shows it, compared with the listed plan."""

from dataclasses import replace

import numpy as np

from geoprop.engine.layers import NO_CATEGORY
from geoprop.errors import counted, listed
from geoprop.export import styles
from geoprop.export.formats.tables import heading
from geoprop.export.product import Product, Raster, Row, Table
from geoprop.export.styles import Entry, Style
from geoprop.radio.protection import Band
from geoprop.radio.station import Station
from geoprop.radio.summation import to_power
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.exposure import SERVED
from geoprop.service.reach import distance_km
from geoprop.service.wanted_signal import ratios_between
from geoprop.service.zonal_stats import BLOCK_PIXELS, Condition, ZonalStats, share_pct
from geoprop.studies.common.present.amounts import (
    amount_row,
    amount_text,
    area_text,
    map_and_region_tables,
    percent_text,
    share_text,
)
from geoprop.studies.common.present.descriptions import erp_kw
from geoprop.studies.common.present.interference_map import CAUSE_STYLE, add_transmitters, interference_product
from geoprop.studies.optimize.compute.channel_limits import ChannelLimits
from geoprop.studies.optimize.compute.delays import DelayLimits
from geoprop.studies.optimize.compute.evaluator import Tuning
from geoprop.studies.optimize.compute.optimization import (
    OptimizeInputs,
    OptimizeOutcome,
    amount_in_words,
    counted_amount,
)
from geoprop.studies.optimize.compute.powers import PowerLimits
from geoprop.terrain.rasters.storage import allocate, release

UNSERVED, LOST, GAINED, KEPT = range(4)  # 1 if served before, and 2 more if served after
_CHANGE_STYLE = Style(
    [
        Entry(UNSERVED, None, "Not served"),
        Entry(LOST, styles.RED, "Lost"),
        Entry(GAINED, styles.GREEN, "Gained"),
        Entry(KEPT, styles.SKY, "Served before and after"),
    ],
    categorical=True,
)
_PARTS = {"before": "Served before", "after": "Served after", "gained": "Gained", "lost": "Lost"}
_VARIED = {DelayLimits: "delays", ChannelLimits: "channels", PowerLimits: "power"}
NOTABLE_SEA_SHARE = 0.1


def present(outcome: OptimizeOutcome, inputs: OptimizeInputs) -> Product:
    """Return the layers, tables and station list of the new plan, with its gains and losses."""
    varied = _VARIED[type(inputs.limits)]
    product = interference_product(outcome.after, inputs.plan.rules, f"Optimised {varied} of {inputs.name}")
    change = _change_layer(outcome)
    stats = _count_changes(outcome, inputs, change)
    pairs = _wanted_pairs(outcome, inputs)
    changes = [_change_row(old, new, varied) for old, new in pairs]
    search = _search_row(outcome, inputs, pairs)
    bound = _bound_text(outcome, inputs)
    others = _effect_on_others(inputs, pairs)
    parts = {name: amount_row(stats, name) for name in _PARTS}
    gain = {key: round(value - parts["before"][key], 3) for key, value in parts["after"].items()}
    product.summary |= {"vary": varied, "before": parts["before"], "after": parts["after"], "gain": gain}
    product.summary |= {
        "newly_served": parts["gained"],
        "no_longer_served": parts["lost"],
        **search,
        "changes": changes,
    }
    product.summary |= {"bound_note": bound, "effect_on_others": others}
    product.method += [_method(outcome, inputs), bound, others]
    journal.remark(bound)
    _warn_of_sea(stats)
    _warn_of_uncounted_losses(stats, inputs, pairs)
    margin = product.rasters[0]
    before = outcome.before.mapped.layers
    product.rasters = [
        Raster("change", "Change in service", "", change, _CHANGE_STYLE),
        *product.rasters,
        Raster("margin_before", "Margin before", "dB", before["margin"], margin.style),
        Raster("cause_before", "Service before", "", before["cause"], CAUSE_STYLE),
    ]
    figures = [{"quantity": heading(name), "value": value} for name, value in search.items() if value is not None]
    regions = [
        replace(table, name="region_changes", title="Before and after, by region")
        for table in map_and_region_tables(stats)[1:]
    ]
    product.tables = [
        Table("before_after", "Before and after", [{"where": words, **parts[name]} for name, words in _PARTS.items()]),
        Table("changes", "The wanted stations", changes),
        Table("search", "The search", figures),
        *regions,
        *(replace(table, printed=False) for table in product.tables),
    ]
    product.texts |= outcome.files
    product.answer = _answer(inputs.name, varied, stats, changes, search)
    add_transmitters(product, outcome.after)
    return product


def _answer(name: str, varied: str, stats: ZonalStats, changes: list[Row], search: Row) -> str:
    served = share_text(stats, "after")
    if not (changed := sum(row["changed"] for row in changes)):
        return f"The search found no better {varied} for {name}, which serves {served}."
    saving = ""
    if saved_pct := search.get("power_saved_pct"):
        saving = f", on {percent_text(abs(saved_pct))} {'less' if saved_pct > 0 else 'more'} power in all"
    unseen = ""
    if lost_km2 := stats.totals["lost"].uncounted_km2:
        unseen = f" It gives up {area_text(lost_km2)} without population data, whose people are not counted."
    return (
        f"With new {varied} at {counted(changed, 'station')}, {name} serves {served}, against "
        f"{amount_text(stats.totals['before'], stats)} before{saving}.{unseen}"
    )


def _change_layer(outcome: OptimizeOutcome) -> np.ndarray:
    before, after = (served.mapped.layers["cause"] for served in (outcome.before, outcome.after))
    canvas = outcome.after.mapped.canvas
    grid = canvas.grid
    change = allocate(grid.shape, np.uint16, after.nbytes <= canvas.resources.memory_mb * 1e6 / 100)
    for block in grid.box.blocks(BLOCK_PIXELS):
        old, new = before[block.slices], after[block.slices]
        is_unknown = (old == NO_CATEGORY) | (new == NO_CATEGORY)
        change[block.slices] = np.where(is_unknown, NO_CATEGORY, LOST * (old == SERVED) + GAINED * (new == SERVED))
        release(change, before, after)
    return change


def _count_changes(outcome: OptimizeOutcome, inputs: OptimizeInputs, change: np.ndarray) -> ZonalStats:
    def equal(values: np.ndarray, value: int) -> Condition:
        return lambda here: values[here] == value

    conditions = {
        "before": equal(outcome.before.mapped.layers["cause"], SERVED),
        "after": equal(outcome.after.mapped.layers["cause"], SERVED),
        "gained": equal(change, GAINED),
        "lost": equal(change, LOST),
    }
    return inputs.plan.counter.count(outcome.after.mapped, conditions)


def _wanted_pairs(outcome: OptimizeOutcome, inputs: OptimizeInputs) -> list[tuple[Station, Station]]:
    """Return each wanted station as it was listed and as it is in the new plan."""
    names = {member.name for members in inputs.wanted.values() for member in members}
    return [(old, new) for old, new in zip(inputs.stations, outcome.stations, strict=True) if old.name in names]


def _change_row(old: Station, new: Station, varied: str) -> Row:
    columns: dict[str, Row] = {
        "delays": {"before_delay_us": old.delay_us, "delay_us": new.delay_us},
        "channels": {"before_frequency_mhz": old.frequency_mhz, "frequency_mhz": new.frequency_mhz},
        "power": {
            "before_erp_kw": erp_kw(old),
            "erp_kw": erp_kw(new),
            "change_db": round(new.erp_dbkw - old.erp_dbkw, 6),
        },
    }
    return {"name": old.name, "sfn": old.sfn, **columns[varied], "changed": Tuning.of(old) != Tuning.of(new)}


def _search_row(outcome: OptimizeOutcome, inputs: OptimizeInputs, pairs: list[tuple[Station, Station]]) -> Row:
    """Return the figures of the search: its sample, its estimate, the power saved and the bound."""
    unit = "population" if outcome.after.stats.has_people else "area_km2"
    result = outcome.result
    row: Row = {"objective": unit, "sampled_pixels": outcome.places, f"search_estimate_{unit}": round(result.served, 3)}
    if outcome.goal is not None:
        before_kw = float(to_power(np.array([old.erp_dbkw for old, _ in pairs])).sum())
        after_kw = float(to_power(np.array([new.erp_dbkw for _, new in pairs])).sum())
        row |= {
            f"target_{unit}": round(outcome.goal, 3),
            "before_total_erp_kw": float(f"{before_kw:.6g}"),
            "total_erp_kw": float(f"{after_kw:.6g}"),
            "power_saved_pct": share_pct(before_kw - after_kw, before_kw),
        }
    if (bound := _bound(outcome)) is None:
        return row | {f"bound_{unit}": None, "optimality_gap_pct": None, "bound_is_proven": False}
    gap_pct = share_pct(bound - counted_amount(outcome.after), bound)
    return row | {
        f"bound_{unit}": round(bound, 3),
        "optimality_gap_pct": gap_pct,
        "bound_is_proven": result.is_bound_proven,
    }


def _bound(outcome: OptimizeOutcome) -> float | None:
    """Return the most that any plan could serve, if there is a bound.

    Unless it is proven, it is what the full map serves plus what the sample says could be added.
    """
    result = outcome.result
    if result.bound is None:
        return None
    served = counted_amount(outcome.after)
    bound = result.bound if result.is_bound_proven else served + (result.bound - result.served)
    return min(max(bound, served), counted_amount(outcome.after, "mapped"))


def _bound_text(outcome: OptimizeOutcome, inputs: OptimizeInputs) -> str:
    if (bound := _bound(outcome)) is None:
        return "There is no bound on how much less power another plan might need."
    if outcome.result.is_exhaustive:
        where = "at every pixel" if outcome.result.is_bound_proven else "on the sample"
        return f"Every plan within the limits was judged {where}, and none serves more."
    ideal = "if every signal came within the guard interval"
    if isinstance(inputs.limits, ChannelLimits):
        ideal = "on the best channel for each place, if the wanted stations never harmed each other"
    bound_amount = amount_in_words(outcome.after, bound)
    about = "" if outcome.result.is_bound_proven else "about "
    return f"No plan serves more than {about}{bound_amount}: that is what would be served {ideal}."


def _method(outcome: OptimizeOutcome, inputs: OptimizeInputs) -> str:
    judged = "every pixel that counts" if outcome.is_every_pixel else f"a sample of {outcome.places:,} pixels"
    return (
        f"The search, with seed {inputs.seed}, judged plans on {judged}. Before and after are whole maps of the list "
        "and of optimized.csv; layers and tables that say neither are of the latter."
    )


def _effect_on_others(inputs: OptimizeInputs, pairs: list[tuple[Station, Station]]) -> str:
    """Describe what the change does to the stations that are not wanted, and warn if any may be harmed."""
    names = {old.name for old, _ in pairs}
    others = [station for station in inputs.stations if station.name not in names]
    criteria = inputs.plan.rules.criteria

    def nuisance_erp_db(victim: Station, station: Station) -> float:
        # The service may have no criteria at the victim's frequency, so the ratio is taken the other way round.
        ratios = ratios_between(criteria, [station], victim)
        return station.erp_dbkw + ratios.tropospheric_db if ratios else -np.inf

    changed = [(old, new) for old, new in pairs if Tuning.of(old)[:2] != Tuning.of(new)[:2]]
    by_band = {Band.of(other): other for other in others}
    bands = {
        band
        for band, other in by_band.items()
        if any(nuisance_erp_db(other, new) > nuisance_erp_db(other, old) for old, new in changed)
    }
    if exposed := [other.name for other in others if Band.of(other) in bands]:
        notice = Notice(
            "harm-to-others-not-counted",
            "What the change costs stations that are not wanted was not counted. A wanted station has come nearer in "
            f"frequency to these, or is stronger on or beside their channels: {listed(exposed)}.",
            remedy="Study them with 'geoprop interference', on both lists.",
            values={"stations": exposed},
        )
        journal.warn(notice)
        return notice.message
    text = (
        "No other station of the list can lose by the change: no wanted one has come nearer in frequency to it, or is "
        "stronger on or beside its channel. What they gain, and stations in no list, were not counted."
    )
    journal.remark(text)
    return text


def _warn_of_uncounted_losses(stats: ZonalStats, inputs: OptimizeInputs, pairs: list[tuple[Station, Station]]) -> None:
    """Warn of losses that the search could not count, because it gives such service up freely."""
    if lost_km2 := stats.totals["lost"].uncounted_km2:
        journal.warn(
            Notice(
                "loss-without-population",
                f"The new plan gives up {area_text(lost_km2)} for which `population` has no data, since the search "
                "counts nobody there.",
                remedy="Give a `population` that covers it, or leave that out to optimise the area.",
                values={"area_km2": float(lost_km2)},
            )
        )
    changed = [old for old, new in pairs if Tuning.of(old) != Tuning.of(new)]
    if names := [station.name for station in changed if distance_km(station, inputs.plan.canvas)]:
        journal.warn(
            Notice(
                "changed-stations-off-map",
                f"These stations were changed but stand off the map, so their loss is not known: {listed(names)}.",
                remedy="Take them in with `bounds`.",
                values={"stations": names},
                caveat="Some stations' losses lie where the map has no result, and are unknown.",
            )
        )


def _warn_of_sea(stats: ZonalStats) -> None:
    after = stats.totals["after"]
    if not stats.has_people and after.sea_km2 > NOTABLE_SEA_SHARE * after.area_km2:
        sea_pct = float(share_pct(after.sea_km2, after.area_km2))
        journal.warn(
            Notice(
                "optimized-area-includes-sea",
                f"The area that was optimised includes the sea, which is {sea_pct:g} % of what is served.",
                remedy="Give `population` to count people.",
                values={"sea_pct": sea_pct},
            )
        )
