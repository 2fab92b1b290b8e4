"""Euclidean instances with one place, or a cluster, far from all others."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pdptw_exp import Request, Stop, euclidean, explain, generate, plugin, read_instance, solve
from pdptw_exp.verification import changes
from tests.routing.plain import best_partition

REPORTED = Path(__file__).parent / "reported"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("set_partitioning", {}),
        ("set_partitioning", {"event_arcs": 0}),
        ("fragments", {}),
        ("event_based", {}),
    ],
)
def test_one_far_point_leaves_the_optimum_right(name, options):
    instance = read_instance(REPORTED / "far_point_false_optimal.json")
    result = solve(instance, plugin("formulation", name, **options))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(20002538.958, abs=5e-4, rel=0)
    assert result.objective == pytest.approx(best_partition(instance)[0], abs=1e-4, rel=0)


def test_one_far_point_makes_no_conflict():
    assert explain(read_instance(REPORTED / "far_point_false_explain.json")).feasible is True


def with_far_requests(instance, away, count):
    """Some more requests, all delivered around one far point, and shifts that reach it."""
    first = len(instance.locations)
    points = np.r_[instance.locations, [(away + 3 * i, 2 * i) for i in range(count)]]
    far = [Request(f"far{i}", 1, Stop(1 + i), Stop(first + i)) for i in range(count)]
    return replace(
        instance,
        requests=(*instance.requests, *far),
        fleet=[replace(v, shift=(v.shift[0], 3 * away)) for v in instance.fleet],
        distance=euclidean(points),
        time=euclidean(points),
        locations=points,
    )


@pytest.mark.parametrize(("away", "count"), [(7e4, 1), (1e7, 1), (1e7, 2)])
def test_past_one_word_of_requests_the_points_change_no_optimum(away, count):
    """With no oracle. Sets of more than 64 requests take a second word in every kernel."""
    instance = with_far_requests(generate(requests=66, window_width=15, seed=count), away, count)
    twins = [
        replace(instance, locations=None),
        changes.shuffled(instance),
        changes.reversed_in_time(instance),
    ]
    results = [solve(each, "set_partitioning", lp_bound=False) for each in (instance, *twins)]
    assert [result.status for result in results] == ["optimal"] * 4
    assert np.ptp([result.objective for result in results]) <= 1e-4
