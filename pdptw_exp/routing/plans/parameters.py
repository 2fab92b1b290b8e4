"""The tuning numbers of the search for plans."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """A share is of the whole budget, and iterations are for each request."""

    # A search with fewer iterations leaves the fleet and the pool alone.
    long_search: int = 100

    # The search for a smaller fleet ends at the first share, or the second after its last success.
    fleet_share: float = 0.55
    fleet_patience: float = 0.35
    # An attempt to drop a route has so many iterations at first, and more after each failure.
    first_attempt: int = 320
    first_attempt_in_part: int = 20
    growth_of_attempts: float = 3.0

    # A plan with more requests than the first number is searched in parts of the second size.
    largest_whole_search: int = 160
    part: int = 100
    largest_whole_fleet_search: int = 600
    fleet_part: int = 200

    # Annealing runs in cycles, each of many rounds at one temperature, which is in mean arcs.
    cycle: int = 2500
    round: int = 10
    first_temperature: float = 2.5
    start_temperature: float = 0.5
    least_reheating: float = 0.3
    polishing_temperature: float = 0.25
    last_temperature: float = 0.1
    # In the last part of a cycle, each round goes on from its best plan.
    greedy_end: float = 0.04

    # Recombination follows each cycle, for at most this share of the cycle's time.
    recombination: float = 0.08
    # Better plans are replayed for at most this share of the time.
    reporting: float = 0.03


TUNING = Tuning()
