"""Each family is held against every feasible solution, and the lazy rows against the checker."""

import os
from collections import Counter
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

import pdptw_exp as pdptw
from pdptw_exp.modelling.graphs import pooled_graph
from pdptw_exp.plugins.formulations.branch_and_cut.integer import broken_rows
from pdptw_exp.plugins.formulations.branch_and_cut.separation import FAMILIES, Separation
from pdptw_exp.problem.pairs import pairs_of
from pdptw_exp.separation.paths import PathTest
from pdptw_exp.solving.setup import Setup
from pdptw_exp.verification.exhaustive import optimum
from pdptw_exp.verification.hard_cases import hard_cases
from pdptw_exp.verification.side_constraints import constrained_instance, some_of
from pdptw_exp.verification.verdict import judge
from tests.every_solution import every_solution, network_of
from tests.flows import flow_of, random_flow

SEEDS = 5 * int(os.environ.get("PDPTW_EXAMPLES", 8))
BARE = dict.fromkeys((*FAMILIES, "fleet", "upper_bound"), False)


def check_cuts(seed, requests=3, features=()):
    """Returns how many cuts each family gave, and on which kinds of instance."""
    instance, found = constrained_instance(seed, features, requests), Counter()
    instance = replace(instance, fleet=(replace(instance.fleet[0], count=requests),))
    if not (solutions := list(every_solution(instance))):
        return found
    graph = pooled_graph(network_of(instance, preprocessed=seed % 2))
    x, rng = cp.Variable(graph.arcs), np.random.default_rng(seed)
    separation = Separation(graph, x, FAMILIES)
    network = separation.network
    feasible = np.array([flow_of(network, routes).ravel() for routes in solutions])
    test = PathTest(network, pairs_of(network))

    def hold(name, cut, flow):
        found[name] += 1
        assert cut.violation(flow) > 0, (name, seed)
        assert (feasible[:, cut.arcs] @ cut.weights).max() <= cut.limit, (name, seed)

    for flow in [
        *(random_flow(network, rng) for _ in range(6)),
        feasible[-1].reshape(graph.size, -1),
    ]:
        for name, family in separation.families.items():
            for cut in filter(None, family(flow)):
                hold(name, cut, flow)
        if np.isin(flow := flow.round(9), (0, 1)).all():
            rows = list(broken_rows(network, test, flow))
            assert bool(rows) != (feasible == flow.ravel()).all(axis=1).any(), seed
            for name, cut in rows:
                hold(f"lazy {name}", cut, flow)
    between = np.ix_(network.customers, network.customers)
    is_arc = network.arcs[between]
    found["non-metric"] = int((network.shortest < network.time - 1e-6)[between][is_arc].any())
    found["zero times"] = int((network.time[between][is_arc] == 0).any())
    return found


def test_each_cut_breaks_its_flow_and_no_feasible_solution():
    found = sum(map(check_cuts, range(SEEDS)), Counter())
    lazy = ("lazy subtours", "lazy precedence", "lazy paths")
    assert min(found[name] for name in (*FAMILIES, *lazy)) >= 20, found
    assert min(found["non-metric"], found["zero times"]) >= 3, found


def test_and_so_under_side_constraints():
    declared = pdptw.plugin("formulation", "branch_and_cut").supports
    found = sum((check_cuts(s, 3, some_of(declared, s)) for s in range(SEEDS // 3)), Counter())
    assert min(found[name] for name in ("forks", "paths", "lazy paths")) >= 3, found


@pytest.fixture(scope="module")
def loose():
    instance = pdptw.generate(requests=4, seed=1, window_width=200, capacity=25)
    return instance, optimum(instance)


@pytest.mark.parametrize("family", [None, *FAMILIES])
def test_a_switch_adds_its_own_cuts_and_no_others(family, loose):
    method = pdptw.plugin(
        "formulation", "branch_and_cut", **BARE | ({family: True} if family else {})
    )
    result = pdptw.solve(loose[0], method, "scip", preprocess=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(loose[1]))
    counted = {key for key, count in result.details.items() if key.startswith("cuts_") and count}
    assert counted == ({f"cuts_{family}"} if family else set())
    assert "heuristic" not in result.seconds


def test_the_fleet_is_bounded_and_first_routes_are_found():
    result = pdptw.solve(pdptw.generate(requests=8), "branch_and_cut", "scip", preprocess=False)
    assert (result.status, result.vehicles) == ("optimal", 2)
    assert result.lp_bound < 20_000
    assert result.details["cuts_fleet"] == result.details["start_feasible"] == 1


def test_the_lazy_rows_alone_are_exact():
    method = pdptw.plugin("formulation", "branch_and_cut", **BARE)
    for turn, case in enumerate(hard_cases()):
        solver = pdptw.plugin("solver", ["highs", "scip"][turn % 2])
        verdict = judge(case.load(), Setup(method, solver, preprocess=False), case.optimum)
        assert verdict.kind == "right" or len(case.load().fleet) > 1, verdict.message
