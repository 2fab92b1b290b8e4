import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import pdptw_exp
from pdptw_exp import Instance, Request, Stop, VehicleType, generate, plugin
from pdptw_exp.contracts import Limits
from pdptw_exp.formats import read_instance
from pdptw_exp.problem.errors import InputError
from pdptw_exp.problem.fleet_cap import cap_fleet
from pdptw_exp.problem.layout import lay_out
from pdptw_exp.routing.column_generation import least_vehicles
from pdptw_exp.routing.master.columns import Columns
from pdptw_exp.routing.master.subset_row_separation import separate
from pdptw_exp.routing.plans import PlanSearch
from pdptw_exp.solving.context import RunContext
from pdptw_exp.solving.setup import Setup
from pdptw_exp.solving.solve import solve
from pdptw_exp.verification.exhaustive import optimum
from pdptw_exp.verification.random_instances import random_instance
from pdptw_exp.verification.verdict import judge
from tests.routing.plain import best_partition, every_route, least_distances, with_a_gap

BARE = {"local_search": False, "diving": False, "cuts": False, "enumeration_labels": 0}
GAP_SEEDS = (*range(6), 10, 11, 22, 40, 42, 67, 74, 77, 81)  # the later ones need cuts
NO_STEP = {"local_searches", "dives", "cuts", "enumerations", "integer_masters"}
# Each variant's options, the steps that must run under it, and those that must not.
VARIANTS = {
    "default": ({}, {"local_searches", "smoothed_rounds", "rounds_on_events"}, {"rounds_on_stops"}),
    "branching_alone": (
        BARE | {"arc_fixing": False, "smoothing": False, "branching_candidates": 0},
        {"branches"},
        NO_STEP | {"fixed_by_reduced_cost", "smoothed_rounds", "branching_candidates"},
    ),
    "strong_branching": (
        BARE | {"smoothing": False},
        {"branching_candidates", "branching_probes"},
        NO_STEP | {"smoothed_rounds"},
    ),
    "no_probes": (BARE | {"branching_probes": 0}, {"branching_candidates"}, {"branching_probes"}),
    "fixing": (BARE | {"local_search": True}, {"fixed_by_reduced_cost"}, {"cuts", "dives"}),
    "cuts": (BARE | {"cuts": True}, {"cuts"}, NO_STEP - {"cuts"}),
    "diving": (BARE | {"diving": True}, {"dives"}, NO_STEP - {"dives"}),
    "pool": (
        {"integer_master_routes": 0, "cuts": False},
        {"enumerations", "rounds_on_pool"},
        {"integer_masters", "cuts"},
    ),
    "integer_master": (
        {"integer_master_routes": 100_000, "local_search": False},
        {"integer_masters"},
        {"local_searches"},
    ),
    "stops": (BARE | {"event_arcs": 0}, {"rounds_on_stops", "branches"}, {"rounds_on_events"}),
    "stops_with_cuts": ({"event_arcs": 0}, {"rounds_on_stops", "cuts"}, {"rounds_on_events"}),
    "stops_then_events": (
        {"event_arcs": 60},
        {"rounds_on_unpaired", "rounds_on_stops", "handed_to_events"},
        set(),
    ),
}


def setup(solver="highs", limits=None, **options):
    method = plugin("formulation", "set_partitioning", **options)
    return Setup(method, plugin("solver", solver), limits=limits or Limits(), lp_bound=False)


@pytest.mark.parametrize("variant", VARIANTS)
def test_each_switch_runs_its_step_and_changes_no_optimum(variant):
    options, needed, switched_off = VARIANTS[variant]
    drawn = [random_instance(1000 + seed) for seed in range(25)]
    known = [(each, optimum(each)) for each in drawn] + [with_a_gap(s)[:2] for s in GAP_SEEDS]
    counts = Counter()
    for turn, (instance, best) in enumerate(known):
        verdict = judge(instance, setup(("highs", "scip")[turn % 2], **options), best)
        assert verdict.kind == "right", (turn, verdict.message)
        counts.update({step for step, count in verdict.result.details.items() if count})
    assert all(counts[step] >= 3 for step in needed), counts
    assert not switched_off & counts.keys()


@pytest.mark.parametrize("event_arcs", [0, 100_000])
def test_the_lp_bound_is_that_of_all_routes(event_arcs):
    for seed in range(6):
        instance, _, _ = with_a_gap(seed)
        routes, n = every_route(instance, 0), len(instance.requests)
        serves = [[request in nodes for nodes in routes] for request in range(n)]
        costs = np.array(list(routes.values())) + instance.fleet[0].fixed_cost
        expected = linprog(costs, A_eq=serves, b_eq=np.ones(n)).fun
        result = solve(instance, replace(setup(event_arcs=event_arcs), lp_bound=True))
        assert result.lp_bound == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("options", [{}, {"local_search": False}])
@pytest.mark.parametrize("huge", [1e9, 1e12, 1e15])
def test_huge_costs_may_cost_the_proof_but_never_the_truth(huge, options):
    for seed in range(1, 12, 2):
        instance, _, _ = with_a_gap(seed)
        forbidden = np.random.default_rng(seed).random(instance.distance.shape) < 0.1
        for changed in (
            replace(instance, fleet=[replace(instance.fleet[0], fixed_cost=huge / 10)]),
            replace(instance, distance=np.where(forbidden, huge, instance.distance)),
        ):
            verdict = judge(changed, setup(**options), best_partition(changed)[0])
            assert verdict.kind == "right" or (verdict.kind == "unproven" and huge > 1e9), verdict


@pytest.mark.parametrize("event_arcs", [0, 100_000])
def test_one_vehicle_too_few_is_proven_infeasible(event_arcs):
    for seed in range(6):
        instance, _, fewest = with_a_gap(seed)
        short = replace(instance, fleet=[replace(instance.fleet[0], count=fewest - 1)])
        assert judge(short, setup(event_arcs=event_arcs), math.inf).kind == "right"


@pytest.mark.parametrize("event_arcs", [0, 100_000])
def test_the_fleet_bound_is_valid_and_mostly_tight(event_arcs):
    tight = 0
    for seed in range(15):
        instance, _, fewest = with_a_gap(seed)
        bound = least_vehicles(
            lay_out(instance), RunContext(instance, setup(), None), 30, event_arcs
        )
        assert bound <= fewest
        tight += bound == fewest
    assert tight >= 13


@pytest.mark.parametrize("event_arcs", [0, 100_000])
def test_the_bounds_on_vehicles_and_distance_hold_at_every_moment(event_arcs):
    open_gaps = 0
    for seed in GAP_SEEDS:
        instance, _, fewest = with_a_gap(seed)
        heard = []
        solve(instance, setup(event_arcs=event_arcs), lambda now, _, to=heard: to.append(now))
        shortest = least_distances(instance)
        for result in heard:
            assert (result.vehicles_bound or 0) <= fewest
            if result.distance_bound is not None:
                assert result.distance_bound <= shortest[result.vehicles] + 1e-4
                open_gaps += 0 < result.distance_bound < result.distance - 1e-3
    assert open_gaps > 20


def test_a_fleet_bound_without_the_dearest_type_is_not_reported():
    distance = np.array([[0, 1, 2], [1, 0, 1], [2, 1, 0]], dtype=float)
    requests = [Request(str(i), 1, Stop(1, (10, 10)), Stop(2, (20, 20))) for i in range(3)]
    fleet = [
        VehicleType(3, 2, (0, 100), fixed_cost=5),
        VehicleType(1, 3, (0, 100), fixed_cost=1000),
    ]
    instance = Instance("", requests, fleet, distance, distance)
    context = RunContext(instance, setup(), None)
    assert least_vehicles(cap_fleet(lay_out(instance), 18), context, 30) == 2
    assert (context.publish().vehicles_bound or 0) <= 1


@pytest.mark.parametrize("size", [3, 5])
def test_an_odd_cycle_of_routes_is_cut_off(size):
    n = 6
    pairs = [(i, (i + 1) % size) for i in range(size)]
    # Request 5 lies between two members on two routes, so the cut has to remember it.
    visits = [(i, 5, j) if i < 2 else (i, j) for i, j in pairs] + 2 * [(i,) for i in range(size, 5)]
    support = Columns.of_paths([(12, *nodes, *(n + i for i in nodes), 13) for nodes in visits])
    values = np.full(len(visits), 0.5)
    cuts = separate(support, values, n, most=10, full_memory=False)
    assert (values @ cuts.coefficients(support) > cuts.right_hand_sides).all()
    assert size in cuts.member.sum(axis=1)


@pytest.mark.parametrize(
    ("limits", "options", "logged"),
    [
        (Limits(time=0.05), {}, ""),
        (Limits(memory_gb=4e-4), {}, "local search goes on alone"),
        (Limits(memory_gb=2e-3), {"event_arcs": 0}, "needs more memory"),
    ],
)
def test_a_limit_leaves_checked_routes_and_a_valid_bound(limits, options, logged, tmp_path):
    instance = plugin("instance", "uniform", requests=40, window_width=100).load()
    best = solve(instance, setup())
    assert best.status == "optimal"
    (log := tmp_path / "log").touch()
    result = solve(instance, replace(setup(limits=limits, **options), log=log))
    assert logged in log.read_text()
    assert result.status in ("feasible", "optimal")
    assert 0 < result.bound <= best.objective + 1e-4 <= result.objective + 2e-4


def test_a_seed_repeats_a_run():
    instance = plugin("instance", "uniform", requests=30, window_width=120).load()
    first, second = (solve(instance, setup()) for _ in range(2))
    assert (first.routes, first.nodes, first.bound) == (second.routes, second.nodes, second.bound)


@pytest.mark.parametrize(
    ("file", "vehicles", "distance"),
    [
        ("ropke_cordeau/AA30.txt", 3, 1119.11),
        ("ropke_cordeau/DD30.txt", 2, 1133.33),
        ("li_lim/100/lr101.txt", 19, 1650.80),
    ],
)
def test_published_optima(data_dir, file, vehicles, distance):
    result = solve(read_instance(data_dir / file), setup())
    assert (result.status, result.vehicles) == ("optimal", vehicles)
    assert result.distance == pytest.approx(distance, abs=0.005)


@pytest.mark.parametrize("option", [{"cuts": "no"}, {"event_arcs": -1}, {"event_arcs": True}])
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=f"formulation.{next(iter(option))} must be"):
        setup(**option)


def test_only_the_first_long_search_for_a_plan_recombines(monkeypatch):
    run, recombined = PlanSearch.run, []

    def noted(search, iterations, seconds, fewest_routes, recombines):
        recombined.append(recombines)
        run(search, iterations, seconds, fewest_routes, recombines)

    monkeypatch.setattr(PlanSearch, "run", noted)
    method = plugin("formulation", "set_partitioning", event_arcs=0)
    pdptw_exp.solve(generate(requests=15, vehicle_cost=0), method, lp_bound=False)
    assert recombined[0]
    assert set(recombined[1:]) == {False}
