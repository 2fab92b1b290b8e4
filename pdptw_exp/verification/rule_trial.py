"""Tries a rule: first each hook against its plain tests, then in exact methods."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

from ..contracts import Backend, Limits, RuleHooks
from ..loading.hooks import warn_of_unused_hooks
from ..problem.errors import InputError, RuleError, UnsupportedError
from ..problem.instance import FEATURES, Instance
from .rule_evidence import Evidence, HookError
from .rule_hooks import (
    require_consistent_tests,
    require_driveable_schedules,
    require_unchanged,
    require_valid_narrowing,
)
from .rule_instances import (
    HOW_TO_DRAW,
    Sample,
    changes_optimum,
    private_copy,
    sample_under,
)
from .rule_resource import require_valid_resource
from .rule_rows import require_valid_rows
from .setups import Setups
from .shrink import shrink
from .trial import Failure, Report, count_solve, require_limits, shrunk_failure, try_setup
from .verdict import Verdict

_SIZES = (3, 2, 3, 4, 3, 6, 3, 4, 5, 2, 3, 7, 3, 4, 1, 3, 5, 4, 3, 6)
_LEAST_INSTANCES = 10
_SECONDS_PER_INSTANCE = 0.03  # of each method's budget
_SHARE_OF_SECONDS = 0.1


def run_rule_trial(
    name: str,
    rule: Any,
    setups: Setups,
    instances: int | Sequence[Instance],
    seconds: float,
    track: Callable[[list[Instance]], Iterable[Instance]] = iter,
) -> Report:
    """On so many random instances, or on the given ones, until something is wrong."""
    require_limits(0 if isinstance(instances, Sequence) else instances, seconds)
    if not callable(getattr(rule, "violation", None)):
        raise RuleError(f"the rule {name} has no method violation(instance, route)")
    warn_of_unused_hooks(rule, RuleHooks)
    if isinstance(instances, Sequence):
        sample = _given(name, rule, instances)
    else:
        sizes = [_SIZES[i % len(_SIZES)] for i in range(max(instances, _LEAST_INSTANCES))]
        sample = sample_under(name, rule, sizes, FEATURES)
    report = Report(instances=len(sample.instances), binding=len(sample.binding))
    backend = next(iter(setups.values())).backend
    for setup in setups.values():
        setup.prepare()
    spent = dict.fromkeys(setups, 0.0)
    for index, instance in enumerate(
        track(sorted(sample.instances, key=lambda i: len(i.requests)))
    ):
        judge = partial(_judge_hooks, backend, report.notes, index % 2 == 0)
        if (verdict := judge(instance)).is_wrong:
            report.failure = _hook_failure(instance, verdict, judge)
            return report
        if verdict.kind == "declined":
            sample.refusals[verdict.message] += 1
            continue
        is_wanted = instance in sample.binding or not report.solved
        for settings, setup in setups.items() if is_wanted else ():
            # The budget grows from instance to instance, so that the largest get their share.
            if spent[settings] > _SECONDS_PER_INSTANCE * (index + _LEAST_INSTANCES):
                continue
            setup = replace(setup, limits=Limits(time=_SHARE_OF_SECONDS * seconds))
            started = perf_counter()
            if (verdict := try_setup(instance, setup)).is_wrong:
                report.failure = shrunk_failure(instance, setup, settings, verdict)
                return report
            count_solve(report, verdict)
            spent[settings] += perf_counter() - started
    if refusals := sample.refusals:
        reason = refusals.most_common(1)[0][0]
        report.notes.append(f"it refused {refusals.total()} instances, most often with: {reason}")
    if isinstance(instances, Sequence):
        report.solved = report.right  # a counterexample may well be infeasible
        if others := sorted({other for each in instances for other in each.rules} - {name}):
            report.notes.append(f"it was tried without the rules {', '.join(others)}")
    if not sample.binding and not isinstance(instances, Sequence):
        advice = "Let draw give it tighter data, but not so tight that no solution is left"
        report.never_ran = (
            "it changed the optimum of no feasible instance, so it is all but untested."
            f" {advice if getattr(rule, 'draw', None) else HOW_TO_DRAW}"
        )
    elif not report.solved:
        report.never_ran = "no method solved an instance under it"
    return report


def _given(name: str, rule: Any, instances: Sequence[Instance]) -> Sample:
    sample = Sample()
    for instance in instances:
        if not isinstance(instance, Instance):
            raise InputError(f"instances must be a number or a list of Instance, not {instance!r}")
        if (n := len(instance.requests)) > max(_SIZES):
            raise InputError(
                f"{instance.name} has {n} requests, but each route can be tried only with"
                f" {max(_SIZES)} at most, and with four if the windows are wide"
            )
        sample.instances.append(instance := replace(instance, rules={name: rule}))
        _ = instance.rule_set.plugins  # the rule may refuse it
        try:
            sample.binding += [instance] * changes_optimum(instance)
        except RuleError:
            continue  # the test of its hooks reports the error
    return sample


def _judge_hooks(
    backend: Backend, notes: list[str], preprocesses: bool, given: Instance
) -> Verdict:
    tests: dict[str, Callable[[Evidence], None]] = {
        "narrow": require_valid_narrowing,
        "resource": require_valid_resource,
        "rows": lambda evidence: require_valid_rows(evidence, backend, preprocesses),
        "schedule": require_driveable_schedules,
    }
    instance, hook = private_copy(given), None
    try:
        evidence = Evidence(instance, notes)
        require_unchanged(instance, given.hash, "violation, cost or validate")
        require_consistent_tests(evidence)
        for hook in filter(instance.rule_set.having, tests):
            tests[hook](evidence)
            require_unchanged(instance, given.hash, hook)
    except UnsupportedError as error:
        return Verdict("declined", str(error))
    except (HookError, RuleError) as error:
        kind = error.kind if isinstance(error, HookError) else "crashed"
        has_draw = any(getattr(options.rule, "draw", None) for options in given.rules.values())
        may_need_data = hook is None and not has_draw and "raised an error" in str(error)
        return Verdict(kind, f"{error}. {HOW_TO_DRAW}" if may_need_data else str(error))
    return Verdict("right")


def _hook_failure(
    instance: Instance, verdict: Verdict, judge: Callable[[Instance], Verdict]
) -> Failure:
    messages = [verdict.message]

    def shows_fault(candidate: Instance) -> bool:
        if not candidate.rules or not candidate.requests:
            return False
        again = judge(candidate)
        if is_same := again.kind == verdict.kind and _gist(again) == _gist(verdict):
            messages.append(again.message)
        return is_same

    smallest = replace(shrink(instance, shows_fault), name="counterexample")
    return Failure(verdict.kind, messages[-1], smallest, math.nan, (), instance.name, "")


def _gist(verdict: Verdict) -> str:
    """The message up to its first number or route, but for the line of an error."""
    return re.split(r"\[|(?<!line )\b\d", verdict.message)[0]
