"""The bounds on the way from the unpaired relaxation's duals to the first exact round."""

from dataclasses import replace

import numpy as np
import pytest

from pdptw_exp import Route, plugin, solve
from pdptw_exp.routing.limits import OutOfTimeError
from pdptw_exp.routing.master.columns import Columns
from pdptw_exp.routing.pricing import Priced, on_stops
from pdptw_exp.routing.search import first_stages
from pdptw_exp.routing.search.first_stages import FirstStages
from pdptw_exp.routing.search.parameters import TUNING
from pdptw_exp.verification.exhaustive import optimum
from tests.routing.constrained import constrained
from tests.routing.plain import every_route

METHOD = plugin("formulation", "set_partitioning", event_arcs=0, local_search=False)


@pytest.fixture(autouse=True)
def every_step_is_taken(monkeypatch):
    tuning = replace(first_stages.TUNING, labels_of_slow_approach=0)
    monkeypatch.setattr(first_stages, "TUNING", tuning)
    monkeypatch.setattr(first_stages, "MOST_PAIRED_NODES", 0)


def lagrangian(instance, master, pricers, duals):
    network, least = master.network, []
    for k, pricer in enumerate(pricers):
        routes = Columns.of_routes(network, [Route(k, nodes) for nodes in every_route(instance, k)])
        least.append(duals.reduced_costs(network, routes[pricer.allows(routes)]).min(initial=0))
    return duals.bound(network, master.fewest, master.most, np.array(least))


@pytest.mark.parametrize("feature", ["max_ride", "optional", "loads", "fifo"])
def test_none_exceeds_the_lagrangian_over_all_routes(feature, monkeypatch):
    approach, excess = FirstStages.approach, []

    def compared(stages, master, duals):
        def on_bound(bound, between):
            excess.append(bound - lagrangian(instance, master, stages._node.pricers, between))
            raise_bound(bound, between)

        raise_bound, stages._on_bound = stages._on_bound, on_bound
        is_open, stages._on_bound = approach(stages, master, duals), raise_bound
        return is_open

    monkeypatch.setattr(FirstStages, "approach", compared)
    for seed in range(12):
        instance = constrained(seed, {feature}, 5)
        if feature == "fifo":
            instance = replace(instance, rules={"fifo": {}})
        result = solve(instance, METHOD, lp_bound=False)
        assert result.status in ("optimal", "infeasible"), seed
        assert (result.objective or np.inf) == pytest.approx(optimum(instance)), seed
    assert len(excess) >= 5
    assert max(excess) <= 1e-6


def test_they_are_certified(monkeypatch, tmp_path):
    """Each run ends there, so no later bound can stand in for them."""
    approach, raised = FirstStages.approach, []

    def as_last_step(stages, master, duals):
        before = stages._node.bound
        approach(stages, master, duals)
        raised.append(stages._node.bound > before)
        raise OutOfTimeError

    monkeypatch.setattr(FirstStages, "approach", as_last_step)
    for seed in range(12):
        instance = constrained(seed, {"optional"} if seed < 6 else set(), 6)
        result = solve(instance, METHOD, lp_bound=False, certificate=tmp_path / "proof.json.gz")
        assert result.certified in ("bound", "optimal", "infeasible"), seed
    assert sum(raised) >= 4


@pytest.mark.parametrize(("vehicles", "is_taken"), [(4, False), (5, True)])
def test_a_small_fleet_goes_without_them_while_pricing_is_quick(
    vehicles, is_taken, monkeypatch, tmp_path
):
    monkeypatch.setattr(first_stages, "TUNING", TUNING)
    instance = constrained(0, set(), 6)
    instance = replace(instance, fleet=[replace(instance.fleet[0], count=vehicles)])
    solve(instance, METHOD, lp_bound=False, log=(log := tmp_path / "solver.log"))
    assert ("of the way to the LP's duals" in log.read_text()) == is_taken


def test_a_small_fleet_takes_them_after_a_slow_round(monkeypatch):
    monkeypatch.setattr(first_stages, "TUNING", replace(TUNING, labels_of_slow_approach=1))
    # Local search would solve so small an LP before a second exact round.
    nothing = Priced(Columns.of_paths([]), 0.0, proven=False)
    monkeypatch.setattr(on_stops, "price_by_search", lambda *_: nothing)
    approach, deferred, taken = FirstStages.approach, [], []

    def watched(stages, master, duals):
        was_waiting, bound = stages._unpaired is not None, stages._node.bound
        is_open = approach(stages, master, duals)
        if was_waiting and stages._unpaired is not None:
            deferred.append(stages)
        taken.append(stages in deferred and stages._node.bound > bound)
        return is_open

    monkeypatch.setattr(FirstStages, "approach", watched)
    for seed in range(8):
        instance = constrained(seed, set(), 6)
        instance = replace(instance, fleet=[replace(instance.fleet[0], count=4)])
        result = solve(instance, METHOD, lp_bound=False)
        assert (result.objective or np.inf) == pytest.approx(optimum(instance)), seed
    assert any(taken)
