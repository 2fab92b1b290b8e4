"""The paired relaxation, which is meant for large instances, forced on small ones."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from pdptw_exp import Instance, Request, Stop, VehicleType, plugin, solve
from pdptw_exp.routing.column_generation import fleet_bound
from pdptw_exp.routing.pricing import choice, on_events, on_stops
from pdptw_exp.routing.search import first_stages, reduction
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
    fix, outcomes = on_stops.StopPricer.fixed_with_cycles, Counter()

    def counted(pricer, duals, gap):
        fixed = fix(pricer, duals, gap)
        outcomes[fixed.name] += fixed.arcs.sum() < pricer.arcs.sum()
        return fixed

    monkeypatch.setattr(on_stops.StopPricer, "fixed_with_cycles", counted)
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


def test_it_proves_fleets_that_the_unpaired_relaxation_does_not(monkeypatch):
    paired, proofs = fleet_bound.solve_paired, []

    def counted(context, generation, master, cutoff, *others):
        solved = paired(context, generation, master, cutoff, *others)
        proofs.append(solved and solved.bound >= cutoff)
        return solved

    monkeypatch.setattr(fleet_bound, "solve_paired", counted)
    method = plugin("formulation", "set_partitioning", event_arcs=0)
    for seed in range(16):
        instance = between_two_towns(seed)
        result, best = solve(instance, method, lp_bound=False), optimum(instance)
        assert (result.objective or np.inf) == pytest.approx(best), seed
        assert max(point.bound or 0 for point in result.trajectory) <= best + 1e-6, seed
    assert sum(map(bool, proofs)) >= 5
