"""The primal and the dual simplex method, with steepest-edge pricing and Harris's ratio test."""

import numpy as np

from ....problem.network import Floats
from ...kernels import hot_kernel, inlined, inner_kernel
from .tableau import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    Basis,
    Iterate,
    Variables,
    compute_duals,
    compute_values,
    ftran,
    multiply,
    multiply_both,
    pivot,
    row_norms,
)

FAILED = -1
_FEASIBLE = 1e-9
_SMALLEST_PIVOT = 1e-7
_PERTURBATION = 1e-7
_ACCURATE = 1e-7


@hot_kernel
def optimise(
    variables: Variables, basis: Basis, right_hand_sides: Floats, at: Iterate, most: int
) -> int:
    """Solves from any basis. Returns the pivots made, or FAILED if the inverse needs renewing."""
    pivots = 0
    for _ in range(12):
        if not compute_values(variables, basis, right_hand_sides, at) < _ACCURATE:
            return FAILED
        compute_duals(variables, basis, at)
        largest = 0.0
        for dual in at.duals:
            largest = max(largest, abs(dual))
        tolerance = 1e-9 + 1e-14 * largest
        made = _dual_simplex(variables, basis, at, tolerance, most)
        if made == 0:
            made = _primal_simplex(variables, basis, at, tolerance, most)
        if made <= 0:
            return FAILED if made == FAILED else pivots
        pivots += made
    return FAILED


@inlined
def _gain(variables: Variables, at: Iterate, variable: int) -> float:
    """By how much the objective falls for each unit that a variable moves off its bound."""
    is_free = variables.lower[variable] < variables.upper[variable]
    sign = 1.0 if variables.state[variable] == AT_UPPER else -1.0
    return float(sign * at.reduced[variable] if is_free else 0.0)


@inner_kernel
def _primal_simplex(
    variables: Variables, basis: Basis, at: Iterate, tolerance: float, most: int
) -> int:
    lower, upper, weight = variables.lower, variables.upper, variables.weight
    for pivots in range(most):
        entering, best = -1, 0.0
        for variable in range(len(weight)):
            gain = _gain(variables, at, variable)
            if gain > tolerance:
                if not weight[variable]:
                    weight[variable] = ftran(variables, basis, variable, at.column)
                if gain * gain > best * weight[variable]:
                    entering, best = variable, gain * gain / weight[variable]
        if entering < 0:
            return pivots
        if not pivots:
            _perturb(variables, basis, at)
        weight[entering] = ftran(variables, basis, entering, at.column)
        sign = -1.0 if variables.state[entering] == AT_UPPER else 1.0
        leaving, step = _primal_ratio(variables, basis, at, sign)
        span = upper[entering] - lower[entering]
        if span <= step:
            if span == np.inf:
                return FAILED
            _move(basis, at, sign * span)
            variables.state[entering] = AT_LOWER if sign < 0 else AT_UPPER
            continue
        _move(basis, at, sign * step)
        element, left = at.column[leaving], basis.variable[leaving]
        pivot(basis, at, leaving)
        multiply_both(variables, at)
        ratio, own = at.reduced[entering] / element, weight[entering]
        for variable in range(len(weight)):
            at.reduced[variable] -= ratio * at.pivot_row[variable]
            share = at.pivot_row[variable] / element
            updated = weight[variable] + share * (share * own - 2 * at.crossed[variable])
            weight[variable] = max(updated, 1 + share * share) if weight[variable] else 0.0
        weight[left], at.reduced[left] = own / (element * element), -ratio
        _exchange(variables, basis, at, entering, leaving, sign * step)
        variables.state[left] = AT_LOWER if sign * element > 0 else AT_UPPER
    return FAILED


@inlined
def _perturb(variables: Variables, basis: Basis, at: Iterate) -> None:
    """Moves the basic values off their bounds, as most pivots would otherwise be degenerate."""
    for position, variable in enumerate(basis.variable):
        shift = _PERTURBATION * (1 + (variable * 0.6180339887) % 1)
        if at.values[position] + shift < variables.upper[variable]:
            at.values[position] += shift


@inner_kernel
def _primal_ratio(
    variables: Variables, basis: Basis, at: Iterate, sign: float
) -> tuple[int, float]:
    """The largest pivot among the rows that block at about the least step, and its step."""
    longest, leaving, step, largest = np.inf, -1, np.inf, 0.0
    for is_choosing in (False, True):
        for position, variable in enumerate(basis.variable):
            rate = sign * at.column[position]
            if abs(rate) > _SMALLEST_PIVOT:
                bound = variables.lower[variable] if rate > 0 else variables.upper[variable]
                room = (at.values[position] - bound) / rate
                if not is_choosing:
                    longest = min(longest, max(room, 0.0) + _FEASIBLE / abs(rate))
                elif room <= longest and abs(rate) > largest:
                    leaving, step, largest = position, max(room, 0.0), abs(rate)
    return leaving, step


@inner_kernel
def _dual_simplex(
    variables: Variables, basis: Basis, at: Iterate, tolerance: float, most: int
) -> int:
    """Reaches primal feasibility, with costs shifted to make the basis dual feasible."""
    for pivots in range(most):
        leaving, excess = _most_infeasible(variables, basis, at)
        if leaving < 0:
            return pivots
        if not pivots:
            for variable in range(len(at.reduced)):
                variables.weight[variable] = 0.0
                if (
                    variables.state[variable] != BASIC
                    and _gain(variables, at, variable) > -tolerance
                ):
                    shift = 10 * tolerance * (1 + (variable * 0.6180339887) % 1)
                    at.reduced[variable] = (
                        -shift if variables.state[variable] == AT_UPPER else shift
                    )
        for row in range(len(basis.variable)):
            at.row[row] = basis.inverse[row, leaving]
        multiply(variables, at.row, at.pivot_row)
        entering = _dual_ratio(variables, at, np.sign(excess), tolerance)
        if entering < 0:
            return FAILED
        ftran(variables, basis, entering, at.column)
        element, left = at.column[leaving], basis.variable[leaving]
        ratio = at.reduced[entering] / element if _gain(variables, at, entering) < 0 else 0.0
        for variable in range(len(at.reduced)):
            at.reduced[variable] -= ratio * at.pivot_row[variable]
        at.reduced[left] = -ratio
        _move(basis, at, excess / element)
        pivot(basis, at, leaving)
        _exchange(variables, basis, at, entering, leaving, excess / element)
        variables.state[left] = AT_UPPER if excess > 0 else AT_LOWER
    return FAILED


@inner_kernel
def _most_infeasible(variables: Variables, basis: Basis, at: Iterate) -> tuple[int, float]:
    """The position of the variable to leave, and how far it lies beyond its bound."""
    leaving, excess, best = -1, 0.0, 0.0
    row_norms(basis, at.back)
    for position, variable in enumerate(basis.variable):
        value = at.values[position]
        beyond = value - min(max(value, variables.lower[variable]), variables.upper[variable])
        if abs(beyond) > 10 * _FEASIBLE and beyond * beyond > best * at.back[position]:
            leaving, excess, best = position, beyond, beyond * beyond / at.back[position]
    return leaving, excess


@inner_kernel
def _dual_ratio(variables: Variables, at: Iterate, sign: float, tolerance: float) -> int:
    longest, entering, largest = np.inf, -1, 0.0
    for is_choosing in (False, True):
        for variable in range(len(at.reduced)):
            rate = at.pivot_row[variable] * (
                -sign if variables.state[variable] == AT_UPPER else sign
            )
            if rate > _SMALLEST_PIVOT and variables.lower[variable] < variables.upper[variable]:
                room = max(-_gain(variables, at, variable), 0.0)
                if not is_choosing:
                    longest = min(longest, (room + tolerance) / rate)
                elif room <= longest * rate and rate > largest:
                    entering, largest = variable, rate
    return entering


@inlined
def _move(basis: Basis, at: Iterate, step: float) -> None:
    for position in range(len(basis.variable)):
        at.values[position] -= step * at.column[position]


@inlined
def _exchange(
    variables: Variables, basis: Basis, at: Iterate, entering: int, leaving: int, step: float
) -> None:
    was_upper = variables.state[entering] == AT_UPPER
    start = variables.upper[entering] if was_upper else variables.lower[entering]
    at.values[leaving], at.reduced[entering] = start + step, 0.0
    basis.variable[leaving], variables.state[entering] = entering, BASIC


@hot_kernel
def exchange(variables: Variables, basis: Basis, at: Iterate, entering: int, leaving: int) -> None:
    """Changes the basis whatever that does to its feasibility."""
    ftran(variables, basis, entering, at.column)
    pivot(basis, at, leaving)
    variables.state[basis.variable[leaving]] = AT_LOWER
    basis.variable[leaving], variables.state[entering] = entering, BASIC
