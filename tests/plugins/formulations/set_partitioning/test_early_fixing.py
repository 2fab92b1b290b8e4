"""Reduced-cost fixing while some routes still have a negative reduced cost."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from pdptw_exp import check, plugin, solve
from pdptw_exp.routing.master.columns import Columns
from pdptw_exp.routing.pricing import Priced, choice, on_events, on_stops
from pdptw_exp.routing.search import reduction
from pdptw_exp.routing.search.reduction import Reduction
from pdptw_exp.verification.exhaustive import many_solutions
from tests.routing.constrained import constrained

METHOD = plugin("formulation", "set_partitioning", local_search=False, diving=False)


@pytest.fixture(autouse=True, params=["events", "stops"])
def graph(request, monkeypatch):
    """Every better bound is followed by fixing."""
    tuning = replace(
        reduction.TUNING,
        early_fixing_gap=10,
        early_fixing_gap_per_route=100,
        shrinking_for_early_fixing=1,
        vain_fixing_keeps=1,
        least_share_of_proven_fixing=0,
    )
    monkeypatch.setattr(reduction, "TUNING", tuning)
    monkeypatch.setattr(on_events, "MANY_ARCS", 0)
    if request.param == "stops":
        monkeypatch.setattr(choice, "_most_arcs", lambda *_: (0, 0))
        # Local search would solve so small an LP before any exact round.
        nothing = Priced(Columns.of_paths([]), 0.0, proven=False)
        monkeypatch.setattr(on_stops, "price_by_search", lambda *_: nothing)
    return request.param


def with_start(seed, has_rule=False):
    """An instance, a start that is not optimal, and solutions that beat it, best first."""
    instance = constrained(seed, {"optional"} if seed % 4 == 3 else set(), 5, 90)
    if has_rule:
        instance = replace(instance, rules={"vehicle_costs": {"per_time": 0.5}})
    by_cost = {check(instance, each).objective: each for each in many_solutions(instance)}
    *better, start = [by_cost[cost] for cost in sorted(by_cost)[:6]] or [False]
    return instance, start, better


def allows(node, network, routes):
    sizes = np.bincount([route.vehicle_type for route in routes], minlength=len(node.most))
    has_fleet = ((node.fewest <= sizes) & (sizes <= node.most)).all()
    return has_fleet and node.allows(Columns.of_routes(network, routes)).all()


def test_it_keeps_every_solution_that_beats_the_incumbent(graph, monkeypatch):
    fix_early, counts = Reduction.fix_early, Counter()

    def compared(self, node, bound, duals, least):
        network, size = node.pricers[0].labeller, node.size
        network = getattr(network, "labeller", network).network
        wanted = [
            routes
            for routes in better
            if check(instance, routes).objective < self._tree.ceiling
            and allows(node, network, routes)
        ]
        fix_early(self, node, bound, duals, least)
        counts["lost"] += sum(not allows(node, network, routes) for routes in wanted)
        counts["at stake"] += bool(wanted) and node.size < size and least.min() < -1

    def at_the_root(self, node, *rest):
        (fix_early if node.depth or node.enumerated else compared)(self, node, *rest)

    monkeypatch.setattr(Reduction, "fix_early", at_the_root)
    for seed in range(30):
        # Pricing on the stops sees no rule's cost, and so could prove nothing.
        instance, start, better = with_start(seed, has_rule=graph == "events" and seed % 5 == 4)
        result = solve(instance, METHOD, lp_bound=False, warm_start=start)
        if better:
            assert result.objective == pytest.approx(check(instance, better[0]).objective), seed
    assert counts["lost"] == 0
    assert counts["at stake"] >= 10


def test_it_is_certified(monkeypatch, tmp_path):
    fix_early, fixings = Reduction.fix_early, []

    def counted(self, node, bound, duals, least):
        step = node.step
        fix_early(self, node, bound, duals, least)
        fixings.append(node.step is not step and least.min() < -1)

    monkeypatch.setattr(Reduction, "fix_early", counted)
    for seed in range(16):
        instance, start, _ = with_start(seed)
        file = tmp_path / "proof.json.gz"
        result = solve(instance, METHOD, lp_bound=False, warm_start=start, certificate=file)
        assert result.certified == result.status, seed
    assert sum(fixings) >= 5
