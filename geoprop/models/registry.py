"""The models that studies can run. A new one is a package and a line here."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from geoprop.models import p452, p1812
from geoprop.models.clear_air.constants import FIELD_CONSTANT_DB
from geoprop.models.itm import prediction as itm
from geoprop.models.itm import settings as itm_settings
from geoprop.models.p1546 import prediction as p1546
from geoprop.models.p1546 import settings as p1546_settings
from geoprop.models.p1546.terrain import RX_REACH_KM
from geoprop.models.ranges import CURVES, RANGES

ModelSettings = p1546_settings.Settings | p452.Settings13 | p452.Settings18 | p1812.Settings | itm_settings.Settings
Prediction = p1546.Result | p452.Result | p1812.Result | itm.Result


@dataclass(frozen=True)
class Model:
    """How to run a model, and what it needs of a path."""

    name: str
    prepare: Callable[..., ModelSettings]  # turns keywords into the settings that its kernel is registered for
    result_for: Callable[..., Prediction]  # predicts from those settings and a Path
    field_constant_db: float  # E + Lb - 20 log f, for 1 kW e.r.p. and f in MHz
    clear_air: bool  # whether it distinguishes coastal land from inland, and depends on ΔN and N0
    path_clutter: bool  # whether it takes clutter heights along the profile
    ends_km: float = math.inf  # It reads no height farther than this from both ends.
    warns: bool = False  # whether its results have the flags of models.itm.flags

    @property
    def title(self) -> str:
        return RANGES[self.name].title

    @property
    def follows_terrain(self) -> bool:
        """Whether it reads a profile. If not, it takes only an effective height and the path's share of sea."""
        return self.name != CURVES

    @property
    def keywords(self) -> list[str]:
        """The names of the keywords that `settings_from` reads."""
        return [name for name in inspect.signature(self.prepare).parameters if name != "edition"]

    def settings_from(self, values: Mapping[str, object]) -> ModelSettings:
        """Check the values and return the model's settings. Keywords that `values` lacks are None."""
        return self.prepare(**{name: values.get(name) for name in self.keywords})


MODELS = {
    model.name: model
    for model in (
        Model(
            "p1546",
            p1546_settings.prepare,
            p1546.result_for,
            p1546_settings.FIELD_CONSTANT_DB,
            False,
            False,
            RX_REACH_KM,
        ),
        Model("p452", partial(p452.prepare, edition=18), p452.result_for, FIELD_CONSTANT_DB, True, True),
        Model("p452-13", partial(p452.prepare, edition=13), p452.result_for, FIELD_CONSTANT_DB, True, False),
        Model("p1812", p1812.prepare, p1812.result_for, FIELD_CONSTANT_DB, True, True),
        Model(CURVES, p1546_settings.prepare_curves, p1546.curves_for, p1546_settings.FIELD_CONSTANT_DB, False, False),
        Model("itm", itm_settings.prepare, itm.result_for, FIELD_CONSTANT_DB, False, False, warns=True),
    )
}
