"""Calls the rules of an instance, and trusts nothing that they return."""

from __future__ import annotations

import copy
import math
import traceback
from collections.abc import Iterator, Mapping
from dataclasses import fields
from functools import cached_property
from importlib import import_module
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .data import NO_RULES
from .errors import InputError, RuleError, UnsupportedError, UnsupportedRuleError
from .route import Route
from .rule_types import Narrowing, Pause, RouteTimes

if TYPE_CHECKING:
    from .instance import Instance

MOST_COST = 2.0**30
"""Methods count a route's cost under the rules as no more than this, which keeps bounds valid."""

_MOST_REMEMBERED = 3_000_000


class RuleSet:
    """The rules of an instance. Each is imported when it is first needed.

    ``instance`` is what the rules are shown: the instance as it was stated, without its name. Its
    checker knows no rule, so that a rule can ask it for a route's times. A cost of one to a method
    is worth ``cost_unit`` there.
    """

    def __init__(self, instance: Instance, cost_unit: float = 1.0) -> None:
        self.instance, self.cost_unit = copy.copy(instance), cost_unit
        vars(self.instance).update(name="")
        if instance.rules:
            plain = copy.copy(self.instance)
            vars(plain).update(rules=NO_RULES, features=frozenset())
            vars(self.instance).update(rule_set=RuleSet(plain))
            vars(self.instance).pop("_closed", None)

    def __getstate__(self) -> dict[str, Any]:
        """A process that receives an instance must not have to import its rules."""
        return {"instance": self.instance, "cost_unit": self.cost_unit}

    def forget(self) -> None:
        """Lets the next call see the rules' files as they are now."""
        self.__dict__ = self.__getstate__()

    @cached_property
    def plugins(self) -> Mapping[str, Any]:
        """Raises ``InputError`` for a rule that is missing, or that refuses the instance."""
        rules, plugins = self.instance.rules, {}
        for name, options in rules.items():
            plugins[name] = _load(name, options) if options.rule is None else options.rule
            if not callable(getattr(plugins[name], "violation", None)):
                raise RuleError(f"the rule {name} has no method violation(instance, route)")
            if hasattr(plugins[name], "validate"):
                _called(name, plugins[name], "validate", self.instance)
        # Two schedules that each obey one constraint do not make one that obeys both.
        moving = [name for name, rule in plugins.items() if hasattr(rule, "schedule")]
        limits = sorted(self.instance.features & {"max_ride", "max_duration"})
        if moving and (others := moving[1:] + limits):
            raise UnsupportedRuleError(
                f"the rule {moving[0]} sets the schedule, and so cannot be combined with"
                f" {' or '.join(others)}"
            )
        return plugins

    @cached_property
    def derived(self) -> dict[str, Any]:
        """What methods have made of the hooks, such as compiled resources."""
        return {}

    def having(self, hook: str) -> list[str]:
        """The names of the rules with this method."""
        return [name for name, rule in self.plugins.items() if getattr(rule, hook, None)]

    @property
    def has_costs(self) -> bool:
        return bool(self.having("cost"))

    def call(self, name: str, hook: str, *arguments: Any) -> Any:
        """Calls a method with the instance and these. Any error in it becomes a ``RuleError``."""
        return _called(name, self.plugins[name], hook, self.instance, *arguments)

    def violations(self, route: Route) -> Iterator[tuple[str, str]]:
        """The name and the sentence of each rule that a route breaks. It must keep the pairing."""
        for name in self.plugins:
            if (reason := self.call(name, "violation", route)) is None:
                continue
            if not isinstance(reason, str) or not reason.strip():
                raise nonsense(name, "violation", reason, "None, or a sentence that says why not")
            yield name, reason

    def costs(self, route: Route) -> dict[str, float]:
        """What each rule with a cost adds for a route that obeys all rules."""
        costs = {name: self.call(name, "cost", route) for name in self.having("cost")}
        for name, cost in costs.items():
            if not _is_finite(cost) or cost < -1e-9:
                raise nonsense(name, "cost", cost, "a finite number, zero or more")
        return {name: max(float(cost), 0.0) for name, cost in costs.items()}

    def surcharge(self, route: Route) -> float:
        """What a method adds to a route's distance: infinity if the route breaks a rule."""
        if any(self.violations(route)):
            return math.inf
        return min(sum(self.costs(route).values()) / self.cost_unit, MOST_COST)

    def surcharge_of_path(self, path: bytes) -> float:
        """The same for the 32-bit nodes from depot to depot. Searches meet a path many times."""
        known = self.derived.setdefault("surcharges", {})
        if path not in known:
            if len(known) >= _MOST_REMEMBERED:
                known.clear()
            start, *nodes, _ = memoryview(path).cast("i").tolist()
            vehicle_type = start // 2 - len(self.instance.requests)
            known[path] = self.surcharge(Route(vehicle_type, tuple(nodes)))
        return float(known[path])

    def times(self, route: Route) -> tuple[str, RouteTimes] | None:
        """The rule that sets the schedule, if there is one, and that of a feasible route."""
        for name in self.having("schedule"):
            times = self.call(name, "schedule", route)
            if not _are_times(times, len(route.nodes)):
                raise nonsense(name, "schedule", times, "RouteTimes with a start for each stop")
            return name, times
        return None

    @cached_property
    def narrowing(self) -> dict[str, np.ndarray]:
        """The arrays of a ``Narrowing``, for all rules together and in their full shapes."""
        n, types = len(self.instance.requests), len(self.instance.fleet)
        shapes = {"serves": (types, n), "arcs": (2 * (n + types),) * 2}
        arrays = {f.name: np.ones(shapes.get(f.name, (n, n)), bool) for f in fields(Narrowing)}
        for name in self.having("narrow"):
            if not isinstance(narrowing := self.call(name, "narrow"), Narrowing):
                raise nonsense(name, "narrow", narrowing, "a Narrowing")
            for key, whole in arrays.items():
                given = np.asarray(getattr(narrowing, key))
                lacks_depots = key == "arcs" and given.shape == (2 * n, 2 * n)
                part = whole[: 2 * n, : 2 * n] if lacks_depots else whole
                if given.dtype != bool or given.shape not in ((), part.shape):
                    raise RuleError(
                        f"the rule {name}: narrow must give {key} as booleans of the shape"
                        f" {part.shape}, but gave {given.dtype} of the shape {given.shape}"
                    )
                part &= given
        return arrays


def nonsense(name: str, hook: str, value: Any, wanted: str) -> RuleError:
    return RuleError(f"the rule {name}: {hook} must return {wanted}, but returned {value!r:.80}")


def _load(name: str, options: Mapping[str, Any]) -> Any:
    # Plugins are found in a higher layer, which only an instance with rules has to import.
    return import_module("pdptw_exp.experiment.rules").load_rule(name, options)


def _called(name: str, rule: Any, hook: str, *arguments: Any) -> Any:
    try:
        return getattr(rule, hook)(*arguments)
    except (RuleError, MemoryError):
        raise
    except UnsupportedError as error:
        raise UnsupportedRuleError(f"the rule {name} declines: {error}") from error
    except InputError as error:
        raise RuleError(f"the rule {name}: {error}") from error
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [frame for frame in frames if frame.filename == frames[0].filename]
        where = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
        cause = f"{type(error).__name__}: {error}"
        raise RuleError(f"the rule {name} raised an error in {hook}{where}: {cause}") from error


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and abs(float(value)) < 1e300


def _are_times(times: Any, stops: int) -> bool:
    return (
        isinstance(times, RouteTimes)
        and np.shape(times.starts) == (stops,)
        and all(map(_is_finite, [times.departure, *times.starts, times.return_]))
        and all(
            isinstance(pause, Pause)
            and pause.before in range(stops + 1)
            and _is_finite(pause.start)
            and _is_finite(pause.duration)
            for pause in times.pauses
        )
    )
