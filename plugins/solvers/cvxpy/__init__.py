"""Any MIP solver that CVXPY knows."""

from .backend import Cvxpy

__all__ = ["Cvxpy"]
