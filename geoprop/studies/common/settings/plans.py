"""The settings that the studies of many stations share."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from geoprop.settings import REQUIRED, Lower, Settings, option
from geoprop.studies.common.settings.maps import MapSettings
from geoprop.studies.common.settings.model import PredictionSettings
from geoprop.studies.common.settings.reception import InterfererSettings, ServiceSettings, SfnSettings
from geoprop.studies.common.settings.stations import StationListSettings


def _one_or_several(names: object) -> object:
    """Turn a list of one name into that name, which is how study.toml has always stored it."""
    if isinstance(names, list | tuple) and len(names) == 1:
        return names[0]
    return names


class PlanSettings(
    SfnSettings, MapSettings, PredictionSettings, InterfererSettings, ServiceSettings, StationListSettings
):
    """A list of stations, a map, and the criteria by which their service is judged."""

    panel = "Stations"

    polarization: Annotated[Literal["unknown", "horizontal", "vertical"], Lower] = option(  # type: ignore[assignment]
        "unknown", "Of stations that do not state theirs. An unknown one earns no discrimination."
    )


class WantedSettings(Settings):
    """The choice of the wanted stations from a list."""

    wanted: Annotated[str | Annotated[list[str], Field(min_length=1)], BeforeValidator(_one_or_several)] = option(
        REQUIRED,
        "The wanted station, single-frequency network or multiplex. Repeat it for several that carry one programme.",
        "NAME",
        json_schema_extra={"repeated": True},
    )

    @property
    def wanted_names(self) -> list[str]:
        """The names in `wanted`, as a list even if there is only one."""
        return [self.wanted] if isinstance(self.wanted, str) else self.wanted
