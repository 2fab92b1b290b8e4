"""Before a solve, finds out whether it can be certified. Afterwards, has its proof checked."""

import gzip
import json
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from ..certificates.checker import Refusal, Verdict
from ..certificates.checker import instance as checked
from ..certificates.checker.bound import FORMAT, derive
from ..certificates.checker.graph import horizon_of
from ..certificates.checker.reading import read_json
from ..certificates.proof import Proof
from ..contracts import OPTIMALITY_TOLERANCE
from ..formats.json_writer import document_of
from ..formats.saving import save
from ..problem.errors import InputError, UnsupportedError
from ..problem.instance import Instance
from ..problem.precision import rounding_error
from ..problem.route import Route
from .result import Certified, Result

# Beyond these, the checker's rounding would be so coarse that a true proof might fail.
_LONGEST_HORIZON, _LARGEST_LOAD, _SMALLEST_COST_UNIT = 2.0**42, 2.0**42, 2.0**-12


@cache
def compile_checker() -> None:
    """Compiles or loads the checker's kernels, by a proof that takes two passes."""
    stop = {"location": 0}
    request = {"id": "", "load": 0, "pickup": stop, "delivery": stop}
    instance = checked.Instance({"distance": [[0]], "fleet": [{}], "requests": [request]})
    pricing = [{"threshold": 1, "passes": [{"pair": [], "remember": []}]}]
    leaf = {"duals": [0, 0], "branch_duals": [], "cuts": [], "pricing": pricing}
    derive(instance, {"format": FORMAT, "tree": [leaf]})


def new_proof(instance: Instance, cost_unit: float) -> Proof:
    """Raises ``UnsupportedError`` for numbers that the checker cannot work with."""
    try:
        read = checked.Instance(json.loads("".join(document_of(instance))))
    except Refusal as refusal:
        raise UnsupportedError(f"no certificate can be written: {refusal}") from None
    ends = np.r_[read.opens, read.closes]
    for is_out_of_range, what in (
        (any(rounding_error(end) for end in ends if abs(end) < 2**53), "times are too fine"),
        (max(map(abs, horizon_of(read))) > _LONGEST_HORIZON, "times are too large"),
        (read.load.sum() > _LARGEST_LOAD, "loads are too large"),
        (min(instance.time_unit, *instance.load_units) < 1, "times or loads are too small"),
        (cost_unit < _SMALLEST_COST_UNIT, "costs are too small"),
    ):
        if is_out_of_range:
            raise UnsupportedError(
                f"no certificate can be written: the {what} for the checker, so use another unit"
            )
    return Proof(read, cost_unit)


def unchecked(result: Result) -> Result:
    """What stands if the run ends before its certificate is checked."""
    return _failed(result, "its check did not finish")


def certified(result: Result, routes: Sequence[Route] | None, proof: Proof, path: Path) -> Result:
    """Writes the certificate, and has the checker read it back as a referee's would."""
    began = time.perf_counter()
    listed = None if routes is None else [*map(vars, routes)]
    document = {"format": FORMAT, "routes": listed, "tree": proof.steps()}
    try:
        text = json.dumps(document, separators=(",", ":"), default=lambda array: array.tolist())
        save(path, [gzip.compress(text.encode(), mtime=0)])
        verdict = derive(proof.instance, read_json(path, 50))
    except (Refusal, InputError, MemoryError) as refusal:
        return _failed(result, str(refusal) or "the checker ran out of memory")
    details = result.details | {"certificate_seconds": time.perf_counter() - began}
    result = replace(result, certified_bound=verdict.lower_bound, details=details)
    if finding := _finding(result, verdict, proof.unit):
        return replace(result, certified=finding)
    return _failed(result, f"it proves only a bound of {verdict.lower_bound}")


def _finding(result: Result, verdict: Verdict, cost_unit: float) -> Certified | None:
    """None if the verdict is weaker than what the run claims."""
    if verdict.infeasible:
        return "infeasible"
    if verdict.optimal:
        return "optimal"
    if result.status in ("optimal", "infeasible"):
        return None
    claimed = (result.bound or 0.0) * (1 - 1e-9) - OPTIMALITY_TOLERANCE * cost_unit
    return "bound" if (verdict.lower_bound or 0.0) >= claimed else None


def _failed(result: Result, reason: str) -> Result:
    message = "; ".join(filter(None, [result.message, f"not certified: {reason}"]))
    return replace(result, certified="failed", message=message)
