"""The checkpoints at which the rest of the time goes to the plan, on a clock that is made up."""

import math
from types import SimpleNamespace

import pytest

from pdptw_exp import Limits, plugin, solve
from pdptw_exp.routing.limits import OutOfTimeError
from pdptw_exp.routing.search import hand_over, run
from pdptw_exp.routing.search.node_solver import NodeSolver


@pytest.mark.parametrize(
    ("share", "gap", "gap_for_fleet", "plan_seconds", "stops"),
    [
        (0.2, 0.9, 0.9, 1000, False),
        (0.4, 0.9, 0.9, 1000, True),
        (0.4, 0.9, 0.9, 0, False),
        (0.4, 0.9, 0.9, 100, False),
        (0.92, 0.9, 0.9, 100, True),
        (0.4, 0.9, 0.2, 1000, False),
        (0.6, 0.9, 0.2, 1000, True),
        (0.6, 0.9, 0.0, 1000, False),
        (0.95, 0.9, 0.0, 1000, True),
        (0.95, 0.005, 0.005, 1000, False),
        (1.0, 0.0, 0.0, 0, True),
    ],
)
def test_who_stops_when(share, gap, gap_for_fleet, plan_seconds, stops, monkeypatch):
    # Each wait that is not over yet ends as if the search had.
    event = SimpleNamespace(wait=lambda seconds: seconds > 0, set=lambda: None)
    monkeypatch.setattr(hand_over, "Event", lambda: event)
    context = SimpleNamespace(limits=Limits(time=1000), remaining=lambda: 1000 * (1 - share))
    tree = SimpleNamespace(gap=gap, gap_for_fleet=gap_for_fleet)
    with hand_over.bounding_time(context, tree, plan_seconds) as stop:
        pass
    assert stop[0] == stops


def test_the_plan_improves_and_the_bound_stands(monkeypatch):
    instance = plugin("instance", "uniform", requests=25, window_width=100).load()
    best = solve(instance, "set_partitioning", lp_bound=False).objective

    def out_of_time(solver):
        raise OutOfTimeError

    monkeypatch.setattr(run.PrimalHeuristics, "improve", lambda *_: None)
    monkeypatch.setattr(NodeSolver, "solve", out_of_time)
    result = solve(instance, "set_partitioning", limits=Limits(time=2), lp_bound=False)
    assert result.details["seconds_handed_over"] > 0 < result.details["heuristic_iterations"]
    first = next(point.objective for point in result.trajectory if point.objective)
    assert 0 < result.bound < best - 1e-4 <= result.objective < first < math.inf
