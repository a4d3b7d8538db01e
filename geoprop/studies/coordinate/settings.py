"""The settings of `coordinate`."""

from typing import Annotated, ClassVar, Literal

from pydantic import BeforeValidator, Field

from geoprop.settings import REQUIRED, Commas, File, Groups, Lower, Settings, option
from geoprop.studies.common.settings.frequencies import Frequencies
from geoprop.studies.common.settings.maps import MapOutputSettings, PopulationSettings
from geoprop.studies.common.settings.reception import InterfererSettings, ServiceSettings
from geoprop.studies.common.settings.stations import StationListSettings, Texts
from geoprop.studies.common.settings.terrain import DemSettings


class GenevaSettings(Settings):
    panel = "GE84 and GE06"
    exclusive: ClassVar[Groups] = (("test_points", "at_sites"),)

    borders: File | None = option(None, "Polygons of countries, to find those that must be asked.", "FILE")
    country_field: str | None = option(
        None, "Their attribute that names them. By default 'name', or one such as COUNTRY.", "FIELD"
    )
    trigger_dbuvm: float | None = option(
        None,
        "The field, at 1 % of time, of the coordination contour. By default GE06's; GE84 has tables of distances.",
        ge=-30,
        le=100,
    )
    aeronautical_km: float = option(
        500.0, "GE84: a country this near is asked about its aeronautical radionavigation.", ge=0, le=1000
    )
    border_limit_dbuvm: float | None = option(
        None, "Also hold the field at other countries' borders, at 1 % of time, to this.", ge=-30, le=150
    )
    test_points: File | None = option(
        None, "Agreed points: a table of station, lat, lon and, optionally, name and reference_dbuvm.", "FILE"
    )
    at_sites: bool = option(False, "Screen quickly: test each station at its own site, without discrimination.")
    allowed_rise_db: float | None = option(
        None, "The rise in usable field that draws no objection. By default 0.5, or 0.3 for television.", ge=0, le=30
    )
    accepted_field_dbuvm: float | None = option(
        None, "A usable field up to this draws none, whatever its rise. By default the minimum field.", ge=0, le=150
    )
    most_interferers: int | None = option(
        None, "Count only this many, the strongest, at each point. By default 20 for GE84, and all for GE06.", ge=1
    )
    location_pct: float | None = option(
        None, "The percentage of locations to protect. By default the service's.", ge=1, le=99
    )
    location_sigma_db: float | None = option(None, "The location deviation. By default the service's.", ge=0.1, le=50)
    warm_sea: bool = option(False, "Use the warm-sea curves, as for the Mediterranean.")
    super_refractivity: bool = option(
        False, "GE84: the sea is an area of super-refractivity, which has the longest coordination distances."
    )


class FccFmSettings(PopulationSettings):
    panel = "FCC"

    fcc_rule: Annotated[Literal["73.215", "73.509", "73.807", "74.1204"], BeforeValidator(str)] | None = option(
        None, "By default 74.1204 for a translator, 73.807 for low power, 73.509 under 92 MHz, and else 73.215."
    )
    frequencies_mhz: Frequencies | None = option(
        None, "Rank these channels for the proposal, and examine the best. All are 88.1:107.9:0.2.", "FROM:TO:STEP"
    )
    contour_protected: Texts | None = option(
        None,
        "A station that was itself authorised under 73.215, and so counts as it is. May be repeated.",
        "NAME",
        json_schema_extra={"repeated": True},
    )
    protected_dbuvm: float | None = option(
        None, "The level of every protected contour. By default 60, or 54 for class B and 57 for B1.", ge=20, le=120
    )
    overlap_ratios_db: Annotated[list[float], Commas, Field(min_length=1, max_length=10)] | None = option(
        None,
        "The protected level less the interfering one, on the same channel and at each further 200 kHz. By default "
        "20,6,-40,-40.",
        "DB,...",
    )


class _ProposalSettings(Settings):
    panel = "Coordination"

    procedure: Annotated[Literal["ge84", "ge06", "fcc-fm"], Lower] = option(
        REQUIRED, "ge84 for FM, ge06 for DVB-T and DAB, or fcc-fm for the FCC's spacings and contours."
    )
    proposed: File = option(
        REQUIRED,
        "The stations to examine, as a list. One with the name of one of `stations` is a change of it.",
        "FILE",
    )


class CoordinateSettings(
    MapOutputSettings,
    DemSettings,
    FccFmSettings,
    InterfererSettings,
    ServiceSettings,
    GenevaSettings,
    StationListSettings,
    _ProposalSettings,
):
    reach_km: float | None = option(
        None, "Ignore a station this far from every proposed one. By default, where it can no longer matter.", gt=0
    )

    @property
    def protects_planned_stations(self) -> bool:
        return self.procedure == "fcc-fm"
