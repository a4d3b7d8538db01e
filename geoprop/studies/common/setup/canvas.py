"""Setting up the area to map, its grid and the resources that compute it."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from geoprop.engine.area import Area, Bounds, Circle, lay_grid
from geoprop.engine.mapping import Canvas, Landscape, Resources
from geoprop.studies.common.settings.maps import DEFAULT_RADIUS_KM, MapSettings
from geoprop.studies.common.setup.terrain import landscape_defaults
from geoprop.terrain.earth.geodesy import Region, Site


class HasArea(Protocol):
    """Any settings that give an area, as a radius or as a box."""

    @property
    def radius_km(self) -> float | None: ...

    @property
    def bounds(self) -> list[float] | None: ...


def area_around(settings: HasArea, sites: Sequence[Site]) -> Area:
    """Return the area to map: `bounds`, or a circle around one site, or a box around several."""
    if settings.bounds:
        return Bounds(*settings.bounds)
    radius_km = settings.radius_km or DEFAULT_RADIUS_KM
    if len(sites) == 1:
        return Circle(sites[0], radius_km)
    lat, lon = np.array(sites).T
    return Bounds(*Region(lon, lat).widened(1000 * radius_km).bounds(sites[0].lon))


def set_up_canvas(
    settings: MapSettings,
    area: Area,
    landscape: Landscape | None,
    default_pixel_m: float,
    default_crs: str | None = None,
) -> Canvas:
    """Lay the grid over an area. The default pixel size and CRS apply where the settings give none."""
    rounded_m = float(round(default_pixel_m) if default_pixel_m >= 1 else f"{default_pixel_m:.2g}")
    resolution_m = settings.resolution_m or rounded_m
    crs_name = settings.crs or default_crs
    grid = lay_grid(area, resolution_m, crs_name)
    resources = Resources(
        settings.threads, settings.workers, settings.scheduler, settings.memory_mb, not settings.fresh
    )
    return Canvas(area, grid, resolution_m, crs_name or grid.crs.to_string(), landscape, resources)


def canvas_defaults(settings: MapSettings, canvas: Canvas) -> dict[str, object]:
    """Return the resolved settings of the map and its terrain, for study.toml."""
    defaults: dict[str, object] = {"resolution_m": canvas.resolution_m, "crs": canvas.crs_name}
    if not settings.bounds:
        defaults["radius_km"] = settings.radius_km or DEFAULT_RADIUS_KM
    return defaults | (landscape_defaults(canvas.landscape) if canvas.landscape else {})
