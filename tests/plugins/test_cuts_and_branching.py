"""Cut families and branching rules change no optimum, in any method that takes them."""

import os
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pytest

from pdptw_exp import Cut, InputError, Limits, generate, plugin, solve
from pdptw_exp.routing.master.arc_rows import ArcRow
from pdptw_exp.routing.search.reduction import Reduction
from pdptw_exp.solving import solve as solving
from pdptw_exp.solving.setup import Setup
from pdptw_exp.verification.tree_instances import tree_instance
from tests.routing.plain import best_partition, with_a_gap
from tests.tiny import TINY, with_request

SEEDS = (10, 22, 40, 67, *range(100, 100 + int(os.environ.get("PDPTW_EXAMPLES", 0))))
BARE = {"local_search": False, "diving": False, "cuts": False, "integer_master_routes": 0}
SEARCHES = {
    "events": BARE | {"enumeration_labels": 0},
    "enumeration": BARE,
    "stops": BARE | {"event_arcs": 0},
    "stops then events": {"event_arcs": 60, "cuts": False},
    "default": {},
}


@dataclass(frozen=True)
class Given:
    returned: object

    def separate(self, network, flow, context):
        return self.returned(network) if callable(self.returned) else self.returned

    candidates = separate


@cache
def nearly_the_objective(seed):
    """Valid cuts in fractional weights that bind: no solution is cheaper under like costs."""
    instance, rng, cuts = with_a_gap(seed)[0], np.random.default_rng(seed), []
    stops = [r.pickup for r in instance.requests] + [r.delivery for r in instance.requests]
    places = [stop.location for stop in stops] + [0, 0]
    fleet = [replace(instance.fleet[0], fixed_cost=100)]
    for _ in range(2):
        distance = instance.distance * rng.uniform(0.9, 1.1, instance.distance.shape)
        least = best_partition(replace(instance, distance=distance, fleet=fleet))[0]
        weights = distance[np.ix_(places, places)]
        weights[len(stops)] += 100
        cuts.append(Cut(np.arange(weights.size), -weights.ravel(), -least))
    return Given(cuts)


@dataclass(frozen=True)
class RandomSets:
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def candidates(self, network, flow, context):
        return [self.rng.random(flow.shape) < share for share in (0.02, 0.1, 0.5)]


def steps(options, **plugins):
    counts, method = Counter(), plugin("formulation", "set_partitioning", **options)
    for seed in SEEDS:
        instance, best, _ = with_a_gap(seed)
        given = {name: each(seed) if callable(each) else each for name, each in plugins.items()}
        result = solve(instance, method, lp_bound=False, **given)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=1e-4)), seed
        counts.update(result.details)
    return counts


@pytest.mark.parametrize("search", SEARCHES)
def test_the_duals_of_cuts_reach_every_pricer(search):
    assert steps(SEARCHES[search], cuts=nearly_the_objective)["cuts_Given"] > 0


@pytest.mark.parametrize("search", list(SEARCHES)[:-1])
def test_branching_on_any_sets_of_arcs_loses_no_solution(search):
    counts = steps(SEARCHES[search], branching=RandomSets())
    assert counts["branches_RandomSets"] > 0


def test_enumeration_below_a_branching_row_loses_no_solution(monkeypatch):
    def only_below_rows(self, node, *given):
        return any(row.is_branching for row in node.arc_rows) and enumerate_(self, node, *given)

    enumerate_ = Reduction.enumerate
    monkeypatch.setattr(Reduction, "enumerate", only_below_rows)
    assert steps(BARE, branching=RandomSets())["enumerations"] > 0


@pytest.mark.parametrize("name", ["long_arcs", "most_fractional", "outflow"])
def test_each_built_in_rule_branches(name):
    assert steps(SEARCHES["events"], branching=name)[f"branches_{name}"] > 0


def test_a_rule_with_nothing_fractional_falls_back():
    counts = steps(SEARCHES["events"], branching=Given(lambda network: [~network.arcs]))
    assert counts["branches_long_arcs"] > counts["branches_Given"] == 0


@pytest.mark.parametrize("name", ["capacity", "precedence", "paths", "two_path"])
@pytest.mark.parametrize(
    ("method", "solver"),
    [("three_index", "highs"), ("branch_and_cut", "scip")],
)
def test_each_built_in_family_in_a_model(name, method, solver):
    own = ("precedence", "capacity", "paths", "subtours", "order", "forks", "reachability", "fleet")
    options = dict.fromkeys(own, False) if method == "branch_and_cut" else {}
    instance = generate(requests=6, seed=2, window_width=200, vehicle_cost=0)
    result = solve(instance, plugin("formulation", method, **options), solver, cuts=name)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(best_partition(instance)[0], abs=1e-4)
    assert result.details[f"cuts_{name}"] > 0


def test_a_model_whose_flow_is_an_expression():
    instance, best, _ = with_a_gap(10)
    result = solve(instance, "event_based", cuts=nearly_the_objective(10))
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=1e-4))
    assert result.details["cuts_Given"] > 0


@pytest.mark.parametrize("method", ["set_partitioning", "two_index_fmm", "branch_and_cut"])
def test_a_cut_that_checked_routes_violate_names_its_family(method):
    """The model with this cut has no solution, so only the heuristic's routes can show it."""
    too_strong = Given(lambda network: [Cut.at_most(network, network.arcs, 2 * network.n)])
    result = solve(with_a_gap(10)[0], method, "scip", cuts=too_strong, limits=Limits(20))
    assert (result.status, result.bound) == ("invalid", None)
    assert "the family Given" in result.message


@pytest.mark.parametrize(
    ("instance", "method", "plugins", "reason"),
    [
        (TINY, "fragments", {"cuts": "capacity"}, "cannot take cuts=capacity"),
        (TINY, "three_index", {"branching": "outflow"}, "cannot take branching=outflow"),
        (with_request(penalty=5), "three_index", {"cuts": Given([])}, "optional"),
    ],
)
def test_what_cannot_take_them_says_so(instance, method, plugins, reason):
    result = solve(instance, method, **plugins)
    assert result.status == "unsupported"
    assert reason in result.message


@pytest.mark.parametrize(
    ("kind", "returned", "message"),
    [
        ("cuts", None, "must return a list"),
        ("cuts", [1], "list of Cut"),
        ("cuts", [Cut(np.array([10**6]), np.ones(1), 0)], "an index"),
        ("cuts", [Cut(np.array([1]), np.array([np.nan]), 0)], "not finite"),
        ("branching", [np.ones((2, 2), bool)], "boolean matrices"),
    ],
)
def test_nonsense_is_named(kind, returned, message):
    method = plugin("formulation", "set_partitioning", **SEARCHES["events"])
    with pytest.raises(InputError, match=f"{kind}=Given.*{message}"):
        solve(with_a_gap(10)[0], method, **{kind: Given(returned)})


@pytest.mark.parametrize("seed", range(5))
def test_rounding_a_cut_loses_no_integer_flow(seed):
    rng = np.random.default_rng(seed)
    weights = rng.choice([rng.normal(size=12), rng.integers(-6, 7, 12) / 3]) * 10.0 ** (seed - 2)
    for flow in rng.integers(2, size=(50, 9)):
        arcs = rng.integers(9, size=12)
        tight = Cut(arcs, weights, float(weights @ flow[arcs]))
        rounded = ArcRow.rounded(tight, size=3).cut
        assert not (rounded.weights % 1).any()
        assert rounded.violation(flow) <= 0


def test_a_family_sees_the_whole_network_below_a_branch_on_a_request():
    class Visits:
        supports = frozenset({"optional"})

        def separate(self, network, flow, context):
            tails = np.indices(flow.shape)[0]
            return [Cut.at_least(network, tails == i, 1) for i in np.flatnonzero(~network.optional)]

    method = plugin("formulation", "set_partitioning", cuts=False)
    result = solve(tree_instance(32, ["optional"]), method, cuts=Visits())
    assert result.status == "optimal"
    assert result.details["branches_on_requests"]


def test_two_families_of_one_class_are_both_called():
    families = [Given([]), nearly_the_objective(10)]
    details = solve(with_a_gap(10)[0], "set_partitioning", cuts=families).details
    assert details["cuts_Given_2"] > details["cuts_Given"] == 0


def test_a_vector_of_nodes_is_no_set_of_arcs():
    family = Given(lambda network: [Cut.at_least(network, network.load > 0, 1)])
    with pytest.raises(InputError, match="boolean matrix of arcs"):
        solve(TINY, cuts=family)


def test_a_formulations_own_family_is_counted_apart():
    instance = generate(requests=6, seed=2, window_width=200, vehicle_cost=0)
    details = solve(instance, "branch_and_cut", "scip", cuts="capacity").details
    assert details["cuts_capacity"] > 0
    assert details["own_cuts_capacity"] > 0


def test_a_run_is_not_finished_before_its_cuts_are_tested():
    """A finished run is stored as it stands, whatever happens afterwards."""
    too_strong = Given(lambda network: [Cut.at_most(network, network.arcs, 2 * network.n)])
    plugins = map(
        plugin, ("formulation", "solver", "heuristic"), ("two_index_fmm", "highs", "pyvrp")
    )
    heard = []
    solving.solve(
        TINY, Setup(*plugins, cuts={"mine": too_strong}), lambda *told: heard.append(told)
    )
    assert [result.status for result, is_finished in heard if is_finished] == ["invalid"]
