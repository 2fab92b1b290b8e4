import math
from itertools import product

import numpy as np
import pytest

from pdptw_exp.analysis import statistics

NAN, INF = math.nan, math.inf


@pytest.mark.parametrize(
    ("values", "shift", "expected"),
    [
        ([1, 7], 1, 3),  # sqrt(2 * 8) - 1
        ([0, 3, 15], 1, 3),  # cbrt(1 * 4 * 16) - 1
        ([0, 300, NAN], 100, 100),  # sqrt(100 * 400) - 100
        ([1e12] * 1000, 100, 1e12),  # a plain product would overflow
    ],
)
def test_shifted_geometric_mean(values, shift, expected):
    assert statistics.shifted_geometric_mean(values, shift) == pytest.approx(expected)


def test_the_mean_of_nothing_is_unknown():
    assert math.isnan(statistics.shifted_geometric_mean([NAN], 1))


def test_relative_gap():
    gaps = statistics.relative_gap([200, 0, 100, 100, 0, NAN, 5], [150, 0, 101, -50, -1, 1, NAN])
    np.testing.assert_array_equal(gaps, [0.25, 0, 0, 1, 1, NAN, NAN])


@pytest.mark.parametrize(
    ("end", "area"),
    [(1.5, 1.5), (3, 2 + 0.75), (5, 2 + 1.5 + 0.2), (10, 2 + 1.5 + 0.4)],
)
def test_primal_dual_integral(end, area):
    # The gap is 1 until second 2, 0.75 until 4, 0.2 until 6, and then closed.
    points = np.array([[1, NAN, 50], [2, 200, 50], [4, 100, 80], [6, 100, 100]])
    assert statistics.primal_dual_integral(points, end) == pytest.approx(area)


def test_no_progress_is_charged_in_full():
    assert statistics.primal_dual_integral(np.empty((0, 3)), 60) == 60


def test_performance_ratios():
    times = np.array([[2, 6], [INF, 5], [INF, INF], [0, 0]])
    expected = [[1, 3], [INF, 1], [INF, INF], [1, 1]]
    np.testing.assert_array_equal(statistics.performance_ratios(times), expected)


def p_by_enumeration(differences):
    """The share of all sign patterns whose rank sum is as far from the middle as this one's."""
    differences = [d for d in differences if d]
    sizes = [abs(d) for d in differences]
    ranks = [sum(s < size for s in sizes) + (sizes.count(size) + 1) / 2 for size in sizes]
    observed = abs(np.sign(differences) @ ranks)
    patterns = np.array(list(product([-1, 1], repeat=len(ranks))))
    return np.mean(np.abs(patterns @ ranks) >= observed)


@pytest.mark.parametrize(
    "differences",
    [[1, 2, 3, 4, 5, 6], [1, -2, 3, 4, -5, 6, 7, 8, 9], [0, 0, 1, 1, -1, 2, 3, 3, 4], [-1, 1], [3]],
)
def test_wilcoxon_equals_enumeration(differences):
    assert statistics.signed_rank_p(differences) == pytest.approx(p_by_enumeration(differences))


def test_wilcoxon_finds_nothing_in_ties():
    assert statistics.signed_rank_p([0, 1e-15, 0]) == 1


def test_holm():
    # Sorted: 4 * 0.01, 3 * 0.03, 2 * 0.04 (raised to its predecessor), 1 * 0.5.
    assert statistics.holm([0.04, 0.5, 0.01, 0.03], 4) == pytest.approx([0.09, 0.5, 0.04, 0.09])
    assert statistics.holm([0.01, 0.5], 10) == pytest.approx([0.1, 1])
