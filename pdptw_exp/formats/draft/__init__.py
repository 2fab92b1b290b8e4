"""An instance as a file or a generator gives it, and the options that change it."""

from .given import DOMINANT, Draft, renumbered
from .matrices import ROUNDINGS
from .options import LOADINGS, Options, is_amount, require_whole

__all__ = [
    "DOMINANT",
    "LOADINGS",
    "ROUNDINGS",
    "Draft",
    "Options",
    "is_amount",
    "renumbered",
    "require_whole",
]
