"""The ``strengthen`` switches share this family, so it is written in the core."""

from pdptw_exp.separation.families import CapacityCuts

__all__ = ["CapacityCuts"]
