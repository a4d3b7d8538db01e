"""Each of several multiplexes that one study of interference was asked about."""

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
from geoprop.studies.common.present.interference_map import add_transmitters

_NOBODY = Coverage(Amount(0.0, 0.0), Amount(0.0, 0.0))  # of a multiplex that does not reach the map
_NOTE = "The maps and the other tables count a place as served if it has any one of them."


def add_multiplexes(product: Product, served: InterferenceMap, names: Mapping[str, str]) -> None:
    """`names` are by the multiplexes' labels in the list."""
    stats = served.stats
    by_label = served.by_label()
    each = {names[label]: by_label.get(label, _NOBODY) for label in sorted(names)}
    together = served.by_all_labels() if names.keys() <= by_label.keys() else _NOBODY
    rows = [_row(name, coverage, stats) for name, coverage in [*each.items(), (ALL_MULTIPLEXES, together)]]
    product.summary["multiplexes"] = rows
    product.tables.insert(0, Table("multiplexes", "Each multiplex", rows, note=_NOTE))

    def told(amount: Amount) -> str:
        """Areas are of land and sea together, as in the table."""
        return people_text(amount.people) if stats.has_people else area_text(amount.area_km2)

    served_by_each = [f"{name} serves {told(coverage.interference_limited)}" for name, coverage in each.items()]
    product.answer = (
        f"With interference counted, {joined(served_by_each, 6)}; {told(together.interference_limited)} have them all, "
        f"of {told(stats.totals['mapped'])} on the map."
    )


def _row(name: str, coverage: Coverage, stats: ZonalStats) -> Row:
    row: Row = {"multiplex": name}
    for kind in ("interference_limited", "noise_limited"):
        amounts = {kind: getattr(coverage, kind)}
        row |= amount_columns(amounts, stats.has_people) | share_columns(
            amounts, stats.totals["mapped"], stats.has_people
        )
    return row


def add_served_answer(product: Product, served: InterferenceMap, name: str) -> None:
    stats = served.stats
    lost = stats.totals["lost"]
    cost = (
        f"interference costs it {amount_text(lost, stats)}"
        if is_nonzero(lost, stats)
        else "interference costs it nothing"
    )
    product.answer = f"{name} serves {share_text(stats, 'interference_limited')}; {cost}."
    add_transmitters(product, served)
