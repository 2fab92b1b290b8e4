"""A solver's own options take effect, and none that could mislead gets through."""

import cvxpy as cp
import numpy as np
import pytest
from pyscipopt import Model

from pdptw_exp import InputError, plugin
from pdptw_exp.backends.options import _scip_parameters
from pdptw_exp.contracts import Task
from pdptw_exp.modelling.compile import compile_problem


def solved(solver, options, **task):
    weights, x = np.random.default_rng(0).integers(1, 100, (10, 80)), cp.Variable(80, boolean=True)
    problem = cp.Problem(cp.Minimize(500 - weights.mean(axis=0) @ x), [weights @ x <= 1000])
    backend = plugin("solver", solver, options=options)
    return backend.solve(compile_problem(problem).program, Task(60, **task))


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("highs", {"objective_target": 499, "presolve": False}),
        ("highs", {"mip_max_improving_sols": 1.0}),
        ("scip", {"limits": {"bestsol": 1}}),
        ("scip", {"limits.primal": 499, "lp/initalgorithm": "d"}),
    ],
)
def test_an_option_that_stops_the_search_is_a_limit(solver, options):
    answer = solved(solver, options)
    assert answer.stop == "limit"
    assert answer.values is not None


@pytest.mark.parametrize(
    ("solver", "options", "message"),
    [
        ("highs", {"presolv": "off"}, r"did you mean solver.options.presolve\?"),
        ("highs", {"presolve": "maybe"}, 'presolve=maybe: .*"choose"'),
        ("highs", {"mip_heuristic_effort": 2}, r"range: \[0, 1\]"),
        ("highs", {"mip_lp_age_limit": 2**40}, "HiGHS refuses"),
        ("highs", {"mip_detect_symmetry": "no"}, "must be true or false"),
        ("highs", {"mip_rel_gap": 0.5}, "use limits.gap"),
        ("highs", {"time_limit": 1e9}, "use limits.time"),
        ("highs", {"objective_bound": 5}, "can make a bound false"),
        ("highs", {"dual_feasibility_tolerance": 0.1}, "can make a bound false"),
        ("highs", {"solver": "pdlp"}, "can make a bound false"),
        ("highs", "abc", "must be names with values"),
        ("scip", {"presolving": {"maxround": 0}}, r"solver.options.presolving.maxrounds\?"),
        ("scip", {"presolving.maxrounds": 0.5}, "must be a whole number"),
        ("scip", {"presolving.maxrounds": None}, "must be a whole number"),
        ("scip", {"presolving.maxrounds": -2}, r"must lie in \[-1,"),
        ("scip", {"presolving.maxrounds": 1, "presolving/maxrounds": 2}, "given twice"),
        ("scip", {"branching.scorefac": float("nan")}, "must be a number"),
        ("scip", {"lp.initalgorithm": "x"}, "one letter of"),
        ("scip", {"limits.softtime": 1e9}, "use limits.time"),
        ("scip", {"numerics.epsilon": 1e-3}, "can make a bound false"),
        ("scip", {"constraints.countsols.active": True}, "can make a bound false"),
        ("cvxpy", {"objective_bound": 5}, "can make a bound false"),
    ],
)
def test_a_bad_option_gets_one_message(solver, options, message, capfd):
    with pytest.raises(InputError, match=message):
        plugin("solver", solver, options=options)
    assert capfd.readouterr() == ("", "")


def test_every_parameter_of_scip_is_known():
    names = {name.replace("/", ".") for name in Model().getParams()}
    assert names == {*_scip_parameters()}
