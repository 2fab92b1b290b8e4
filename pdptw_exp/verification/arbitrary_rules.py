"""Rules with no structure that a method could rely on, for those that claim to take any rule.

Each draws lots for a route, so a route may be allowed where a part of it is not.
"""

from dataclasses import dataclass
from hashlib import blake2b

from ..problem.instance import Instance
from ..problem.route import Route


@dataclass(frozen=True)
class ArbitraryBans:
    """Forbids half of all routes. With ``by_type``, each vehicle type has another half."""

    by_type: bool = False

    def violation(self, instance: Instance, route: Route) -> str | None:
        is_banned = _lot(instance, route, route.vehicle_type * self.by_type) % 2
        return "it is forbidden by lot" if is_banned else None


@dataclass(frozen=True)
class ArbitraryCosts:
    """Charges each route of each vehicle type up to 32."""

    def violation(self, instance: Instance, route: Route) -> None:
        return None

    def cost(self, instance: Instance, route: Route) -> float:
        return _lot(instance, route, route.vehicle_type) / 8


ARBITRARY_RULES = {
    "arbitrary_bans": ArbitraryBans(),
    "arbitrary_bans_by_type": ArbitraryBans(by_type=True),
    "arbitrary_costs": ArbitraryCosts(),
}


def _lot(instance: Instance, route: Route, salt: int) -> int:
    """From 0 to 255. It depends on ids, so that it stays as other requests are taken away."""
    ids = [instance.requests[node % len(instance.requests)].id for node in route.nodes]
    return blake2b(repr((salt, ids)).encode(), digest_size=1).digest()[0]
