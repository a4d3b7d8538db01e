"""Signs that a log holds more signals than the study tells apart."""

from collections import Counter
from collections.abc import Sequence

from geoprop.errors import InputError, listed
from geoprop.readers.logs import HEADINGS, Log
from geoprop.readers.logs.columns import LabelKind
from geoprop.runtime import journal
from geoprop.studies.validate.compute.measured_fields import Indices

ONE_BAND = 0.02  # frequencies this close may be one transmitter's hopping


def question_mixing(
    log: Log, sites: Indices, signals: Indices, is_per_row: bool, naming: str | None = None, has_own_sites: bool = False
) -> None:
    """Warn of, or refuse, a column that tells apart points which the study takes as one signal.

    `sites` and `signals` number each point's transmitter and signal. The column `naming` gave them, if any did. If the
    log `has_own_sites`, a column of repeated words is no sign of other transmitters unless its heading suggests it.
    """
    for heading, label in log.labels.items():
        if heading == HEADINGS and not label.is_chosen:
            continue
        if has_own_sites and label.kind is None:
            continue
        groups = signals if label.kind is LabelKind.CHANNEL else sites
        texts = label.texts.tolist()
        pairs = {pair for pair in zip(groups.tolist(), texts, strict=True) if pair[1]}
        if heading == naming or len(pairs) == len({group for group, _ in pairs}):
            continue
        values = stats([text for text in texts if text])
        ignoring = f"If they are one signal, give `column` ignore={heading}."
        if heading == HEADINGS:
            raise InputError(
                f"`column` names several columns of levels, of one transmitter each: {values}. List those by these "
                "names in `stations`, or read one column."
            )
        if label.kind is LabelKind.TRANSMITTER and not is_per_row:
            raise InputError(
                f"{log.source} holds several transmitters: the column '{heading}' has {values}. Keep one with `where` "
                f"{heading}=VALUE, or list them by these names in `stations`, or give each row its tx_lat and tx_lon. "
                f"{ignoring}"
            )
        if label.kind is LabelKind.CHANNEL and not is_per_row:
            raise InputError(
                f"{log.source} holds several channels: the column '{heading}' has {values}. Keep one with `where` "
                f"{heading}=VALUE, or give each row its frequency_mhz. {ignoring}"
            )
        if label.kind in (LabelKind.TRANSMITTER, LabelKind.CHANNEL) or 2 * len(pairs) <= len(
            log
        ):  # else it names the points
            journal.warn(
                f"In {log.source}, rows that differ in '{heading}' were taken as one signal: {values}. If they are of "
                f"different transmitters or channels, choose with `where`, or name them in `stations`. {ignoring}"
            )


def question_frequencies(log: Log, frequencies_mhz: Sequence[float]) -> None:
    """Of a log that has one site."""
    distinct = sorted(set(frequencies_mhz))
    if len(distinct) < 2:
        return
    fact = (
        f"{log.source} holds {len(distinct):,} frequencies ({listed([f'{mhz:g}' for mhz in distinct])} MHz). Each row "
        "was predicted at its own, but all from the one site and antenna."
    )
    if distinct[-1] / distinct[0] - 1 <= ONE_BAND and distinct[0] > 300:  # FM stations lie as close as that
        journal.remark(fact)
    else:
        journal.warn(f"{fact} If they are different transmitters, list them in `stations`, or choose with `where`.")


def stats(texts: Sequence[str]) -> str:
    return listed([f"{text[:40] or 'none'!r} ({count:,})" for text, count in Counter(texts).most_common()], 6)
