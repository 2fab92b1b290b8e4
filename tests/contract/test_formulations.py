"""Every method in conf/formulation is held to the hard cases and to exhaustive search."""

import csv
import os
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pdptw_exp import plugin, read_instance
from pdptw_exp.contracts import Limits
from pdptw_exp.loading.catalogue import plugin_files
from pdptw_exp.solving.setup import Setup
from pdptw_exp.solving.solve import solve
from pdptw_exp.verification.exhaustive import optimum
from pdptw_exp.verification.extremes import FAMILIES, extreme_instance
from pdptw_exp.verification.hard_cases import hard_cases
from pdptw_exp.verification.random_instances import random_instance
from pdptw_exp.verification.verdict import judge

EXAMPLES = int(os.environ.get("PDPTW_EXAMPLES", 8))
FORMULATIONS = [name for name in plugin_files("formulation") if name != "command"]
# The bridge to CVXPY's own solvers has its tests in tests/plugins/solvers.
SOLVERS = [name for name in plugin_files("solver") if name != "cvxpy"]
MAY_DECLINE_MIXED_FLEETS = {"two_index_fmm", "event_based", "fragments", "branch_and_cut"}
HEURISTICS = {"pyvrp", "ruin_recreate", "vroom"}
NEEDS = {"cp_sat": "ortools", "vroom": "vroom"}
OWN_SOLVER = {"cp_sat", *HEURISTICS}
PAIRS = [(f, s) for f in FORMULATIONS for s in (SOLVERS[:1] if f in OWN_SOLVER else SOLVERS)]
EXACT_PAIRS = [pair for pair in PAIRS if pair[0] not in HEURISTICS]
REPORTED = Path(__file__).parent / "reported"
# Bounds with big-M rows are too weak to prove these eight requests in a test's time.
BIG_M = ("three_index", "two_index", "two_index_fmm", "event_based")
TOO_SLOW = [(f, "huge_distances.json") for f in BIG_M]
# So is solving again for each set of lazy rows.
TOO_SLOW_ON_ONE_SOLVER = [("branch_and_cut", "highs", "huge_distances.json")]


def make_setup(formulation, solver, preprocess=True, warm_start=False):
    if formulation in NEEDS:
        pytest.importorskip(NEEDS[formulation])
    return Setup(
        plugin("formulation", formulation),
        plugin("solver", solver),
        plugin("heuristic", "pyvrp"),
        Limits(time=0.05 if formulation in HEURISTICS else 120),
        preprocess=preprocess,
        warm_start=warm_start,
    )


def assert_right(formulation, instance, setup, best):
    verdict = judge(instance, setup, best)
    allowed = {"right"}
    if formulation in HEURISTICS:
        allowed.add("unproven")
    if formulation in MAY_DECLINE_MIXED_FLEETS and sum(v.count > 0 for v in instance.fleet) > 1:
        allowed.add("declined")
    assert verdict.kind in allowed, f"{instance.name}: {verdict.message}"


@pytest.mark.parametrize("preprocess", [True, False], ids=["full", "none"])
@pytest.mark.parametrize(("formulation", "solver"), PAIRS)
class TestContract:
    def test_hard_cases(self, formulation, solver, preprocess):
        setup = make_setup(formulation, solver, preprocess)
        for case in hard_cases():
            assert_right(formulation, case.load(), setup, case.optimum)

    def test_random_instances(self, formulation, solver, preprocess):
        setup = make_setup(formulation, solver, preprocess)
        # Each combination gets instances of its own.
        shift = 10**6 * (2 * SOLVERS.index(solver) + preprocess)

        @settings(max_examples=EXAMPLES)
        @given(st.integers(0, 10**6))
        def holds(seed):
            instance = random_instance(shift + seed)
            assert_right(formulation, instance, setup, optimum(instance))

        holds()


@pytest.mark.parametrize(("formulation", "solver"), EXACT_PAIRS)
def test_reported_cases(formulation, solver):
    setup = make_setup(formulation, solver)
    for row in csv.DictReader((REPORTED / "expected.csv").read_text(encoding="utf-8").splitlines()):
        if (formulation, row["file"]) in TOO_SLOW:
            continue
        if (formulation, solver, row["file"]) in TOO_SLOW_ON_ONE_SOLVER:
            continue
        result = solve(read_instance(REPORTED / row["file"]), setup)
        assert result.status == "optimal", row["file"]
        assert result.objective == pytest.approx(float(row["objective"]), abs=1e-4, rel=0)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("formulation", "file"), TOO_SLOW)
def test_reported_cases_from_a_warm_start_to_a_gap(formulation, file, solver):
    setup = make_setup(formulation, solver, warm_start=True)
    result = solve(read_instance(REPORTED / file), replace(setup, limits=Limits(120, gap=0.6)))
    assert (result.status, result.objective) == ("feasible", 204)
    assert result.details["start_feasible"]
    assert 0.4 * 204 <= result.bound <= 204


@pytest.mark.parametrize("solver", SOLVERS)
def test_huge_distances_with_cuts_and_time_flows(solver):
    formulation = plugin("formulation", "event_based", time_flow=True, strengthen="all")
    setup = replace(make_setup("event_based", solver), formulation=formulation)
    result = solve(read_instance(REPORTED / "huge_distances.json"), setup)
    assert (result.status, result.objective) == ("optimal", 204)


@pytest.mark.parametrize(("formulation", "solver"), PAIRS)
def test_extreme_families(formulation, solver):
    """Each pair meets every family, on instances of its own."""
    setup = make_setup(formulation, solver)
    count = max(EXAMPLES, len(FAMILIES))
    first = count * PAIRS.index((formulation, solver))
    for seed in range(first, first + count):
        instance = extreme_instance(seed, requests=3)
        assert_right(formulation, instance, setup, optimum(instance))


@pytest.mark.parametrize("preprocess", [True, False], ids=["full", "none"])
@pytest.mark.parametrize("event_arcs", [0, 12])
def test_pricing_on_the_stops(event_arcs, preprocess):
    """Such small instances would otherwise never be priced as long routes are."""
    method = plugin("formulation", "set_partitioning", event_arcs=event_arcs)
    setup = replace(make_setup("set_partitioning", "highs", preprocess), formulation=method)
    seeds = range(1000 * (event_arcs + preprocess), 1000 * (event_arcs + preprocess) + 3 * EXAMPLES)
    drawn = [draw(seed) for draw in (random_instance, extreme_instance) for seed in seeds]
    known = [(c.load(), c.optimum) for c in hard_cases()] + [(i, optimum(i)) for i in drawn]
    priced = 0
    for instance, best in known:
        verdict = judge(instance, setup, best)
        assert verdict.kind == "right", f"{instance.name}: {verdict.message}"
        priced += "rounds_on_stops" in verdict.result.details
    assert priced > len(known) / 10


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_warm_start_changes_no_answer(formulation):
    for seed in range(EXAMPLES // 2):
        setup = make_setup(formulation, SOLVERS[seed % len(SOLVERS)], warm_start=True)
        instance = random_instance(seed)
        assert_right(formulation, instance, setup, optimum(instance))
