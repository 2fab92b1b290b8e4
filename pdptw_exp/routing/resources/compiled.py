"""The resources that are written in plain Python, as kernels."""

from ...problem.network import Floats
from ..kernels import inlined, inner_kernel
from . import ride_times, time_and_load
from .ride_times import RideLimits

service_start = inlined(time_and_load.service_start)
fits = inlined(time_and_load.fits)
extend_rides = inner_kernel(ride_times.extend_rides)
rides_dominate = inlined(ride_times.rides_dominate)
join_rides = inner_kernel(ride_times.join_rides)


@inner_kernel
def start_rides(rides: RideLimits, row: Floats, depot: int) -> None:
    """Writes the row of the empty path."""
    row[0] = 0
    extend_rides(rides, row, depot, 0.0, rides.earliest[depot], rides.latest[depot], True)


@inlined
def copy_rides(rows: Floats, source: int, target: int) -> None:
    for place in range(1 + 3 * int(rows[source, 0])):
        rows[target, place] = rows[source, place]
