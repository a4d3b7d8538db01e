"""Every warning has a code, and a summary gives it both as text and as data."""

import json
import re

import pytest

import geoprop
from geoprop.runtime import journal
from geoprop.runtime.notices import UNCODED, Notice, stored_notices, summary_items
from geoprop.studies.catalogue import STUDIES
from tests.support import Including, notice_calls, raised_codes, warned

EDGE = Notice(
    "service-at-map-edge", "It runs off.", "Enlarge it.", {"stations": ["A", "B"], "edge_pct": 2.5}, "It is cut off."
)
PLAIN = Notice("lrp-empty", "It is empty.")


def is_plain(value):
    """Return whether a value is a text, a number or a truth value, or a list of those."""
    items = value if isinstance(value, list) else [value]
    return all(isinstance(item, str | int | float) for item in items)


def test_every_code_is_a_literal_in_kebab_case():
    restoring_stored_notices = {"runtime/notices.py", "terrain/rasters/index.py"}
    assert {file for file, code in notice_calls() if code is None} == restoring_stored_notices
    codes = {code for _, code in notice_calls() if code is not None}
    assert [code for code in codes if not re.fullmatch("[a-z][a-z0-9]*(-[a-z0-9]+)*", code)] == []
    assert EDGE.code in codes
    assert UNCODED not in codes


@pytest.mark.parametrize(
    ("text", "remedy", "message"),
    [
        ("It is low.", "", "It is low."),
        ("It is low.", "Give more.", "It is low. Give more."),
        ("Is it low?", "Give more.", "Is it low? Give more."),
        ("It is low", "Give more. Then run it.", "It is low; give more. Then run it."),
        ("It is low", "`erp_kw` raises it.", "It is low; `erp_kw` raises it."),
    ],
)
def test_the_message_joins_the_text_and_the_remedy(text, remedy, message):
    assert Notice("example", text, remedy).message == message


def test_stored_notices_come_back_whole():
    summary = json.loads(json.dumps(summary_items([EDGE, PLAIN])))
    restored = stored_notices(summary)
    assert restored == [EDGE, PLAIN]
    assert [notice.values for notice in restored] == [EDGE.values, {}]
    assert [item["severity"] for item in summary["notices"]] == ["serious", "warning"]


def test_the_warnings_of_an_earlier_release_are_uncoded():
    assert stored_notices({"warnings": ["It is old."]}) == [Notice(UNCODED, "It is old.")]
    assert stored_notices({}) == []


def test_a_python_warning_has_the_code_and_the_message():
    with pytest.warns(geoprop.GeopropWarning) as raised:
        journal.warn(EDGE)
    assert raised_codes(raised) == ["service-at-map-edge"]
    assert str(raised[0].message) == "It runs off. Enlarge it."


@pytest.mark.parametrize("study", STUDIES)
def test_a_summary_has_each_warning_as_text_and_as_data(saved, study):
    summary = json.loads((saved(study) / "summary.json").read_text("utf-8"))
    notices = stored_notices(summary)
    assert summary_items(notices) == {"warnings": summary["warnings"], "notices": summary["notices"]}
    for notice in notices:
        assert notice.code != UNCODED
        assert all(map(is_plain, notice.values.values())), notice
        json.dumps(notice.values, allow_nan=False)


def test_the_tests_match_a_warning_by_its_code_and_values():
    assert warned([PLAIN, EDGE], "service-at-map-edge", edge_pct=2.5, stations=Including("B"))
    for other in ({"edge_pct": 3}, {"stations": ["A"]}, {"stations": Including("C")}, {"pixels": 1}):
        assert not warned([EDGE], "service-at-map-edge", **other)
    assert not warned([PLAIN], "service-at-map-edge")
    with pytest.raises(LookupError, match="map-egde"):
        warned([EDGE], "map-egde")
