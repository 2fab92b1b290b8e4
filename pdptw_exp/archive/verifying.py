"""Checks a stored run's certificate again, and compares what it proves with the run's record."""

from collections.abc import Callable
from multiprocessing.pool import ThreadPool
from pathlib import Path

from ..certificates.checker import Refusal, Verdict, verify
from ..contracts import OPTIMALITY_TOLERANCE
from ..experiment.record import CERTIFICATE, Record, is_same_cost
from ..formats import read_instance
from ..problem.errors import InputError


def verified(folder: Path, record: Record, progress: Callable[[str], None]) -> str:
    """What the certificate in a run's folder proves. Raises ``InputError`` if it falls short."""
    instance, certificate = folder / "instance.json", folder / CERTIFICATE
    for path in (certificate, instance):
        if not path.is_file():
            raise InputError(f"its {path.name} is missing")
    if read_instance(instance).hash != record["instance_hash"]:
        raise InputError(f"its {instance.name} is not the instance that the record names")
    try:
        with ThreadPool(1) as aside:  # in this thread, the checker's kernel would ignore Ctrl-C
            verdict = aside.apply(verify, (instance, certificate, progress))
    except Refusal as refusal:
        raise InputError(f"the checker refuses it: {refusal}") from None
    if claim := _unproven_claim(record, verdict):
        raise InputError(f"it proves {_proven(verdict)}, but the record has {claim}")
    return f"it proves {_proven(verdict)}"


def _proven(verdict: Verdict) -> str:
    if verdict.infeasible:
        return "that there is no solution"
    if verdict.optimal:
        return f"the optimum {verdict.objective:.4f}"
    return f"the bound {verdict.lower_bound:.4f}"


def _unproven_claim(record: Record, verdict: Verdict) -> str | None:
    objective, derived = record["objective"], verdict.lower_bound
    if derived is None:
        return None if objective is None else f"routes that cost {objective:.4f}"
    if "infeasible" in (record["status"], record["certified"]):
        return "the status infeasible"
    claims_optimum = "optimal" in (record["status"], record["certified"])
    if claims_optimum and not (verdict.optimal and is_same_cost(verdict.objective, objective)):
        return f"the optimum {objective}"
    if _exceeds(derived, objective):
        return f"routes that cost {objective:.4f}"
    for name in ("certified_bound", "bound")[: 1 if claims_optimum else 2]:
        if _exceeds(record[name], derived):
            return f"the {name} {record[name]:.4f}"
    return None


def _exceeds(one: float | None, other: float | None) -> bool:
    """With the tolerance of the run's own check."""
    return one is not None and other is not None and one * (1 - 1e-9) > other + OPTIMALITY_TOLERANCE
