"""Interpolation in a gridded map."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoprop.models import p1144


def test_bicubic_weights():
    assert [p1144.bicubic(np.outer(np.eye(4)[i], np.ones(4)), 1.25, 1) for i in range(4)] == [
        -0.0703125,
        0.8671875,
        0.2265625,
        -0.0234375,
    ]


@given(st.floats(1, 4), st.floats(1, 4))
def test_interpolation_reproduces_its_polynomials(row, column):
    r, c = np.mgrid[:6, :6]
    assert p1144.bilinear(3 * r - c + r * c, row, column) == pytest.approx(3 * row - column + row * column)
    assert p1144.bicubic(r * r - 2 * c * c + r * c, row, column) == pytest.approx(
        row**2 - 2 * column**2 + row * column, abs=1e-9
    )
