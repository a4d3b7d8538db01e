"""A service's criteria for a reader who knows neither geoprop's keys nor the programs that they were checked in."""

import re
from collections.abc import Collection, Mapping, Sequence

from geoprop.export.formats.tables import shown
from geoprop.export.product import Row
from geoprop.radio.service import USER, Fact
from geoprop.runtime.wording import capitalised, plain_name, unit_of

_FOREMOST = (
    *("mode", "min_field_dbuvm", "location_pct", "time_pct", "rx_height_m"),
    *("protection_ratio_db", "protection_table", "adjacent_ratios_db", "interferer_time_pct", "summation"),
)
_CODES = {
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
_SOURCES = {
    "the C/N": "Equal to the required C/N",
    "the link budget": "Worked out from the receiver's figures in this table",
    "this service's definition": "Part of the service's definition",
    "the default of the program LISBC": "The default of a national planning program",
    "the GE06 formula set at dvb-t.blogfa.com": "A published copy of the GE06 formulas",
    USER: "Set for this study",
}
_SECOND_HAND = re.compile(r",? as (in (the program|the calculator|a Linux|Qt-DAB)|quoted by) [^,:;(]*")


def criteria_rows(facts: Mapping[str, Fact], keys: Collection[str]) -> list[Row]:
    """What decides who is served comes before what that was worked out from."""
    return [_row(key, facts[key]) for key in dict.fromkeys([*_FOREMOST, *facts]) if key in keys and key in facts]


def _row(key: str, fact: Fact) -> Row:
    source, second_hands = _SECOND_HAND.subn(" ", fact.source)
    source = re.sub(r" +([,:;]|$)", r"\1", source)
    standing = {"given": "Given", "confirmed": "Confirmed", "UNCONFIRMED": "Unconfirmed"}[fact.standing]
    if second_hands and standing == "Confirmed":
        standing = "Confirmed in a secondary source"
    if fact.source == "this service's definition":
        standing = "By definition"
    return {
        "criterion": capitalised(plain_name(key)),
        "value": _value_text(key, fact.value),
        "source": _SOURCES.get(source) or capitalised(source.replace(USER, _SOURCES[USER], 1)),
        "standing": standing,
    }


def _value_text(key: str, value: object) -> str:
    unit = unit_of(key)
    if isinstance(value, str):
        return _CODES.get(key, {}).get(value, value)
    if isinstance(value, dict):
        return _ratios_text(value)
    if key == "adjacent_ratios_db" and isinstance(value, Sequence):
        return " and ".join(f"{ratio_db:g} dB" for ratio_db in value)
    if isinstance(value, list):
        return "\n".join(_band_text(band, unit) for band in value)
    return f"{_number(value, unit)} {unit}".strip()


def _number(value: object, unit: str) -> str:
    if not isinstance(value, float):
        return shown(value)
    return f"{round(value, 1 if unit.startswith('dB') else 3) + 0.0:g}"


def _band_text(band: dict[str, float], unit: str) -> str:
    text = f"{_number(band['value'], unit)} {unit}"
    if slope := band.get("per_decade"):
        text += f" at {band.get('at_mhz', 1):g} MHz, {slope:+g} dB a decade"
    low_mhz = band.get("from_mhz", 0)
    high_mhz = band.get("to_mhz", 1e5)
    if high_mhz >= 1e5:
        return f"From {low_mhz:g} MHz: {text}" if low_mhz > 1 else text
    return f"{low_mhz:g} to {high_mhz:g} MHz: {text}" if low_mhz > 1 else f"Up to {high_mhz:g} MHz: {text}"


def _ratios_text(table: dict[str, list[float]]) -> str:
    rows = zip(table["offset_khz"], table["steady_db"], table["tropospheric_db"], strict=True)
    lines = [f"{offset:g} kHz: {steady:g} and {tropospheric:g} dB" for offset, steady, tropospheric in rows]
    return "\n".join(["Steady and tropospheric, at", *lines])
