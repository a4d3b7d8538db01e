"""Logarithms, exponentials and angles in plain arithmetic, good to 1e-13.

A call to the C library keeps a loop from being vectorised, and numba has no vector library that runs everywhere.
With these, a model's formulas run on four or eight paths at once. Called from Python they are those of `math`.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from geoprop.runtime.compiled import Floats, compiled_as, kernel

LN_2 = math.log(2)
LN_10 = math.log(10)
LOG10_E = 1 / LN_10

_FRACTION_BITS = 52
_EXPONENT_BIAS = 1023
_WHOLE = 1.5 * 2.0**_FRACTION_BITS  # Adding this rounds a number to an integer, which is then in the lowest bits.
_WHOLE_BITS = int(np.float64(_WHOLE).view(np.int64))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_TAN_EIGHTH = math.tan(math.pi / 8)


def _odd_series(function: Callable[[Floats], Floats], limit: float, degree: int) -> tuple[float, ...]:
    """Return the coefficients of the polynomial P for which x P(x²) is nearest to the function, up to `limit`."""
    squares = (np.polynomial.chebyshev.chebpts1(degree + 1) + 1) / 2
    x = limit * np.sqrt(squares)
    scaled = np.linalg.solve(np.vander(squares, increasing=True), function(x) / x)
    return tuple((scaled / limit ** (2 * np.arange(degree + 1))).tolist())


_EXP = tuple(1 / math.factorial(power) for power in range(12))
_ATANH = _odd_series(np.arctanh, 3 - 2 * math.sqrt(2), 6)
_ATAN = _odd_series(np.arctan, _TAN_EIGHTH, 9)
_SIN = _odd_series(np.sin, math.pi / 2, 7)


def _exp(x: float) -> float:
    if x < -708:
        x = -708.0
    elif x > 709:
        x = 709.0
    rounded = x * (1 / LN_2) + _WHOLE
    power_of_two = _from_bits((_bits(rounded) + _EXPONENT_BIAS) << _FRACTION_BITS)
    return power_of_two * polynomial(_EXP, x - (rounded - _WHOLE) * LN_2)


def _log(x: float) -> float:
    """Compute ln x. With x = m 2^k, and m within a factor of √2 of 1, ln m = 2 atanh((m - 1) / (m + 1))."""
    shifted = _bits(x) - _ROOT_HALF_BITS + (_EXPONENT_BIAS << _FRACTION_BITS)
    k = _from_bits(_WHOLE_BITS + ((shifted >> _FRACTION_BITS) & 0x7FF)) - (_WHOLE + _EXPONENT_BIAS)
    m = _from_bits((shifted & (2**_FRACTION_BITS - 1)) + _ROOT_HALF_BITS)
    s = (m - 1) / (m + 1)
    logarithm = k * LN_2 + 2 * s * polynomial(_ATANH, s * s)
    out_of_domain = -math.inf if x == 0 else math.nan
    return logarithm if x > 0 else out_of_domain


def _atan2(y: float, x: float) -> float:
    """Compute the angle by folding it into the first sixteenth of the circle."""
    is_steep = abs(y) > abs(x)
    low, high = (abs(x), abs(y)) if is_steep else (abs(y), abs(x))
    is_past_eighth = low > _TAN_EIGHTH * high
    t = (low - high if is_past_eighth else low) / (low + high if is_past_eighth else high + 1e-300)
    angle = t * polynomial(_ATAN, t * t) + (math.pi / 4 if is_past_eighth else 0.0)
    angle = math.pi / 2 - angle if is_steep else angle
    return math.copysign(math.pi - angle if x < 0 else angle, y)


def _sin(x: float) -> float:
    return x * polynomial(_SIN, x * x)


@compiled_as(_exp)
def exp(x: float) -> float:
    """Return e to the power x. When compiled, the result stays between 1e-308 and 1e308."""
    return math.exp(x)


@compiled_as(_log)
def log(x: float) -> float:
    """Return the natural logarithm of a finite number."""
    return math.log(x)


@compiled_as(_atan2)
def atan2(y: float, x: float) -> float:
    return math.atan2(y, x)


@compiled_as(_sin)
def sin(x: float) -> float:
    """Return the sine of an angle within ±π/2."""
    return math.sin(x)


@kernel
def log10(x: float) -> float:
    return log(x) * LOG10_E


@kernel
def power(base: float, exponent: float) -> float:
    """Return `base` to the power `exponent`. If the base may be 0, the exponent must be above 0."""
    return exp(exponent * log(base)) if base > 0 else 0.0


def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def _as_integer(_typing: Any, x: Any) -> Any:
    return numba.int64(numba.float64), _reinterpret


@intrinsic
def _as_float(_typing: Any, bits: Any) -> Any:
    return numba.float64(numba.int64), _reinterpret


@intrinsic
def _estrin(_typing: Any, coefficients: Any, x: Any) -> Any:
    """Evaluate a polynomial by Estrin's scheme.

    Terms are joined in pairs, and then in pairs of pairs, so that few operations wait for another.
    """

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        terms = cgutils.unpack_tuple(builder, arguments[0])
        x = arguments[1]
        multiply_add = builder.module.declare_intrinsic("llvm.fmuladd", [x.type], ir.FunctionType(x.type, [x.type] * 3))
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            unpaired = terms[-1:] if len(terms) % 2 else []
            terms = [builder.call(multiply_add, [high, x, low]) for low, high in pairs] + unpaired
            x = builder.fmul(x, x)
        return terms[0]

    return numba.float64(coefficients, numba.float64), generate


_bits: Any = _as_integer
_from_bits: Any = _as_float
polynomial: Any = _estrin  # polynomial(coefficients, x), with the lowest power first; for kernels only
