"""Several windows at a stop, breaks and setup times, as VROOM means them."""

from .rule import Timing

__all__ = ["Timing"]
