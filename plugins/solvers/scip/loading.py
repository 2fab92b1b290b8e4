"""A program's columns and rows inside SCIP."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscipopt import Model
from pyscipopt.scip import Expr, ExprCons, Term

from pdptw_exp.backends.program import ProgramRows
from pdptw_exp.modelling.compile import Program
from pdptw_exp.problem.network import Floats

INFINITY = 1e20


class Columns:
    """SCIP's variables, in the program's order."""

    def __init__(self, scip: Model, program: Program) -> None:
        binary = program.integer & (program.lower >= 0) & (program.upper <= 1)
        kinds = np.where(binary, "B", np.where(program.integer, "I", "C")).tolist()
        sides = _finite(program.lower), _finite(program.upper)
        scip.addObjoffset(program.offset)
        self.variables = [
            scip.addVar(vtype=kind, lb=lower, ub=upper, obj=cost)
            for kind, lower, upper, cost in zip(kinds, *sides, program.cost.tolist(), strict=True)
        ]
        self._scip = scip
        self._terms = np.empty(len(self.variables), dtype=object)
        for index, variable in enumerate(self.variables):
            self._terms[index] = Term(variable)

    def add_rows(
        self, rows: ProgramRows, deadline: float = math.inf, removable: bool = False
    ) -> bool:
        """Builds each row from its terms, with no expression arithmetic. False if time runs out."""
        matrix = rows.matrix
        keys, weights = self._terms[matrix.indices].tolist(), matrix.data.tolist()
        # One object is filled again for each row, as a new one would copy its terms twice.
        row = ExprCons(Expr(), rhs=0.0)
        for span, *sides in spans_and_sides(rows):
            row.expr.terms = dict(zip(keys[span], weights[span], strict=True))
            row._lhs, row._rhs = sides
            self._scip.addCons(row, removable=removable)
            if time.perf_counter() > deadline:
                return False
        return True

    def add_start(self, values: Floats) -> None:
        start = self._scip.createSol()
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            self._scip.setSolVal(start, variable, value)
        self._scip.addSol(start)

    def values(self, solution: Any) -> Floats:
        """None stands for the node's own solution."""
        value_of = self._scip.getSolVal
        return np.array([value_of(solution, variable) for variable in self.variables], dtype=float)

    def lp_values(self) -> Floats:
        return np.array([variable.getLPSol() for variable in self.variables], dtype=float)


def spans_and_sides(rows: ProgramRows) -> Iterator[tuple[slice, float, float]]:
    """For each row, where its entries are in the matrix's arrays, and its two limits."""
    starts = rows.matrix.indptr.tolist()
    spans = map(slice, starts[:-1], starts[1:])
    return zip(spans, _finite(rows.lower), _finite(rows.upper), strict=True)


def _finite(values: Floats) -> list[float]:
    return np.clip(values, -INFINITY, INFINITY).tolist()
