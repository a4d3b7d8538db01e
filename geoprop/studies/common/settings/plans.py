"""The settings of the studies of many stations."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from geoprop.settings import REQUIRED, Lower, Settings, option
from geoprop.studies.common.settings.maps import MapSettings
from geoprop.studies.common.settings.model import PredictionSettings
from geoprop.studies.common.settings.reception import InterfererSettings, ServiceSettings, SfnSettings
from geoprop.studies.common.settings.stations import StationListSettings


def _one_or_several(names: object) -> object:
    """One name stays text, as study.toml has always had it."""
    if isinstance(names, list | tuple) and len(names) == 1:
        return names[0]
    return names


class PlanSettings(
    SfnSettings, MapSettings, PredictionSettings, InterfererSettings, ServiceSettings, StationListSettings
):
    panel = "Stations"

    polarization: Annotated[Literal["unknown", "horizontal", "vertical"], Lower] = option(  # type: ignore[assignment]
        "unknown", "Of stations that do not state theirs. An unknown one earns no discrimination."
    )


class WantedSettings(Settings):
    wanted: Annotated[str | Annotated[list[str], Field(min_length=1)], BeforeValidator(_one_or_several)] = option(
        REQUIRED,
        "The wanted station, single-frequency network or multiplex. Repeat it for several that carry one programme.",
        "NAME",
        json_schema_extra={"repeated": True},
    )

    @property
    def wanted_names(self) -> list[str]:
        return [self.wanted] if isinstance(self.wanted, str) else self.wanted
