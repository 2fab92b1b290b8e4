"""What a run may use, and when it has proven an optimum."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..problem.errors import InputError

OPTIMALITY_TOLERANCE = 1e-4
"""A solution is optimal if a proven bound is this close to its objective."""


@dataclass(frozen=True)
class Limits:
    """What a run may use.

    Parameters
    ----------
    time
        Wall seconds for all of the method's work.
    gap
        The relative gap to stop at.
    threads
        The solver's threads.
    memory_gb
        The most memory that the run may hold.
    nodes
        The most search nodes, if there is such a limit. 1 is the root alone.
    """

    time: float = 60.0
    gap: float = 0.0
    threads: int = 1
    memory_gb: float = 4.0
    nodes: int | None = None

    def __post_init__(self) -> None:
        for key, value in (("time", self.time), ("memory_gb", self.memory_gb)):
            if not 0 < value < math.inf:
                raise InputError(f"limits.{key} must be finite and above 0, but is {value}")
        if not 0 <= self.gap < 1:
            raise InputError(f"limits.gap must be a fraction from 0 to below 1, but is {self.gap}")
        if self.threads < 1:
            raise InputError(f"limits.threads must be at least 1, but is {self.threads}")
        if self.nodes is not None and (not 1 <= self.nodes < 2**31 or self.nodes % 1):
            raise InputError(
                f"limits.nodes must be a whole number from 1 to {2**31 - 1}, but is {self.nodes}"
            )
