"""The calibration.toml that `geoprop validate` writes."""

import math

from geoprop.engine.calibration import Calibration
from geoprop.errors import InputError
from geoprop.readers.toml import read_toml


def read_calibration(path: str, model: str) -> tuple[Calibration, float | None]:
    """The model's correction, and the frequency at which it was measured."""
    models = read_toml(path, "calibration").get("models")
    if not isinstance(models, dict) or not isinstance(models.get(model), dict):
        fitted = ", ".join(models) if isinstance(models, dict) and models else "no model"
        raise InputError(
            f"{path} calibrates {fitted}, not {model}. A calibration holds only for the model that it was fitted to."
        )
    values = [models[model].get(name) for name in Calibration._fields]
    if (
        not all(isinstance(value, int | float) and math.isfinite(value) for value in values)
        or not 0 < values[2] <= values[3]
    ):
        raise InputError(
            f"{path} needs, under [models.{model}], the numbers {', '.join(Calibration._fields)}, the last two above 0."
        )
    frequency_mhz = models[model].get("frequency_mhz")
    return Calibration(*map(float, values)), frequency_mhz if isinstance(frequency_mhz, int | float) else None
