"""The search for good plans with no bound: fleet, distance and recombination. See ``search``."""

from .search import search_plans

__all__ = ["search_plans"]
