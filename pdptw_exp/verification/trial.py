"""Tries a plugin on the hard cases and on random instances, the smallest first."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace

from ..contracts import Formulation, Limits, Method
from ..loading.hooks import supported, takes_rules
from ..problem.errors import InputError, RuleError
from ..problem.instance import FEATURES, Instance
from ..problem.route import Route
from ..solving.setup import GivenRoutes, Setup
from .arbitrary_rules import ARBITRARY_RULES
from .exhaustive import best_solution
from .extremes import extreme_instance
from .hard_cases import hard_cases
from .random_instances import random_instance
from .rule_instances import HOW_TO_DRAW, sample_under
from .setups import Setups
from .shrink import shrink
from .side_constraints import constrained_instance, some_of
from .tree_instances import tree_instances
from .verdict import Verdict, judge

_HEURISTIC_SECONDS = 0.05
_TREE_SECONDS = 2.0
_TREE_TIME_SHARE = 0.4
_NO_STEP = re.compile("bound|objective|seconds|feasible")


@dataclass(frozen=True)
class Failure:
    """The smallest instance found that shows a fault, and its true optimum and routes.

    ``origin`` is the instance on which the fault first showed, and ``settings`` are the config
    keys under which it does. A fault in a hook of a rule shows without a solve, and so has no
    settings, no routes and NaN as its optimum.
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
    """How the solves went.

    ``solved`` counts those that found routes, and ``steps`` those in which each count of the
    record's ``details`` was above zero, or ``nodes`` above one. For a rule, ``binding`` counts
    those of its ``instances`` whose optimum it changed. ``notes`` are remarks, and no failure.
    """

    failure: Failure | None = None
    right: int = 0
    unproven: int = 0
    solved: int = 0
    declined: Counter[str] = field(default_factory=Counter)
    steps: Counter[str] = field(default_factory=Counter)
    never_ran: str | None = None
    instances: int = 0
    binding: int = 0
    notes: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        """Nothing was wrong, and that was not for want of answering."""
        return self.failure is None and self.never_ran is None and self.solved > 0


def run_trial(
    tiny: Setups,
    tree: Setups,
    instances: int,
    seconds: float,
    load_rule: Callable[[str], object],
    track: Callable[[list[Instance]], Iterable[Instance]] = iter,
) -> Report:
    """Solves each instance under each setup for its size, until an answer is wrong."""
    require_limits(instances, seconds)
    first = next(iter(tiny.values()))
    first.prepare()
    features = supported(first.formulation) & set(FEATURES)
    tree_count = instances // 2 * (instances >= 5)
    tree_seconds = max(min(seconds, _TREE_SECONDS), seconds / 10)
    if first.cuts or first.branching:  # these need no proofs, but fractional flows
        instances, tree_count, seconds = instances // 3, max(tree_count, 10), tree_seconds
    if any("optional" not in supported(family) for family in first.cuts.values()):
        features -= {"optional"}
    trees = tree_instances(tree_count, features)
    # A slow method gets fewer tree instances, as each setup has a budget of time.
    time_left = dict.fromkeys(tree, _TREE_TIME_SHARE * tree_seconds * tree_count / len(tree))

    report, pool = Report(), _pool(instances, features) + trees
    if not first.cuts and not first.branching:
        pool += _under_rules(first.formulation, instances, load_rule, report)
    report.instances = len(pool)
    for instance in track(sorted(pool, key=lambda each: len(each.requests))):
        is_tree = instance in trees
        for settings, setup in (tree if is_tree else tiny).items():
            if is_tree and time_left[settings] <= 0:
                continue
            limits = Limits(time=tree_seconds if is_tree or instance.rules else seconds)
            verdict = try_setup(instance, setup := replace(setup, limits=limits))
            if verdict.is_wrong:
                report.failure = shrunk_failure(instance, setup, settings, verdict)
                return report
            count_solve(report, verdict, is_warm=setup.warm_start)
            if is_tree and verdict.result:
                time_left[settings] -= verdict.result.seconds["total"]
            elif _gives_no_bounds(setup.formulation, verdict):
                seconds = min(seconds, _HEURISTIC_SECONDS)
    report.never_ran = _why_never_ran(report, first)
    return report


def require_limits(instances: int, seconds: float) -> None:
    if instances < 0:
        raise InputError(f"instances must be at least 0, but is {instances}")
    if not 0 < seconds < math.inf:
        raise InputError(f"seconds must be finite and above 0, but is {seconds}")


def _under_rules(
    method: object, instances: int, load_rule: Callable[[str], object], report: Report
) -> list[Instance]:
    """Instances whose optimum is changed by a rule that the method claims to obey."""
    declared = supported(method)
    rules = {name: load_rule(name) for name in sorted(declared - set(FEATURES))}
    pool = []
    for name, rule in (rules | (ARBITRARY_RULES if takes_rules(method) else {})).items():
        if name in rules:
            sizes = [3, 2, 3, 4] * max(instances // 16, 3)
        else:  # a model may have to try each route in turn
            sizes = [2, 3, 2] * max(instances // 30, 1)
        pool += (binding := sample_under(name, rule, sizes, declared).binding)
        if name in rules and not binding:
            reason = f"the rule {name} changed no optimum, so it was not tried"
            report.notes.append(f"{reason}. {HOW_TO_DRAW}")
    return pool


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


def try_setup(instance: Instance, setup: Setup) -> Verdict:
    optimum, routes = best_solution(instance)
    oracle = GivenRoutes(routes if optimum < math.inf and instance.requests else None)
    return judge(instance, replace(setup, heuristic=oracle) if setup.warm_start else setup, optimum)


def count_solve(report: Report, verdict: Verdict, is_warm: bool = False) -> None:
    report.right += verdict.kind == "right"
    report.unproven += verdict.kind == "unproven"
    if verdict.kind == "declined":
        report.declined[verdict.message] += 1
    report.solved += bool(verdict.result and verdict.result.routes) and not is_warm
    if result := verdict.result:
        counts = result.details | ({} if result.nodes is None else {"nodes": result.nodes - 1})
        report.steps.update({k: int(n > 0) for k, n in counts.items() if not _NO_STEP.search(k)})


def _why_never_ran(report: Report, setup: Setup) -> str | None:
    if not report.solved:
        return "it found routes for no instance"
    if not all(report.steps[f"cuts_{name}"] for name in setup.cuts):
        return "it never gave a cut that the flow violated"
    if setup.branching and not report.steps[f"branches_{setup.branching[0]}"]:
        return "it never gave a set of arcs with a fractional flow, so no search branched on it"
    return None


def _gives_no_bounds(method: Formulation | Method, verdict: Verdict) -> bool:
    """A heuristic would use up its limit on every instance."""
    result = verdict.result
    return isinstance(method, Method) and bool(result and result.routes and result.bound is None)


def shrunk_failure(instance: Instance, setup: Setup, settings: str, verdict: Verdict) -> Failure:
    verdicts = [verdict]

    def shows_fault(candidate: Instance) -> bool:
        try:
            again = try_setup(candidate, setup)
        except RuleError:  # its data no longer suits the rule
            return False
        if again.kind == verdict.kind:
            verdicts.append(again)
        return again.kind == verdict.kind

    smallest = replace(shrink(instance, shows_fault), name="counterexample")
    optimum, routes = best_solution(smallest)
    message = verdicts[-1].message
    return Failure(verdict.kind, message, smallest, optimum, routes, instance.name, settings)
