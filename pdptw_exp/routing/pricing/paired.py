"""Pricing with the pairing kept, cycles allowed, and ride limits only as the windows imply them."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from ...problem.network import Bools, Floats, Network
from ...problem.pairs import pairs_of
from ...problem.precision import NETWORK_TOLERANCE
from ..kernels import Indices, pack
from ..labelling.event_labels import DONE, FULL
from ..labelling.on_stops import Finished
from ..labelling.subset_dominance import (
    BYTES_PER_LABEL,
    TICKS_PER_SLOT,
    SubsetLabels,
    TickNetwork,
    extend_by_ticks,
    new_subset_labels,
    paths_of,
)
from ..limits import OutOfMemoryError, OutOfTimeError
from ..master.columns import Columns
from ..master.duals import Duals
from .protocol import Priced
from .strategy import ON_LARGE_GRAPH

_TICKS_PER_STEP, _MOST_TICKS = 16, 4000
_COST_BITS = 40
_PATHS, _FEWEST_LABELS, _ROOM = 200, 50_000, 8
_SAMPLED_STATES = 512


@dataclass
class PairedPricer:
    """Prices by labelling with subset dominance. Its paths need not be routes.

    Attributes
    ----------
    aboard
        How many states had each request aboard, in a sample from the last exact pass.
    pickup_share
        That of each dual which the pickup gets. Below one, pricing is a heuristic: a request aboard
        looks less profitable, so far more labels are dominated.
    """

    net: TickNetwork
    vehicle_type: int
    most_labels: int
    aboard: Floats
    pickup_share: float = 1.0
    labels: int = 0

    name = "paired"
    efforts = 1
    strategy = ON_LARGE_GRAPH
    routes = None

    @property
    def is_exact(self) -> bool:
        return self.pickup_share == 1

    def price(self, duals: Duals, effort: int, starts: Columns) -> Priced:
        """The duals must be those of requests and vehicles alone."""
        net, costs = self.net, self.net.cost.copy()
        by_stop = np.r_[self.pickup_share * duals.request, (1 - self.pickup_share) * duals.request]
        costs[:, : len(by_stop)] -= by_stop
        costs[net.start] -= duals.vehicle[self.vehicle_type]
        outcome, room = FULL, max(self.labels, _FEWEST_LABELS)
        while outcome == FULL:
            room = min(_ROOM * room, self.most_labels)
            labels = new_subset_labels(net, room)
            finished = Finished(np.zeros(1, np.int32), np.empty(_PATHS), np.empty(_PATHS, np.int32))
            outcome = extend_by_ticks(net._replace(cost=costs), labels, finished)
            if room == self.most_labels:
                break
        if outcome != DONE:  # a negative cycle within one tick would need endless labels
            raise OutOfTimeError if net.stop[0] else OutOfMemoryError
        self.labels = int(labels.used[0])
        if self.is_exact:
            self.aboard = _count_aboard(net, labels)
        least = -finished.keys[: finished.size[0]].max(initial=0.0)
        columns = Columns.of_paths(paths_of(labels, finished, net.end))
        n = len(duals.request)  # the checker's first pass ignores the ride limits too
        passes = [(np.ones(n, dtype=bool), np.zeros((2 * n, n), dtype=bool))] * 2
        return Priced(columns, float(least), self.is_exact, relaxations=passes)


def with_metric_costs(network: Network) -> Network:
    """A relaxation whose costs are those of the cheapest paths, and which has no rules."""
    longest = network.cost.max(where=network.arcs, initial=0.0)
    # On a grid sums are exact, and so is the triangle inequality.
    unit = 2.0 ** (math.frexp(longest)[1] - _COST_BITS)
    cost = _closure(np.floor(network.cost / unit), network.arcs)
    return replace(network, cost=unit * np.minimum(cost, 2.0**_COST_BITS), rules=None)


def paired_pricers(network: Network, memory: float, stop: Bools) -> list[PairedPricer]:
    """One for each type of a network ``with_metric_costs``. Each may use ``memory`` bytes."""
    n, (time, earliest, latest) = network.n, _in_ticks(network)
    during = pairs_of(network).during
    last = latest[network.deliveries] - time[:, network.deliveries]
    last[: 2 * n][~during.T] = last[last < earliest[:, None]] = -1
    last_for_pickup = latest[:n] - time[:, :n]
    np.fill_diagonal(last_for_pickup, -1)
    slots = np.arange(0, latest.max() + 1, TICKS_PER_SLOT)
    may_follow = pack(slots[:, None] <= last_for_pickup[:, None])
    nets = (
        TickNetwork(
            start=vehicles.start,
            end=vehicles.end,
            cost=network.cost,
            time=time,
            earliest=earliest,
            latest=latest,
            latest_aboard=np.ascontiguousarray(last),
            may_follow=may_follow if serves.all() else may_follow & pack(serves),
            may_join=pack(during[:, :n]),
            loads=np.ascontiguousarray(network.loads[:, :n]),
            capacities=np.array(vehicles.capacities) + 2 * NETWORK_TOLERANCE,
            field_bits=max(n.bit_length(), 8),
            stop=stop,
        )
        for vehicles, serves in zip(network.fleet, network.serves, strict=True)
    )
    most_labels = int(min(memory / BYTES_PER_LABEL, 2**30))
    return [PairedPricer(net, k, most_labels, np.zeros(n)) for k, net in enumerate(nets)]


def _count_aboard(net: TickNetwork, labels: SubsetLabels) -> Floats:
    keys = labels.states["key"][:, :_SAMPLED_STATES]
    shifts = np.arange(64 // net.field_bits, dtype=np.uint64) * np.uint64(net.field_bits)
    fields = ~keys[keys != 0, None] >> shifts & np.uint64(2**net.field_bits - 1)
    counts = np.bincount(fields.ravel().astype(int), minlength=net.latest_aboard.shape[1] + 1)
    return counts[1:].astype(float)


def _in_ticks(network: Network) -> tuple[Indices, Indices, Indices]:
    """Least times and windows, all rounded down. A schedule that is rounded down keeps them."""
    latest = network.latest + NETWORK_TOLERANCE
    steps = network.time.min(axis=1, where=network.arcs, initial=latest.max())[network.customers]
    wanted = max(float(np.median(steps)) / _TICKS_PER_STEP, latest.max() / _MOST_TICKS)
    tick = 2.0 ** round(math.log2(wanted))  # dividing by it is exact
    never = latest.max() // tick + 1
    time = np.minimum(_closure(np.minimum(network.time // tick, never), network.arcs), never)
    opens, closes = np.clip(np.array([network.earliest, latest]) // tick, 0, never).astype(np.int32)
    return time.astype(np.int32), opens, closes


def _closure(lengths: Floats, arcs: Bools) -> Floats:
    graph = csgraph_from_dense(np.where(arcs, lengths, np.inf), null_value=np.inf)
    return np.ascontiguousarray(floyd_warshall(graph))
