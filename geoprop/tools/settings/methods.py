"""The settings of `methods`."""

from typing import Annotated, Literal

from geoprop.settings import Lower, Settings, option


class MethodsSettings(Settings):
    frequency_mhz: float | None = option(None, "The frequency.", gt=0)
    distance_km: float | None = option(None, "The path's length.", ge=0)
    time_pct: float | None = option(None, "The percentage of time.", ge=0, le=100)
    location_pct: float | None = option(None, "The percentage of locations.", ge=0, le=100)
    application: (
        Annotated[
            Literal[
                "broadcasting",
                "fixed",
                "mobile",
                "interference",
                "satellite",
                "aeronautical",
                "maritime",
                "indoor",
                "optical",
            ],
            Lower,
        ]
        | None
    ) = option(None, "The kind of service or problem.")
