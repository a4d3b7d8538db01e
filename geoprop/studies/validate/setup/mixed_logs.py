"""Checks for signs that a log holds more signals than the study tells apart."""

from collections import Counter
from collections.abc import Sequence

from geoprop.errors import InputError, listed
from geoprop.readers.logs import HEADINGS, Log
from geoprop.readers.logs.columns import LabelKind
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.studies.validate.compute.measured_fields import Indices

HOPPING_SPREAD = 0.02  # Frequencies within this share of each other may be one transmitter that hops.


def check_for_mixed_signals(
    log: Log,
    sites: Indices,
    signals: Indices,
    is_per_row: bool,
    naming_heading: str | None = None,
    has_own_sites: bool = False,
) -> None:
    """Warn of, or refuse, a column that tells apart points which the study takes as one signal.

    `sites` and `signals` number each point's transmitter and signal. `is_per_row` is true if the rows were assigned
    their own transmitters, and `naming_heading` is the column that named those, if any did. If the log `has_own_sites`,
    a column of repeated words is no sign of other transmitters unless its heading suggests it.
    """
    for heading, label in log.labels.items():
        if heading == HEADINGS and not label.is_chosen:
            continue
        if has_own_sites and label.kind is None:
            continue
        groups = signals if label.kind is LabelKind.CHANNEL else sites
        texts = label.texts.tolist()
        pairs = {pair for pair in zip(groups.tolist(), texts, strict=True) if pair[1]}
        if heading == naming_heading or len(pairs) == len({group for group, _ in pairs}):
            continue
        counts = counts_text([text for text in texts if text])
        how_to_ignore = f"If they are one signal, give `column` ignore={heading}."
        if heading == HEADINGS:
            raise InputError(
                f"`column` names several columns of levels, of one transmitter each: {counts}. List those by these "
                "names in `stations`, or read one column."
            )
        if label.kind is LabelKind.TRANSMITTER and not is_per_row:
            raise InputError(
                f"{log.source} holds several transmitters: the column '{heading}' has {counts}. Keep one with `where` "
                f"{heading}=VALUE, or list them by these names in `stations`, or give each row its tx_lat and tx_lon. "
                f"{how_to_ignore}"
            )
        if label.kind is LabelKind.CHANNEL and not is_per_row:
            raise InputError(
                f"{log.source} holds several channels: the column '{heading}' has {counts}. Keep one with `where` "
                f"{heading}=VALUE, or give each row its frequency_mhz. {how_to_ignore}"
            )
        names_each_point = 2 * len(pairs) > len(log)
        if label.kind in (LabelKind.TRANSMITTER, LabelKind.CHANNEL) or not names_each_point:
            journal.warn(
                Notice(
                    "log-may-mix-signals",
                    f"In {log.source}, rows that differ in '{heading}' were taken as one signal: {counts}.",
                    remedy="If they are of different transmitters or channels, choose with `where`, or name them in "
                    f"`stations`. {how_to_ignore}",
                    values={"file": log.source, "column": heading},
                )
            )


def warn_if_frequencies_differ(log: Log, frequencies_mhz: Sequence[float]) -> None:
    """Warn if a log of one site has several frequencies, unless they may be one transmitter that hops."""
    distinct = sorted(set(frequencies_mhz))
    if len(distinct) < 2:
        return
    fact = (
        f"{log.source} holds {len(distinct):,} frequencies ({listed([f'{mhz:g}' for mhz in distinct])} MHz). Each row "
        "was predicted at its own, but all from the one site and antenna."
    )
    if (
        distinct[-1] / distinct[0] - 1 <= HOPPING_SPREAD and distinct[0] > 300
    ):  # Different FM stations lie as close as that.
        journal.remark(fact)
    else:
        journal.warn(
            Notice(
                "log-has-several-frequencies",
                fact,
                remedy="If they are different transmitters, list them in `stations`, or choose with `where`.",
                values={"file": log.source, "frequency_count": len(distinct), "frequencies_mhz": distinct[:8]},
            )
        )


def counts_text(texts: Sequence[str]) -> str:
    """List the most common texts, each with the number of times that it occurs."""
    return listed([f"{text[:40] or 'none'!r} ({count:,})" for text, count in Counter(texts).most_common()], 6)
