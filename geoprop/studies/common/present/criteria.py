"""The criteria that a study used, in its summary, report and warnings."""

from collections.abc import Collection

from geoprop.errors import listed
from geoprop.export.formats.tables import shown
from geoprop.export.product import Product, Table
from geoprop.runtime import journal
from geoprop.runtime.wording import plain_name
from geoprop.service.criteria import Criteria
from geoprop.studies.common.present.criteria_words import criteria_rows

_OF_RECEPTION = ("min_field_dbuvm", "rx_height_m", "location_pct", "time_pct")


def add_criteria(product: Product, criteria: Criteria, read: Collection[str]) -> None:
    """`read` are the keys of those that the study's arithmetic read."""
    service = criteria.service
    used = criteria.effective(read)
    counts_interference = "summation" in read or "location_sigma_db" in read
    rows = [
        {
            "criterion": key,
            "value": fact.value,
            "standing": fact.standing.lower(),
            "source": fact.source,
            "used": key in used,
        }
        for key, fact in service.facts.items()
        if counts_interference or key in used or key in _OF_RECEPTION
    ]
    product.summary["service"] = {"name": criteria.name, "title": service.title, "criteria": rows}
    in_words = [row | {"value": shown(row["value"])} for row in rows]
    product.tables.append(Table("criteria", f"Criteria: {service.title}", in_words, shown=False))
    worded = criteria_rows(service.facts, {*used, *_OF_RECEPTION})
    product.criteria.append(Table("criteria", service.title, worded))
    if criteria.name:
        product.subtitle += f" · {service.title}"
    if unconfirmed := [key for key in service.unconfirmed() if key in read]:
        product.subtitle += " · unconfirmed criteria"
        journal.warn(
            f"These criteria of {criteria.name} are unconfirmed: {', '.join(map(plain_name, unconfirmed))}. Check them "
            "against their sources, which the table of criteria names, before you rely on them."
        )
    if idle := [f"`{key}`" for key in criteria.given if key not in used]:
        reason = "no station here calls for it, or another value that you gave takes its place"
        journal.warn(f"{listed(idle)} had no effect: {reason}.")
