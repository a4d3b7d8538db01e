"""Checks of clutter along the path: the step at which it is sampled, and whether the DEM already includes it."""

from collections.abc import Sequence

from geoprop.errors import listed
from geoprop.models.registry import MODELS
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.studies.common.settings.terrain import DemSettings, LandCoverSettings
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.sources.land_cover import CATEGORIES
from geoprop.terrain.sources.products import surface_model

# The nearest clutter stands one step from the receiver, so the step sets the loss. This one errs least on the
# campaigns of docs/terrain.md, and keeps that point beyond the 50 m within which P.452 drops clutter.
CLUTTER_STEP_M = 100.0
FAR_STEP_RATIO = 1.5


def cluttered_models(settings: DemSettings) -> list[str]:
    """Return those of the study's models whose profiles will carry clutter."""
    if not isinstance(settings, LandCoverSettings):
        return []
    if not (settings.land_cover or CATEGORIES.get(settings.environment, CATEGORIES["open"]).height_m):
        return []
    model_names: str | Sequence[str] = getattr(settings, "model", ())
    if isinstance(model_names, str):
        model_names = [model_names]
    return [name for name in model_names if MODELS[name].path_clutter]


def check_path_clutter(settings: DemSettings, terrain: Terrain) -> None:
    """Warn if the profile's step or the kind of DEM would distort the loss from clutter."""
    models = cluttered_models(settings)
    if not models:
        return
    if settings.step_m and not 1 / FAR_STEP_RATIO <= settings.step_m / CLUTTER_STEP_M <= FAR_STEP_RATIO:
        comparison = "weaker" if settings.step_m < CLUTTER_STEP_M else "stronger"
        journal.warn(
            Notice(
                "unusual-clutter-step",
                f"`step_m` is {settings.step_m:g}, and with clutter {' and '.join(models)} put the nearest of it one "
                f"step from the receiver. A receiver below the clutter comes out {comparison} than at the usual "
                f"{CLUTTER_STEP_M:g} m, by several dB or more.",
                remedy="Leave `step_m` out, unless you are repeating a result.",
                values={"step_m": settings.step_m, "default_step_m": CLUTTER_STEP_M, "models": models},
            )
        )
    assert isinstance(settings, LandCoverSettings)
    _warn_if_surface_model(settings, terrain)


def _warn_if_surface_model(settings: LandCoverSettings, terrain: Terrain) -> None:
    """Warn if the DEM includes trees and buildings, which the clutter then counts again."""
    names = (surface_model(placed.file) for layer in terrain.layers for placed in layer.files)
    products = sorted(set(filter(None, names)))
    if not products:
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
        journal.warn(
            Notice(
                "clutter-counted-twice",
                f"{fact}.",
                remedy=f"Give a DEM of the bare earth{lower}, or calibrate against measurements.",
                values={"dem_products": products, "setting": setting},
            )
        )
