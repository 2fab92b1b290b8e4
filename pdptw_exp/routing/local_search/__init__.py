"""Ruin and recreate, for first solutions and incumbents."""

from .rules import compile_rules
from .search import LocalSearch, compile_local_search, search_from_scratch

__all__ = ["LocalSearch", "compile_local_search", "compile_rules", "search_from_scratch"]
