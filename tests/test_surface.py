"""A program written against a release keeps working."""

import json

import pytest

from scripts.compare import differences
from scripts.stubs import STUB, stub_text
from scripts.surface import surface
from tests.conftest import ROOT


@pytest.mark.parametrize("file", sorted((ROOT / "tests/stored").glob("surface-*.json")), ids=lambda file: file.stem)
def test_every_released_name_keyword_and_option_is_there_and_none_is_newly_required(file):
    present = surface()
    for name, parts in json.loads(file.read_text("utf-8")).items():
        assert {part.rstrip("!") for part in parts} <= {part.rstrip("!") for part in present[name]}, name
        assert {part for part in present[name] if part.endswith("!")} <= set(parts), name


def test_the_comparison_of_commits_passes_additions_alone():
    earlier = {"served": {"area_km2": 3}, "rows": [{"name": "A"}]}
    assert not list(differences(earlier, {"served": {"area_km2": 3, "new": 1}, "rows": [{"name": "A", "new": 1}]}, ""))
    assert list(differences(earlier, {"served": {}, "rows": [{"name": "B"}]}, "")) == [
        ".served.area_km2 is gone",
        ".rows[0].name: 'A' became 'B'",
    ]


def test_the_stub_for_editors_is_that_of_the_settings():
    assert STUB.read_text("utf-8") == stub_text(), "run python -m scripts.stubs"
