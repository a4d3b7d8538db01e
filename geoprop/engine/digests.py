"""Hashing values, to name them in the tile store."""

import dataclasses
import hashlib

import numpy as np


def digest(*values: object) -> str:
    """Return a short hash that is equal for equal values, in any process."""
    hasher = hashlib.sha256()

    def feed(value: object) -> None:
        if isinstance(value, np.ndarray):
            hasher.update(f"{value.dtype}{value.shape}".encode() + value.tobytes())
        elif dataclasses.is_dataclass(value):
            feed([getattr(value, field.name) for field in dataclasses.fields(value) if field.compare])
        elif isinstance(value, tuple | list):
            hasher.update(f"{type(value).__name__}{len(value)}".encode())
            for item in value:
                feed(item)
        else:
            hasher.update(f"{value!r};".encode())

    feed(values)
    return hasher.hexdigest()[:32]
