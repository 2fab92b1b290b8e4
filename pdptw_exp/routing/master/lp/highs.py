"""The master's LP in HiGHS, whose sparse factors pay where there are many rows."""

import copy

import highspy
import numpy as np
from numpy.typing import NDArray

from ....backends.highs_model import new_highs
from ....problem.network import Bools, Floats, Ints
from ...kernels import Indices
from ...limits import LpFailedError
from . import Solution

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_WORK_PER_NONZERO = 20


class HighsLp:
    def __init__(self, right_hand_sides: Floats) -> None:
        self.work = 0
        self._method = _DUAL_SIMPLEX
        self._highs = _new_highs()
        self._highs.addRows(
            len(right_hand_sides),
            right_hand_sides,
            right_hand_sides,
            *_packed(np.zeros((len(right_hand_sides), 0))),
        )

    def add_columns(self, costs: Floats, entries: NDArray, lower: Floats, upper: Floats) -> None:
        self._highs.addCols(len(costs), costs, lower, upper, *_packed(entries))
        self._method = _PRIMAL_SIMPLEX

    def keep_columns(self, kept: Bools) -> None:
        dropped = np.flatnonzero(~kept)
        self._highs.deleteCols(len(dropped), dropped)

    def add_rows(self, upper: Floats, entries: NDArray) -> None:
        self._highs.addRows(len(upper), np.full(len(upper), -np.inf), upper, *_packed(entries))
        self._method = _DUAL_SIMPLEX

    def keep_rows(self, kept: Bools) -> None:
        dropped = np.flatnonzero(~kept)
        self._highs.deleteRows(len(dropped), dropped)

    def set_costs(self, costs: Floats) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
        self._method = _PRIMAL_SIMPLEX

    def solve(self) -> Solution:
        value, found = self._run(self._method), self._highs.getSolution()
        return Solution(value, *map(np.array, (found.col_value, found.row_dual, found.col_dual)))

    def value_without(self, columns: Ints) -> float:
        zeros, basis = np.zeros(len(columns)), self._highs.getBasis()
        self._highs.changeColsBounds(len(columns), columns, zeros, zeros)
        value = self._run(_DUAL_SIMPLEX)
        self._highs.changeColsBounds(len(columns), columns, zeros, zeros + np.inf)
        self._highs.setBasis(basis)
        return value

    def copy(self) -> "HighsLp":
        twin = copy.copy(self)
        twin._highs = _new_highs()
        twin._highs.passModel(self._highs.getLp())
        if (basis := self._highs.getBasis()).valid:
            twin._highs.setBasis(basis)
        return twin

    def _run(self, method: int) -> float:
        # Now and then a warm start ends in numerical trouble that a cold one does not have.
        for attempt in (method, _DUAL_SIMPLEX, _PRIMAL_SIMPLEX):
            self._highs.setOptionValue("simplex_strategy", attempt)
            self._highs.run()
            iterations = self._highs.getInfo().simplex_iteration_count
            self.work += _WORK_PER_NONZERO * (10 + iterations) * self._highs.getNumNz()
            if (status := self._highs.getModelStatus()) == highspy.HighsModelStatus.kOptimal:
                return float(self._highs.getObjectiveValue())
            self._highs.clearSolver()
        raise LpFailedError(f"the master LP ended as {self._highs.modelStatusToString(status)!r}")


def _new_highs() -> highspy.Highs:
    return new_highs(presolve="off", solver="simplex", simplex_scale_strategy=0)


def _packed(entries: NDArray) -> tuple[int, Indices, Indices, Floats]:
    row, index = np.nonzero(entries)
    starts = np.searchsorted(row, np.arange(len(entries))).astype(np.int32)
    return len(index), starts, index.astype(np.int32), entries[row, index].astype(float)
