"""Holds a method's result against the true optimum."""

import math
from dataclasses import dataclass
from typing import Literal

from ..contracts import OPTIMALITY_TOLERANCE
from ..problem.instance import Instance
from ..solving.setup import Setup
from ..solving.solve import solve

Kind = Literal["right", "declined", "unproven", "cut_off", "admitted", "underpriced", "crashed"]


@dataclass(frozen=True)
class Verdict:
    """How a method did on one instance. ``unproven`` is true as far as it goes, with no proof."""

    kind: Kind
    message: str = ""

    @property
    def is_wrong(self) -> bool:
        return self.kind not in ("right", "declined", "unproven")


def judge(instance: Instance, setup: Setup, optimum: float) -> Verdict:
    """Solves the instance, and checks every bound that the method gave along the way."""
    try:
        result = solve(instance, setup)
    except Exception as error:
        return Verdict("crashed", f"it raised {type(error).__name__}: {error}")
    message = result.message or ""
    if result.status == "unsupported":
        return Verdict("declined", message)
    truth = "the instance is infeasible" if optimum == math.inf else f"the optimum is {optimum:.6f}"
    if result.status == "invalid":
        if "replay" in message:
            return Verdict("admitted", f"it admitted a false solution: {message}")
        return Verdict("cut_off", f"it cut off a solution: {message}")
    if result.status == "infeasible" and optimum < math.inf:
        return Verdict("cut_off", f"it cut off a solution: it found none, but {truth}")

    bounds = [("a bound", bound) for bound in (result.bound, *(p.bound for p in result.trajectory))]
    for name, bound in (*bounds, ("an LP bound", result.lp_bound)):
        if bound is not None and bound > optimum + OPTIMALITY_TOLERANCE:
            claim = f"it gave {name} of {bound:.6f}, but {truth}"
            return Verdict("cut_off", f"it cut off a solution, or overcharged it: {claim}")
    if result.status in ("optimal", "infeasible"):
        return Verdict("right")
    stopped_early = result.seconds["total"] < setup.limits.time / 2
    if stopped_early and result.objective is not None and result.bound is not None:
        claim = f"it stopped at a bound of {result.bound:.6f} with routes of {result.objective:.6f}"
        return Verdict("underpriced", f"it charged routes less than they cost: {claim}")
    return Verdict("unproven", f"it ended with the status {result.status}, and {truth}")
