"""Clutter along the path: the step that it is sampled at, and whether the DEM holds it already."""

from collections.abc import Sequence

from geoprop.errors import listed
from geoprop.models.registry import MODELS
from geoprop.runtime import journal
from geoprop.studies.common.settings.terrain import DemSettings, LandCoverSettings
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.sources.land_cover import CATEGORIES
from geoprop.terrain.sources.products import surface_model

# The nearest clutter stands one step from the receiver, so the step sets the loss. This one errs least on the
# campaigns of docs/terrain.md, and keeps that point beyond the 50 m within which P.452 drops clutter.
CLUTTER_STEP_M = 100.0
FAR_STEP_RATIO = 1.5


def cluttered_models(settings: DemSettings) -> list[str]:
    """Those of the study's models whose profiles will carry clutter."""
    if not isinstance(settings, LandCoverSettings):
        return []
    if not (settings.land_cover or CATEGORIES.get(settings.environment, CATEGORIES["open"]).height_m):
        return []
    named: str | Sequence[str] = getattr(settings, "model", ())
    return [name for name in ([named] if isinstance(named, str) else named) if MODELS[name].path_clutter]


def check_path_clutter(settings: DemSettings, terrain: Terrain) -> None:
    if not (models := cluttered_models(settings)):
        return
    if settings.step_m and not 1 / FAR_STEP_RATIO <= settings.step_m / CLUTTER_STEP_M <= FAR_STEP_RATIO:
        journal.warn(
            f"`step_m` is {settings.step_m:g}, and with clutter {' and '.join(models)} put the nearest of it one step "
            f"from the receiver. A receiver below the clutter comes out {_side(settings.step_m)} than at the usual "
            f"{CLUTTER_STEP_M:g} m, by several dB or more. Leave `step_m` out, unless you are repeating a result."
        )
    assert isinstance(settings, LandCoverSettings)
    _question_surface(settings, terrain)


def _side(step_m: float) -> str:
    return "weaker" if step_m < CLUTTER_STEP_M else "stronger"


def _question_surface(settings: LandCoverSettings, terrain: Terrain) -> None:
    names = (surface_model(placed.file) for layer in terrain.layers for placed in layer.files)
    if not (products := sorted(set(filter(None, names)))):
        return
    setting = "land_cover" if settings.land_cover else "environment"
    fact = (
        f"The DEM ({listed(products)}) is a surface model: it includes trees and buildings, so clutter from "
        f"`{setting}` partly counts twice"
    )
    if settings.land_cover_table:
        journal.remark(f"{fact}, unless the heights of `land_cover_table` allow for that.")
    else:
        lower = ", or lower heights in a `land_cover_table`" if settings.land_cover else ""
        journal.warn(f"{fact}. Give a DEM of the bare earth{lower}, or calibrate against measurements.")
