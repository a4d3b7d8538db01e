"""Writing and reading records in a batch. The docstring of `engine.pixels` explains batches, lanes and records.

numba cannot loop over the fields of a named tuple, so these functions generate the LLVM code for each field.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, get_type_hints

import numba
from numba.core import cgutils
from numba.extending import intrinsic

from geoprop.models.stages import PREDICTORS

# The lanes of a batch: a whole number of vectors, but not a power of two, at which the rows would evict each other
# from the processor's cache.
BATCH = 40
_NUMBERS = {float: numba.float64, int: numba.int64, bool: numba.boolean}


@cache
def field_count(kind: Any) -> int:
    """Return how many numbers a record of this class holds, at any depth. Each takes one row of a batch."""
    return 1 if kind in _NUMBERS else sum(map(field_count, get_type_hints(kind).values()))


def analysis_size(settings: Any) -> int:
    """Return the number of rows that the profile analysis of these settings' model takes."""
    settings_class: Any = type(settings)
    return field_count(_analysis_class(settings_class))


@cache
def _analysis_class(settings_class: Any) -> type:
    """Return the class of a model's profile analysis, which its predictor declares for its second argument."""
    return list(get_type_hints(PREDICTORS.versions[settings_class]).values())[1]


def _numba_type(kind: type) -> Any:
    if kind in _NUMBERS:
        return _NUMBERS[kind]
    return numba.types.BaseTuple.from_types([_numba_type(part) for part in get_type_hints(kind).values()], kind)


def _parts(kind: Any) -> list[Any]:
    """Return the numba types of a tuple's fields. A number has none."""
    return list(getattr(kind, "types", ()))


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> Iterator[Any]:
    """Yield the address of a lane in one row after another. The arguments start with the batch, row and lane."""
    batch, row, lane = arguments[:3]
    data = context.make_array(signature.args[0])(context, builder, batch).data
    address = builder.gep(data, [builder.add(builder.mul(row, row.type(BATCH)), lane)], inbounds=True)
    while True:
        yield address
        address = builder.gep(address, [row.type(BATCH)], inbounds=True)


@intrinsic
def _write_record(_typing: Any, batch: Any, row: Any, lane: Any, record: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        addresses = _addresses(context, builder, signature, arguments)

        def store(kind: Any, value: Any) -> None:
            if _parts(kind):
                for part_kind, part in zip(_parts(kind), cgutils.unpack_tuple(builder, value), strict=True):
                    store(part_kind, part)
            else:
                builder.store(context.cast(builder, value, kind, numba.float64), next(addresses))

        store(record, arguments[3])

    return numba.void(batch, numba.int64, numba.int64, record), generate


def _loader(kind: Any) -> Any:
    """Return the generator of the code that reads a record of this numba type."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        addresses = _addresses(context, builder, signature, arguments)

        def load(kind: Any) -> Any:
            if _parts(kind):
                return context.make_tuple(builder, kind, [load(part_kind) for part_kind in _parts(kind)])
            return context.cast(builder, builder.load(next(addresses)), numba.float64, kind)

        return load(kind)

    return generate


def record_reader(kind: type) -> Any:
    """Return a function `read(batch, first_row, lane)` with which kernels read a record of this class."""
    record_type = _numba_type(kind)
    return intrinsic(
        lambda _typing, batch, row, lane: (record_type(batch, numba.int64, numba.int64), _loader(record_type))
    )


@intrinsic
def _read_analysis(_typing: Any, batch: Any, row: Any, lane: Any, settings: Any) -> Any:
    record_type = _numba_type(_analysis_class(settings.instance_class))
    return record_type(batch, numba.int64, numba.int64, settings), _loader(record_type)


write_record: Any = _write_record  # write_record(batch, first_row, lane, record)
read_analysis: Any = _read_analysis  # read_analysis(batch, first_row, lane, settings)
