"""The paired relaxation, which is meant for large instances, forced on small ones."""

from collections import Counter
from dataclasses import dataclass, replace
from inspect import isfunction
from itertools import pairwise

import numpy as np
import pytest

from pdptw_exp import Instance, Request, Stop, VehicleType, generate, plugin, solve
from pdptw_exp.certificates.checker import pricing as checker
from pdptw_exp.problem.layout import lay_out
from pdptw_exp.routing.column_generation import fleet_bound
from pdptw_exp.routing.limits import OutOfTimeError
from pdptw_exp.routing.master.duals import Duals
from pdptw_exp.routing.master.subset_rows import SubsetRows
from pdptw_exp.routing.pricing import Pricer, choice, on_events, on_stops, pricers_for
from pdptw_exp.routing.pricing.under_rules import RulePricer
from pdptw_exp.routing.search import first_stages, reduction
from pdptw_exp.solving.certifying import compile_checker
from pdptw_exp.verification.exhaustive import optimum
from tests.routing.constrained import MIXES, constrained


@pytest.fixture(autouse=True)
def every_graph_is_large(monkeypatch):
    monkeypatch.setattr(on_events, "MOST_ARCS_WITH_RIDES", 0)
    monkeypatch.setattr(on_events, "MANY_ARCS", 0)
    tuning = replace(
        first_stages.TUNING,
        most_arcs_without_relaxation=0,
        search_before_fixing=1,
        load_for_paired_trial=0,
        arcs_for_paired_trial=0,
        requests_of_long_route=0,
        work_before_paired_trial=-1,
        gap_for_paired_trial=0,
    )
    monkeypatch.setattr(reduction, "TUNING", replace(reduction.TUNING, early_fixing_gap=10))
    monkeypatch.setattr(first_stages, "TUNING", tuning)


def with_dear_shortcuts(seed, features):
    """A direct drive may cost far more than a detour, which subset dominance must allow for."""
    instance = constrained(seed, features, 6, 60)
    factors = np.random.default_rng(seed).choice([1, 1, 8], instance.distance.shape)
    return replace(instance, distance=instance.distance * factors)


@pytest.mark.parametrize("features", [{"max_ride"}, {"optional"}], ids=["rides", "no rides"])
@pytest.mark.parametrize("certified", [False, True])
def test_no_bound_on_the_way_exceeds_the_optimum(certified, features, tmp_path):
    counts = Counter()
    for seed in range(24):
        instance = with_dear_shortcuts(seed, features)
        method = plugin("formulation", "set_partitioning", local_search=seed % 3 == 0)
        file = tmp_path / "proof.json.gz" if certified else None
        result, best = solve(instance, method, lp_bound=False, certificate=file), optimum(instance)
        assert result.status == ("optimal" if best < np.inf else "infeasible"), seed
        assert (result.objective or np.inf) == pytest.approx(best), seed
        assert max(point.bound or 0 for point in result.trajectory) <= best + 1e-6, seed
        assert result.certified == (result.status if certified else None), seed
        counts.update(step for step, count in result.details.items() if count)
    assert counts["rounds_on_paired"] > 20
    assert counts["fixed_by_reduced_cost"] >= 2


@pytest.mark.parametrize("hands_over", [False, True])
def test_fixing_with_cycles_on_the_stops_keeps_the_optimum(hands_over, monkeypatch):
    monkeypatch.setattr(choice, "_most_arcs", lambda *_: (0, 1000 * hands_over))
    fix, outcomes = on_stops.StopPricer.fixed_after_paired, Counter()

    def counted(pricer, duals, gap):
        fixed = fix(pricer, duals, gap)
        outcomes[fixed.name] += fixed.arcs.sum() < pricer.arcs.sum()
        return fixed

    monkeypatch.setattr(on_stops.StopPricer, "fixed_after_paired", counted)
    for seed in range(20):
        instance = with_dear_shortcuts(seed, [set(), *MIXES][seed // 2 % (len(MIXES) + 1)])
        best = optimum(instance)
        # A start that is not optimal shows whether fixing removes the routes that are.
        start = solve(replace(instance, distance=instance.distance.T), "set_partitioning").routes
        method = plugin("formulation", "set_partitioning", local_search=False)
        result = solve(instance, method, lp_bound=False, warm_start=start or False)
        assert result.status == ("optimal" if best < np.inf else "infeasible"), seed
        assert (result.objective or np.inf) == pytest.approx(best), seed
    assert outcomes["events" if hands_over else "stops"] >= 5


def between_two_towns(seed):
    """Without pairing, one trip would take every request. In truth the capacity forces several."""
    rng, n = np.random.default_rng(seed), 6
    points = rng.uniform(0, 4, (2 * n + 1, 2)) + 20 * (np.arange(2 * n + 1) > n)[:, None]
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    time = distance * rng.uniform(0.7, 1, distance.shape)

    def request(i):
        opens = float(rng.integers(20))
        pickup, delivery = Stop(1 + i, (opens, opens + 70), 1), Stop(1 + n + i, (0, 200), 1)
        return Request(str(i), 2, pickup, delivery)

    fleet = [VehicleType(n, 4, (0, float(rng.integers(100, 150))), fixed_cost=1e4)]
    return Instance("", [*map(request, range(n))], fleet, distance, time)


@pytest.mark.parametrize("certified", [False, True])
def test_it_proves_fleets_that_the_unpaired_relaxation_does_not(certified, monkeypatch, tmp_path):
    paired, proofs = fleet_bound.solve_paired, []

    def counted(context, generation, master, cutoff, *others, **options):
        solved = paired(context, generation, master, cutoff, *others, **options)
        proofs.append(solved and solved.bound >= cutoff)
        return solved

    monkeypatch.setattr(fleet_bound, "solve_paired", counted)
    method = plugin("formulation", "set_partitioning", event_arcs=0)
    for seed in range(16):
        instance = between_two_towns(seed)
        file = tmp_path / "proof.json.gz" if certified else None
        result, best = solve(instance, method, lp_bound=False, certificate=file), optimum(instance)
        assert (result.objective or np.inf) == pytest.approx(best), seed
        assert max(point.bound or 0 for point in result.trajectory) <= best + 1e-6, seed
        assert result.certified == (result.status if certified else None), seed
    assert sum(map(bool, proofs)) >= 5


@pytest.mark.parametrize("features", [{"max_ride"}, set()], ids=["rides", "no rides"])
def test_its_own_bound_on_the_stops_is_certified(features, monkeypatch, tmp_path):
    """Each run ends with the stage, so no later bound can stand in for it."""
    paired, checker_pass, bounds, passes = first_stages.solve_paired, checker._pass, {}, []
    compile_checker()

    def as_last_step(*given, **options):
        bounds[seed] = paired(*given, **options).bound
        raise OutOfTimeError

    def noted(graph, costs, threshold, paired, remembered, *others):
        passes.append("exact" if remembered.all() else "paired" if paired.all() else "unpaired")
        return checker_pass(graph, costs, threshold, paired, remembered, *others)

    monkeypatch.setattr(checker, "_pass", noted)
    monkeypatch.setattr(first_stages, "solve_paired", as_last_step)
    monkeypatch.setattr(first_stages.FirstStages, "_solve_unpaired", lambda *_: None)
    monkeypatch.setattr(choice, "_most_arcs", lambda *_: (0, 0))
    method = plugin("formulation", "set_partitioning", local_search=False)
    for seed in range(8):
        instance = with_dear_shortcuts(seed, features)
        result = solve(instance, method, lp_bound=False, certificate=tmp_path / "proof.json.gz")
        if (best := optimum(instance)) < np.inf:
            assert result.certified == "bound", seed
            assert bounds[seed] - 1e-3 <= result.certified_bound <= best + 1e-6, seed
    assert sum(bound > 0 for bound in bounds.values()) >= 5
    assert set(passes) == {"unpaired", "paired"}


def test_a_bound_that_the_checker_could_not_follow_is_not_claimed(monkeypatch, tmp_path):
    monkeypatch.setattr(on_stops, "_CHECKABLE_LABELS", 0)
    method, log = plugin("formulation", "set_partitioning", event_arcs=0), tmp_path / "log"
    instance = constrained(0, {"max_ride"}, 10, 60)
    result = solve(instance, method, lp_bound=False, certificate=tmp_path / "proof.gz", log=log)
    assert "the paired relaxation is given up" in log.read_text()
    assert result.certified == "optimal"


@pytest.mark.parametrize(("capacity", "is_tried"), [(1, True), (100, False)])
def test_without_ride_limits_it_is_tried_only_if_the_capacity_binds(
    capacity, is_tried, monkeypatch
):
    tuning = replace(first_stages.TUNING, load_for_paired_trial=0.7)
    monkeypatch.setattr(first_stages, "TUNING", tuning)
    instance = generate(requests=7, seed=0, vehicle_cost=0)
    requests = [replace(request, load=1) for request in instance.requests]
    fleet = [replace(instance.fleet[0], capacity=capacity)]
    instance = replace(instance, requests=requests, fleet=fleet)
    result = solve(instance, "set_partitioning", lp_bound=False)
    assert result.objective == pytest.approx(optimum(instance))
    assert bool(result.details.get("rounds_on_paired")) == is_tried


@dataclass(frozen=True)
class DirectRides:
    def violation(self, instance, route):
        n, nodes = len(instance.requests), route.nodes
        return "a ride is shared" if any(a < n and b != n + a for a, b in pairwise(nodes)) else None


@pytest.mark.parametrize("seed", [14, 18, 37, 46])
def test_pricing_still_obeys_the_rules_after_fixing(seed):
    instance = replace(constrained(seed, {"max_ride"}, 6, 60), rules={"own": DirectRides()})
    factors = np.random.default_rng(seed).uniform(0.6, 1.4, instance.distance.shape)
    start = solve(replace(instance, distance=instance.distance * factors), "set_partitioning")
    method = plugin("formulation", "set_partitioning", event_arcs=0, local_search=False)
    result = solve(instance, method, lp_bound=False, warm_start=start.routes)
    assert result.details["rounds_on_paired"]
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(instance)))


def test_no_step_that_returns_a_pricer_passes_by_the_rules():
    steps = [name for name, step in vars(Pricer).items() if isfunction(step)]
    returning = {n for n in steps if "Pricer" in str(vars(Pricer)[n].__annotations__.get("return"))}
    assert returning - set(vars(RulePricer)) == {"arcs_below"}  # rules get no certificate


def test_fixing_on_an_event_graph_needs_no_earlier_pricing(monkeypatch):
    limits, run = [], on_events.EventPricer._run
    monkeypatch.setattr(
        on_events.EventPricer, "_run", lambda *given: limits.append(given[-1]) or run(*given)
    )
    network = lay_out(constrained(0, set()))
    (pricer,) = pricers_for(network, 1, np.zeros(1, bool))
    duals = Duals(np.zeros(network.n), np.zeros(1), np.zeros(0), SubsetRows.none(network.n))
    pricer.fixed_by_reduced_cost(duals, 50)
    unaided = min(limits)
    limits.clear()
    assert pricer.fixed_after_paired(duals, 50).size < pricer.size
    assert min(limits) >= unaided + pricer.size
