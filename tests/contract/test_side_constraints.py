"""Every method is held to exhaustive search on the side constraints that it declares."""

from dataclasses import replace
from functools import cache

import pytest

from pdptw_exp import generate
from pdptw_exp.loading.hooks import supported
from pdptw_exp.problem.instance import FEATURES
from pdptw_exp.solving.solve import solve
from pdptw_exp.verification import changes
from pdptw_exp.verification.exhaustive import optimum
from pdptw_exp.verification.extremes import extreme_instance
from pdptw_exp.verification.hard_cases import hard_cases
from pdptw_exp.verification.side_constraints import constrained_instance, some_of
from tests.contract.test_formulations import (
    EXAMPLES,
    FORMULATIONS,
    HEURISTICS,
    SOLVERS,
    assert_right,
    make_setup,
)
from tests.contract.test_invariance import CHANGES


@cache
def setup_for(formulation, turn=0):
    """The solver, preprocessing and the warm start each vary by the turn."""
    solver = SOLVERS[turn % len(SOLVERS)]
    return make_setup(formulation, solver, preprocess=turn % 3 < 2, warm_start=turn % 5 == 4)


def declared_by(formulation):
    return supported(setup_for(formulation).formulation) or pytest.skip("it declares none")


@pytest.mark.parametrize("formulation", FORMULATIONS)
class TestSideConstraints:
    def test_hard_cases_are_solved_or_declined(self, formulation):
        declared = supported(setup_for(formulation).formulation)
        for turn, case in enumerate(hard_cases(FEATURES)[len(hard_cases()) :]):
            instance = case.load()
            if instance.features <= declared:
                assert_right(formulation, instance, setup_for(formulation, turn), case.optimum)
            else:
                assert solve(instance, setup_for(formulation)).status == "unsupported"

    def test_random_and_extreme_instances(self, formulation):
        declared = declared_by(formulation)
        first = EXAMPLES * FORMULATIONS.index(formulation)
        for seed in range(first, first + EXAMPLES):
            features = some_of(declared, seed + seed // 8)
            if (seed + first // EXAMPLES) % 2:
                instance = extreme_instance(seed, 3, features)
            else:
                instance = constrained_instance(seed, features, 3)
            setup = setup_for(formulation, seed // 2 % 30)
            assert_right(formulation, instance, setup, optimum(instance))

    def test_the_optimum_follows_a_change(self, formulation):
        declared = declared_by(formulation)
        if formulation in HEURISTICS:
            pytest.skip("it proves nothing")
        instance = generate(requests=4, seed=4, vehicle_cost=100, window_width=300, capacity=20)
        instance = replace(
            instance,
            requests=[
                replace(r, load=(5, 1 + i % 2), max_ride=70, penalty=45 + 30 * i)
                for i, r in enumerate(instance.requests)
            ],
            fleet=[replace(instance.fleet[0], count=2, capacity=(20, 3), max_duration=230)],
            loading="lifo",
        )
        for feature in set(FEATURES) - declared:
            instance = changes.without(instance, feature)
        best = optimum(instance)
        for turn, (label, (change, factor)) in enumerate(CHANGES.items()):
            result = solve(change(instance), setup_for(formulation, turn % 2))
            assert result.status == "optimal", label
            assert result.objective / factor == pytest.approx(best, abs=1e-4), label


@pytest.mark.parametrize("formulation", ["three_index", "two_index_fmm", "event_based"])
def test_to_serve_nothing_is_a_warm_start_and_leaves_a_fleet(formulation):
    (case,) = (case for case in hard_cases(FEATURES) if case.name == "optional_serve_none")
    result = solve(case.load(), make_setup(formulation, "highs", warm_start=True))
    assert (result.status, result.objective, result.routes) == ("optimal", 7, ())
    assert result.details["start_feasible"]
    assert result.details.get("fleet_cap") == (1 if formulation == "three_index" else None)
