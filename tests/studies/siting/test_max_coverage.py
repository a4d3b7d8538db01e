"""The choice of sites that covers most, against brute force."""

import itertools
import math
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from geoprop.studies.siting.compute.max_coverage import MaxCoverage


def problem(seed, options=10, cells=120):
    generator = np.random.default_rng(seed)
    covers, weights, site = (
        generator.random((cells, options)) < 0.25,
        generator.random(cells),
        np.sort(generator.integers(0, 8, options)),
    )

    def best(size):
        choices = (
            list(chosen) for count in range(size + 1) for chosen in itertools.combinations(range(options), count)
        )
        return max(
            weights[covers[:, chosen].any(axis=1)].sum() for chosen in choices if len(set(site[chosen])) == len(chosen)
        )

    return MaxCoverage(sparse.csr_array(covers.astype(float)), weights, site), best


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_the_best_few_equal_brute_force(seed, size):
    coverage, best = problem(seed)
    choice = coverage.best(size, time.monotonic() + 600)
    assert (choice.value, choice.gap_pct) == (pytest.approx(best(size)), 0)
    assert len(set(coverage.site[choice.options])) == len(choice.options) <= size


@given(st.integers(0, 10**6), st.floats(0.2, 0.97))
def test_the_fewest_equal_brute_force(seed, share):
    coverage, best = problem(seed)
    needed = share * best(8)
    choice, least = coverage.fewest(needed, time.monotonic() + 600)
    assert len(choice.options) == least == next(size for size in range(9) if best(size) >= needed)


def test_greedy_stands_in_when_time_is_up_with_a_true_bound():
    trap = np.array([[1, 1, 0], [1, 0, 1], [0, 1, 0], [0, 0, 1]], dtype=float)
    coverage = MaxCoverage(sparse.csr_array(trap), np.array([3, 3, 2, 2.0]), np.arange(3))
    hurried, solved = coverage.best(2, -math.inf), coverage.best(2, time.monotonic() + 600)
    assert (hurried.method, hurried.value, hurried.gap_pct) == ("greedy", pytest.approx(8), pytest.approx(20))
    assert (sorted(solved.options), solved.gap_pct) == ([1, 2], 0)
