"""Tries a method on the hard cases and on random instances, the smallest first."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..contracts import Backend, Formulation, Limits, Method
from ..loading.hooks import supported
from ..problem.errors import InputError
from ..problem.instance import FEATURES, Instance
from ..problem.route import Route
from ..solving.setup import Setup
from .exhaustive import best_solution
from .extremes import extreme_instance
from .hard_cases import hard_cases
from .random_instances import random_instance
from .shrink import shrink
from .side_constraints import constrained_instance, some_of
from .verdict import Verdict, judge

_HEURISTIC_SECONDS = 0.05


@dataclass(frozen=True)
class Failure:
    """The smallest instance found that shows a fault, and its true optimum and routes.

    ``origin`` is the instance on which the fault first showed, and ``settings`` are the config
    keys under which it does.
    """

    kind: str
    message: str
    instance: Instance = field(repr=False)
    optimum: float
    routes: tuple[Route, ...]
    origin: str
    settings: str


@dataclass
class Report:
    """How the solves went. ``solved`` counts those in which the method found routes."""

    failure: Failure | None = None
    right: int = 0
    unproven: int = 0
    solved: int = 0
    declined: Counter[str] = field(default_factory=Counter)

    @property
    def passed(self) -> bool:
        """Nothing was wrong, and that was not for want of answering."""
        return self.failure is None and self.solved > 0


@dataclass(frozen=True)
class _Oracle:
    """Stands in for the heuristic, so that a warm start is known to be feasible."""

    supports = frozenset(FEATURES)

    routes: Sequence[Route] | None

    def search(self, instance: Instance, seed: int, seconds: float) -> Sequence[Route] | None:
        return self.routes


def run_trial(
    method: Formulation | Method,
    backends: Mapping[str, Backend],
    instances: int,
    seconds: float,
    track: Callable[[list[Instance]], Iterable[Instance]] = iter,
) -> Report:
    """Solves each instance on each backend, with and without preprocessing, and once warm."""
    if instances < 0:
        raise InputError(f"instances must be at least 0, but is {instances}")
    if not 0 < seconds < math.inf:
        raise InputError(f"seconds must be finite and above 0, but is {seconds}")
    if not backends:
        raise InputError("verifying needs a solver")
    limits = Limits(time=seconds)
    setups = {
        f"solver={name} preprocess={word}": Setup(method, backend, preprocess=word == "full")
        for name, backend in backends.items()
        for word in ("full", "none")
    }
    settings, first = next(iter(setups.items()))
    setups[f"{settings} warm_start=pyvrp"] = replace(first, warm_start=True)
    first.prepare()

    pool = _pool(instances, supported(method))
    report = Report()
    for instance in track(sorted(pool, key=lambda each: len(each.requests))):
        best = best_solution(instance)
        for settings, setup in setups.items():
            verdict = _try(instance, replace(setup, limits=limits), *best)
            if verdict.is_wrong:
                report.failure = _failure(
                    instance, replace(setup, limits=limits), settings, verdict
                )
                return report
            _count(report, verdict, is_warm=setup.warm_start)
            if _gives_no_bounds(method, verdict):
                limits = Limits(time=min(seconds, _HEURISTIC_SECONDS))
    return report


def _pool(count: int, features: Collection[str]) -> list[Instance]:
    pool = [case.load() for case in hard_cases(features)]
    pool += [random_instance(seed) for seed in range(count)]
    pool += [extreme_instance(seed) for seed in range(count // 2)]
    if features:
        pool += [constrained_instance(seed, some_of(features, seed)) for seed in range(count)]
        pool += [
            extreme_instance(seed, features=some_of(features, seed // 3))
            for seed in range(count // 2)
        ]
    return pool


def _try(instance: Instance, setup: Setup, optimum: float, routes: Sequence[Route]) -> Verdict:
    oracle = _Oracle(routes if optimum < math.inf and instance.requests else None)
    return judge(instance, replace(setup, heuristic=oracle) if setup.warm_start else setup, optimum)


def _count(report: Report, verdict: Verdict, is_warm: bool) -> None:
    report.right += verdict.kind == "right"
    report.unproven += verdict.kind == "unproven"
    if verdict.kind == "declined":
        report.declined[verdict.message] += 1
    report.solved += bool(verdict.result and verdict.result.routes) and not is_warm


def _gives_no_bounds(method: Formulation | Method, verdict: Verdict) -> bool:
    """A heuristic would use up its limit on every instance."""
    result = verdict.result
    return isinstance(method, Method) and bool(result and result.routes and result.bound is None)


def _failure(instance: Instance, setup: Setup, settings: str, verdict: Verdict) -> Failure:
    verdicts = [verdict]

    def shows_fault(candidate: Instance) -> bool:
        if (again := _try(candidate, setup, *best_solution(candidate))).kind == verdict.kind:
            verdicts.append(again)
        return again.kind == verdict.kind

    smallest = replace(shrink(instance, shows_fault), name="counterexample")
    optimum, routes = best_solution(smallest)
    message = verdicts[-1].message
    return Failure(verdict.kind, message, smallest, optimum, routes, instance.name, settings)
