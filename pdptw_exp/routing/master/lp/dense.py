"""The master's LP with a dense inverse.

Long routes and their cuts make the basis dense and leave it small. A sparse solver then spends
most of its time on bookkeeping, and on setting up again after each round of columns.
"""

import copy
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....problem.network import Bools, Floats, Ints
from ...limits import LpFailedError
from . import Solution
from .simplex import FAILED, exchange, optimise
from .tableau import AT_LOWER, AT_UPPER, BASIC, Basis, Iterate, Variables, new_iterate

_VECTOR = 32
_PIVOTS_PER_INVERSE = 3000


class DenseLp:
    _basis: Basis

    def __init__(self, right_hand_sides: Floats) -> None:
        self.work = self._pivots = 0
        self._right_hand_sides = np.array(right_hand_sides, dtype=float)
        zeros = np.zeros(len(right_hand_sides))
        self._variables = _new_variables(zeros, np.eye(len(right_hand_sides)), zeros, zeros)
        self._start_from_slacks()

    def add_columns(self, costs: Floats, entries: NDArray, lower: Floats, upper: Floats) -> None:
        new = _new_variables(costs, entries, lower, upper)
        both: Iterable[Any] = zip(self._variables, new, strict=True)
        self._variables = Variables._make(map(np.concatenate, both))

    def keep_columns(self, kept: Bools) -> None:
        kept = np.concatenate([np.ones(self._rows, dtype=bool), kept])
        if not kept[self._basis.variable].all():
            self._variables.upper[~kept] = 0
            self._optimise()
            for position in np.flatnonzero(~kept[self._basis.variable]).tolist():
                self._exchange(int(abs(self._basis.inverse[:, position]).argmax()), position)
        self._variables = Variables._make(part[kept] for part in self._variables)
        number = np.cumsum(kept, dtype=np.int32) - 1
        self._basis = self._basis._replace(variable=number[self._basis.variable])

    def add_rows(self, upper: Floats, entries: NDArray) -> None:
        old, rows, new = self._variables, self._rows, len(upper)
        below = np.hstack([np.zeros((new, rows), np.int16), entries])
        whole = np.hstack([old.entries[:, :rows], below.T])
        slacks = np.eye(new, rows + new, rows)
        at = [rows] * new
        self._variables = _new_variables(
            np.insert(old.cost, at, 0),
            np.insert(whole, at, slacks, axis=0),
            np.insert(old.lower, at, 0),
            np.insert(old.upper, at, np.inf),
        )
        self._variables.state[:] = np.insert(old.state, at, BASIC)
        self._right_hand_sides = np.concatenate([self._right_hand_sides, upper])
        self._invert()

    def keep_rows(self, kept: Bools) -> None:
        rows, basic = self._rows, self._basis.variable
        stays = np.concatenate([kept, np.ones(len(self._variables.cost) - rows, dtype=bool)])
        for row in np.flatnonzero(~kept & (self._variables.state[:rows] != BASIC)).tolist():
            self._exchange(row, int((abs(self._basis.inverse[row, :rows]) * stays[basic]).argmax()))
        old = Variables._make(part[stays] for part in self._variables)
        entries = old.entries[:, :rows][:, kept]
        self._variables = _new_variables(old.cost, entries, old.lower, old.upper)
        self._variables.state[:], self._right_hand_sides = old.state, self._right_hand_sides[kept]
        self._invert()

    def set_costs(self, costs: Floats) -> None:
        self._variables.cost[self._rows : self._rows + len(costs)] = costs

    def solve(self) -> Solution:
        at, variables, rows = self._optimise(), self._variables, self._rows
        values = np.where(variables.state == AT_UPPER, variables.upper, variables.lower)
        values[self._basis.variable] = np.where(abs(at.values[:rows]) > 1e-9, at.values[:rows], 0)
        value = float(variables.cost @ values)
        return Solution(value, values[rows:], at.duals[:rows], at.reduced[rows:])

    def value_without(self, columns: Ints) -> float:
        twin = self.copy()
        twin._variables.upper[self._rows + columns] = 0
        value, self.work = twin.solve().value, twin.work
        return value

    def copy(self) -> "DenseLp":
        twin = copy.copy(self)
        entries, only_row, *changing = self._variables
        twin._variables = Variables._make([entries, only_row, *map(copy.copy, changing)])
        twin._basis = Basis(self._basis.variable.copy(), self._basis.inverse.copy())
        return twin

    @property
    def _rows(self) -> int:
        return len(self._right_hand_sides)

    def _optimise(self) -> Iterate:
        if self._pivots > _PIVOTS_PER_INVERSE:
            self._invert()
        count, width = self._variables.entries.shape
        at, right_hand_sides = new_iterate(count, width), np.zeros(width)
        right_hand_sides[: self._rows] = self._right_hand_sides
        for remedy in (
            self._invert,
            self._invert,
            self._start_from_slacks,
            self._invert,
            self._invert,
        ):
            pivots = optimise(
                self._variables, self._basis, right_hand_sides, at, 1000 + 10 * self._rows
            )
            if pivots != FAILED:
                self._pivots += pivots
                self.work += (10 + pivots) * width * (count + width)
                return at
            remedy()
        raise LpFailedError("the master LP is numerically unstable")

    def _exchange(self, entering: int, position: int) -> None:
        at = new_iterate(*self._variables.entries.shape)
        exchange(self._variables, self._basis, at, entering, position)
        self._variables.weight[:] = 0

    def _invert(self) -> None:
        variables, rows = self._variables, self._rows
        basic = np.flatnonzero(variables.state == BASIC).astype(np.int32)
        inverse = np.zeros((rows, variables.entries.shape[1]))
        with suppress(np.linalg.LinAlgError):
            inverse[:, :rows] = np.linalg.inv(variables.entries[basic, :rows].astype(float))
            if abs(inverse).max() < 1e9:
                self._basis, self._pivots = Basis(basic, inverse), 0
                return
        self._start_from_slacks()

    def _start_from_slacks(self) -> None:
        variables, rows = self._variables, self._rows
        variables.state[:rows], variables.state[rows:], variables.weight[:] = BASIC, AT_LOWER, 0
        inverse = np.eye(rows, variables.entries.shape[1])
        self._basis, self._pivots = Basis(np.arange(rows, dtype=np.int32), inverse), 0


def _new_variables(costs: Floats, entries: NDArray, lower: Floats, upper: Floats) -> Variables:
    count, rows = entries.shape
    padded = np.zeros((count, -(-rows // _VECTOR) * _VECTOR), np.int16)
    padded[:, :rows] = entries
    is_entry = padded != 0
    only_row = np.where(is_entry.sum(axis=1) == 1, is_entry.argmax(axis=1), -1).astype(np.int32)
    numbers = (np.array(part, dtype=float) for part in (costs, lower, upper))
    state = np.full(count, AT_LOWER, np.int8)
    return Variables._make([padded, only_row, *numbers, state, np.zeros(count)])
