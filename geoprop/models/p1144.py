"""ITU-R P.1144-6 Annex 1: interpolation in a gridded map."""

import numpy as np
from numpy.typing import ArrayLike

from geoprop.errors import InputError
from geoprop.runtime.compiled import Floats

__all__ = ["bicubic", "bilinear"]


def bilinear(values: ArrayLike, row: ArrayLike, column: ArrayLike) -> Floats:
    """Interpolate in a grid, from the four nodes around each position.

    Parameters
    ----------
    values : array_like
        The grid, with at least 2 rows and 2 columns.
    row, column : array_like
        Fractional positions, counted from 0. They broadcast against each other.

    Returns
    -------
    numpy.ndarray or float
        The value at each position.

    Raises
    ------
    InputError
        If the grid is too small, or a position lies outside it.

    References
    ----------
    Recommendation ITU-R P.1144-6, Annex 1, §1.

    Examples
    --------
    >>> from geoprop.models import p1144
    >>> float(p1144.bilinear([[0, 10], [20, 30]], 0.5, 0.25))
    12.5
    """
    grid, (top, down), (left, right) = _locate(values, row, column)
    terms = (
        grid[top + i, left + j] * (down if i else 1 - down) * (right if j else 1 - right)
        for i in (0, 1)
        for j in (0, 1)
    )
    return sum(terms, np.zeros(()))


def bicubic(values: ArrayLike, row: ArrayLike, column: ArrayLike) -> Floats:
    """Interpolate in a grid, from the sixteen nodes around each position.

    Beside the grid's edge, its outermost nodes are repeated.

    Parameters
    ----------
    values : array_like
        The grid, with at least 2 rows and 2 columns.
    row, column : array_like
        Fractional positions, counted from 0. They broadcast against each other.

    Returns
    -------
    numpy.ndarray or float
        The value at each position.

    Raises
    ------
    InputError
        If the grid is too small, or a position lies outside it.

    References
    ----------
    Recommendation ITU-R P.1144-6, Annex 1, §2.

    Examples
    --------
    >>> from geoprop.models import p1144
    >>> float(p1144.bicubic([[0, 1, 4, 9], [0, 1, 4, 9]], 0, 1.5))
    2.25
    """
    grid, (top, down), (left, right) = _locate(values, row, column)
    last_row, last_column = grid.shape[0] - 1, grid.shape[1] - 1
    terms = (
        grid[np.clip(top + i, 0, last_row), np.clip(left + j, 0, last_column)] * _weight(down - i) * _weight(right - j)
        for i in range(-1, 3)
        for j in range(-1, 3)
    )
    return sum(terms, np.zeros(()))


def _weight(offset: Floats) -> Floats:
    """Return the bicubic weight of a node at this offset."""
    x = np.abs(offset)
    return np.where(x <= 1, (1.5 * x - 2.5) * x**2 + 1, ((-0.5 * x + 2.5) * x - 4) * x + 2)


def _locate(values: ArrayLike, row: ArrayLike, column: ArrayLike) -> tuple[Floats, tuple, tuple]:
    """Return the grid and, for the row and the column, the node before it and the fraction beyond that node."""
    grid = np.asarray(values, dtype=float)
    if grid.ndim != 2 or min(grid.shape) < 2:
        raise InputError(f"The grid has shape {grid.shape}; give at least 2 rows of 2 columns.")
    places = []
    for name, given, count in (("row", row, grid.shape[0]), ("column", column, grid.shape[1])):
        position = np.asarray(given, dtype=float)
        if not ((position >= 0) & (position <= count - 1)).all():
            raise InputError(f"A {name} lies outside the grid, whose {name}s run from 0 to {count - 1}.")
        before = np.minimum(position.astype(int), count - 2)
        places.append((before, position - before))
    return grid, places[0], places[1]
