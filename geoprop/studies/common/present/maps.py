"""The parts that the products of all maps share: the grid, the pixels without a result, and the method."""

from collections.abc import Mapping, Sequence

from geoprop.engine.mapping import Mapped
from geoprop.export.product import Product
from geoprop.models.path import CAUSES, VALID
from geoprop.service.plan import Rules
from geoprop.service.reach import ABOVE_FREE_SPACE_DB
from geoprop.studies.common.present.descriptions import conditions_of, model_method, model_summary, model_title
from geoprop.studies.common.present.models import add_model_warnings, add_station_models


def map_product(
    mapped: Mapped, title: str, subtitle: str, summary: Mapping[str, object], method: Sequence[str]
) -> Product:
    """Start the product of a map, adding its grid, terrain and models to the study's own summary and method."""
    canvas = mapped.canvas
    step_m = canvas.landscape.step_m if canvas.landscape else None
    map_summary = {
        "grid": {
            "crs": canvas.crs_name,
            "width": canvas.grid.width,
            "height": canvas.grid.height,
            "resolution_m": canvas.resolution_m,
        },
        "pixels": {
            "computed": mapped.pixel_counts[VALID],
            "no_data": {CAUSES[cause][0]: count for cause, count in mapped.gap_counts().items()},
        },
        "terrain": {
            "step_m": step_m,
            **mapped.findings.summary(),
            "missing_tiles": sorted(mapped.trace_log.gaps.tiles),
        },
        "tiles": {name: mapped.trace_log.traces[name] for name in ("computed", "reused")},
    }
    sampling = f"Each pixel of {canvas.resolution_m:g} m is computed for its own centre"
    sampled = "terrain" if _follows_terrain(mapped) else "land and sea"
    sampling += f", from {sampled} sampled up to {step_m:g} m apart." if step_m else "."
    method = [*method, sampling]
    product = Product(title, subtitle, {**summary, **map_summary}, method, canvas.grid, mapped.backdrop, mapped.cause)
    add_station_models(product, mapped.bases)
    if mapped.model_warnings:
        add_model_warnings(product, mapped.model_warnings)
    return product


def _follows_terrain(mapped: Mapped) -> bool:
    return not mapped.bases or any(basis.effective_heights is None for basis in mapped.bases)


def plan_product(
    mapped: Mapped, rules: Rules, title: str, summary: Mapping[str, object], method: Sequence[str], floor_text: str
) -> Product:
    """Start the product of a map of several stations, with the rule for how far each station was computed.

    `floor_text` describes the field below which a station no longer matters.
    """
    propagation = rules.propagation
    rule = (
        "A station is computed out to the greater of two distances: the radio horizon to each pixel's ground, "
        f"and where the P.1546 curve for warm sea (for land, if there is no sea) falls to {floor_text}; but not beyond "
        f"where free space plus {ABOVE_FREE_SPACE_DB:g} dB does."
    )
    if propagation.model_name == "itm":
        rule += " It goes on to where Longley-Rice over a smooth Earth does, if that is farther."
    if rules.reach_km:
        rule = f"A station is computed out to {rules.reach_km:g} km."
    subtitle = f"{model_title(propagation)} · {conditions_of(propagation, rules.criteria.location_pct)}"
    if rules.criteria.has_building_loss:
        subtitle += " · served indoors"
    summary = {**model_summary(propagation), **summary, "reach_rule": rule}
    return map_product(mapped, title, subtitle, summary, [*model_method(propagation), *method, rule])


def sfn_method(rules: Rules) -> str:
    """Return the method's sentences about how the signals of a single-frequency network combine."""
    window = {
        "best": "lies where the ratio of useful signal to noise and interference is best",
        "first": "starts at the first signal that could harm",
        "strongest": "starts at the strongest signal",
    }
    summation = "as log-normal variables" if rules.sfn_summation == "log-normal" else "by power"
    return (
        f"In a single-frequency network, the receiver's window {window[rules.sfn_reference]}. Signals add {summation} "
        f"inside the guard interval, and interfere, at {rules.criteria.interferer_time_pct:g} % of time, outside it."
    )
