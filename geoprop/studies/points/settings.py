"""The settings of `points`."""

from geoprop.settings import REQUIRED, File, option
from geoprop.studies.common.settings.plans import PlanSettings
from geoprop.studies.common.settings.stations import Texts


class PointsSettings(PlanSettings):
    points: File = option(REQUIRED, "A table or layer of places, or a layer of lines, such as a GPX track.", "FILE")
    wanted: Texts | None = option(
        None,
        "The wanted station, single-frequency network or multiplex. May be repeated. By default any station may serve.",
        "NAME",
        json_schema_extra={"repeated": True},
    )
    spacing_m: float | None = option(
        None, "Along lines, the greatest distance between samples. By default 100.", ge=1, le=100_000
    )
    radius_km: float | None = option(
        None, "Compute only this far around the wanted stations. By default everywhere.", gt=0, le=3000
    )
