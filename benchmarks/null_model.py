"""A stand-in for P.452 that computes nothing."""

from dataclasses import replace
from functools import wraps
from typing import Any, NamedTuple

from geoprop.models.path import VALID, Conditions, Path
from geoprop.models.registry import MODELS
from geoprop.models.stages import ANALYSERS, GROUND_READERS, PREDICTORS, TxAntenna


class NullProfileSettings(NamedTuple):
    loss_db: float = 100.0


class NullSettings(NamedTuple):
    profile_settings: NullProfileSettings = NullProfileSettings()
    tx_height_m: float = 0.0


class NullOutcome(NamedTuple):
    cause: int
    basic_loss_db: float
    free_space_loss_db: float = 0.0
    reference_attenuation_db: float = 0.0


@GROUND_READERS.register(NullProfileSettings)
def look(profile_settings: NullProfileSettings, path: Path) -> float:
    return path.height_m[path.height_m.size // 2]


@ANALYSERS.register(NullProfileSettings)
def analyse(profile_settings: NullProfileSettings, path: Path, height_m: float, antenna: TxAntenna) -> float:
    return profile_settings.loss_db + 1e-3 * height_m


@PREDICTORS.register(NullSettings)
def predict(settings: NullSettings, loss_db: float, conditions: Conditions) -> NullOutcome:
    return NullOutcome(VALID, loss_db, 0.0, 0.0)


def install() -> None:
    @wraps(MODELS["p452"].prepare)
    def prepare(**_: Any) -> NullSettings:
        return NullSettings()

    MODELS["p452"] = replace(MODELS["p452"], prepare=prepare)
