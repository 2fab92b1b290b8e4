"""A module for each pricer, behind the ``Pricer`` protocol."""

from .choice import EVENT_ARCS, pricers_for, pricers_within_limits
from .guard import require_priced
from .protocol import Priced, Pricer, Pricing

__all__ = [
    "EVENT_ARCS",
    "Priced",
    "Pricer",
    "Pricing",
    "pricers_for",
    "pricers_within_limits",
    "require_priced",
]
