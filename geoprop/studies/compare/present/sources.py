"""What a comparison takes over from its two results: their stations, model, criteria and warnings."""

import math
from collections.abc import Mapping
from typing import Any

from geoprop.export.product import Row, Table
from geoprop.radio.service import Fact
from geoprop.radio.station import Station
from geoprop.results.stored import StoredResult
from geoprop.runtime import journal
from geoprop.runtime.notices import stored_notices
from geoprop.studies.common.present.criteria import criteria_rows
from geoprop.studies.compare.compute import CompareInputs

_OWN_STATIONS = ("transmitter", "wanted", "proposed", "stations")  # The summary keys under which studies list stations.
_STATION_KEYS = ("name", "lat", "lon", "height_m", "frequency_mhz", "erp_kw")
_Facts = tuple[tuple[str, Any], ...]  # The arguments that make a station, as pairs.


def has_full_stations(inputs: CompareInputs) -> bool:
    """Return whether both summaries describe their stations in full.

    Those of the first release have only the sites, frequencies and powers.
    """
    return all("transmitters" in stored.summary for stored in (inputs.before, inputs.after))


def transmitters(inputs: CompareInputs) -> dict[str, list[Station]]:
    """Return the stations by role: only in the result "before", only in that "after", or in "both"."""
    read = _full_facts if has_full_stations(inputs) else _brief_facts
    before, after = (dict.fromkeys(read(stored.summary)) for stored in (inputs.before, inputs.after))
    by_role = {
        "after": [facts for facts in after if facts not in before],
        "before": [facts for facts in before if facts not in after],
        "both": [facts for facts in after if facts in before],
    }
    return {role: list(map(_station, stations)) for role, stations in by_role.items()}


def _full_facts(summary: Mapping[str, Any]) -> list[_Facts]:
    return [tuple(row.items()) for row in summary["transmitters"]]


def _brief_facts(summary: Mapping[str, Any]) -> list[_Facts]:
    """Return what a summary of the first release says of its stations."""
    listed: Row | list[Row] = next((summary[key] for key in _OWN_STATIONS if summary.get(key)), [])
    rows = listed if isinstance(listed, list) else [listed]
    complete = (row for row in rows if all(row.get(key) is not None for key in _STATION_KEYS))
    networks = {row["name"]: row.get("sfn") for row in [*rows, *summary.get("servers", ())] if "name" in row}
    return [(*((key, row[key]) for key in _STATION_KEYS), ("sfn", networks[row["name"]])) for row in complete]


def _station(facts: _Facts) -> Station:
    values = dict(facts)
    if "erp_kw" in values:
        values["erp_dbkw"] = 10 * math.log10(values.pop("erp_kw"))
        values["directional"] = True  # The summary does not say, so it may be.
    for key in ("height_m", "frequency_mhz", "erp_dbkw"):
        values[key] = math.nan if values[key] is None else values[key]
    return Station(**values)


def subtitle(inputs: CompareInputs) -> str:
    """Return the results' study, model and conditions. Where they differ, both are given in turn."""
    pairs = zip(_conditions(inputs.before), _conditions(inputs.after), strict=True)
    return " · ".join(filter(None, (", then ".join(dict.fromkeys(filter(None, pair))) for pair in pairs)))


def _conditions(stored: StoredResult) -> list[str | None]:
    summary = stored.summary
    words = {"time_pct": "{:g} % of time", "location_pct": "{:g} % of locations"}
    words["interferer_time_pct"] = "interferers at {:g} %" if "summation" in summary else ""
    shares = [text.format(stored.settings[name]) if name in stored.settings else None for name, text in words.items()]
    return [summary.get("title", stored.study), summary.get("method"), *shares, _service(stored).get("title")]


def _service(stored: StoredResult) -> Mapping[str, Any]:
    return stored.summary.get("service") or {}


def criteria(inputs: CompareInputs) -> list[Table]:
    """Return a table of each result's criteria, or one table if both have the same."""
    before, after = map(_criteria_rows, (inputs.before, inputs.after))
    old, new = (_service(stored).get("title", "") for stored in (inputs.before, inputs.after))
    if (before, old) == (after, new):
        return [Table("criteria", new, after)]
    return [Table("criteria", f"Before: {old}", before), Table("criteria", f"After: {new}", after)]


def _criteria_rows(stored: StoredResult) -> list[Row]:
    rows = [row for row in _service(stored).get("criteria", ()) if row.get("used", True)]
    facts = {row["criterion"]: Fact(row["value"], row["source"], row["standing"] != "unconfirmed") for row in rows}
    return criteria_rows(facts, set(facts))


def repeat_warnings(inputs: CompareInputs) -> None:
    """Repeat the warnings of both results, since what is wrong with either map affects their difference."""
    before = stored_notices(inputs.before.summary)
    after = stored_notices(inputs.after.summary)
    # One result may be from a release without codes, so equal warnings are found by their whole messages.
    in_both = {notice.message for notice in before} & {notice.message for notice in after}
    for notice in after:
        journal.warn(notice.prefixed("Before and after: " if notice.message in in_both else "After: "))
    for notice in before:
        if notice.message not in in_both:
            journal.warn(notice.prefixed("Before: "))
