"""The warm-started LP solvers against SciPy's, through random changes like those of a master."""

import numpy as np
import pytest
from scipy.optimize import linprog

from pdptw_exp.routing.master.lp.dense import DenseLp
from pdptw_exp.routing.master.lp.highs import HighsLp


@pytest.mark.parametrize("solver", [DenseLp, HighsLp])
@pytest.mark.parametrize("seed", range(12))
def test_each_change_leads_to_the_optimum_and_its_duals(solver, seed):
    rng, rows = np.random.default_rng(seed), (5, 20, 40)[seed % 3]
    lp, sides = solver(np.ones(rows)), np.ones(rows)
    costs, matrix = np.full(rows, 10.0 ** (2 + seed % 5)), np.eye(rows, dtype=np.int16)
    lp.add_columns(costs, matrix, np.zeros(rows), np.full(rows, np.inf))

    def optimum(kept=slice(None)):
        a = matrix[kept].T
        return linprog(costs[kept], a[rows:], sides[rows:], a[:rows], sides[:rows]).fun

    for change in [0, 0, *rng.integers(6, size=25)]:
        some = np.r_[np.ones(rows, bool), rng.random(len(costs) - rows) < 0.7]
        if change == 0:
            new = (rng.random((30, len(sides))) < 0.25).astype(np.int16)
            prices = rng.integers(1, 30, 30).astype(float)
            lp.add_columns(prices, new, np.zeros(30), np.full(30, np.inf))
            costs, matrix = np.r_[costs, prices], np.r_[matrix, new]
        elif change == 1:
            lp.keep_columns(some)
            costs, matrix = costs[some], matrix[some]
        elif change == 2:
            new = np.array(
                [matrix[:, rng.permutation(rows)[:3]].sum(axis=1) // 2 for _ in range(9)]
            )
            lp.add_rows(np.ones(9), new.astype(np.int16))
            sides, matrix = np.r_[sides, np.ones(9)], np.c_[matrix, new.T].astype(np.int16)
        elif change == 3:
            kept = np.r_[np.ones(rows, bool), rng.random(len(sides) - rows) < 0.5]
            lp.keep_rows(kept)
            sides, matrix = sides[kept], matrix[:, kept]
        elif change == 4:
            costs[:rows] *= rng.uniform(0.1, 3, rows)
            lp.set_costs(costs[:rows])
        else:
            assert lp.value_without(np.flatnonzero(~some)) == pytest.approx(optimum(some))
            lp = lp.copy()
        value, values, duals, reduced = lp.solve()
        assert value == pytest.approx(optimum())
        assert value == pytest.approx(duals @ sides) == pytest.approx(costs @ values)
        assert reduced == pytest.approx(costs - matrix @ duals, abs=1e-6)
        assert reduced.min() > -1e-6
