"""Fragments, and the links between them, as paths in the event graph."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdptw_exp.problem.errors import UnsupportedError
from pdptw_exp.problem.network import Bools, Ints
from pdptw_exp.problem.precision import NETWORK_TOLERANCE
from pdptw_exp.routing.events import SOURCE, Events


class Leg(NamedTuple):
    """A path between two events. Begun at t <= due, it ends at max(ready, t + duration).

    ``nodes`` are its stops after the first, and ``pickups`` the requests picked up at those.
    """

    first: int
    last: int
    pickups: frozenset[int]
    cost: float
    ready: float
    due: float
    duration: float
    nodes: tuple[int, ...]

    @property
    def kind(self) -> tuple[int, int, frozenset[int]]:
        """Legs of one kind serve the same stops between the same events."""
        return self.first, self.last, self.pickups

    def then(self, other: "Leg") -> "Leg":
        return Leg(
            self.first,
            other.last,
            self.pickups | other.pickups,
            self.cost + other.cost,
            max(other.ready, self.ready + other.duration),
            min(self.due, other.due - self.duration),
            self.duration + other.duration,
            self.nodes + other.nodes,
        )

    def dominates(self, other: "Leg") -> bool:
        """Whether it can stand in for another of its kind. That needs no triangle inequality."""
        return (
            self.cost <= other.cost
            and self.ready <= other.ready
            and self.due >= other.due
            and self.duration <= other.duration
        )


class Legs:
    """Links and undominated fragments, which alternate along every route.

    A link is an arc into a pickup, from the depot or from a delivery that empties the vehicle, or
    an arc back to the depot. A fragment runs from one link to the next. If fragments are
    ``restricted``, every arc from a delivery to a pickup is a link, whatever is on board.
    """

    def __init__(
        self, events: Events, restricted: bool, max_paths: int, remaining: Callable[[], float]
    ) -> None:
        self.events, self.restricted = events, restricted
        self._arcs = list(_single_arcs(events))
        n, tail, head = events.network.n, events.tail, events.head
        turns = (events.node[tail] >= n) & (events.node[head] < n)
        self._is_link = (events.is_empty[tail] | (turns & restricted)).tolist()
        self.links = [arc for arc, link in zip(self._arcs, self._is_link, strict=True) if link]
        self.fragments = self._fragments(max_paths, remaining)
        self.all = self.links + self.fragments

    def of_route(self, nodes: Sequence[int]) -> list[int]:
        """The legs of a feasible route, or of one that is no costlier and no later."""
        parts: list[Leg] = []
        after_link = True
        for arc in self.events.arcs_of(nodes):
            is_new = after_link or self._is_link[arc]
            parts.append(self._arcs[arc] if is_new else parts.pop().then(self._arcs[arc]))
            after_link = self._is_link[arc]
        return [
            next(i for i, leg in enumerate(self.all) if leg.kind == p.kind and leg.dominates(p))
            for p in parts
        ]

    def entering(self, stops: frozenset[int]) -> Bools:
        """Whether each leg drives into this set of stops from outside it."""
        owner, tail, head = self._steps
        inside = np.isin(np.arange(self.events.network.size), list(stops))
        return np.bincount(owner[inside[head] & ~inside[tail]], minlength=len(self.all)) > 0

    @cached_property
    def _steps(self) -> Ints:
        """Three rows: a leg, and the two ends of one of its arcs in the network."""
        node = self.events.node
        paths = ((node[leg.first], *leg.nodes) for leg in self.all)
        return np.array([(i, *arc) for i, path in enumerate(paths) for arc in pairwise(path)]).T

    def _fragments(self, max_paths: int, remaining: Callable[[], float]) -> list[Leg]:
        """Grows all paths by one stop at a time."""
        onward = defaultdict(list)
        for arc, is_link in zip(self._arcs, self._is_link, strict=True):
            if not is_link:
                onward[arc.first].append(arc)
        ends = {link.first for link in self.links} - {SOURCE}
        n, node = self.events.network.n, self.events.node.tolist()
        paths = [
            arc for first in sorted({link.last for link in self.links}) for arc in onward[first]
        ]
        fragments: list[Leg] = []
        count = len(paths)
        while paths:
            fragments += [path for path in paths if path.last in ends]
            longer: dict[tuple, list[Leg]] = defaultdict(list)
            for path in paths:
                for arc in onward[path.last]:
                    stop = arc.nodes[0]
                    is_new = stop >= n or (stop != node[path.first] and stop + n not in path.nodes)
                    if is_new and path.ready <= arc.due + NETWORK_TOLERANCE:
                        grown = path.then(arc)
                        count += _keep_if_undominated(longer[grown.kind], grown)
                if count > max_paths or not remaining():
                    found = f"{len(fragments):,} fragments among {count:,} paths"
                    if count <= max_paths:
                        raise TimeoutError(f"the time ran out while enumerating, at {found}")
                    raise UnsupportedError(
                        f"there are too many fragments: stopped at {found},"
                        f" as formulation.max_paths is {max_paths:,}"
                    )
            paths = [path for rivals in longer.values() for path in rivals]
        return fragments


def _single_arcs(events: Events) -> Iterator[Leg]:
    head = events.head
    due = (events.latest[head] - events.time).clip(max=events.latest[events.tail])
    ready = (events.earliest[events.tail] + events.time).clip(min=events.earliest[head])
    columns = (events.tail, head, events.node[head], events.cost, ready, due, events.time)
    for first, last, node, *figures in zip(*(column.tolist() for column in columns), strict=True):
        pickups = frozenset([node] if node < events.network.n else [])
        yield Leg._make((first, last, pickups, *figures, (node,)))


def _keep_if_undominated(rivals: list[Leg], path: Leg) -> int:
    """Returns by how many the rivals grew."""
    if any(rival.dominates(path) for rival in rivals):
        return 0
    before = len(rivals)
    rivals[:] = [*(rival for rival in rivals if not path.dominates(rival)), path]
    return len(rivals) - before
