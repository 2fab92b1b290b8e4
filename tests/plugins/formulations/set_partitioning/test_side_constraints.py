from collections import Counter
from functools import cache

import pytest

from pdptw_exp import plugin, read_instance
from pdptw_exp.contracts import Limits
from pdptw_exp.problem.check import check
from pdptw_exp.routing.pricing import on_events
from pdptw_exp.solving.setup import Setup
from pdptw_exp.solving.solve import solve
from pdptw_exp.verification.exhaustive import optimum
from pdptw_exp.verification.verdict import judge
from tests.routing.constrained import MIXES, constrained

BARE = {"local_search": False, "diving": False, "cuts": False, "enumeration_labels": 0}
NEED_CUTS = (6, 44, 81, 92, 138)
VARIANTS = {
    "default": ({}, {"rounds_on_events", "local_searches"}),
    "branching": (BARE | {"diving": True}, {"branches", "dives"}),
    "cuts_and_pool": ({"local_search": False}, {"enumerations", "cuts", "fixed_by_reduced_cost"}),
    "stops": (BARE | {"event_arcs": 0, "cuts": True}, {"rounds_on_stops", "cuts", "branches"}),
    "without_rides": ({"event_arcs": 0}, {"rounds_on_paired"}),
    "stops_then_events": ({"event_arcs": 60}, {"rounds_on_unpaired", "handed_to_events"}),
}


def setup(limits=None, **options):
    method = plugin("formulation", "set_partitioning", **options)
    return Setup(method, plugin("solver", "highs"), limits=limits or Limits(), lp_bound=False)


@cache
def known():
    drawn = [constrained(seed, MIXES[seed % len(MIXES)], 6, 80) for seed in range(14)]
    drawn += [constrained(seed, MIXES[seed % len(MIXES)], 9, 55) for seed in NEED_CUTS]
    return [(instance, optimum(instance)) for instance in drawn]


@pytest.mark.parametrize("variant", VARIANTS)
def test_each_way_of_solving_keeps_every_side_constraint(variant):
    options, needed = VARIANTS[variant]
    counts = Counter()
    for seed, (instance, best) in enumerate(known()):
        verdict = judge(instance, setup(**options), best)
        assert verdict.kind == "right", (seed, verdict.message)
        counts.update({step for step, count in verdict.result.details.items() if count})
    assert all(counts[step] >= 2 for step in needed), counts


def test_cuts_that_make_pricing_too_dear_are_rolled_back(monkeypatch):
    for name, value in (("_FEW_LABELS", 0), ("_GROWTH_BY_CUTS", 0), ("_LABELS_WITH_CUTS", 20)):
        monkeypatch.setattr(on_events, name, value)
    rollbacks = 0
    for instance, best in known()[-len(NEED_CUTS) :]:
        verdict = judge(instance, setup(**BARE | {"cuts": True}), best)
        assert verdict.kind == "right", verdict.message
        rollbacks += verdict.result.details.get("rollbacks", 0)
    assert rollbacks >= 2


def test_the_heuristic_finds_nearly_every_optimum():
    heuristic, missed = plugin("heuristic", "pyvrp"), 0
    for instance, best in known():
        if (routes := heuristic.search(instance, 0, 600)) is not None:
            assert check(instance, routes).feasible
        missed += (check(instance, routes).objective if routes is not None else 1e99) > best + 1e-6
    assert missed <= 2


def test_it_branches_on_requests_that_are_served_in_part():
    branched = 0
    for seed in range(40):
        instance = constrained(seed, {"optional"}, 6, 60)
        result = solve(instance, setup(**BARE))
        if result.details.get("branches_on_requests"):
            assert (result.status, result.objective) == (
                "optimal",
                pytest.approx(optimum(instance)),
            )
            branched += 1
    assert branched >= 2


def test_a_limit_on_nodes_stops_the_search_at_the_root():
    searched = 0
    for instance, best in known()[-3:]:
        whole = solve(instance, setup(**BARE))
        if (whole.nodes or 0) > 2:
            root, more = (solve(instance, setup(Limits(nodes=most), **BARE)) for most in (1, 2))
            assert (root.nodes, more.nodes) == (1, 2)
            assert root.bound == root.root_bound == pytest.approx(whole.root_bound)
            assert root.bound < best - 1e-3
            assert whole.root_seconds < whole.seconds["total"]
            searched += 1
    assert searched >= 2


@pytest.mark.parametrize(("name", "cost"), [("a3-36", 583.19), ("b4-40", 656.63)])
def test_published_dial_a_ride_optima(data_dir, name, cost):
    result = solve(read_instance(data_dir / f"cordeau/{name}.txt"), setup())
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost, abs=0.005))
