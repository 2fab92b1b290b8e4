"""What happens when an LP solver fails on the master."""

from itertools import count

import numpy as np
import pytest

from pdptw_exp import plugin, solve
from pdptw_exp.routing.limits import LpFailedError
from pdptw_exp.routing.master import restricted
from pdptw_exp.routing.master.lp.dense import DenseLp
from pdptw_exp.routing.master.lp.highs import HighsLp
from tests.routing.plain import with_a_gap

METHODS = [{}, {"cuts": False, "enumeration_labels": 0}, {"event_arcs": 0}]


def fail(*_):
    raise LpFailedError("the planted failure")


def spoil(solution):
    return solution._replace(duals=np.full_like(solution.duals, np.nan))


def break_now_and_then(monkeypatch, solver, name, damage, period):
    step, calls = getattr(solver, name), count(1)

    def broken(*given):
        return step(*given) if next(calls) % period else damage(step(*given))

    monkeypatch.setattr(solver, name, broken)


def assert_optimal_on_highs(options):
    on_highs = 0
    for seed in (1, 10, 22, 40):
        instance, best, _ = with_a_gap(seed)
        method = plugin("formulation", "set_partitioning", **options)
        result = solve(instance, method, lp_bound=False)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=1e-4))
        on_highs += result.details.get("masters_on_highs", 0)
    assert on_highs


@pytest.mark.parametrize("options", METHODS)
def test_the_master_on_highs(options, monkeypatch):
    monkeypatch.setattr(restricted, "_MOST_DENSE_ROWS", 0)
    assert_optimal_on_highs(options)


@pytest.mark.parametrize(
    ("name", "damage", "period", "options"),
    [
        ("solve", fail, 7, METHODS[0]),
        ("solve", spoil, 5, METHODS[0]),
        ("keep_columns", fail, 1, METHODS[1]),
        ("value_without", fail, 2, METHODS[1]),
    ],
)
def test_highs_takes_over_from_the_dense_simplex(name, damage, period, options, monkeypatch):
    break_now_and_then(monkeypatch, DenseLp, name, damage, period)
    assert_optimal_on_highs(options)


@pytest.mark.parametrize("damage", [fail, spoil])
def test_a_node_that_both_solvers_fail_on_stays_open(damage, monkeypatch, tmp_path):
    break_now_and_then(monkeypatch, DenseLp, "solve", damage, 3)
    break_now_and_then(monkeypatch, HighsLp, "solve", damage, 1)
    instance, best, _ = with_a_gap(10)
    result = solve(instance, "set_partitioning", log=tmp_path / "log")
    assert result.status == "feasible"
    assert result.bound < best - 1e-4
    assert "a node is given up" in (tmp_path / "log").read_text()
