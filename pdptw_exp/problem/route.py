"""Routes as methods claim them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Route:
    """One vehicle's stops in order, without its depots.

    Parameters
    ----------
    vehicle_type
        An index into the instance's fleet.
    nodes
        Of n requests, the one at index i is picked up at node i and delivered at node n + i.
    """

    vehicle_type: int
    nodes: tuple[int, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "vehicle_type", int(self.vehicle_type))
        object.__setattr__(self, "nodes", tuple(map(int, self.nodes)))
