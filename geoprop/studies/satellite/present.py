"""The satellite's layers, and the effects that are not mapped."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geoprop.export import styles
from geoprop.export.contours import contour_lines, level_areas
from geoprop.export.formats.tables import quantities
from geoprop.export.product import Product, Raster, Table
from geoprop.export.styles import Entry, Style
from geoprop.models import climate_maps
from geoprop.models import geostationary as geo
from geoprop.studies.common.present.amounts import amount_summary, amount_tables, share_text
from geoprop.studies.common.present.layers import graded_raster
from geoprop.studies.common.present.maps import map_product
from geoprop.studies.satellite.compute.map import SatelliteInputs, SatelliteMap
from geoprop.studies.satellite.compute.pixels import ATTENUATION_CAUSES, BELOW_HORIZON, IN_SIGHT, SHADOWED
from geoprop.terrain.earth.grid import Box

_SHADOWS = Style(
    [
        Entry(IN_SIGHT, None, "In sight"),
        Entry(SHADOWED, styles.BLACK, "Behind terrain"),
        Entry(BELOW_HORIZON, styles.GREY, "Below the horizon"),
    ],
    True,
)
_GRADED = {
    "attenuation": ("Total attenuation", "dB", styles.MAGMA),
    "elevation": ("Elevation", "°", styles.VIRIDIS),
    "azimuth": ("Azimuth", "°", styles.VIRIDIS),
    **{f"{part}_attenuation": (f"Attenuation by {part}", "dB", styles.MAGMA) for part in ATTENUATION_CAUSES},
    "xpd": ("Cross-polar discrimination", "dB", styles.VIRIDIS),
    "gt_loss": ("G/T loss", "dB", styles.MAGMA),
}


def attenuation_levels(satellite_map: SatelliteMap, inputs: SatelliteInputs) -> Sequence[float] | None:
    """Return the attenuations to contour, in dB, or None if no attenuation was mapped."""
    if "attenuation" not in satellite_map.mapped.layers:
        return None
    return inputs.levels_db or _breaks(styles.spanning(satellite_map.mapped.layers["attenuation"], "dB"))


def present(satellite_map: SatelliteMap, inputs: SatelliteInputs, levels_db: Sequence[float] | None) -> Product:
    """Turn the map into the summary, layers, tables and answer of the result."""
    downlink = inputs.downlink
    titles = {"in_sight": "The satellite is in sight"}
    if inputs.canvas.landscape:
        titles["shadowed"] = "Terrain hides it"
    if "served" in satellite_map.stats.totals:
        titles["served"] = "The link closes"
    lon_deg = (downlink.satellite_lon + 180) % 360 - 180
    title = f"Satellite at {abs(lon_deg):g}° {'W' if lon_deg < 0 else 'E'}"
    subtitle = (
        f"{downlink.frequency_mhz:g} MHz, {downlink.polarization} · {downlink.dish_m:g} m dish · "
        f"{inputs.time_pct:g} % of {'an average year' if inputs.average_year else 'the worst month'}"
    )
    summary = {
        "method": f"ITU-R P.679-4; {climate_maps.EDITIONS}" if downlink.annual_pct else "ITU-R P.679-4",
        "annual_time_pct": downlink.annual_pct,
        **amount_summary(satellite_map.stats, titles),
    }
    product = map_product(satellite_map.mapped, title, subtitle, summary, _method(inputs))
    product.tables = amount_tables(satellite_map.stats, titles)
    _add_layers(product, satellite_map, levels_db)
    _add_other_effects(product, inputs)
    product.answer = f"The satellite is in sight for {share_text(satellite_map.stats, 'in_sight')}"
    if "served" in satellite_map.stats.totals:
        product.answer += f", and the link closes for {share_text(satellite_map.stats, 'served')}"
    product.answer += "."
    return product


def _breaks(style: Style) -> list[float]:
    """Return the values at which a style's classes meet."""
    return [entry.value for entry in style.entries[:-1]]


def _method(inputs: SatelliteInputs) -> list[str]:
    has_terrain = inputs.canvas.landscape is not None
    shadows = "shadows from a search of the horizon along each pixel's azimuth" if has_terrain else "no terrain shadow"
    lines = [f"Look angles on WGS 84; {shadows}."]
    if annual_pct := inputs.downlink.annual_pct:
        heights = "the DEM" if has_terrain else "P.1511"
        lines.append(f"Attenuation at {annual_pct:.3g} % of the year: {climate_maps.EDITIONS}; heights from {heights}.")
    return lines


def _add_layers(product: Product, satellite_map: SatelliteMap, levels_db: Sequence[float] | None) -> None:
    grid = satellite_map.mapped.canvas.grid
    layers = satellite_map.mapped.layers
    product.rasters = [
        graded_raster(name, title, unit, layers[name], stops)
        for name, (title, unit, stops) in _GRADED.items()
        if name in layers
    ]
    main = product.rasters[0]
    levels = levels_db or _breaks(main.style)
    product.vectors = [
        contour_lines("contours", f"Contours of {main.title.lower()}", grid, main.values, levels, main.unit)
    ]
    if "link_margin" in layers:
        margin_db = layers["link_margin"]
        product.rasters.insert(
            1, Raster("link_margin", "Link margin", "dB", margin_db, styles.diverging(0, (1, 3, 6), "dB"))
        )
        product.vectors.append(level_areas("service_areas", "The link closes", grid, margin_db, [0], "dB", styles.BLUE))
    if "clearance" in layers:

        def is_shadowed(box: Box) -> np.ndarray:
            return np.where(layers["shadow"][box.slices] == SHADOWED, 1.0, -1.0)

        product.rasters += [
            Raster("shadow", "Terrain shadow", "", layers["shadow"], _SHADOWS),
            Raster("clearance", "Clearance", "°", layers["clearance"], styles.diverging(0, (2, 5), "°")),
        ]
        shadows = level_areas("shadows", "Behind terrain", grid, is_shadowed, [0], "", styles.BLACK)
        product.vectors.insert(0, replace(shadows, shown=True, pictured=True))


def _add_other_effects(product: Product, inputs: SatelliteInputs) -> None:
    """Add the tables of the effects that are not mapped: the ionosphere, and the loss into a vehicle."""
    effects = geo.ionospheric_effects(inputs.downlink.frequency_mhz / 1000, inputs.downlink.polarization)
    product.summary["ionosphere"] = effects
    title = "Ionosphere: worst cases at about 30° of elevation (P.679-4), not in the maps"
    product.tables.append(Table("ionosphere", title, quantities(effects, None)))
    if inputs.vehicle_entry:
        product.summary["vehicle_entry"] = geo.VEHICLE_ENTRY
        spans = {
            name: " to ".join(map(str, value)) if isinstance(value, list) else value
            for name, value in geo.VEHICLE_ENTRY.items()
        }
        product.tables.append(
            Table("vehicle_entry", "Loss into a vehicle (P.679-4), not in the maps", quantities(spans))
        )
