"""The tuning numbers of the search for plans."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """A share is of the whole budget, iterations are for each request, and temperatures are in
    mean arcs.
    """

    # A search with fewer iterations only anneals.
    long_search: int = 100

    # The search for a smaller fleet ends at the first share, or the second after its last success.
    fleet_share: float = 0.55
    fleet_patience: float = 0.2
    # An attempt to drop a route has so many iterations at first, and more after each failure.
    first_attempt: int = 320
    first_attempt_in_part: int = 20
    growth_of_attempts: float = 3.0
    # A smaller fleet that may cost more has so many iterations to become the best plan.
    polishing_smaller_fleet: int = 200

    # A plan with more requests than the first number is searched in parts of the second size.
    largest_whole_search: int = 260
    part: int = 100
    largest_whole_fleet_search: int = 600
    fleet_part: int = 200

    # Annealing runs in cycles, each of many rounds at one temperature.
    cycle: int = 10_000
    round: int = 10
    first_temperature: float = 2.5
    polishing_temperature: float = 0.25
    last_temperature: float = 0.1
    # In the last part of a cycle, each round goes on from its best plan.
    greedy_end: float = 0.04
    # Cycles leave this share to recombination and polishing.
    finish: float = 0.06

    # Short cycles run until they are so many or have had their share. The best make the population.
    member_cycle: int = 400
    most_member_cycles: int = 30
    members_share: float = 0.5
    members: int = 8
    # A cycle's fresh start must reach the best fleet in so many iterations. It may fail so often.
    restart: int = 300
    failed_restarts: int = 2
    # At first, members are kept apart by this part of their mean distance.
    spread: float = 0.4
    # A child is annealed for so many iterations for each changed request, from a random temperature
    # in the range. A mutation changes so many requests.
    child: int = 25
    child_temperatures: tuple[float, float] = (0.15, 1.0)
    last_child_temperature: float = 0.05
    mutation: int = 20
    crossovers: float = 0.5

    # A population is recombined at these points of its search, each time for at most the share.
    recombinations: tuple[float, ...] = (0.15, 0.85)
    recombination: float = 0.025
    # Better plans are replayed for at most this share of the time.
    reporting: float = 0.03


TUNING = Tuning()
