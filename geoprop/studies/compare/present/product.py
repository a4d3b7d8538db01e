"""The difference of two results, and what is gained and lost."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from geoprop.errors import counted
from geoprop.export import styles
from geoprop.export.contours import level_areas
from geoprop.export.drawing.map_picture import map_chart
from geoprop.export.formats.tables import shown
from geoprop.export.product import Product, Raster, Row, Table, Vector
from geoprop.export.styles import Entry, Style
from geoprop.models.path import VALID
from geoprop.radio.station import Station
from geoprop.results.stored import StoredResult
from geoprop.runtime import journal
from geoprop.service.zonal_stats import Amount, ZonalStats
from geoprop.studies.common.present.answers import amount_text, area_text, joined, loss_text, people_text, share_text
from geoprop.studies.common.present.layers import site_layer
from geoprop.studies.common.present.maps import map_product
from geoprop.studies.common.present.multiplexes import ALL
from geoprop.studies.common.present.tallies import amount_columns, tally_summary, tally_tables
from geoprop.studies.compare.compute import GAINED, KEPT, LOST, NEITHER, NOTABLE_CHANGE, Comparison, Side
from geoprop.studies.compare.present import sources
from geoprop.studies.compare.setup import CompareInputs
from geoprop.terrain.earth.grid import Box

_SERVICE = {"before": "Served before", "after": "Served after", "gained": "Gained", "lost": "Lost"}
_CHANGES = [
    Entry(NEITHER, None, "Never served"),
    Entry(KEPT, styles.SKY, "Kept"),
    Entry(GAINED, styles.GREEN, "Gained"),
    Entry(LOST, styles.RED, "Lost"),
]
_SITES = {
    "After": Entry("After", styles.DISTINCT[6], "Station, new or changed"),
    "Before": Entry("Before", styles.GREY, "Station, as it was"),
    "Both": Entry("Both", styles.WHITE, "Station, unchanged"),
}


def comparison_product(comparison: Comparison, question: CompareInputs) -> Product:
    mapped = comparison.mapped
    stats = comparison.stats
    layer = question.layer
    unit = "dB" if layer.unit.startswith("dB") else layer.unit
    has_service = "change" in mapped.layers
    step = f"by {NOTABLE_CHANGE:g} {unit} or more"
    areas = (_SERVICE if has_service else {}) | {"higher": f"Higher {step}", "lower": f"Lower {step}"}
    sides = {"before": (question.before, question.plan.before), "after": (question.after, question.plan.after)}
    summary = {
        "layer": layer.name,
        "results": {name: _facts(*side) for name, side in sides.items()},
        **{name: _known(row, question) for name, row in tally_summary(stats, areas).items()},
    }
    of_difference = f"{layer.title}, after less before"
    title = "Service gained and lost" if has_service else of_difference
    product = map_product(mapped, title, sources.subtitle(question), summary, [])
    product.transmitters = sources.transmitters(question)
    product.criteria = sources.criteria(question)
    product.inherited_overlays = question.after.inputs.get("overlay") or question.before.inputs.get("overlay") or ()
    if any(product.transmitters.values()):
        product.vectors = [_sites(comparison, product.transmitters)]
    product.method = _method(question)
    product.rasters = [Raster("difference", "Difference", unit, mapped.layers["difference"], _difference_style(unit))]
    tables = tally_tables(stats, areas)
    tables[0] = replace(tables[0], note=_why_lower(stats, question, product.transmitters["after"]))
    if has_service:
        product.summary["net"] = _net(stats)
        product.rasters.append(Raster("change", "Service", "", mapped.layers["change"], Style(_CHANGES, True)))
        product.vectors += [_area(comparison, "gained", GAINED), _area(comparison, "lost", LOST)]
        product.pictured = "change"
        product.charts = [replace(map_chart(product, product.rasters[0], of_difference), name="difference")]
    by_level = [_level_row(level, counted_there) for level, counted_there in comparison.by_level.items()]
    changes = [
        {"setting": name, "before": shown(old), "after": shown(new)} for name, (old, new) in question.changes.items()
    ]
    tables += [
        Table("levels", f"At each level, {layer.unit}", by_level),
        Table("changes", "Settings that differ", changes),
    ]
    product.tables = [replace(table, rows=[_known(row, question) for row in table.rows]) for table in tables]
    product.answer = _answer(stats, has_service, layer.title, step)
    _add_multiplexes(product, question)
    if _question_overlap(comparison, question):
        product.answer += " Places for which only one of the two has a result are not compared."
    sources.repeat_cautions(question)
    return product


def _answer(stats: ZonalStats, has_service: bool, layer_title: str, step: str) -> str:
    texts = {name: amount_text(amount, stats) for name, amount in stats.totals.items()}
    texts |= {name: loss_text(stats.totals[name], stats) for name in ("lost", "lower") if name in texts}
    if has_service:
        return (
            f"The service goes from {texts['before']} to {share_text(stats, 'after')}: it gains {texts['gained']} and "
            f"loses {texts['lost']}."
        )
    return f"{layer_title} is higher {step} for {share_text(stats, 'higher')}, and as much lower for {texts['lower']}."


def _add_multiplexes(product: Product, question: CompareInputs) -> None:
    """One of several can be lost without a trace in maps that count any of them."""
    before, after = (
        {row["multiplex"]: row for row in stored.summary.get("multiplexes", ()) if stored.study == "interference"}
        for stored in (question.before, question.after)
    )
    if not (before or after):
        return
    journal.warn(
        "A result has several multiplexes, and a place counts as served if it has any one of them. To map what one "
        "gains and loses, compare studies of it alone."
    )
    if not (names := [name for name in after if name in before]):
        return
    has_people = all("interference_limited_population" in rows[names[0]] for rows in (before, after))
    unit, told = ("population", people_text) if has_people else ("km2", area_text)
    served = {name: [rows[name][f"interference_limited_{unit}"] for rows in (before, after)] for name in names}
    changes = [{"multiplex": name, f"before_{unit}": old, f"after_{unit}": new} for name, (old, new) in served.items()]
    product.tables.insert(0, Table("multiplexes", "What each multiplex serves, on each result's own map", changes))
    each = [f"{name} goes from {told(old)} to {told(new)}" for name, (old, new) in served.items() if name != ALL]
    product.answer = f"{joined(each, 6)}."


def _sites(comparison: Comparison, by_role: Mapping[str, Sequence[Station]]) -> Vector:
    sites = site_layer(comparison.mapped.canvas.grid, **by_role)
    return replace(sites, entries=[_SITES[entry.value] for entry in sites.entries])


def _why_lower(stats: ZonalStats, question: CompareInputs, new: Sequence[Station]) -> str:
    """More power that makes a margin fall looks like a fault."""
    if question.layer.name != "margin" or not stats.totals["lower"].area_km2 or not any(it.sfn for it in new):
        return ""
    note = "A new or changed member of a single-frequency network can lower the margin: its signal may arrive too late."
    if question.after.settings.get("rx_antenna", "omni") == "omni":
        return note
    return (
        f"{note} Also, each receiving antenna is taken to point at the strongest member. Near the new one it turns, "
        "perhaps towards an interferer, and the margin can fall steeply. An antenna left as it was has no such fall."
    )


def _facts(stored: StoredResult, side: Side) -> Row:
    level = side.criterion.level if side.criterion else None
    return {"study": stored.study, "title": stored.summary.get("title"), "level": level}


def _known(row: Row, question: CompareInputs) -> Row:
    """Without land and sea, if they cannot be told apart."""
    return {
        name: value
        for name, value in row.items()
        if question.knows_sea or not name.endswith(("land_km2", "land_pct", "sea_km2"))
    }


def _net(stats: ZonalStats) -> Row:
    net = Amount(*np.subtract(stats.totals["gained"], stats.totals["lost"]).tolist())
    return {"area_km2": round(net.area_km2, 3)} | ({"population": round(net.people, 1)} if stats.has_people else {})


def _level_row(level: float, stats: ZonalStats) -> Row:
    amounts = {name: stats.totals[name] for name in ("gained", "lost", "before", "after")}
    return {"level": level} | amount_columns(amounts, stats.has_people)


def _method(question: CompareInputs) -> list[str]:
    lines = [
        f"The difference is of the layer '{question.layer.title}', pixel by pixel, where both results have a value.",
        "Areas and people are counted where both have a result. A pixel that no signal reaches is not served.",
    ]
    left_out = "patterns" if sources.tells_stations(question) else "polarisations, patterns and delays"
    lines.append(f"The transmitters' {left_out} are in the reports of the two results, as are their methods.")
    if question.plan.before.zero or question.plan.after.zero:
        lines.append("The margin of a field strength is its excess over the level that serves.")
    return lines


def _difference_style(unit: str) -> Style:
    """Changes that are too small to be notable are left clear."""
    entries = styles.diverging(0, (NOTABLE_CHANGE, 3, 10, 20), unit).entries
    middle = len(entries) // 2
    unchanged = Entry(NOTABLE_CHANGE, None, f"{-NOTABLE_CHANGE:g} to {NOTABLE_CHANGE:g} {unit}".strip())
    return Style([*entries[: middle - 1], unchanged, *entries[middle + 1 :]])


def _area(comparison: Comparison, name: str, code: int) -> Vector:
    def inside(box: Box) -> np.ndarray:
        return np.where(comparison.mapped.layers["change"][box.slices] == code, 1.0, -1.0)

    return level_areas(name, _SERVICE[name], comparison.mapped.canvas.grid, inside, [0], "", _CHANGES[code].colour)


def _question_overlap(comparison: Comparison, question: CompareInputs) -> bool:
    """Warn of pixels that only one result has, and tell whether there are any."""
    shared = comparison.mapped.pixel_counts[VALID]
    is_partial = False
    for stored in (question.before, question.after):
        own = stored.summary.get("pixels", {}).get("computed", shared)
        if own > shared:
            is_partial = True
            journal.warn(
                f"The other result lacks {counted(own - shared, 'pixel')} ({100 * (own - shared) / own:.3g} %) of "
                f"{stored.label}. Only what both have is compared, so the totals differ from its own."
            )
    return is_partial
