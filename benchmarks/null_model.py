"""A stand-in for P.452 that computes nothing."""

from dataclasses import replace
from functools import wraps
from typing import Any, NamedTuple

from geoprop.models.path import VALID, Conditions, Path
from geoprop.models.registry import MODELS
from geoprop.models.stages import GROUND_READERS, PREDICTORS, SURVEYORS, Radiator


class NullStance(NamedTuple):
    loss_db: float = 100.0


class NullSettings(NamedTuple):
    stance: NullStance = NullStance()
    tx_height_m: float = 0.0


class NullOutcome(NamedTuple):
    cause: int
    basic_loss_db: float
    free_space_loss_db: float = 0.0
    reference_attenuation_db: float = 0.0


@GROUND_READERS.register(NullStance)
def look(stance: NullStance, path: Path) -> float:
    return path.height_m[path.height_m.size // 2]


@SURVEYORS.register(NullStance)
def survey(stance: NullStance, path: Path, height_m: float, antenna: Radiator) -> float:
    return stance.loss_db + 1e-3 * height_m


@PREDICTORS.register(NullSettings)
def predict(settings: NullSettings, loss_db: float, conditions: Conditions) -> NullOutcome:
    return NullOutcome(VALID, loss_db, 0.0, 0.0)


def install() -> None:
    @wraps(MODELS["p452"].prepare)
    def prepare(**_: Any) -> NullSettings:
        return NullSettings()

    MODELS["p452"] = replace(MODELS["p452"], prepare=prepare)
