"""The places and their signals, as tables and layers."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from geoprop.errors import counted
from geoprop.export.product import Product, Row, Table
from geoprop.export.readable import cell
from geoprop.models.path import VALID
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.service.exposure import SERVED
from geoprop.service.interference import Programme
from geoprop.service.point_query import ROLES
from geoprop.service.zonal_stats import share_pct
from geoprop.studies.common.present.calibration import place_errors
from geoprop.studies.common.present.criteria import add_criteria
from geoprop.studies.common.present.descriptions import conditions_of, model_method, model_summary, model_title
from geoprop.studies.common.present.layers import point_layer, site_layer
from geoprop.studies.common.present.maps import sfn_method
from geoprop.studies.common.present.models import add_station_models, model_warnings_summary
from geoprop.studies.common.present.service_classes import STATES
from geoprop.studies.points.compute.places import GAPS, NO_RESULT, Received
from geoprop.studies.points.present import routes as along
from geoprop.studies.points.setup import PointsInputs

MOST_SIGNAL_ROWS = 1_000_000
MOST_ROWS_PRINTED = 30
MOST_ROWS_SHOWN = 300
_OF_A_REGION = ("region", "served", "served_pct", "count", "served_km", "length_served_pct", "length_km")


def present(received: Received, question: PointsInputs) -> Product:
    plan = question.plan
    # A stray place may be beyond what the map's projection can hold; the layers are then in degrees.
    projects = np.isfinite(plan.canvas.grid.projection.forward(question.places.lon, question.places.lat)).all()
    grid = plan.canvas.grid if projects else None
    programme = Programme(question.query.exposures)
    journeys = along.journeys_of(received, question)
    labels = _labels(question, journeys)
    rows = _place_rows(received, question, labels)
    single = len(question.names)
    product = _bare_product(received, question, programme)
    wanted = [source.station for source in programme.servers]
    others = [found.source.station for found in programme.interferers if found.source.station not in wanted]
    product.transmitters = {"wanted": wanted, "interferer": others}
    product.vectors = [site_layer(grid, **product.transmitters)]
    if single:
        product.summary["points"] = _count_columns(received.state[:single])
        product.tables.append(Table("served", "Places", [product.summary["points"]]))
        product.vectors.append(point_layer("points", "Places", rows[:single], grid, [*STATES.values()], "cause", False))
    if journeys:
        stretches = [stretch for journey in journeys for stretch in journey.stretches]
        stretch_rows = [along.stretch_row(stretch) for stretch in stretches]
        product.summary["route"] = along.length_columns(_lengths_km(question)[single:], received.state[single:])
        product.summary["routes"] = [along.route_row(journey) for journey in journeys]
        product.tables.append(Table("routes", "Routes", product.summary["routes"]))
        product.tables.append(_sized("stretches", "Stretches of the routes", stretch_rows))
        product.vectors.append(along.stretch_layer(stretches, stretch_rows, grid))
        product.charts = along.route_charts(journeys, received, question)
    product.tables += [
        *_region_tables(received, question),
        _sized("points", "At each place", rows),
        _sized("signals", "Each signal at each place", _signal_rows(received, question, labels)),
    ]
    add_criteria(product, plan.rules.criteria, programme.criteria_read())
    product.answer = _answer(question.name or "The network", product.summary)
    return product


def _answer(name: str, summary: Row) -> str:
    parts = []
    if places := summary.get("points"):
        unknown = f" ({places['no_result']:,} without a result)" if places["no_result"] else ""
        parts.append(f"{places['served']:,} of {counted(places['count'], 'place')}{unknown}")
    if route := summary.get("route"):
        served_km, length_km, unknown_km = (cell(key, route[key]) for key in ("served_km", "length_km", "no_result_km"))
        unknown = f" ({unknown_km} km without a result)" if route["no_result_km"] else ""
        parts.append(f"{served_km} of {length_km} km of route{unknown}")
    return f"{name} serves {', and '.join(parts)}."


def _bare_product(received: Received, question: PointsInputs, programme: Programme) -> Product:
    canvas = question.plan.canvas
    rules = question.plan.rules
    assert canvas.landscape
    routes = list(dict.fromkeys(leg.route for leg in question.legs))
    where = [f"at {counted(len(question.names), 'place')}"] if question.names else []
    if routes:
        where.append(f"along {counted(len(routes), 'route') if routes[1:] else routes[0]}")
    conditions = conditions_of(rules.propagation, rules.criteria.location_pct)
    interferers = f"interferers at {rules.criteria.interferer_time_pct:g} %"
    method = [
        *model_method(rules.propagation),
        "Each place takes the wanted signal with the best margin, with the receiving antenna aimed at it. All other "
        f"stations interfere, at {rules.criteria.interferer_time_pct:g} % of time. Summation: "
        f"{rules.criteria.summation}.",
        *([sfn_method(rules)] if programme.networks else []),
        f"Each place is computed as a pixel centred on it, from terrain sampled up to {canvas.landscape.step_m:g} m "
        "apart. On a route, it stands for the length around it.",
    ]
    summary = {
        **model_summary(rules.propagation),
        "places": {
            "computed": int((received.state != NO_RESULT).sum()),
            "no_data": {GAPS[cause][0]: count for cause, count in received.gap_counts().items()},
        },
        "terrain": {
            "step_m": canvas.landscape.step_m,
            **received.findings.summary(),
            "missing_tiles": sorted(received.gaps.tiles),
        },
    }
    title = f"{question.name or 'Reception'} {' and '.join(where)}"
    subtitle = f"{model_title(rules.propagation)} · {conditions} · {interferers}"
    product = Product(title, subtitle, summary, method, canvas.grid, received.backdrop)
    add_station_models(product, received.bases)
    if received.warned:
        product.summary["model_warnings"] = model_warnings_summary(received.warned, "paths")
    return product


def _sized(name: str, title: str, rows: list[Row]) -> Table:
    return Table(name, title, rows, shown=len(rows) <= MOST_ROWS_SHOWN, printed=len(rows) <= MOST_ROWS_PRINTED)


def _lengths_km(question: PointsInputs) -> Floats:
    """That each place stands for."""
    return np.concatenate([np.zeros(len(question.names)), *(np.diff(leg.edges_m) for leg in question.legs)]) / 1000


def _count_columns(state: np.ndarray) -> Row:
    counts = np.bincount(state, minlength=len(STATES)).tolist()
    computed = state.size - counts[NO_RESULT]
    served = {"count": state.size, "served_pct": share_pct(counts[SERVED], computed) if computed else None}
    return served | {entry.value: counts[code] for code, entry in STATES.items()}


def _labels(question: PointsInputs, journeys: Sequence[along.Journey]) -> dict[str, np.ndarray]:
    """The columns that say which place a row is of."""
    names = question.names + [journey.name for journey in journeys for _ in journey.samples]
    labels = {"number": np.arange(1, len(names) + 1), "name": np.array(names, object)}
    if journeys:
        along_km = np.concatenate([np.full(len(question.names), np.nan), *(journey.along_km for journey in journeys)])
        labels["along_km"] = _rounded(along_km, 3)
    return labels


def _rounded(values: Floats, digits: int) -> np.ndarray:
    return np.where(np.isfinite(values), values.round(digits).astype(object), np.array(None))


def _rows(columns: Mapping[str, np.ndarray]) -> list[Row]:
    by_row = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, cells, strict=True)) for cells in by_row]


def _station_names(question: PointsInputs) -> np.ndarray:
    """Index -1 is nobody."""
    return np.array([*(source.station.name for source in question.query.sources), ""], object)


def _place_rows(received: Received, question: PointsInputs, labels: dict[str, np.ndarray]) -> list[Row]:
    outcomes = received.outcomes
    known = outcomes.gap == VALID
    names = _station_names(question)
    nuisances = received.signals.nuisance_dbuvm
    dominant = np.full(known.size, -1)
    dominant[received.heard] = np.where(np.isfinite(nuisances).any(axis=0), nuisances.argmax(axis=0), -1)
    bearing_deg = np.full(known.size, np.nan)
    bearing_deg[received.heard] = np.take_along_axis(
        received.signals.bearing_deg, outcomes.server[None, received.heard], 0
    )[0]
    levels = {"margin_db": outcomes.margin_db, "wanted_dbuvm": outcomes.wanted_dbuvm}
    levels["usable_dbuvm"] = outcomes.usable_dbuvm
    stations = [source.station for source in question.query.sources]
    errors = place_errors(
        question.plan.rules.propagation, stations, np.where(known, outcomes.server, -1), question.places
    )
    columns = {
        "lat": question.places.lat.round(7),
        "lon": question.places.lon.round(7),
        "ground_m": _rounded(outcomes.ground_m, 1),
        "cause": np.array([STATES[state].value for state in received.state.tolist()]),
        "server": names[outcomes.server],
        "bearing_deg": _rounded(np.where(outcomes.server >= 0, bearing_deg, np.nan), 1),
        **{name: _rounded(np.where(known, values, np.nan), 2) for name, values in levels.items()},
        **{name: _rounded(values, 2) for name, values in errors.items()},
        "dominant_interferer": names[np.where(known, dominant, -1)],
        "no_result": np.array([GAPS[gap][0] if gap else "" for gap in outcomes.gap.tolist()]),
    }
    return _rows(labels | columns)


def _signal_rows(received: Received, question: PointsInputs, labels: dict[str, np.ndarray]) -> list[Row]:
    """By place, and there from the strongest down."""
    signals = received.signals
    strongest_first = np.argsort(-signals.field_dbuvm, axis=0, kind="stable")
    present = np.isfinite(np.take_along_axis(signals.field_dbuvm, strongest_first, 0))
    present &= received.outcomes.gap[received.heard] == VALID
    if present.sum() > MOST_SIGNAL_ROWS:
        most = MOST_SIGNAL_ROWS // received.heard.size
        present[most:] = False
        journal.warn(
            f"The table of signals has only each place's {most} strongest, to stay within {MOST_SIGNAL_ROWS:,} rows. "
            "The margins count them all. Split `points` to see the rest."
        )
    place, rank = np.nonzero(present.T)
    source = strongest_first[rank, place]
    columns = {
        "station": _station_names(question)[source],
        "frequency_mhz": np.array([it.station.frequency_mhz for it in question.query.sources])[source],
        "role": np.array(ROLES, object)[signals.role[source, place]],
        "field_dbuvm": _rounded(signals.field_dbuvm[source, place], 2),
        "bearing_deg": _rounded(signals.bearing_deg[source, place], 1),
        "distance_km": _rounded(signals.distance_m[source, place] / 1000, 3),
        "delay_us": _rounded(signals.delay_us[source, place], 2),
        "useful_pct": _rounded(100 * signals.useful_share[source, place], 1),
        "nuisance_dbuvm": _rounded(signals.nuisance_dbuvm[source, place], 2),
    }
    return _rows({name: column[received.heard[place]] for name, column in labels.items()} | columns)


def _region_tables(received: Received, question: PointsInputs) -> list[Table]:
    columns, rows = question.plan.canvas.grid.to_pixels(question.places.lon, question.places.lat)
    is_single = np.arange(len(question.places)) < len(question.names)
    lengths_km = _lengths_km(question)
    found = []
    for region in question.plan.counter.regions:
        inside = shapely.intersects_xy(region.in_pixels, columns, rows)
        row: Row = {"region": region.name}
        if question.names:
            row |= _count_columns(received.state[inside & is_single])
        if question.legs:
            lengths = along.length_columns(lengths_km[inside], received.state[inside])
            row |= {"length_served_pct" if name == "served_pct" else name: it for name, it in lengths.items()}
        if inside.any():
            found.append(row)
    telling = tuple(name for name in _OF_A_REGION if found and name in found[0])
    return [Table("regions", "By region", found, key_columns=telling)] if found else []
