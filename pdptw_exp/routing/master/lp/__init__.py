"""Warm-started LP solvers for the master. No bound rests on their accuracy."""

from .dense import DenseLp
from .highs import HighsLp
from .protocol import LinearProgram, Solution

__all__ = ["DenseLp", "HighsLp", "LinearProgram", "Solution"]
