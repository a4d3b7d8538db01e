"""The criteria that a study used, in its summary, tables, report and warnings."""

import re
from collections.abc import Collection, Mapping, Sequence

from geoprop.export.formats.tables import shown
from geoprop.export.product import Product, Row, Table
from geoprop.radio.service import USER, Fact
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.runtime.wording import capitalised, plain_name, unit_of
from geoprop.service.criteria import Criteria
from geoprop.studies.common.setup.checks import warn_of_idle

_ALWAYS_LISTED = ("min_field_dbuvm", "rx_height_m", "location_pct", "time_pct")
_LISTED_FIRST = (
    *("mode", "min_field_dbuvm", "location_pct", "time_pct", "rx_height_m"),
    *("protection_ratio_db", "protection_table", "adjacent_ratios_db", "interferer_time_pct", "summation"),
)
_VALUE_NAMES = {
    "system": {
        "fm": "FM",
        "dab": "DAB",
        "dvb-t": "DVB-T",
        "dvb-t2": "DVB-T2",
        "atsc": "ATSC 1.0",
        "atsc3": "ATSC 3.0",
    },
    "reception": {"roof": "Roof antenna", "portable": "Portable, outdoors", "indoor": "Indoors", "car": "In a car"},
    "rx_antenna": {
        "omni": "Omnidirectional",
        "bt419": "Directional, by ITU-R BT.419",
        "bs599-stereo": "Directional, by ITU-R BS.599 for stereo",
        "bs599-mono": "Directional, by ITU-R BS.599 for mono",
        "oet69": "Directional, by FCC OET Bulletin 69",
    },
    "summation": {
        "power-sum": "Power sum",
        "simplified-multiplication": "Simplified multiplication",
        "log-normal": "Log-normal method",
        "k-lnm": "k-LNM",
        "each-alone": "Each interferer by itself",
    },
    "channel_plan": {"europe": "European", "us": "American"},
}
_SOURCE_NAMES = {
    "the C/N": "Equal to the required C/N",
    "the link budget": "Worked out from the receiver's figures in this table",
    "this service's definition": "Part of the service's definition",
    "the default of the program LISBC": "The default of a national planning program",
    "the GE06 formula set at dvb-t.blogfa.com": "A published copy of the GE06 formulas",
    USER: "Set for this study",
}
# The part of a source that names the secondary source in which the value was checked.
_SECONDARY_SOURCE = re.compile(r",? as (in (the program|the calculator|a Linux|Qt-DAB)|quoted by) [^,:;(]*")


def add_criteria(product: Product, criteria: Criteria, keys_read: Collection[str]) -> None:
    """Add the criteria to a product, and warn of those that are unconfirmed or had no effect.

    `keys_read` names the criteria that the study's computation read.
    """
    service = criteria.service
    used = criteria.effective(keys_read)
    counts_interference = "summation" in keys_read or "location_sigma_db" in keys_read
    rows = [
        {
            "criterion": key,
            "value": fact.value,
            "standing": fact.standing.lower(),
            "source": fact.source,
            "used": key in used,
        }
        for key, fact in service.facts.items()
        if counts_interference or key in used or key in _ALWAYS_LISTED
    ]
    product.summary["service"] = {"name": criteria.name, "title": service.title, "criteria": rows}
    text_rows = [row | {"value": shown(row["value"])} for row in rows]
    product.tables.append(Table("criteria", f"Criteria: {service.title}", text_rows, shown=False))
    report_rows = criteria_rows(service.facts, {*used, *_ALWAYS_LISTED})
    product.criteria.append(Table("criteria", service.title, report_rows))
    if criteria.name:
        product.subtitle += f" · {service.title}"
    if unconfirmed := [key for key in service.unconfirmed() if key in keys_read]:
        product.subtitle += " · unconfirmed criteria"
        text = (
            f"These criteria of {criteria.name} are unconfirmed: {', '.join(map(plain_name, unconfirmed))}. Check them "
            "against their sources, which the table of criteria names, before you rely on them."
        )
        # The advice is for a report's reader too, so it is part of the text and not a remedy.
        journal.warn(Notice("unconfirmed-criteria", text, values={"service": criteria.name, "criteria": unconfirmed}))
    unused = [key for key in criteria.given if key not in used]
    warn_of_idle(unused, "no station here calls for it, or another value that you gave takes its place")


def criteria_rows(facts: Mapping[str, Fact], keys: Collection[str]) -> list[Row]:
    """Return the report's rows for the criteria in `keys`.

    They are worded for a reader who knows neither geoprop's keys nor the programs in which the values were checked. The
    criteria that decide who is served come before the figures from which they were worked out.
    """
    return [
        _criterion_row(key, facts[key])
        for key in dict.fromkeys([*_LISTED_FIRST, *facts])
        if key in keys and key in facts
    ]


def _criterion_row(key: str, fact: Fact) -> Row:
    source, secondary_count = _SECONDARY_SOURCE.subn(" ", fact.source)
    source = re.sub(r" +([,:;]|$)", r"\1", source)
    standing = {"given": "Given", "confirmed": "Confirmed", "UNCONFIRMED": "Unconfirmed"}[fact.standing]
    if secondary_count and standing == "Confirmed":
        standing = "Confirmed in a secondary source"
    if fact.source == "this service's definition":
        standing = "By definition"
    return {
        "criterion": capitalised(plain_name(key)),
        "value": _value_text(key, fact.value),
        "source": _SOURCE_NAMES.get(source) or capitalised(source.replace(USER, _SOURCE_NAMES[USER], 1)),
        "standing": standing,
    }


def _value_text(key: str, value: object) -> str:
    unit = unit_of(key)
    if isinstance(value, str):
        return _VALUE_NAMES.get(key, {}).get(value, value)
    if isinstance(value, dict):
        return _ratios_text(value)
    if key == "adjacent_ratios_db" and isinstance(value, Sequence):
        return " and ".join(f"{ratio_db:g} dB" for ratio_db in value)
    if isinstance(value, list):
        return "\n".join(_band_text(band, unit) for band in value)
    return f"{_number_text(value, unit)} {unit}".strip()


def _number_text(value: object, unit: str) -> str:
    if not isinstance(value, float):
        return shown(value)
    return f"{round(value, 1 if unit.startswith('dB') else 3) + 0.0:g}"


def _band_text(band: dict[str, float], unit: str) -> str:
    """Describe the value that a criterion has in one band of frequencies."""
    text = f"{_number_text(band['value'], unit)} {unit}"
    if slope := band.get("per_decade"):
        text += f" at {band.get('at_mhz', 1):g} MHz, {slope:+g} dB a decade"
    low_mhz = band.get("from_mhz", 0)
    high_mhz = band.get("to_mhz", 1e5)
    if high_mhz >= 1e5:
        return f"From {low_mhz:g} MHz: {text}" if low_mhz > 1 else text
    return f"{low_mhz:g} to {high_mhz:g} MHz: {text}" if low_mhz > 1 else f"Up to {high_mhz:g} MHz: {text}"


def _ratios_text(table: dict[str, list[float]]) -> str:
    """Describe a table of protection ratios, with a line for each frequency offset."""
    rows = zip(table["offset_khz"], table["steady_db"], table["tropospheric_db"], strict=True)
    lines = [f"{offset:g} kHz: {steady:g} and {tropospheric:g} dB" for offset, steady, tropospheric in rows]
    return "\n".join(["Steady and tropospheric, at", *lines])
