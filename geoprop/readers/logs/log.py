"""The points of a log, as arrays."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from geoprop.readers.logs.labels import Label
from geoprop.runtime.compiled import Floats


@dataclass(frozen=True)
class Log:
    """The points of one or more logs.

    Every array has a value for each point, which is NaN if there is none. A logger without a fix may write 0, 0.
    """

    source: str
    names: NDArray[np.object_]
    quantity: NDArray[np.object_]  # field_dbuvm, power_dbm or basic_loss_db
    numbers: dict[str, Floats]  # lat, lon and value; also rx_height_m and the transmitter's data, if given
    labels: dict[str, Label]
    rows: Counter[str]  # the number of rows: the "total", and those left out for each reason

    def __len__(self) -> int:
        return self.names.size

    def column(self, name: str) -> Floats:
        """Return one of the `numbers`, or NaN for every point if the log lacks it."""
        return self.numbers[name] if name in self.numbers else np.full(len(self), np.nan)

    def part(self, which: np.ndarray) -> "Log":
        """Return the log with only the points that a mask or an array of indices selects."""
        return replace(
            self,
            names=self.names[which],
            quantity=self.quantity[which],
            numbers={name: values[which] for name, values in self.numbers.items()},
            labels={heading: replace(label, texts=label.texts[which]) for heading, label in self.labels.items()},
        )


def joined(logs: Sequence[Log]) -> Log:
    """Join several logs into one. A column that a log lacks is NaN or "" for its points."""

    def texts(log: Log, heading: str) -> NDArray[np.object_]:
        return log.labels[heading].texts if heading in log.labels else np.full(len(log), "", object)

    rows = Counter[str]()
    for log in logs:
        rows.update(log.rows)
    columns = dict.fromkeys(name for log in logs for name in log.numbers)
    labels = {heading: label for log in logs for heading, label in log.labels.items()}
    return Log(
        ", ".join(dict.fromkeys(log.source for log in logs)),
        np.concatenate([log.names for log in logs]),
        np.concatenate([log.quantity for log in logs]),
        {name: np.concatenate([log.column(name) for log in logs]) for name in columns},
        {
            heading: replace(label, texts=np.concatenate([texts(log, heading) for log in logs]))
            for heading, label in labels.items()
        },
        rows,
    )
