"""How `validate` compares models and fits a calibration."""

from geoprop.settings.base import Settings, option


class Fitting(Settings):
    block_km: float | None = option(
        None, "The side of the squares held out in cross-validation. By default a fifth of the data's extent.", gt=0
    )
