"""The graph on which methods work."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from .instance import FEATURES
from .route import Route
from .rule_set import RuleSet

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


@dataclass(frozen=True)
class Vehicles:
    """The vehicles of one type. Their shift is the windows of the nodes ``start`` and ``end``."""

    count: int
    capacity: float
    fixed_cost: float
    start: int
    end: int
    max_duration: float = math.inf
    more_capacities: tuple[float, ...] = ()

    @property
    def capacities(self) -> tuple[float, ...]:
        """One for each row of the network's ``loads``."""
        return (self.capacity, *self.more_capacities)


@dataclass(frozen=True, eq=False)
class Network:
    """An instance as nodes and arcs, without its name or ids.

    Request i is picked up at node i and delivered at node n + i. Vehicle type k leaves from node
    2n + 2k and ends at node 2n + 2k + 1. Every number is of moderate size: time
    starts at zero, stretches longer than any route are shortened, and times and loads may be in
    other units than the instance's. A route that is feasible there is feasible here, and the
    converse fails only for one that misses a limit by a rounding error. Only a side
    constraint is ever infinite, where there is none.

    Attributes
    ----------
    n
        The number of requests.
    fleet
        The instance's vehicle types, in their order. A count may be zero. For a method with
        ``groups_vehicles``, identical types are one.
    load
        Each node's change of load.
    earliest, latest
        Each node's window for the start of service.
    cost
        The distance of each pair of nodes, without fixed costs.
    time
        Service at the first node plus the drive to the second.
    shortest
        The least time from one node to another by way of any stops, or a lower bound on it if
        the time to work it out was lacking. Use it wherever other stops may come between, as
        ``time`` need not obey the triangle inequality.
    arcs
        Whether the second node may directly follow the first. No arc joins two depots. An arc
        that the instance forbids is also too slow in ``time`` for any window.
    serves
        False at [k, i] where vehicle type k is proven unable to serve request i.
    max_ride
        The most by which service at each delivery may start after that at its pickup. Like
        ``time``, it includes the service at the pickup.
    penalty
        What it costs to leave each request out.
    more_loads
        A row like ``load`` for each further dimension.
    lifo
        Whether only the load that was picked up last can be delivered.
    crossed, nested
        False at [i, j] where no route picks j up while i is aboard and then delivers it after i, or
        before i.
    rules
        The instance's rules, if it has any. The arrays above are then only a relaxation.
    """

    n: int
    fleet: tuple[Vehicles, ...]
    load: Floats
    earliest: Floats
    latest: Floats
    cost: Floats
    time: Floats
    shortest: Floats
    arcs: Bools
    serves: Bools
    max_ride: Floats = field(default_factory=lambda: np.zeros(0))
    penalty: Floats = field(default_factory=lambda: np.zeros(0))
    more_loads: Floats = field(default_factory=lambda: np.zeros(0))
    lifo: bool = False
    crossed: Bools = field(default_factory=lambda: np.array(True))
    nested: Bools = field(default_factory=lambda: np.array(True))
    rules: RuleSet | None = None

    def __post_init__(self) -> None:
        for name in ("crossed", "nested"):
            object.__setattr__(self, name, np.broadcast_to(getattr(self, name), (self.n, self.n)))
        for name in ("max_ride", "penalty"):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(self.n, np.inf))
        if not len(self.more_loads):
            object.__setattr__(self, "more_loads", np.zeros((0, self.size)))

    @cached_property
    def features(self) -> frozenset[str]:
        """The instance's side constraints, less any limit on time that is too long to bind."""
        used = (
            (self.max_ride < np.inf).any(),
            any(vehicles.max_duration < np.inf for vehicles in self.fleet),
            len(self.more_loads),
            self.optional.any(),
            self.lifo,
        )
        return frozenset(compress(FEATURES, used))

    @cached_property
    def has_rule_costs(self) -> bool:
        return self.rules is not None and self.rules.has_costs

    @property
    def loads(self) -> Floats:
        """Each node's change of load, with a row for each dimension."""
        return np.vstack([self.load, self.more_loads])

    @property
    def optional(self) -> Bools:
        """Whether each request may be left out."""
        return self.penalty < np.inf

    @cached_property
    def partner(self) -> Ints:
        """For each node, the other stop of its request or the other depot of its vehicle type."""
        return np.r_[self.deliveries, self.pickups, np.arange(2 * self.n, self.size) ^ 1]

    @cached_property
    def max_span(self) -> Floats:
        """The most time between each node and its partner: a ride limit or a route's duration."""
        durations = np.repeat([vehicles.max_duration for vehicles in self.fleet], 2)
        return np.r_[self.max_ride, self.max_ride, durations]

    @property
    def size(self) -> int:
        """The number of nodes, depots included."""
        return len(self.load)

    @property
    def pickups(self) -> Ints:
        return np.arange(self.n)

    @property
    def deliveries(self) -> Ints:
        return np.arange(self.n, 2 * self.n)

    @property
    def customers(self) -> Ints:
        return np.arange(2 * self.n)

    @property
    def capacity(self) -> float:
        """The largest capacity in the fleet."""
        return max((vehicles.capacity for vehicles in self.fleet if vehicles.count), default=0.0)


def path_of(network: Network, route: Route) -> tuple[int, ...]:
    """A route's nodes from depot to depot."""
    vehicles = network.fleet[route.vehicle_type]
    return vehicles.start, *route.nodes, vehicles.end
