"""Legs laid over moments in time. Arrivals are rounded down, so no feasible route is lost."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pdptw_exp.problem.network import Bools, Floats
from pdptw_exp.problem.precision import NETWORK_TOLERANCE
from pdptw_exp.routing.events import SOURCE

from .legs import Legs

Moment = tuple[int, float]
"""An event and a time."""


class Timetable:
    """A copy of each kept leg for the moments at which it can begin.

    Attributes
    ----------
    event
        The event of each moment. Moments are sorted by event, then by time.
    leg, tail, head
        For each copy: its leg, and the moments that it leaves and enters.
    waits
        The moments that have a later one at the same event.
    """

    def __init__(self, legs: Legs, kept: Bools, moments: Iterable[Moment]) -> None:
        keys = np.unique(_keys(*zip(*moments, strict=True)))
        self.event, time = keys.real.astype(int), keys.imag
        self.waits = np.flatnonzero(np.diff(self.event) == 0)
        first, last, ready, due, duration = np.array(
            [(leg.first, leg.last, leg.ready, leg.due, leg.duration) for leg in legs.all]
        ).T

        begin = np.searchsorted(self.event, first)
        copies = np.searchsorted(keys, _keys(first, due + NETWORK_TOLERANCE), side="right") - begin
        copies[~kept] = 0
        leg = np.repeat(np.arange(len(first)), copies)
        tail = np.arange(len(leg)) + np.repeat(begin - np.cumsum(copies) + copies, copies)
        arrival = np.maximum(ready[leg], time[tail] + duration[leg])
        head = np.searchsorted(keys, _keys(last[leg], arrival), side="right") - 1
        # Of the copies that arrive together only the last is needed: the others can wait for it.
        needed = (np.diff(leg, append=-1) != 0) | (np.diff(head, append=-1) != 0)
        self.leg, self.tail, self.head = leg[needed], tail[needed], head[needed]

    def encode(self, chains: Iterable[Sequence[int]]) -> Floats:
        """Which copies are used, if each feasible chain of legs is driven as early as it can be."""
        used = np.zeros(len(self.leg))
        for chain in chains:
            moment = SOURCE
            for leg in chain:
                copy = np.flatnonzero((self.leg == leg) & (self.tail >= moment))[0]
                used[copy], moment = 1, self.head[copy]
        return used


def first_moments(legs: Legs, per_window: int) -> set[Moment]:
    """Evenly spread over the window of each event at which a leg begins or ends."""
    earliest, latest = legs.events.earliest, legs.events.latest
    return {
        (event, earliest[event] + step / per_window * max(latest[event] - earliest[event], 0))
        for event in {end for leg in legs.all for end in (leg.first, leg.last)}
        for step in range(per_window)
    }


def _keys(events: ArrayLike, times: ArrayLike) -> np.ndarray:
    """NumPy sorts and searches complex numbers by their real parts first."""
    return np.asarray(events) + 1j * np.asarray(times)
