"""The state of the revised simplex method with an explicit inverse, and its linear algebra."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....problem.network import Floats
from ...kernels import Indices, vector_kernel

AT_LOWER, AT_UPPER, BASIC = 0, 1, 2


class Variables(NamedTuple):
    """The columns, the first of which are the rows' slacks.

    Attributes
    ----------
    entries
        A row for each variable, padded with zeros to a width that vectorises well.
    only_row
        The row of a variable with a single entry, and else -1.
    weight
        Its steepest-edge weight, or zero where that is not known.
    """

    entries: NDArray[np.int16]
    only_row: Indices
    cost: Floats
    lower: Floats
    upper: Floats
    state: NDArray[np.int8]
    weight: Floats


class Basis(NamedTuple):
    """The basic variables and the transposed inverse, padded like ``Variables.entries``."""

    variable: Indices
    inverse: Floats


class Iterate(NamedTuple):
    """The basic values, duals and reduced costs, and room for the vectors of one pivot."""

    values: Floats
    duals: Floats
    reduced: Floats
    column: Floats
    row: Floats
    back: Floats
    pivot_row: Floats
    crossed: Floats


def new_iterate(variables: int, width: int) -> Iterate:
    short, long = np.zeros((5, width)), np.zeros((3, variables))
    return Iterate(short[0], short[1], long[0], short[2], short[3], short[4], long[1], long[2])


@vector_kernel
def ftran(variables: Variables, basis: Basis, variable: int, column: Floats) -> float:
    """Writes a variable's column in terms of the basis. Returns its steepest-edge weight."""
    for place in range(len(column)):
        column[place] = 0.0
    for row in range(len(basis.variable)):
        entry = np.float64(variables.entries[variable, row])
        if entry != 0:
            for place in range(len(column)):
                column[place] += entry * basis.inverse[row, place]
    weight = 1.0
    for place in range(len(column)):
        weight += column[place] * column[place]
    return weight


@vector_kernel
def multiply(variables: Variables, vector: Floats, products: Floats) -> None:
    """The product of a vector with each nonbasic column, and zero for the basic ones."""
    entries = variables.entries
    for variable in range(len(products)):
        total, row = 0.0, variables.only_row[variable]
        if variables.state[variable] != BASIC:
            if row >= 0:
                total = entries[variable, row] * vector[row]
            else:
                for place in range(len(vector)):
                    total += entries[variable, place] * vector[place]
        products[variable] = total


@vector_kernel
def multiply_both(variables: Variables, at: Iterate) -> None:
    """``multiply`` for ``row`` and ``back`` in one pass over the matrix."""
    entries, first, second = variables.entries, at.row, at.back
    for variable in range(len(at.reduced)):
        one, two, row = 0.0, 0.0, variables.only_row[variable]
        if variables.state[variable] != BASIC:
            if row >= 0:
                one, two = entries[variable, row] * first[row], entries[variable, row] * second[row]
            else:
                for place in range(len(first)):
                    entry = np.float64(entries[variable, place])
                    one += entry * first[place]
                    two += entry * second[place]
        at.pivot_row[variable], at.crossed[variable] = one, two


@vector_kernel
def pivot(basis: Basis, at: Iterate, leaving: int) -> None:
    """Brings ``column`` into the inverse. ``row`` and ``back`` get the old inverse's row of the
    leaving variable, and its transpose times that column.
    """
    inverse, column = basis.inverse, at.column
    element = column[leaving]
    for row in range(len(basis.variable)):
        at.row[row] = inverse[row, leaving]
        factor, total = at.row[row] / element, 0.0
        for place in range(len(column)):
            total += inverse[row, place] * column[place]
            inverse[row, place] -= factor * column[place]
        inverse[row, leaving], at.back[row] = factor, total


@vector_kernel
def row_norms(basis: Basis, norms: Floats) -> None:
    """The dual steepest-edge weights."""
    for place in range(len(norms)):
        norms[place] = 0.0
    for row in range(len(basis.variable)):
        for place in range(len(norms)):
            norms[place] += basis.inverse[row, place] * basis.inverse[row, place]


@vector_kernel
def compute_values(
    variables: Variables, basis: Basis, right_hand_sides: Floats, at: Iterate
) -> float:
    """The basic values. Returns the error that a step of iterative refinement has removed."""
    rest, error = at.column, 0.0
    for place in range(len(rest)):
        rest[place], at.values[place] = right_hand_sides[place], 0.0
    for variable in range(len(variables.state)):
        state = variables.state[variable]
        value = variables.upper[variable] if state == AT_UPPER else variables.lower[variable]
        if state != BASIC and value:
            for place in range(len(rest)):
                rest[place] -= value * variables.entries[variable, place]
    for _ in range(2):
        error = 0.0
        for place in range(len(rest)):
            at.row[place] = rest[place]
        for position, variable in enumerate(basis.variable):
            for place in range(len(rest)):
                at.row[place] -= at.values[position] * variables.entries[variable, place]
        for row in range(len(basis.variable)):
            error += abs(at.row[row])
            for place in range(len(rest)):
                at.values[place] += at.row[row] * basis.inverse[row, place]
    return error


@vector_kernel
def compute_duals(variables: Variables, basis: Basis, at: Iterate) -> None:
    """The duals, with a step of iterative refinement, and the reduced costs."""
    rest = at.column
    for place in range(len(rest)):
        rest[place] = at.duals[place] = 0.0
    for _ in range(2):
        for position, variable in enumerate(basis.variable):
            total = 0.0
            for place in range(len(rest)):
                total += variables.entries[variable, place] * at.duals[place]
            rest[position] = variables.cost[variable] - total
        for row in range(len(basis.variable)):
            total = 0.0
            for place in range(len(rest)):
                total += basis.inverse[row, place] * rest[place]
            at.duals[row] += total
    multiply(variables, at.duals, at.reduced)
    for variable in range(len(at.reduced)):
        is_basic = variables.state[variable] == BASIC
        at.reduced[variable] = 0.0 if is_basic else variables.cost[variable] - at.reduced[variable]
