"""A stand-in for P.452 that computes nothing."""

from dataclasses import replace
from functools import wraps
from typing import Any, NamedTuple

from geoprop.models.path import VALID, Path, model_kernel
from geoprop.models.registry import MODELS


class NullSettings(NamedTuple):
    loss_db: float = 100.0


class NullOutcome(NamedTuple):
    cause: int
    basic_loss_db: float


@model_kernel(NullSettings)
def look(settings: NullSettings, path: Path) -> NullOutcome:
    return NullOutcome(VALID, settings.loss_db + 1e-3 * path.height_m[path.height_m.size // 2])


def install() -> None:
    @wraps(MODELS["p452"].prepare)
    def prepare(**_: Any) -> NullSettings:
        return NullSettings()

    MODELS["p452"] = replace(MODELS["p452"], prepare=prepare)
