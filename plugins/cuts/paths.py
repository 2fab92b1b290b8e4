"""The ``strengthen`` switches share this family, so it is written in the core."""

from pdptw_exp.separation.families import PathCuts

__all__ = ["PathCuts"]
