"""The models in a result: Longley-Rice's warning flags, and which stations were predicted by the curves."""

from collections import Counter
from collections.abc import Sequence

from geoprop.engine.curves.assumptions import Basis
from geoprop.engine.model_warnings import ModelWarnings, count_with
from geoprop.errors import listed
from geoprop.export import styles
from geoprop.export.product import Product, Raster, Table
from geoprop.export.styles import Entry, Style
from geoprop.models.itm.flags import FLAGS, raised

_COLOUR_BY_SEVERITY = {0: None, 1: styles.SKY, 3: styles.ORANGE, 4: styles.RED}
_MOST_NAMED = 20


def add_model_warnings(product: Product, warnings: ModelWarnings) -> None:
    """Add Longley-Rice's warning flags to a map's summary, layers and method."""
    product.summary["model_warnings"] = model_warnings_summary(warnings.counts, "pixels")
    product.model_rasters.append(_warnings_layer(warnings))
    product.method.append(
        "A pixel that Longley-Rice warns of keeps its value. The layer model_warnings has the sum of the flags that "
        "any path to it raised."
    )


def model_warnings_summary(counts: Counter[int], count_name: str) -> dict[str, object]:
    """Return how many pixels or paths raised any flag, and how many raised each flag.

    `counts` has their number for each sum of flags. `count_name` is the key for a number, such as "pixels".
    """

    def share(flags: int) -> dict[str, float]:
        count = count_with(counts, flags)
        return {count_name: count, "pct": round(100 * count / counts.total(), 3)}

    by_flag = {flag.name: {"flag": bit, **share(bit)} for bit, flag in FLAGS.items() if count_with(counts, bit)}
    return {**share(sum(FLAGS)), "by_flag": by_flag}


def _warnings_layer(warnings: ModelWarnings) -> Raster:
    entries = []
    for value in sorted({0, *warnings.counts}):
        flags = raised(value)
        colour = _COLOUR_BY_SEVERITY[max((flag.severity for flag in flags), default=0)]
        entries.append(Entry(value, colour, ", ".join(flag.name.replace("_", " ") for flag in flags) or "None"))
    return Raster("model_warnings", "Longley-Rice's warnings", "", warnings.layer, Style(entries, categorical=True))


def add_station_models(product: Product, bases: Sequence[Basis]) -> None:
    """Add how each station was predicted. `bases` is empty unless some station uses the curves."""
    if not bases:
        return
    product.summary["station_models"] = [basis._asdict() for basis in bases]
    rows = [basis._asdict() for basis in bases]
    product.model_tables.append(Table("station_models", "How each station was predicted", rows, printed=False))
    sources = {"notified": "their notified effective heights", "dem": "the DEM's effective heights"}
    for source, words in sources.items():
        if names := [basis.name for basis in bases if basis.effective_heights == source]:
            product.method.append(f"On the P.1546 curves, from {words}: {listed(names, _MOST_NAMED)}.")
