"""With no oracle: a change of units, clock or order moves the optimum only as arithmetic says."""

from importlib.util import find_spec

import pytest

from pdptw_exp import generate, plugin, solve
from pdptw_exp.loading.catalogue import plugin_files
from pdptw_exp.verification import changes

HEURISTICS = "pyvrp", "ruin_recreate", "vroom", "command"
EXACT = [name for name in plugin_files("formulation") if name not in HEURISTICS]

CHANGES = {
    "Unix milliseconds": (lambda instance: changes.shifted(instance, 1.7e12), 1),
    "nanoseconds": (lambda instance: changes.times_scaled(instance, 6e10), 1),
    "tiny times": (lambda instance: changes.times_scaled(instance, 1e-9), 1),
    "huge loads": (lambda instance: changes.loads_scaled(instance, 1e12 + 0.1), 1),
    "tiny loads": (lambda instance: changes.loads_scaled(instance, 1e-9), 1),
    "huge costs": (lambda instance: changes.costs_scaled(instance, 1e17), 1e17),
    "tiny costs": (lambda instance: changes.costs_scaled(instance, 1e-9), 1e-9),
    "reversed": (changes.reversed_in_time, 1),
    "shuffled": (changes.shuffled, 1),
}


@pytest.mark.parametrize("name", EXACT)
def test_the_optimum_follows_the_change(name):
    if name == "cp_sat" and not find_spec("ortools"):
        pytest.skip("needs OR-Tools")
    formulation, solvers = (
        plugin("formulation", name),
        [plugin("solver", s) for s in ("highs", "scip")],
    )
    instance = generate(requests=4, seed=EXACT.index(name), vehicle_cost=100)
    plain = solve(instance, formulation)
    assert plain.status == "optimal"
    for turn, (label, (change, factor)) in enumerate(CHANGES.items(), start=EXACT.index(name)):
        result = solve(change(instance), formulation, solvers[turn % 2])
        assert result.status == "optimal", label
        assert result.objective / factor == pytest.approx(plain.objective, abs=1e-4), label
        assert result.bound / factor == pytest.approx(plain.objective, abs=2e-4), label
