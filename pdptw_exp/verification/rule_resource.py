"""Holds a rule's resource to its plain tests, and its dominance to the completions of paths."""

import math
import traceback
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise, permutations
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ..problem.rule_set import nonsense
from ..problem.rule_types import RouteResource
from ..routing.resources.rule_states import rule_resources
from .rule_evidence import Evidence, HookError, exceeds, some

_State = bytes
_Nodes = tuple[int, ...]

_STATES, _COMPLETIONS, _REPEATED = 24, 30, 300
_COMPILES_AGAIN = (
    "resource makes new functions at each call, so each instance compiles them again: define them"
    " at the top level of the module"
)


def require_valid_resource(evidence: Evidence) -> None:
    """Its functions are called as plain Python, which can say where they fail, then compiled."""
    resource = evidence.rules.call(evidence.name, "resource")
    if not isinstance(resource, RouteResource) or not _is_vector(resource.start):
        raise nonsense(
            evidence.name, "resource", resource, "a RouteResource with a vector as start"
        )
    with np.errstate(all="ignore"):
        for vehicle_type in range(len(evidence.instance.fleet)):
            paths = _Paths(evidence, resource, vehicle_type)
            paths.require_true_costs()
            paths.require_pure_steps()
            if resource.dominates:
                paths.require_sound_dominance()
    if _COMPILES_AGAIN not in evidence.notes:
        rule_resources(evidence.rules)
        again = evidence.rules.call(evidence.name, "resource")
        if (again.extend, again.dominates) != (resource.extend, resource.dominates):
            evidence.notes.append(_COMPILES_AGAIN)


class _Paths:
    """The paths of one vehicle type. Pricing compares no others with them."""

    def __init__(self, evidence: Evidence, resource: RouteResource, vehicle_type: int) -> None:
        self._evidence, self._resource, self._type = evidence, resource, vehicle_type
        self._steps: dict[tuple[_State, int, int], tuple[_State, float]] = {}
        # By node and requests aboard, each state's completions, and a path that leads to each.
        self._labels: dict[tuple[int, int], dict[_State, dict[_Nodes, _Nodes]]]
        self._labels = defaultdict(lambda: defaultdict(dict))

    def require_true_costs(self) -> None:
        evidence = self._evidence
        for route, cost in evidence.costs.items():
            if route.vehicle_type != self._type:
                continue
            if exceeds(charged := self._label(evidence.path(route)), cost):
                what = "forbids" if charged == math.inf else f"charges {charged:.10g} for"
                price = f" and costs {cost:.10g}" * (charged < math.inf)
                message = f"resource {what} {evidence.named(route)}, which obeys the rule{price}"
                raise HookError("cut_off", message)
            if charged < cost == math.inf and route not in evidence.excluded:
                evidence.note("resource", "accepts some routes that break the rule")
            elif cost < math.inf and exceeds(cost, charged):
                evidence.note("resource", "charges some routes less than their cost")

    def require_pure_steps(self) -> None:
        """Only then do equal states have the same completions."""
        for state, tail, head in some(list(self._steps), _REPEATED):
            if self._extended(state, tail, head, ()) != self._steps[state, tail, head]:
                raise HookError(
                    "inconsistent",
                    f"resource: extend gave two results for the state {_shown(state)} on the arc"
                    f" from node {tail} to node {head}: all that it remembers must be in the state",
                )

    def require_sound_dominance(self) -> None:
        for labels in self._labels.values():
            paths = {state: next(iter(ways.values())) for state, ways in labels.items()}
            rests = {s: some(list(labels[s]), _COMPLETIONS) for s in some(list(labels), _STATES)}
            for better, worse in permutations(rests, 2):
                if not self._dominates(better, worse, paths[better]):
                    continue
                for rest in rests[worse]:
                    own = self._completed(better, paths[better], rest)
                    if exceeds(own, other := self._completed(worse, labels[worse][rest], rest)):
                        stops = self._evidence.stops
                        what = f"costs {own:.10g} from the first and {other:.10g} from the second"
                        raise HookError(
                            "cut_off",
                            f"resource: dominates says that the state {_shown(better)} after"
                            f" [{stops(paths[better])}] dominates {_shown(worse)} after"
                            f" [{stops(labels[worse][rest])}] on vehicle type {self._type}, but"
                            f" going on by [{stops(rest)}] to the depot"
                            f" {what if own < math.inf else 'is allowed only from the second'}",
                        )

    def _label(self, path: _Nodes) -> float:
        """Notes the states along a whole route. Returns its cost."""
        state, total = np.array(self._resource.start, float).tobytes(), 0.0
        n, aboard = len(self._evidence.instance.requests), 0
        for length, (tail, head) in enumerate(pairwise(path), start=2):
            state, cost = self._step(state, tail, head, path[:length])
            if (total := total + cost) == math.inf:
                break
            if head < 2 * n:
                aboard ^= 1 << head % n
                self._labels[head, aboard][state].setdefault(path[length:], path[:length])
        return total

    def _completed(self, state: _State, path: _Nodes, rest: _Nodes) -> float:
        total = 0.0
        for head in rest:
            state, cost = self._step(state, path[-1], head, path := (*path, head))
            if (total := total + cost) == math.inf:
                break
        return total

    def _step(self, state: _State, tail: int, head: int, path: _Nodes) -> tuple[_State, float]:
        if (step := self._steps.get((state, tail, head))) is None:
            step = self._steps[state, tail, head] = self._extended(state, tail, head, path)
        return step

    def _extended(self, state: _State, tail: int, head: int, path: _Nodes) -> tuple[_State, float]:
        values, resource = _array(state), self._resource
        cost = self._call("extend", path, values, resource.data, self._type, tail, head)
        if not isinstance(cost, Real) or not float(cost) > -1e-9:
            what = f"must return a cost from 0 to infinity, but returned {cost!r:.60}"
            raise HookError("crashed", f"resource: extend {what}{self._where(path)}")
        return (values.tobytes() if float(cost) < math.inf else b""), float(cost)

    def _dominates(self, better: _State, worse: _State, path: _Nodes) -> bool:
        states = _array(better), _array(worse)
        answer = self._call("dominates", path, *states, self._resource.data)
        if (states[0].tobytes(), states[1].tobytes()) != (better, worse):
            raise HookError(
                "inconsistent", f"resource: dominates changed a state{self._where(path)}"
            )
        if np.ndim(answer) or answer is None:
            what = f"must return True or False, but returned {answer!r:.60}"
            raise HookError("crashed", f"resource: dominates {what}{self._where(path)}")
        return bool(answer)

    def _call(self, name: str, path: _Nodes, *arguments: Any) -> Any:
        function: Callable[..., Any] = getattr(self._resource, name)
        try:
            return getattr(function, "py_func", function)(*arguments)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)[1:2]
            line = "".join(f" ({Path(f.filename).name}, line {f.lineno})" for f in frames)
            what = f"raised an error{line}: {type(error).__name__}: {error}"
            raise HookError("crashed", f"resource: {name} {what}{self._where(path)}") from error

    def _where(self, path: _Nodes) -> str:
        return f", for the path [{self._evidence.stops(path)}] of vehicle type {self._type}"


def _is_vector(start: Any) -> bool:
    try:
        return np.array(start, float).ndim == 1
    except (TypeError, ValueError):
        return False


def _array(state: _State) -> np.ndarray:
    return np.frombuffer(state).copy()


def _shown(state: _State) -> str:
    return f"({', '.join(f'{value:.10g}' for value in _array(state))})"
