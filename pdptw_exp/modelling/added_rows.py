"""Rows that join a model as it is solved: what ``lazy`` and ``separate`` return, and flow cuts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..backends.program import ProgramRows
from ..contracts import Context, CutFamily, Rows
from ..problem.cut import as_matrix
from ..problem.network import Floats
from .compile import Compiled, compile_problem
from .graph import Graph

Returned = Iterable[cp.Constraint | Rows] | cp.Constraint | Rows | None


class NewVariableError(ValueError):
    """A row needs a column that the program lacks."""

    def __init__(self) -> None:
        super().__init__(
            "a row that is added during the search must be linear in the variables of the model's"
            " problem: it can have no new variable, nor abs, max or the like"
        )


def listed(returned: Returned) -> list[cp.Constraint | Rows]:
    """A callback may return nothing, one row or several."""
    if returned is None:
        return []
    rows = [returned] if isinstance(returned, cp.Constraint | Rows) else list(returned)
    for row in rows:
        if not isinstance(row, cp.Constraint | Rows | bool | np.bool_):
            raise TypeError(f"a row must be a CVXPY constraint or Rows, not {type(row).__name__}")
    # A sum over no variables makes a plain comparison of numbers.
    return [cp.Constant(0) <= int(r) - 1 if isinstance(r, bool | np.bool_) else r for r in rows]


def as_constraints(rows: Iterable[cp.Constraint | Rows]) -> list[cp.Constraint]:
    constraints = []
    for row in rows:
        if not isinstance(row, Rows):
            constraints.append(row)
            continue
        matrix, lower, upper = _arrays(row)
        for sign, side in ((1, upper), (-1, lower)):
            if (has := np.isfinite(side)).any():
                activity = (sign * matrix[has]) @ cp.vec(row.variable, order="F")
                constraints.append(activity <= sign * side[has])
    return constraints


def as_program_rows(compiled: Compiled, rows: list[cp.Constraint | Rows]) -> ProgramRows:
    """Only the CVXPY constraints among them are compiled, and those together."""
    width = len(compiled.program.cost)
    first_column = {variable.id: first for variable, first in compiled.first_columns}

    def columns_of(variable: cp.Variable) -> np.ndarray:
        if variable.id not in first_column:
            raise NewVariableError
        return first_column[variable.id] + np.arange(variable.size)

    def placed(matrix: sparse.csr_array, columns: np.ndarray) -> sparse.csr_array:
        entries = matrix.data, columns[matrix.indices], matrix.indptr
        return sparse.csr_array(entries, shape=(matrix.shape[0], width))

    parts = []
    for row in rows:
        if isinstance(row, Rows):
            matrix, lower, upper = _arrays(row)
            parts.append(ProgramRows(placed(matrix, columns_of(row.variable)), lower, upper))
    if constraints := [row for row in rows if not isinstance(row, Rows)]:
        own = _compiled_alone(constraints, compiled)
        program, columns = own.program, np.full(len(own.program.cost), -1)
        for variable, first in own.first_columns:
            columns[first : first + variable.size] = columns_of(variable)
        if (columns < 0).any():
            raise NewVariableError
        matrix = placed(program.matrix, columns)
        parts.append(ProgramRows(matrix, program.row_lower, program.row_upper))
    return ProgramRows.stacked(parts, width)


def _compiled_alone(constraints: list[cp.Constraint], compiled: Compiled) -> Compiled:
    problem = cp.Problem(cp.Minimize(0), constraints)
    if not problem.variables():  # CVXPY compiles no problem without one
        problem = cp.Problem(cp.Minimize(cp.sum(compiled.first_columns[0][0])), constraints)
    return compile_problem(problem)


def _arrays(rows: Rows) -> tuple[sparse.csr_array, Floats, Floats]:
    if not isinstance(rows.variable, cp.Variable):
        raise TypeError("Rows needs a CVXPY variable itself, not an expression of one")
    given = rows.matrix if sparse.issparse(rows.matrix) else np.atleast_2d(rows.matrix)
    matrix = sparse.csr_array(given, dtype=float, copy=True)
    if matrix.ndim != 2 or matrix.shape[1] != rows.variable.size:
        raise ValueError(
            f"Rows needs a matrix with a column for each of the variable's {rows.variable.size}"
            f" entries, but its shape is {matrix.shape}"
        )
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    lower, upper = (
        np.broadcast_to(np.asarray(side, dtype=float), matrix.shape[0])
        for side in (rows.lower, rows.upper)
    )
    if not (np.isfinite(matrix.data).all() and (lower < np.inf).all() and (upper > -np.inf).all()):
        raise ValueError("Rows holds a NaN, or an infinity that no solution can meet")
    return matrix, lower, upper


@dataclass(frozen=True, eq=False)
class FlowCuts:
    """Separates the values of x, with these families or else with the run's, into rows on x."""

    graph: Graph
    x: cp.Expression
    families: Mapping[str, CutFamily] | None = None

    def __call__(self, context: Context) -> list[cp.Constraint | Rows]:
        network = self.graph.network
        flow = (self.graph.to_flow @ self.x.value).reshape(network.arcs.shape)
        if not (cuts := context.separate(network, flow, self.families)):
            return []
        matrix = as_matrix(cuts, network.size) @ self.graph.to_flow
        limits = np.array([cut.limit for cut in cuts])
        if self.families is None and isinstance(self.x, cp.Variable):
            return [Rows(matrix, self.x, upper=limits)]
        return [matrix @ self.x <= limits]
