"""The switches of the search, and all its tuning numbers. None changes an optimum."""

from dataclasses import dataclass, fields

from ...problem.errors import InputError
from ..pricing import EVENT_ARCS, MOST_ARCS_WITH_RIDES


@dataclass(frozen=True)
class Options:
    """See conf/formulation/set_partitioning.yaml for each."""

    smoothing: bool = True
    local_search: bool = True
    diving: bool = True
    cuts: bool = True
    arc_fixing: bool = True
    event_arcs: int = EVENT_ARCS
    enumeration_labels: int = 500_000
    integer_master_routes: int = 300
    branching_candidates: int = 10
    branching_probes: int = 4

    def __post_init__(self) -> None:
        for field in fields(self):
            value, is_switch = getattr(self, field.name), field.type is bool
            if type(value) is not field.type or value < 0:
                wanted = "true or false" if is_switch else "a whole number from 0"
                raise InputError(f"formulation.{field.name} must be {wanted}, not {value!r}")


@dataclass(frozen=True)
class Tuning:
    """A gap is a share of a solution's distance, unless its name says otherwise."""

    # Column generation stops once the Lagrangian bound is within this share of the node's gap of
    # the LP value, to avoid tailing off. A wider gap counts as the widest.
    tailing_off: float = 0.1
    widest_gap: float = 0.03
    # With ride limits, the paired relaxation comes first where event graphs have more arcs than
    # this, or none is built. So many rounds of heuristic pricing find its first duals.
    most_arcs_without_relaxation: int = MOST_ARCS_WITH_RIDES
    rounds_before_relaxation: int = 15
    # Elsewhere it is a trial with so many labels: on a large event graph with long routes, and
    # where so much work on the stops, in iterations of local search, has left a wide gap. Half of
    # the incumbent's routes must also reach a share of the capacity.
    load_for_paired_trial: float = 0.7
    labels_of_paired_trial: int = 8_000_000
    arcs_for_paired_trial: int = 100_000
    requests_of_long_route: int = 12
    work_before_paired_trial: int = 10_000
    gap_for_paired_trial: float = 0.03
    # The first exact pricing on the stops is approached in steps, while they take many labels. A
    # small fleet takes those steps only after a round of that many.
    shares_of_approach: tuple[float, ...] = (0.5, 0.7)
    labels_of_slow_approach: int = 500_000
    largest_fleet_to_defer_approach: int = 4

    # Rounds of cuts end once two of them close less than this share of the gap.
    cuts_per_round: int = 40
    least_gain_of_cuts: float = 0.05
    most_labels_for_cuts: int = 100_000

    # Fixing is tried again once the gap has shrunk by a factor, and given up at wide gaps where it
    # keeps nearly all arcs.
    early_fixing_gap: float = 0.1
    early_fixing_gap_per_route: float = 0.15
    fewest_routes_counted: int = 6
    shrinking_for_early_fixing: float = 0.6
    shrinking_for_fixing: float = 0.9
    vain_fixing_keeps: float = 0.99
    vain_fixing_gap: float = 0.03
    # For a certificate each fixing is a leaf to check, so it must remove this share of the arcs.
    least_share_of_proven_fixing: float = 0.2

    # An enumeration may cost a few nodes. The gap at which it is tried follows its successes.
    first_enumeration_labels: int = 30_000
    enumeration_labels_per_iteration: int = 3
    enumerable_gap_after_failure: float = 0.7
    enumerable_gap_after_success: float = 1.1
    enumerable_gap_per_node: float = 1.03

    # Probing costs as much as a node, which only a large subtree repays. Candidates that scored
    # well at other nodes get one in so many places.
    probing_gap: float = 0.003
    least_fractionality_of_known: float = 0.2
    candidates_per_known: int = 4
    probes_per_known: int = 3
    fleet_candidates: int = 4

    # Local search gets an iteration for so much other work: about an eighth of the time.
    lp_operations_per_iteration: int = 400_000
    labels_per_iteration: int = 500
    # It also runs between the rounds of pricing, if an exact one takes more labels than this.
    slow_pricing: int = 40_000
    # Its iterations for each request, and its temperatures in mean arcs.
    construction: int = 5
    first_search: int = 50
    long_first_search: int = 1000
    longest_first_search: int = 60_000
    search_from_lp: int = 20
    search_in_dive: int = 10
    restart: int = 200
    longest_restart: int = 20_000
    temperature: float = 1.5
    temperature_from_lp: float = 0.7
    search_before_fixing: int = 3000

    # At each share of the time limit, a wider gap than this leaves the rest to the plan.
    widest_gaps_by_time: tuple[tuple[float, float], ...] = ((0.33, 0.3), (0.48, 0.1), (0.9, 0.01))
    # The plan gets at most so long, times the requests cubed. It seldom improves after that.
    seconds_per_triple: float = 3e-5

    # A dive fixes some arcs at a time, and follows after so many nodes for each skipped.
    arcs_per_dive_step: int = 5
    least_flow_in_dive: float = 0.55
    nodes_per_skipped_dive: int = 3

    # Shares of the time left, for each first local search and for the first try at the fleet.
    first_search_time: float = 0.1
    first_fleet_bound_time: float = 0.1
    # The duals that disprove a vehicle less start at so many times the cost of the fleet.
    fleet_dual_scale: float = 4

    def seconds_for_plan(self, requests: int) -> float:
        return self.seconds_per_triple * requests**3

    @property
    def last_checkpoint(self) -> float:
        return self.widest_gaps_by_time[-1][0]


TUNING = Tuning()
