"""The search for good plans with no bound: fleet, distance and recombination. See ``search``."""

from .search import PlanSearch

__all__ = ["PlanSearch"]
