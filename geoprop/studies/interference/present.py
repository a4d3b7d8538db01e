"""The product of `interference`: its answer, and a table of the multiplexes if several are wanted."""

from collections.abc import Mapping

from geoprop.export.product import Product, Row, Table
from geoprop.service.interference import Coverage, InterferenceMap
from geoprop.service.zonal_stats import Amount, ZonalStats
from geoprop.studies.common.present.amounts import (
    ALL_MULTIPLEXES,
    amount_columns,
    amount_text,
    area_text,
    is_nonzero,
    people_text,
    share_columns,
    share_text,
)
from geoprop.studies.common.present.descriptions import joined
from geoprop.studies.common.present.interference_map import add_transmitters, interference_product
from geoprop.studies.interference.setup import InterferenceInputs

_NO_COVERAGE = Coverage(Amount(0.0, 0.0), Amount(0.0, 0.0))  # For a multiplex that does not reach the map.
_MULTIPLEXES_NOTE = "The maps and the other tables count a place as served if it has any one of them."


def present(interference_map: InterferenceMap, inputs: InterferenceInputs) -> Product:
    """Return the product of the study, with its answer."""
    product = interference_product(interference_map, inputs.plan.rules, f"Interference to {inputs.name}")
    product.answer = _answer(inputs.name, interference_map.stats)
    add_transmitters(product, interference_map)
    if inputs.multiplexes:
        _add_multiplexes(product, interference_map, inputs.multiplexes)
    return product


def _answer(name: str, stats: ZonalStats) -> str:
    lost = stats.totals["lost"]
    loss = amount_text(lost, stats) if is_nonzero(lost, stats) else "nothing"
    return f"{name} serves {share_text(stats, 'interference_limited')}; interference costs it {loss}."


def _add_multiplexes(product: Product, interference_map: InterferenceMap, names: Mapping[str, str]) -> None:
    """Add the coverage of each multiplex and of all together, and replace the answer with one that states them.

    `names` gives the name to show for each multiplex's label in the station list.
    """
    stats = interference_map.stats
    by_label = interference_map.by_label()
    by_name = {names[label]: by_label.get(label, _NO_COVERAGE) for label in sorted(names)}
    together = interference_map.by_all_labels() if names.keys() <= by_label.keys() else _NO_COVERAGE
    rows = [_multiplex_row(name, coverage, stats) for name, coverage in [*by_name.items(), (ALL_MULTIPLEXES, together)]]
    product.summary["multiplexes"] = rows
    product.tables.insert(0, Table("multiplexes", "Each multiplex", rows, note=_MULTIPLEXES_NOTE))

    def describe(amount: Amount) -> str:
        """Describe an amount. An area includes both land and sea, as in the table."""
        return people_text(amount.people) if stats.has_people else area_text(amount.area_km2)

    served_by_each = [f"{name} serves {describe(coverage.interference_limited)}" for name, coverage in by_name.items()]
    product.answer = (
        f"With interference counted, {joined(served_by_each, 6)}; {describe(together.interference_limited)} "
        f"have them all, of {describe(stats.totals['mapped'])} on the map."
    )


def _multiplex_row(name: str, coverage: Coverage, stats: ZonalStats) -> Row:
    row: Row = {"multiplex": name}
    for kind in ("interference_limited", "noise_limited"):
        amounts = {kind: getattr(coverage, kind)}
        row |= amount_columns(amounts, stats.has_people)
        row |= share_columns(amounts, stats.totals["mapped"], stats.has_people)
    return row
