"""The resources of an instance's rules, which kernels call through function pointers.

A new rule therefore compiles only its own two functions. A path's row holds its vehicle type, and
then the state of each resource. A table has a line for each resource.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numba
import numpy as np

from ...problem.errors import RuleError
from ...problem.network import Floats, Ints
from ...problem.rule_set import MOST_COST, RuleSet, nonsense
from ...problem.rule_types import RouteResource
from ..kernels import inner_kernel
from ..kernels.pointers import SIGNATURE, Pinned, address_of, call, pointer_to, reader_of

_EXTEND, _DOMINATES, _DATA, _FIRST, _END = range(5)
_START = -1  # in place of an arc's tail, it asks for the state at the depot


class RuleResources:
    """The compiled resources, with their ``table`` and the ``width`` of a row."""

    def __init__(self, rules: RuleSet | None) -> None:
        self._faults: dict[str, Ints] = {}
        self._alive: list[object] = []
        self.width, lines = 0, []
        for name in rules.having("resource") if rules else ():
            assert rules is not None
            first = max(self.width, 1)
            *addresses, size = self._add(name, rules)
            self.width = first + size
            lines.append([*addresses, first, self.width])
        self.table: Ints = np.array(lines, np.int64).reshape(-1, 5)

    def raise_fault(self) -> None:
        """Call it after each kernel: a resource that fails forbids the path, which voids bounds."""
        for name, (has_failed, tail, head) in self._faults.items():
            if has_failed:
                what = (
                    f"extend raised an error, or returned a negative cost or NaN, on the arc from"
                    f" node {tail} to node {head}"
                    if head >= 0
                    else "dominates raised an error"
                )
                raise RuleError(f"the rule {name}: its resource's {what}")

    def _add(self, name: str, rules: RuleSet) -> tuple[int, int, int, int]:
        resource = rules.call(name, "resource")
        if not isinstance(resource, RouteResource) or np.ndim(resource.start) != 1:
            raise nonsense(name, "resource", resource, "a RouteResource whose start is a vector")
        if not _is_plain(resource.data):
            wanted = "a RouteResource whose data are numbers, NumPy arrays or tuples of those"
            raise nonsense(name, "resource", resource.data, wanted)
        self._faults[name] = np.zeros(3, np.int64)
        most = MOST_COST / (2 * len(rules.instance.requests) + 1) / len(rules.having("resource"))
        try:
            start = np.array(resource.start, float)
            block = resource.data, start, 1 / rules.cost_unit, most, self._faults[name]
            extend, dominates = _compiled(resource.extend, resource.dominates, numba.typeof(block))
            pinned = Pinned(block)
        except Exception as error:
            lines = [
                line for line in str(error).splitlines() if line.strip() and "mode" not in line
            ]
            cause = "\n".join(lines[:8])
            raise RuleError(
                f"the rule {name}: Numba cannot compile its resource: {cause}"
            ) from None
        self._alive += [extend, dominates, pinned]
        return extend.address, dominates.address if dominates else 0, pinned.address, len(start)


def rule_resources(rules: RuleSet | None) -> RuleResources:
    if rules is None:
        return RuleResources(None)
    if "resources" not in rules.derived:
        rules.derived["resources"] = RuleResources(rules)
    return rules.derived["resources"]


@inner_kernel
def start_states(table: Ints, row: Floats, vehicle_type: int) -> None:
    row[0] = vehicle_type
    extend_states(table, row, _START, 0)


@inner_kernel
def extend_states(table: Ints, row: Floats, tail: int, head: int) -> float:
    """Extends a row along an arc. Returns the rules' cost, which is infinite if one forbids it."""
    cost, at = 0.0, address_of(row)
    for line in range(len(table)):
        state = at + 8 * table[line, _FIRST]
        cost += call(table[line, _EXTEND], table[line, _DATA], state, int(row[0]), tail, head)
        if cost == np.inf:
            break
    return cost


@inner_kernel
def states_dominate(table: Ints, rows: Floats, better: int, worse: int) -> bool:
    for line in range(len(table)):
        first = table[line, _FIRST]
        if table[line, _DOMINATES]:
            one, other = address_of(rows[better]) + 8 * first, address_of(rows[worse]) + 8 * first
            if not call(table[line, _DOMINATES], table[line, _DATA], one, other, 0, 0):
                return False
        else:
            for place in range(first, table[line, _END]):
                if rows[better, place] != rows[worse, place]:
                    return False
    return True


def _is_plain(data: Any) -> bool:
    if isinstance(data, tuple):
        return all(map(_is_plain, data))
    return isinstance(data, int | float | np.number | np.bool_ | np.ndarray)


@lru_cache(maxsize=64)
def _compiled(extend: Any, dominates: Any, kind: Any) -> tuple[Any, Any]:
    """A rule's two functions behind C entry points. An error cannot pass those, and is noted."""
    read = reader_of(kind)
    own_extend, own_dominates = _checked(extend), dominates and _checked(dominates)

    def extend_at(block: int, at: int, vehicle_type: int, tail: int, head: int) -> float:
        data, start, scale, most, fault = read(block)
        state = numba.carray(pointer_to(at), len(start), np.float64)
        if tail == _START:
            for place in range(len(start)):
                state[place] = start[place]
            return 0.0
        try:
            cost = float(own_extend(state, data, vehicle_type, tail, head))
        except Exception:
            cost = np.nan
        if not cost > -1e-9:
            fault[0], fault[1], fault[2] = 1, tail, head
        return min(max(cost, 0.0) * scale, most) if cost < np.inf else np.inf

    def dominates_at(block: int, one: int, other: int, _: int, __: int) -> float:
        data, start, _scale, _most, fault = read(block)
        better = numba.carray(pointer_to(one), len(start), np.float64)
        worse = numba.carray(pointer_to(other), len(start), np.float64)
        try:
            return 1.0 if own_dominates(better, worse, data) else 0.0
        except Exception:
            fault[0], fault[2] = 1, -1
            return 0.0

    entry: Any = numba.cfunc(SIGNATURE, error_model="numpy")
    return entry(extend_at), dominates and entry(dominates_at)


def _checked(function: Callable[..., Any]) -> Any:
    """An index out of range must be an error, and not a write into another label."""
    options: Any = {"boundscheck": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(error_model="numpy", **options)(getattr(function, "py_func", function))
