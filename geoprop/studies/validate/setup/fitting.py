"""How `validate` is to group its points, and what it is to fit."""

from dataclasses import dataclass

from geoprop.errors import InputError
from geoprop.studies.validate.fit_settings import Fitting


@dataclass(frozen=True)
class FitPlan:
    with_terrain: bool
    block_km: float | None  # None: by the data's extent
    average_m: float | None


def set_up_fitting(settings: Fitting) -> FitPlan:
    if settings.average_m and settings.block_km and settings.average_m > 1000 * settings.block_km:
        raise InputError(
            f"`average_m` is {settings.average_m:g}, and squares that large cannot be held out in blocks of "
            f"{settings.block_km:g} km. Give a smaller one, or a larger `block_km`."
        )
    return FitPlan(settings.fit == "terrain", settings.block_km, settings.average_m)
