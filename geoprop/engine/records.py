"""Named tuples of numbers, kept in batches with each field in a row of its own.

A loop over a batch then reads every field from consecutive places, which lets LLVM run it on several paths at once.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, get_type_hints

import numba
from numba.core import cgutils
from numba.extending import intrinsic

from geoprop.models.stages import PREDICTORS

BATCH = 40  # whole vectors; and no power of two, at which the rows would evict each other from the processor's cache
_NUMBERS = {float: numba.float64, int: numba.int64, bool: numba.boolean}


@cache
def field_count(kind: Any) -> int:
    """The numbers in a tuple of this class, at any depth."""
    return 1 if kind in _NUMBERS else sum(map(field_count, get_type_hints(kind).values()))


def analysis_size(settings: Any) -> int:
    settings_class: Any = type(settings)
    return field_count(_analysis_class(settings_class))


@cache
def _analysis_class(settings_class: Any) -> type:
    """That which the model's predictor declares for its second argument."""
    return list(get_type_hints(PREDICTORS.versions[settings_class]).values())[1]


def _numba_type(kind: type) -> Any:
    if kind in _NUMBERS:
        return _NUMBERS[kind]
    return numba.types.BaseTuple.from_types([_numba_type(part) for part in get_type_hints(kind).values()], kind)


def _parts(kind: Any) -> list[Any]:
    return list(getattr(kind, "types", ()))


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> Iterator[Any]:
    """Of a lane in one row after another. The first three arguments are the batch, the first row and the lane."""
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
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        addresses = _addresses(context, builder, signature, arguments)

        def load(kind: Any) -> Any:
            if _parts(kind):
                return context.make_tuple(builder, kind, [load(part_kind) for part_kind in _parts(kind)])
            return context.cast(builder, builder.load(next(addresses)), numba.float64, kind)

        return load(kind)

    return generate


def record_reader(kind: type) -> Any:
    """A function for kernels that reads a tuple of this class: of a batch, the first row and a lane."""
    record_type = _numba_type(kind)
    return intrinsic(
        lambda _typing, batch, row, lane: (record_type(batch, numba.int64, numba.int64), _loader(record_type))
    )


@intrinsic
def _read_analysis(_typing: Any, batch: Any, row: Any, lane: Any, settings: Any) -> Any:
    record_type = _numba_type(_analysis_class(settings.instance_class))
    return record_type(batch, numba.int64, numba.int64, settings), _loader(record_type)


write_record: Any = _write_record  # of a batch, the first row, a lane and the tuple
read_analysis: Any = _read_analysis  # of the same three, and the settings of the model that reads it
