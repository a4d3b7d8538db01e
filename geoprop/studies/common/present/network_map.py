"""The product of a map of best servers, for `network` and `siting`."""

from collections.abc import Sequence

import numpy as np

from geoprop.export import styles
from geoprop.export.contours import level_areas
from geoprop.export.product import Product, Raster, Row, Table, Vector
from geoprop.models.path import VALID
from geoprop.service.exposure import SELF_INTERFERED, SERVED, TOO_WEAK
from geoprop.service.network import NetworkMap, ServerShare
from geoprop.service.plan import Rules
from geoprop.service.reach import SERVER_FLOOR_DB
from geoprop.studies.common.present.amounts import amount_columns, amount_summary, amount_tables
from geoprop.studies.common.present.calibration import add_expected_error
from geoprop.studies.common.present.descriptions import FIELD_UNIT
from geoprop.studies.common.present.layers import graded_raster, station_row
from geoprop.studies.common.present.maps import plan_product, sfn_method
from geoprop.studies.common.present.service_classes import SERVICE, as_outline, service_raster
from geoprop.terrain.earth.grid import Box

_AREAS = {"served": "Served", "overlap": "Served twice or more", "gaps": "Not served"}
_SFN_AREAS = {"gained": "Served only by network gain", "self_interfered": "Lost to self-interference"}
_MOST_SERVERS_SHOWN = 5
_SHARES_NOTE = "Best server: it is the strongest that serves. Only server: the part of that which no other would serve."


def network_product(network: NetworkMap, rules: Rules, title: str, method: Sequence[str] = ()) -> Product:
    """Return the layers, tables, summary and method of a map of best servers. The caller adds the layer of sites."""
    areas = _AREAS | _SFN_AREAS if network.has_sfn else _AREAS
    floor_text = f"{SERVER_FLOOR_DB:g} dB below the minimum field"
    method = list(method)
    if network.has_sfn:
        floor_text += ", or in a single-frequency network to a field that no longer interferes"
        method.append(sfn_method(rules))
    method.append("Interference between stations that share no single-frequency network is not counted.")
    rows = [
        _server_row(number, share, network.stats.has_people) for number, share in enumerate(network.shares, start=1)
    ]
    summary = {**amount_summary(network.stats, areas), "stations": rows}
    product = plan_product(network.mapped, rules, title, summary, method, floor_text)
    if len(network.wanted_signals) > 1:
        product.subtitle += " · other stations' interference not counted"
    product.rasters = [*_rasters(network), _service_raster(network)]
    product.pictured = SERVICE
    stations = [share.station for share in network.shares]
    add_expected_error(product, network.mapped, rules.propagation, stations, network.mapped.layers["best_server"])
    product.vectors = _vectors(network)
    product.tables = [
        *amount_tables(network.stats, areas),
        Table("stations", "Where each station is the best server, and the only one", rows, note=_SHARES_NOTE),
    ]
    return product


def _server_row(number: int, share: ServerShare, has_people: bool) -> Row:
    served = amount_columns({"best": share.best, "sole": share.sole}, has_people)
    station = share.station
    return {"number": number, "name": station.name} | served | station_row(station) | {"sfn": station.sfn}


def _rasters(network: NetworkMap) -> list[Raster]:
    layers = network.mapped.layers
    names = [share.station.name for share in network.shares]
    min_fields_dbuvm = sorted({round(signal.reception.min_field_dbuvm, 2) for signal in network.wanted_signals}) or [
        0.0
    ]
    field_style = styles.field_classes([min_fields_dbuvm[0], min_fields_dbuvm[-1]])
    rasters = [
        Raster("best_server", "Best server", "", layers["best_server"], styles.categories(names, "Not served")),
        Raster("best_field", "Strongest field", FIELD_UNIT, layers["best_field"], field_style),
        Raster("server_count", "Number of servers", "", layers["server_count"], _count_style()),
        Raster("margin", "Margin", "dB", layers["margin"], styles.diverging(0, (3, 10, 20), "dB")),
    ]
    if network.has_sfn:
        gain_style = styles.classes([0, 0.5, 1, 2, 3, 5], "dB")
        rasters += [
            Raster("network_gain", "Network gain", "dB", layers["network_gain"], gain_style),
            graded_raster(
                "self_interference", "Self-interference", FIELD_UNIT, layers["self_interference"], styles.MAGMA
            ),
        ]
    return rasters


def _service_raster(network: NetworkMap) -> Raster:
    conditions = {SERVED: network.conditions["served"]}
    if network.has_sfn:
        conditions[SELF_INTERFERED] = network.conditions["self_interfered"]

    def outcome(block: tuple[slice, slice]) -> np.ndarray:
        return np.select([holds(block) for holds in conditions.values()], list(conditions), TOO_WEAK)

    return service_raster(network.mapped, outcome, [*conditions, TOO_WEAK])


def _vectors(network: NetworkMap) -> list[Vector]:
    grid = network.mapped.canvas.grid
    margin = network.mapped.layers["margin"]

    def gaps(box: Box) -> np.ndarray:
        shortfall_db = -np.nan_to_num(margin[box.slices], nan=-SERVER_FLOOR_DB)
        return np.where(network.mapped.cause[box.slices] == VALID, shortfall_db, np.nan)

    def overlaps(box: Box) -> np.ndarray:
        return np.where(network.conditions["overlap"](box.slices), 1.0, -1.0)

    return [
        level_areas("overlaps", _AREAS["overlap"], grid, overlaps, [0], "dB", styles.GREEN),
        level_areas("gaps", _AREAS["gaps"], grid, gaps, [0], "dB", styles.RED),
        as_outline(level_areas("service_area", _AREAS["served"], grid, margin, [0], "dB")),
    ]


def _count_style() -> styles.Style:
    """Return the style of the layer that counts each pixel's servers."""
    labels = [*map(str, range(_MOST_SERVERS_SHOWN)), f"{_MOST_SERVERS_SHOWN} or more"]
    entries = styles.classes(range(1, _MOST_SERVERS_SHOWN + 1), "", clear_lowest=True).entries
    return styles.Style([entry._replace(label=label) for entry, label in zip(entries, labels, strict=True)])
