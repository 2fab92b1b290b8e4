"""What the rules add to a route in local search: by their hooks, or by their plain tests."""

import ctypes
from typing import NamedTuple

import numba
import numpy as np

from ...problem.instance import Instance
from ...problem.network import Bools, Floats, Ints, Network
from ..kernels import Indices, inner_kernel
from ..kernels.pointers import Pinned, PythonCallback, address_of, call, reader_of
from ..resources.rule_states import extend_states, rule_resources, start_states

_PENALTY = 100.0


class _Rules(NamedTuple):
    """``plain_test`` is the address of a callback into Python, or zero. ``row`` is scratch."""

    arcs: Bools
    serves: Bools
    crossed: Bools
    nested: Bools
    table: Ints
    row: Floats
    plain_test: int
    penalty: float


_MASK = np.ones((1, 1), bool)
_EXAMPLE = _Rules(_MASK, _MASK, _MASK, _MASK, np.zeros((1, 5), np.int64), np.zeros(1), 0, 0.0)
_rules_at = reader_of(numba.typeof(_EXAMPLE))


class RouteRules:
    """A network's rules at an ``address`` for ``surcharge``, which is zero if it has none."""

    def __init__(self, network: Network, calls_plain_tests: bool = False) -> None:
        self._rules, self._resources = network.rules, rule_resources(network.rules)
        self._error: BaseException | None = None
        self.address, self.penalty, self.calls_plain_tests = 0, 0.0, calls_plain_tests
        if network.rules is None:
            return
        self._callback = PythonCallback(self._plain_surcharge)
        address = ctypes.cast(self._callback, ctypes.c_void_p).value if calls_plain_tests else 0
        masks = network.arcs, network.serves, network.crossed, network.nested
        costs = [v.fixed_cost for v in network.fleet], network.penalty[network.optional]
        largest = sum(np.max(each, initial=1.0) for each in (*costs, network.cost[network.arcs]))
        row, penalty = np.zeros(self._resources.width), float(_PENALTY * network.n * largest)
        arcs, serves, crossed, nested = (np.array(mask, order="C") for mask in masks)
        table = self._resources.table
        self._pinned = Pinned(
            _Rules(arcs, serves, crossed, nested, table, row, address or 0, penalty)
        )
        self.address, self.penalty = self._pinned.address, penalty

    def raise_fault(self) -> None:
        """Call it after each kernel, through which no error can pass."""
        if self._error is not None:
            raise self._error
        self._resources.raise_fault()

    def _plain_surcharge(self, path: int, length: int, *_: int) -> float:
        try:
            if self._error is None and self._rules is not None:
                return self._rules.surcharge_of_path(ctypes.string_at(path, 4 * length))
        except BaseException as error:
            self._error = error
        return np.inf


def compile_rules(instance: Instance) -> None:
    """Compiles the resources of an instance's rules. Call it off the clock."""
    if instance.rules:
        rule_resources(instance.rule_set)
        Pinned(_EXAMPLE)


@inner_kernel
def surcharge(address: int, path: Indices) -> float:
    """The rules' cost for a path from depot to depot, or infinity if a part of it is forbidden.

    A route that is forbidden only as a whole may become feasible with more requests. It gets a
    large penalty instead, which is returned negated.
    """
    rules = _rules_at(address)
    n, last = len(rules.crossed), len(path) - 1
    vehicle_type, cost = path[0] // 2 - n, 0.0
    for place in range(1, last + 1):
        node = path[place]
        if not rules.arcs[path[place - 1], node]:
            return np.inf
        if node < n and not (
            rules.serves[vehicle_type, node] and _keeps_orders(rules, path, place)
        ):
            return np.inf
    if len(rules.table):
        start_states(rules.table, rules.row, vehicle_type)
        for place in range(1, last + 1):
            cost += extend_states(rules.table, rules.row, path[place - 1], path[place])
            if cost == np.inf and place < last:
                return np.inf
    if rules.plain_test and cost < np.inf:
        cost = call(rules.plain_test, address_of(path), len(path), 0, 0, 0)
    return float(cost if cost < np.inf else -rules.penalty)


@inner_kernel
def _keeps_orders(rules: _Rules, path: Indices, pickup: int) -> bool:
    """Whether a request may cross or hold those that are picked up during its ride."""
    n, request, delivery = len(rules.crossed), path[pickup], pickup + 1
    while path[delivery] != n + request:
        delivery += 1
    for place in range(pickup + 1, delivery):
        other = path[place]
        if other < n and not (rules.crossed[request, other] and rules.nested[request, other]):
            is_nested = False
            for later in range(place + 1, delivery):
                is_nested |= path[later] == n + other
            if not (rules.nested[request, other] if is_nested else rules.crossed[request, other]):
                return False
    return True
