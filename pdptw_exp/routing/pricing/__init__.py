"""A module for each pricer, behind the ``Pricer`` protocol."""

from .choice import EVENT_ARCS, pricers_for, pricers_within_limits
from .guard import require_priced
from .on_events import MOST_ARCS_WITH_RIDES
from .protocol import Priced, Pricer, Pricing

__all__ = [
    "EVENT_ARCS",
    "MOST_ARCS_WITH_RIDES",
    "Priced",
    "Pricer",
    "Pricing",
    "pricers_for",
    "pricers_within_limits",
    "require_priced",
]
