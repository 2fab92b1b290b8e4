"""A CVXPY problem as the arrays that every backend loads.

``problem.solve()`` is never called: through it SCIP drops empty rows and the bounds of booleans,
and both solvers lose their dual bound or make up a value when they stop without a solution.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..backends.program import Program, ProgramRows
from ..problem.network import Floats


@dataclass(frozen=True, eq=False)
class Compiled:
    """A program, and the first column of each of the problem's variables."""

    program: Program
    first_columns: tuple[tuple[cp.Variable, int], ...]

    def assign(self, values: Floats) -> None:
        """Puts a solver's values into the CVXPY variables."""
        for variable, first in self.first_columns:
            block = values[first : first + variable.size]
            variable.save_value(block.reshape(variable.shape, order="F"))

    def with_rows(self, rows: ProgramRows) -> "Compiled":
        program = self.program
        both = ProgramRows.stacked([program.rows, rows], len(program.cost))
        program = replace(program, matrix=both.matrix, row_lower=both.lower, row_upper=both.upper)
        return replace(self, program=program)

    def fixed(self, given: Mapping[cp.Variable, ArrayLike]) -> Program:
        """The program with some variables held at values; infeasible if those are out of bounds."""
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        by_id = {variable.id: value for variable, value in given.items()}
        for variable, first in self.first_columns:
            if variable.id in by_id:
                values = np.asarray(by_id[variable.id], dtype=float).ravel(order="F")
                block = slice(first, first + variable.size)
                lower[block] = np.maximum(lower[block], values)
                upper[block] = np.minimum(upper[block], values)
        return replace(self.program, lower=lower, upper=upper)


def compile_problem(problem: cp.Problem) -> Compiled:
    """Compiles a linear minimisation problem, with or without integer variables."""
    if not isinstance(problem.objective, cp.Minimize):
        raise TypeError("a model must minimise its objective")
    if not problem.is_lp():
        raise TypeError("a model must be linear, but for its integer variables")
    data, _, inverse = problem.get_problem_data(cp.HIGHS)
    cost = np.asarray(data["c"], dtype=float)
    row_upper = np.asarray(data["b"], dtype=float)
    row_lower = row_upper.copy()
    row_lower[data["dims"].zero :] = -np.inf

    def bounds(key: str, default: float) -> Floats:
        given = data.get(key)
        return np.full(len(cost), default) if given is None else np.array(given, dtype=float)

    lower, upper = bounds("lower_bounds", -np.inf), bounds("upper_bounds", np.inf)
    booleans = np.array(data["bool_vars_idx"], dtype=int)
    lower[booleans] = np.maximum(lower[booleans], 0)
    upper[booleans] = np.minimum(upper[booleans], 1)
    integer = np.zeros(len(cost), dtype=bool)
    integer[booleans] = integer[np.array(data["int_vars_idx"], dtype=int)] = True

    matrix = sparse.csr_array(data["A"])
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    offset = float(inverse[-1]["offset"])
    columns = data["param_prob"].var_id_to_col
    return Compiled(
        Program(cost, offset, matrix, row_lower, row_upper, lower, upper, integer),
        tuple((v, columns[v.id]) for v in problem.variables() if v.size),
    )
