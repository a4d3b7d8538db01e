"""The list of studies. A new study needs its folder, and one line here."""

from importlib import import_module

from geoprop.studies.spec import StudySpec

# In the order of the help.
_NAMES = (
    "coverage",
    "network",
    "interference",
    "points",
    "path",
    "satellite",
    "siting",
    "optimize",
    "compare",
    "impact",
    "coordinate",
    "heights",
    "protect",
    "scatter",
    "validate",
    "series",
)

STUDIES: dict[str, StudySpec] = {name: import_module(f"geoprop.studies.{name}.spec").SPEC for name in _NAMES}
