"""What the optional hooks of a rule return. ``contracts.RuleHooks`` lists the hooks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Narrowing:
    """Boolean arrays that are False only where no route that obeys the rule can go.

    Parameters
    ----------
    serves
        At [k, i], whether vehicle type k may serve request i.
    arcs
        At [i, j], whether node j may directly follow node i. The depots may be left out.
    crossed, nested
        At [i, j], whether request j may be picked up while i is aboard, and then be delivered after
        i (crossed) or before it (nested).
    """

    serves: ArrayLike = True
    arcs: ArrayLike = True
    crossed: ArrayLike = True
    nested: ArrayLike = True


@dataclass(frozen=True, eq=False)
class RouteResource:
    """A state that is extended along a route, by two plain functions that Numba compiles.

    It must accept each route that obeys the rule, and charge it no more than the rule's cost.

    Parameters
    ----------
    start
        The state at the start depot: a vector of floats, which may be empty.
    extend
        ``extend(state, data, vehicle_type, tail, head)`` changes the state in place, for the arc
        between two nodes. It returns the arc's cost, or infinity to forbid the path.
    dominates
        ``dominates(better, worse, data)`` says whether each completion of the worse state also
        completes the better one, at no higher cost. Both are at the same node, with the same
        requests aboard. With None, a state dominates only an equal one.
    data
        What the two functions read: a number, an array, or a tuple of those.
    """

    start: ArrayLike
    extend: Callable[..., float]
    dominates: Callable[..., bool] | None = None
    data: Any = 0


@dataclass(frozen=True)
class Pause:
    """Time that a rule adds to a route, such as a break or a setup.

    Parameters
    ----------
    kind, id
        What the plan calls it.
    before
        The index of the stop that follows it. That of the end depot is the number of stops.
    start, duration
        When it begins, and how long it takes.
    """

    kind: str
    before: int
    start: float
    duration: float
    id: str | None = None


@dataclass(frozen=True)
class RouteTimes:
    """The schedule of a route, from a rule that moves it.

    Parameters
    ----------
    departure, return_
        The times at the two depots.
    starts
        For each stop, the time that its window holds: the start of its setup, or else its service.
    pauses
        In the order of time.
    """

    departure: float
    starts: Sequence[float]
    return_: float
    pauses: Sequence[Pause] = ()
