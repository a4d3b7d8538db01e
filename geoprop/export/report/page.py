"""The report's page, and its short form for notebooks."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING

from geoprop.export.product import Product
from geoprop.export.report.layout import is_tight, lay_out
from geoprop.export.report.leaflet import leaflet_files, own_file
from geoprop.export.report.live_map import BASE_MAPS, live_map
from geoprop.export.report.prose import Prose
from geoprop.export.report.sketches import Sketch
from geoprop.export.report.stills import stills
from geoprop.export.report.transmitters import Transmitters
from geoprop.version import __version__

if TYPE_CHECKING:
    from jinja2 import Template

MOST_BYTES = 9_500_000
MOST_STATIC_BYTES = 5_000_000  # The live map gets the remaining bytes.
MOST_ROWS = 200
_PICTURE_BYTES = 3_000_000
_UNPRINTED_SETTINGS = ("format", "study", "outputs", "download_url")
_LIVE_MARK = "<!--live map-->"  # Users' text cannot contain this, since it is escaped.

Pictures = Mapping[str, tuple[str, bytes]]  # Titles and PNGs, by the names of their files.


def report_page(product: Product, pictures: Pictures, sketches: Sequence[Sketch] = ()) -> str:
    """Return the report as one HTML page. Tables are shortened, and the map is thinned, to fit MOST_BYTES."""
    prose = Prose(product)
    transmitters = Transmitters(product.transmitters)
    leaflet = leaflet_files()
    styles = [leaflet.style, own_file("report.css"), own_file("map.css")]
    scripts = [leaflet.script, *map(own_file, ("geography.js", "layers.js", "map.js"))]
    shown_elsewhere = {*product.credits, *product.method}
    unshown = [table.name for table in product.tables if table.rows and not table.shown]
    context = {
        "product": product,
        "prose": prose,
        "in_full": True,
        "version": __version__,
        "styles": styles,
        "policy": _policy(styles, scripts),
        "pictures": stills(pictures, _PICTURE_BYTES),
        "unshown": [f"{name}.csv" for name in unshown if not name.startswith("criteria")],
        "caveats": _caveats(product),
        "cautions": [notice.statement for notice in product.warnings],
        "notes": [line for line in product.summary.get("remarks", ()) if line not in shown_elsewhere],
        "method": list(dict.fromkeys(product.method)),
        "settings": prose.settings(_printed_settings(product)),
    }
    for most_rows in (MOST_ROWS, 40, 8, 1):
        page = _template("page.html").render(
            context,
            most_rows=most_rows,
            tables=[lay_out(table, most_rows, prose) for table in product.tables if table.shown and table.rows],
            criteria=[lay_out(table, MOST_ROWS, prose, splits=False) for table in product.criteria if table.rows],
            transmitters=transmitters.section(most_rows, prose),
        )
        if len(page.encode(errors="replace")) <= MOST_STATIC_BYTES:
            break
    available_bytes = MOST_BYTES - len(page.encode(errors="replace")) - sum(map(len, scripts))
    data = live_map(product, sketches, transmitters, prose, available_bytes)
    live = _template("live.html").render(data=data, scripts=scripts, attribution=leaflet.attribution) if data else ""
    return page.replace(_LIVE_MARK, live)


def notebook_body(product: Product, pictures: Pictures) -> str:
    """Return the short report for notebooks, without scripts or the method. Its warnings keep Python's keywords."""
    prose = Prose(product)
    return _template("body.html").render(
        product=product,
        prose=prose,
        in_full=False,
        caveats=_caveats(product),
        cautions=[notice.message for notice in product.warnings],
        most_rows=MOST_ROWS,
        style=own_file("report.css"),
        pictures=stills(pictures, _PICTURE_BYTES),
        tables=[lay_out(table, MOST_ROWS, prose) for table in product.tables if table.shown and table.rows],
        criteria=[lay_out(table, MOST_ROWS, prose, splits=False) for table in product.criteria if table.rows],
    )


def _caveats(product: Product) -> list[str]:
    """Return the sentences that stand beside the answer: the first of each kind of serious warning, and assumptions."""
    first_of_kind: dict[str, str] = {}
    for notice in product.warnings:
        if notice.severity == "serious":
            first_of_kind.setdefault(notice.code, notice.caveat)
    return list(dict.fromkeys([*first_of_kind.values(), *product.assumptions]))


def _printed_settings(product: Product) -> dict[str, object]:
    """Return the settings to print. A default for stations that lack a value is left out if no station needs it."""
    stations = [station for stations in product.transmitters.values() for station in stations]
    unprinted = set(_UNPRINTED_SETTINGS)
    if product.settings.get("polarization") == "unknown" and all(station.polarization for station in stations):
        unprinted.add("polarization")
    if all(station.effective_heights_m is None for station in stations):
        unprinted.add("curves_for")
    return {name: value for name, value in product.settings.items() if name not in unprinted}


def _policy(styles: Sequence[str], scripts: Sequence[str]) -> str:
    """Return a Content Security Policy that lets only the page's own code run, and fetch only base map tiles."""

    def hashes(texts: Sequence[str]) -> str:
        digests = (hashlib.sha256(text.encode()).digest() for text in texts)
        return " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)

    hosts = " ".join(base_map.host for base_map in BASE_MAPS)
    return (
        f"default-src 'none'; img-src data: {hosts}; style-src {hashes(styles)}; script-src {hashes(scripts)}; "
        "base-uri 'none'; form-action 'none'"
    )


@cache
def _template(name: str) -> "Template":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["tight"] = is_tight
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template(name)
