"""How `validate` compares models and fits a calibration."""

from typing import Annotated, Literal

from geoprop.settings import Lower, Settings, option


class Fitting(Settings):
    fit: Annotated[Literal["line", "terrain"], Lower] = option(
        "line", "The calibration: an offset and a slope, or a fit to each path's terrain with kriged residuals."
    )
    block_km: float | None = option(
        None, "The side of the squares held out in cross-validation. By default a fifth of the data's extent.", gt=0
    )
    average_m: float | None = option(
        None, "Average the errors, in dB, over squares of this side before the statistics and the fit.", ge=1, le=50_000
    )
