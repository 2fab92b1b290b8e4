"""Seeded attacks on the checker, which exhaustive search judges with no tolerance."""

import json
import math
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache
from random import Random

import numpy as np

from pdptw_exp import Instance, Route, check
from pdptw_exp.certificates.checker import Refusal, Verdict
from pdptw_exp.certificates.checker.bound import derive
from pdptw_exp.certificates.checker.instance import Instance as CheckedInstance
from pdptw_exp.formats.json_writer import document_of
from pdptw_exp.verification.exhaustive import optimum
from tests.certificates import changed_certificates as certificates
from tests.certificates import changed_instances as instances
from tests.certificates.lagrangian import BALLAST, lagrangian_bound, with_ballast
from tests.certificates.true_runs import fault_of_run, true_run

_optimum = lru_cache(maxsize=4)(optimum)


@dataclass(frozen=True)
class Attack:
    """``expected`` is the verdict or the bound that the checker must give, where that is known."""

    family: str
    name: str
    instance: Instance
    certificate: dict
    expected: Verdict | float | None = None


def as_json(instance):
    return json.loads("".join(document_of(instance)))


@lru_cache(maxsize=2)
def _as_read(instance):
    return CheckedInstance(as_json(instance))


def verdict_on(instance, certificate):
    return derive(_as_read(instance), certificate)


def on_changed_instances(rng, run):
    """Routes would often end the check at once, so each certificate goes without them too."""
    if len(run.instance.requests) > 5 and run.instance.features & {"max_ride", "max_duration"}:
        return  # with wider windows, exhaustive search would take minutes
    for change in rng.sample(instances.CHANGES, 10):
        if (instance := change(rng, run.instance)).hash == run.instance.hash:
            continue
        if rng.random() < 0.3:
            instance = rng.choice(instances.CHANGES)(rng, instance)
        certificate = run.certificate | {"routes": None}
        yield Attack("changed instance", change.__name__, instance, certificate)
        if run.certificate.get("routes"):
            leaf = certificates.leaves_of(certificate)[0]
            routes = run.certificate | {"tree": [certificates.without_duals(leaf)]}
            yield Attack("routes on a changed instance", change.__name__, instance, routes)


def with_changed_certificates(rng, run):
    for change in certificates.CHANGES:
        certificate = deepcopy(run.certificate)
        for first in (certificates.higher_thresholds, certificates.other_duals):
            if rng.random() < 0.5:
                first(rng, certificate)
        change(rng, certificate)
        if certificate != run.certificate:
            yield Attack("changed certificate", change.__name__, run.instance, certificate)


def with_other_hints(rng, run):
    certificate = deepcopy(run.certificate)
    rng.choice((certificates.higher_thresholds, certificates.other_duals))(rng, certificate)
    expected = verdict_on(run.instance, certificate)
    certificates.other_hints(rng, certificate)
    yield Attack("other hints", "other_hints", run.instance, certificate, expected)


def with_made_up_certificates(rng, run):
    instance = run.instance
    n, types = len(instance.requests), len(instance.fleet)
    scale = 1 + float(np.median(np.where(instance.forbidden, 0, instance.distance)))
    for _ in range(2):
        certificate = certificates.made_up(rng, n, types, scale * rng.choice((0.5, 1, 3)))
        if rng.random() < 0.3:
            certificates.farkas_flipped(rng, certificate)
        yield Attack("made up", "made_up", instance, certificate)
    if run.may_decline:  # the rounding of extreme numbers may let more routes in
        return
    instance = with_ballast(instance)
    for _ in range(6):
        certificate = certificates.made_up(rng, n + 1, types, scale * rng.choice((1, 2, 5)))
        for leaf in certificates.leaves_of(certificate):
            leaf["duals"][n] = BALLAST * certificates.TICKS
        expected = lagrangian_bound(instance, certificate)
        yield Attack("all routes", "made_up", instance, certificate, expected)


def attacks_on(run, seed):
    rng = Random(f"attacks {seed}")
    yield from with_changed_certificates(rng, run)
    yield from with_other_hints(rng, run)
    yield from with_made_up_certificates(rng, run)
    yield from on_changed_instances(rng, run)


def outcome_of(attack):
    """A kind, which is refused, zero, bound, infeasible or wrong, and a message."""
    try:
        verdict = verdict_on(attack.instance, attack.certificate)
    except Refusal as refusal:
        may_refuse = attack.expected is None and "the checker has a fault" not in str(refusal)
        return "refused" if may_refuse else "wrong", str(refusal)
    except Exception as error:
        return "wrong", f"it raised {error!r}"
    fault = _false_bound(attack, verdict) or _false_routes(attack, verdict)
    if fault:
        return "wrong", f"{fault}: {verdict}"
    return "infeasible" if verdict.infeasible else "bound" if verdict.lower_bound else "zero", ""


def _false_bound(attack, verdict):
    bound, expected = math.inf if verdict.infeasible else verdict.lower_bound, attack.expected
    if isinstance(expected, float):  # each arc loses less than two ticks, and a float 2^-28
        is_exact = bound == expected or -1e-7 <= expected - bound <= 1e-5
        return None if is_exact else f"all routes give {expected}"
    if expected not in (None, verdict):
        return f"other hints gave {expected!r}"
    best = _optimum(attack.instance) if bound else 0
    return None if bound <= best else f"the optimum is {best}"


def _false_routes(attack, verdict):
    if verdict.objective is None:
        return "there are no routes" if verdict.optimal else None
    routes = [Route(r["vehicle_type"], tuple(r["nodes"])) for r in attack.certificate["routes"]]
    replay = check(attack.instance, routes)
    if not replay.feasible:
        return replay.violations[0].message
    if not math.isclose(verdict.objective, replay.objective, rel_tol=1e-15):
        return f"the routes cost {replay.objective}"
    if verdict.optimal and replay.objective > _optimum(attack.instance) + 1e-4:
        return f"the optimum is {_optimum(attack.instance)}"
    return None


def trials(seed):
    """A line for a true run, and one for each attack that starts from its certificate."""
    run = true_run(seed)
    fault, line = fault_of_run(run), {"seed": seed, "instance": run.instance.name}
    kind = "wrong" if fault else run.result.certified or "declined"
    yield line | {"family": "true run", "kind": kind, "message": fault or run.result.message}
    has_proof = kind in ("optimal", "infeasible", "bound") and run.result.certified_bound != 0
    is_quick = has_proof and len(run.certificate["tree"]) <= 7
    for attack in attacks_on(run, seed) if is_quick else ():
        kind, message = outcome_of(attack)
        yield line | {
            "family": attack.family,
            "attack": attack.name,
            "kind": kind,
            "message": message,
        }
