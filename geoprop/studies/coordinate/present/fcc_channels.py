"""The ranking of FM channels, as a table and a sentence."""

import math
from collections import Counter
from collections.abc import Sequence

from geoprop.errors import counted, listed
from geoprop.export.product import Product, Row, Table
from geoprop.studies.coordinate.compute.channel_ranking import Channel
from geoprop.studies.coordinate.compute.spacing import VERDICTS

_SHOWN = 10
_KEY_COLUMNS = ("rank", "frequency_mhz", "verdict", "clearance_km", "closest", "conflicts", "showings", "untested")


def add_channels(product: Product, channels: Sequence[Channel]) -> None:
    """Add the ranking to the product of the best channel."""
    rows = [_row(rank, channel) for rank, channel in enumerate(channels, start=1)]
    product.summary["frequencies"] = rows
    product.tables[:0] = [
        Table("best_frequencies", "The best channels", rows[:_SHOWN], key_columns=_KEY_COLUMNS),
        Table("frequencies", "All the channels, the best first", rows, printed=False),
    ]
    counts = Counter(channel.verdict for channel in channels)
    verdicts = ", ".join(f"{verdict}: {counts[verdict]}" for verdict in VERDICTS if counts[verdict])
    best_mhz = channels[0].application.frequency_mhz
    product.answer = (
        f"Of {counted(len(channels), 'channel')} ({verdicts}), {best_mhz:g} MHz ranks first. {product.answer}"
    )


def _row(rank: int, channel: Channel) -> Row:
    application = channel.application
    conflicts = channel.names(allows_showing=False)
    showings = channel.names(allows_showing=True)
    untested = list(dict.fromkeys(station.name for station in application.untested))
    return {
        "rank": rank,
        "frequency_mhz": application.frequency_mhz,
        "channel": round(200 + (application.frequency_mhz - 87.9) / 0.2),
        "rule": application.rule,
        "verdict": channel.verdict,
        "clearance_km": round(channel.clearance_km, 2) if math.isfinite(channel.clearance_km) else None,
        "closest": channel.closest,
        "overlap_km2": round(channel.overlap_km2, 2),
        "conflicts": len(conflicts),
        "showings": len(showings),
        "untested": len(untested),
        "stations": listed(names) if (names := [*conflicts, *showings, *untested]) else None,
    }
