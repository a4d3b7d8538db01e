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
from geoprop.runtime.notices import Notice
from geoprop.service.zonal_stats import Amount, ZonalStats
from geoprop.studies.common.present.amounts import (
    ALL_MULTIPLEXES,
    amount_columns,
    amount_summary,
    amount_tables,
    amount_text,
    area_text,
    loss_text,
    people_text,
    share_text,
)
from geoprop.studies.common.present.descriptions import joined
from geoprop.studies.common.present.layers import site_layer
from geoprop.studies.common.present.maps import map_product
from geoprop.studies.compare.compute import (
    GAINED,
    KEPT,
    LOST,
    NEITHER,
    NOTABLE_CHANGE,
    ComparedLayer,
    CompareInputs,
    MapComparison,
)
from geoprop.studies.compare.present import sources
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


def comparison_product(comparison: MapComparison, inputs: CompareInputs) -> Product:
    """Turn the comparison into the summary, layers, tables and answer of the result."""
    mapped = comparison.mapped
    stats = comparison.stats
    layer = inputs.layer
    unit = "dB" if layer.unit.startswith("dB") else layer.unit
    has_service = "change" in mapped.layers
    step = f"by {NOTABLE_CHANGE:g} {unit} or more"
    areas = (_SERVICE if has_service else {}) | {"higher": f"Higher {step}", "lower": f"Lower {step}"}
    sides = {"before": (inputs.before, inputs.plan.before), "after": (inputs.after, inputs.plan.after)}
    summary = {
        "layer": layer.name,
        "results": {name: _facts(*side) for name, side in sides.items()},
        **{name: _without_unknown_sea(row, inputs) for name, row in amount_summary(stats, areas).items()},
    }
    of_difference = f"{layer.title}, after less before"
    title = "Service gained and lost" if has_service else of_difference
    product = map_product(mapped, title, sources.subtitle(inputs), summary, [])
    product.transmitters = sources.transmitters(inputs)
    product.criteria = sources.criteria(inputs)
    product.inherited_overlays = inputs.after.inputs.get("overlay") or inputs.before.inputs.get("overlay") or ()
    if any(product.transmitters.values()):
        product.vectors = [_sites(comparison, product.transmitters)]
    product.method = _method(inputs)
    product.rasters = [Raster("difference", "Difference", unit, mapped.layers["difference"], _difference_style(unit))]
    tables = amount_tables(stats, areas)
    tables[0] = replace(tables[0], note=_lower_margin_note(stats, inputs, product.transmitters["after"]))
    if has_service:
        product.summary["net"] = _net(stats)
        product.rasters.append(Raster("change", "Service", "", mapped.layers["change"], Style(_CHANGES, True)))
        product.vectors += [_area(comparison, "gained", GAINED), _area(comparison, "lost", LOST)]
        product.pictured = "change"
        product.charts = [replace(map_chart(product, product.rasters[0], of_difference), name="difference")]
    by_level = [_level_row(level, level_stats) for level, level_stats in comparison.by_level.items()]
    changes = [
        {"setting": name, "before": shown(old), "after": shown(new)} for name, (old, new) in inputs.changes.items()
    ]
    tables += [
        Table("levels", f"At each level, {layer.unit}", by_level),
        Table("changes", "Settings that differ", changes),
    ]
    product.tables = [
        replace(table, rows=[_without_unknown_sea(row, inputs) for row in table.rows]) for table in tables
    ]
    product.answer = _answer(stats, has_service, layer.title, step)
    _add_multiplexes(product, inputs)
    if _warn_if_partly_compared(comparison, inputs):
        product.answer += " Places for which only one of the two has a result are not compared."
    sources.repeat_warnings(inputs)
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


def _add_multiplexes(product: Product, inputs: CompareInputs) -> None:
    """Add what each multiplex serves, if a result has several.

    The maps count a place as served by any multiplex, so they do not show the loss of only one.
    """
    before, after = (
        {row["multiplex"]: row for row in stored.summary.get("multiplexes", ()) if stored.study == "interference"}
        for stored in (inputs.before, inputs.after)
    )
    if not (before or after):
        return
    journal.warn(
        Notice(
            "compared-multiplexes-merged",
            "A result has several multiplexes, and a place counts as served if it has any one of them.",
            remedy="To map what one gains and loses, compare studies of it alone.",
        )
    )
    names = [name for name in after if name in before]
    if not names:
        return
    has_people = all("interference_limited_population" in rows[names[0]] for rows in (before, after))
    unit, as_text = ("population", people_text) if has_people else ("km2", area_text)
    served = {name: [rows[name][f"interference_limited_{unit}"] for rows in (before, after)] for name in names}
    changes = [{"multiplex": name, f"before_{unit}": old, f"after_{unit}": new} for name, (old, new) in served.items()]
    product.tables.insert(0, Table("multiplexes", "What each multiplex serves, on each result's own map", changes))
    each = [
        f"{name} goes from {as_text(old)} to {as_text(new)}"
        for name, (old, new) in served.items()
        if name != ALL_MULTIPLEXES
    ]
    product.answer = f"{joined(each, 6)}."


def _sites(comparison: MapComparison, by_role: Mapping[str, Sequence[Station]]) -> Vector:
    sites = site_layer(comparison.mapped.canvas.grid, **by_role)
    return replace(sites, entries=[_SITES[entry.value] for entry in sites.entries])


def _lower_margin_note(stats: ZonalStats, inputs: CompareInputs, new: Sequence[Station]) -> str:
    """Explain why a new member of an SFN can lower the margin, which would otherwise look like a fault."""
    if inputs.layer.name != "margin" or not stats.totals["lower"].area_km2 or not any(station.sfn for station in new):
        return ""
    note = "A new or changed member of a single-frequency network can lower the margin: its signal may arrive too late."
    if inputs.after.settings.get("rx_antenna", "omni") == "omni":
        return note
    return (
        f"{note} Also, each receiving antenna is taken to point at the strongest member. Near the new one it turns, "
        "perhaps towards an interferer, and the margin can fall steeply. An antenna left as it was has no such fall."
    )


def _facts(stored: StoredResult, side: ComparedLayer) -> Row:
    level = side.criterion.level if side.criterion else None
    return {"study": stored.study, "title": stored.summary.get("title"), "level": level}


def _without_unknown_sea(row: Row, inputs: CompareInputs) -> Row:
    """Return the row without its columns of land and sea, if those cannot be told apart."""
    return {
        name: value
        for name, value in row.items()
        if inputs.has_sea_mask or not name.endswith(("land_km2", "land_pct", "sea_km2"))
    }


def _net(stats: ZonalStats) -> Row:
    """Return the area and people gained, less those lost."""
    net = Amount(*np.subtract(stats.totals["gained"], stats.totals["lost"]).tolist())
    return {"area_km2": round(net.area_km2, 3)} | ({"population": round(net.people, 1)} if stats.has_people else {})


def _level_row(level: float, stats: ZonalStats) -> Row:
    amounts = {name: stats.totals[name] for name in ("gained", "lost", "before", "after")}
    return {"level": level} | amount_columns(amounts, stats.has_people)


def _method(inputs: CompareInputs) -> list[str]:
    lines = [
        f"The difference is of the layer '{inputs.layer.title}', pixel by pixel, where both results have a value.",
        "Areas and people are counted where both have a result. A pixel that no signal reaches is not served.",
    ]
    left_out = "patterns" if sources.has_full_stations(inputs) else "polarisations, patterns and delays"
    lines.append(f"The transmitters' {left_out} are in the reports of the two results, as are their methods.")
    if inputs.plan.before.threshold or inputs.plan.after.threshold:
        lines.append("The margin of a field strength is its excess over the level that serves.")
    return lines


def _difference_style(unit: str) -> Style:
    """Return the colours of the difference. Changes that are too small to count are left clear."""
    entries = styles.diverging(0, (NOTABLE_CHANGE, 3, 10, 20), unit).entries
    middle = len(entries) // 2
    unchanged = Entry(NOTABLE_CHANGE, None, f"{-NOTABLE_CHANGE:g} to {NOTABLE_CHANGE:g} {unit}".strip())
    return Style([*entries[: middle - 1], unchanged, *entries[middle + 1 :]])


def _area(comparison: MapComparison, name: str, code: int) -> Vector:
    """Return the polygons of one code of the layer "change", such as GAINED."""

    def inside(box: Box) -> np.ndarray:
        return np.where(comparison.mapped.layers["change"][box.slices] == code, 1.0, -1.0)

    return level_areas(name, _SERVICE[name], comparison.mapped.canvas.grid, inside, [0], "", _CHANGES[code].colour)


def _warn_if_partly_compared(comparison: MapComparison, inputs: CompareInputs) -> bool:
    """Warn of pixels that only one result has, and return whether there are any."""
    shared = comparison.mapped.pixel_counts[VALID]
    is_partial = False
    for stored in (inputs.before, inputs.after):
        computed = stored.summary.get("pixels", {}).get("computed", shared)
        if computed > shared:
            is_partial = True
            share_pct = 100 * (computed - shared) / computed
            journal.warn(
                Notice(
                    "compared-extents-differ",
                    f"The other result lacks {counted(computed - shared, 'pixel')} ({share_pct:.3g} %) of "
                    f"{stored.label}. Only what both have is compared, so the totals differ from its own.",
                    values={"result": stored.label, "pixels": int(computed - shared), "share_pct": float(share_pct)},
                )
            )
    return is_partial
