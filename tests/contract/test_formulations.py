"""Every method in conf/formulation is held to the hard cases and to exhaustive search."""

import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pdptw_exp import plugin
from pdptw_exp.catalogue import plugin_files
from pdptw_exp.contracts import Limits
from pdptw_exp.solving.setup import Setup
from pdptw_exp.verification.exhaustive import optimum
from pdptw_exp.verification.hard_cases import hard_cases
from pdptw_exp.verification.random_instances import random_instance
from pdptw_exp.verification.verdict import judge

EXAMPLES = int(os.environ.get("PDPTW_EXAMPLES", 8))
FORMULATIONS = list(plugin_files("formulation"))
# The bridge to CVXPY's own solvers has its tests in tests/plugins/solvers.
SOLVERS = [name for name in plugin_files("solver") if name != "cvxpy"]
MAY_DECLINE_MIXED_FLEETS = {"two_index_fmm", "event_based", "fragments"}
HEURISTICS = {"pyvrp"}
NEEDS = {"cp_sat": "ortools"}
OWN_SOLVER = {"cp_sat", "pyvrp"}
PAIRS = [(f, s) for f in FORMULATIONS for s in (SOLVERS[:1] if f in OWN_SOLVER else SOLVERS)]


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


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_warm_start_changes_no_answer(formulation):
    for seed in range(EXAMPLES // 2):
        setup = make_setup(formulation, SOLVERS[seed % len(SOLVERS)], warm_start=True)
        instance = random_instance(seed)
        assert_right(formulation, instance, setup, optimum(instance))
