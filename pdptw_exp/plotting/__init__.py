"""Pictures of routes, as Matplotlib figures that need neither pyplot nor a display.

Matplotlib is slow to import, so that waits until something is drawn.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..problem.check import Schedule
from ..problem.instance import Instance

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def route_map(instance: Instance, schedules: Sequence[Schedule]) -> "Figure":
    """Each vehicle's route in its own colour, dashed from its last stop home.

    Where a day's routes would hide one another, each vehicle has a map of its own, with its stops
    numbered in order. Stops on no route are grey, and a dotted line joins those of an optional
    request that is left out. An instance without coordinates is laid out from its distances.
    A diamond marks each break, as far along its leg as the vehicle has driven by then.

    Parameters
    ----------
    instance
        The instance that was solved.
    schedules
        A result's ``routes``, or a replay's ``schedules``.
    """
    from .routes import draw

    return draw(instance, schedules)


def schedule_chart(instance: Instance, schedules: Sequence[Schedule]) -> "Figure":
    """A row for each stop, vehicle by vehicle: its window, and when service starts and ends there.

    A tick shows when a ride or a route reaches its limit, and loads of several dimensions are
    listed at the right. With more than 65 requests, each is a bar from its pickup to its delivery
    instead. Breaks have rows of their own. A stop that is late, overloaded or against the order of
    loading is red.

    Parameters
    ----------
    instance
        The instance that was solved.
    schedules
        A result's ``routes``, or a replay's ``schedules``.
    """
    from .schedule import draw

    return draw(instance, schedules)
