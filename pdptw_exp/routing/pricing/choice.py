"""Picks the pricer that suits an instance."""

from collections.abc import Iterator
from contextlib import suppress
from typing import cast

import numpy as np

from ...problem.network import Bools, Network
from ..events.explore import TooManyEventsError, arcs_that_fit, build_event_graph
from ..labelling.labeller import Labeller
from ..labelling.stop_labeller import StopLabeller
from ..limits import OutOfMemoryError, OutOfTimeError
from .on_events import MANY_ARCS, EventPricer
from .on_stops import StopPricer
from .protocol import Pricer
from .under_rules import RulePricer

EVENT_ARCS = 1_500_000
_ARCS_PER_REQUEST = 4_000
# Relaxing the pairing relaxes ride limits too. That is so weak that a far larger graph is better.
_MORE_WITH_RIDE_LIMITS = 3
# For each pair of nodes: the instance, the network, shared tables and a round's arc costs.
_BYTES_PER_PAIR, _BYTES_PER_PAIR_AND_TYPE = 120, 6


def pricers_for(
    network: Network, memory_gb: float, stop: Bools, event_arcs: int = EVENT_ARCS
) -> list[Pricer]:
    """A pricer for each vehicle type.

    Parameters
    ----------
    network
        The network that the method was given.
    memory_gb
        The run's limit. Each direction of each vehicle type gets its share of half of it.
    stop
        The flag of ``stop_after``. Once it is raised, pricing raises ``OutOfTimeError``.
    event_arcs
        Pricing is on the event graph if that has no more arcs, and at most 4,000 for each request.
        Else it is on the stops, until reduced-cost fixing leaves a graph of that size. With ride
        limits or rules, the first graph may have three times as many arcs, for any number of
        requests. Fixing after the paired relaxation may leave five times as many.
    """
    return [pricer_for(labeller, event_arcs) for labeller in _labellers(network, memory_gb, stop)]


def pricers_within_limits(
    network: Network, memory_gb: float, stop: Bools, event_arcs: int
) -> list[Pricer]:
    """As ``pricers_for``, but raises ``UnfinishedError`` if setting them up passes a limit."""
    per_pair = _BYTES_PER_PAIR + _BYTES_PER_PAIR_AND_TYPE * len(network.fleet)
    if network.size**2 * per_pair > memory_gb * 1e9 / 2:  # the other half is the labels'
        raise OutOfMemoryError
    labellers = _labellers(network, memory_gb, stop)
    return [pricer_for(labeller, event_arcs, may_give_up=True) for labeller in labellers]


def has_small_event_graphs(network: Network, memory_gb: float, event_arcs: int) -> bool:
    """Whether all pricing would be by labelling on the events. Preprocessing only shrinks them."""
    if not event_arcs:
        return False
    try:
        for labeller in _labellers(network, memory_gb, np.zeros(1, dtype=bool)):
            most = min(_most_arcs(labeller, event_arcs)[0], MANY_ARCS)
            build_event_graph(network, labeller.vehicle_type, most, labeller.stop)
    except TooManyEventsError:
        return False
    return True


def _labellers(network: Network, memory_gb: float, stop: Bools) -> Iterator[Labeller]:
    memory = memory_gb * 1e9 / (4 * len(network.fleet))
    return (Labeller(network, k, memory, stop) for k in range(len(network.fleet)))


def pricer_for(labeller: Labeller, event_arcs: int, may_give_up: bool = False) -> Pricer:
    # Under rules even a heuristic round may price exactly, and only exact rounds roll cuts back.
    labeller.may_refuse_cuts = may_give_up and not labeller.network.rules
    pricer, network = _without_plain_tests(labeller, event_arcs, may_give_up), labeller.network
    return cast(Pricer, RulePricer(pricer, network, labeller.stop)) if network.rules else pricer


def _without_plain_tests(labeller: Labeller, event_arcs: int, may_give_up: bool) -> Pricer:
    at_root, after_fixing = _most_arcs(labeller, event_arcs)
    if at_root:
        with suppress(TooManyEventsError):
            graph = build_event_graph(
                labeller.network, labeller.vehicle_type, at_root, labeller.stop
            )
            return EventPricer(labeller, graph)
    if may_give_up and labeller.stop[0]:
        raise OutOfTimeError
    return StopPricer.at_root(StopLabeller(labeller), after_fixing)


def _most_arcs(labeller: Labeller, event_arcs: int) -> tuple[int, int]:
    """The largest event graph to build at the root, and to hand over to after fixing."""
    network = labeller.network
    room = arcs_that_fit(labeller.memory, network.n)
    wanted = min(event_arcs, _ARCS_PER_REQUEST * network.n)
    needs_events = "max_ride" in network.features or network.rules
    first = _MORE_WITH_RIDE_LIMITS * event_arcs if needs_events else wanted
    # Only pricing on the events is exact under rules.
    return min(first, room), min(max(wanted, EVENT_ARCS if network.rules else 0), room)
