"""Pricing against exhaustive search, under random duals, cuts and branching decisions."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from pdptw_exp import plugin
from pdptw_exp.problem.layout import lay_out
from pdptw_exp.problem.preprocess import preprocess
from pdptw_exp.routing.labelling.labeller import Labeller
from pdptw_exp.routing.limits import OutOfMemoryError, OutOfTimeError
from pdptw_exp.routing.master.columns import Columns
from pdptw_exp.routing.master.duals import Duals
from pdptw_exp.routing.master.subset_rows import SubsetRows
from pdptw_exp.routing.pricing import on_events
from pdptw_exp.routing.pricing.choice import pricer_for
from pdptw_exp.routing.pricing.pool import Pool
from tests.routing.plain import every_route
from tests.routing.trials import NO_STARTS, ON_EVENTS, ON_STOPS, in_row, listed, trials


@pytest.mark.parametrize("event_arcs", [ON_EVENTS, ON_STOPS])
def test_exact_pricing_finds_the_cheapest_route(event_arcs):
    negative = 0
    for network, pricer, duals, reduced, _ in trials(event_arcs):
        least = min([0, *reduced.values()])
        negative += least < 0
        for effort in range(pricer.efforts):
            priced = pricer.price(duals, effort, NO_STARTS)
            costs = [reduced[path] for path in listed(priced.columns)]
            assert duals.reduced_costs(network, priced.columns) == pytest.approx(costs)
        assert priced.proven
        assert bool(costs) == (least < -1e-7)
        # Labels that forget may undercut the true least, until they have learnt its cycles.
        for _ in range(50):
            assert priced.least <= least + 1e-7
            if priced.least >= least - 1e-7:
                break
            priced = pricer.price(duals, pricer.efforts - 1, NO_STARTS)
        assert priced.least == pytest.approx(least, abs=1e-7)
    assert negative > 50


def test_fixing_and_enumeration_lose_no_route_below_the_gap():
    dropped = 0
    for network, pricer, duals, reduced, distance in trials(ON_EVENTS):
        if not reduced:
            continue
        gap = float(np.quantile(list(reduced.values()), 0.1)) + 1e-6
        wanted = [path for path, cost in reduced.items() if cost < gap - 1e-7]
        fixed = pricer.fixed_by_reduced_cost(duals, gap)
        dropped += len(pricer.graph.tail) - len(fixed.graph.tail)
        assert fixed.allows(Columns.of_paths(wanted)).all()
        assert (
            fixed.price(duals, fixed.efforts - 1, NO_STARTS).least
            <= min([0, *map(reduced.get, wanted)]) + 1e-7
        )

        # Without cuts, the shortest of the routes that count alike is also the cheapest.
        branching = [row for row in duals.arc_rows.rows if row.is_branching]
        arc_duals = duals.arc_duals * [row.is_branching for row in duals.arc_rows.rows]
        plain = replace(duals, cut_duals=0 * duals.cut_duals, arc_duals=arc_duals)

        def kind(path, rows=branching, size=network.size):
            return frozenset(path), *(in_row(row, path, size) for row in rows)

        everything = Columns.of_paths(list(reduced))
        below = listed(Pool(network, everything).fixed_by_reduced_cost(plain, gap).routes)
        pool = listed(
            pricer.fixed_by_reduced_cost(plain, gap).enumerated(plain, gap + 1e-7, 100_000).routes
        )
        shortest = {kind(path): distance[path] for path in pool}
        assert len(shortest) == len(pool)
        assert all(shortest[kind(path)] <= distance[path] + 1e-9 for path in below)
    assert dropped > 1000


@pytest.mark.parametrize("event_arcs", [10 * ON_EVENTS, ON_STOPS])
def test_requests_past_two_words_are_priced(event_arcs):
    instance = plugin("instance", "uniform", requests=140, window_width=10).load()
    network, rng = preprocess(lay_out(instance)), np.random.default_rng(0)
    chosen = [3, 63, 64, 65, 127, 128, 139]
    request_duals = np.full(140, -1e4)
    request_duals[chosen] = rng.uniform(50, 150, len(chosen))
    few = replace(instance, requests=[instance.requests[i] for i in chosen])
    least = min(
        distance - sum(request_duals[chosen[node]] for node in nodes if node < len(chosen))
        for nodes, distance in every_route(few, 0).items()
    )
    pricer = pricer_for(Labeller(network, 0, 1e9, np.zeros(1, bool)), event_arcs)
    duals = Duals(request_duals, np.zeros(1), np.zeros(0), SubsetRows.none(140))
    assert pricer.price(duals, pricer.efforts - 1, NO_STARTS).least == pytest.approx(least)


@pytest.mark.parametrize("event_arcs", [ON_EVENTS, ON_STOPS])
def test_pricing_that_is_cut_short_proves_nothing(event_arcs):
    network = lay_out(plugin("instance", "uniform", requests=20).load())
    duals = Duals(np.full(20, 100.0), np.zeros(1), np.zeros(0), SubsetRows.none(20))
    labeller = Labeller(network, 0, 1e8 if event_arcs else 2000, np.zeros(1, bool))
    pricer = pricer_for(labeller, event_arcs)
    labeller.memory = 2000
    with pytest.raises(OutOfMemoryError):
        pricer.price(duals, pricer.efforts - 1, NO_STARTS)
    labeller.stop[0] = True
    with pytest.raises(OutOfTimeError):
        pricer.price(duals, pricer.efforts - 1, NO_STARTS)


def test_a_reduced_graph_gives_routes_and_proves_nothing(monkeypatch):
    monkeypatch.setattr(on_events, "_REDUCED_LABELS", 0)
    monkeypatch.setattr(on_events, "_FEW_LABELS", 0)
    monkeypatch.setattr(on_events, "_REDUCED_GAP", 1.0)
    found = 0
    for _, pricer, duals, reduced, _ in trials(ON_EVENTS):
        pricer.price(duals, 1, NO_STARTS)
        if pricer.strategy.has_reduced_graph:
            priced = pricer.price(duals, 0, NO_STARTS)
            assert not priced.proven
            assert all(reduced[path] < 1e-7 for path in listed(priced.columns))
            found += len(priced.columns) > 0
    assert found > 10


def test_a_reduced_graph_that_holds_only_dropped_routes_promises_no_column(monkeypatch):
    """Else the box on the duals is widened without end, and the node is given up."""
    monkeypatch.setattr(on_events, "_FEW_LABELS", 0)
    stale = 0
    for _, pricer, duals, reduced, _ in trials(ON_EVENTS):
        if min(reduced.values(), default=0) < -1e-3:
            fixed = replace(pricer.fixed_by_reduced_cost(duals, -np.inf), reduced=pricer)
            priced = fixed.price(duals, 0, NO_STARTS)
            assert (len(priced.columns), priced.least, priced.proven) == (0, 0, False)
            stale += 1
    assert stale > 10


def test_a_reduced_graph_estimates_only_from_routes_that_fixing_has_kept(monkeypatch):
    """Else the estimate is far too low, and the box on the duals is widened without end."""
    monkeypatch.setattr(on_events, "_FEW_LABELS", 0)
    undercut = 0
    for _, pricer, duals, reduced, _ in islice(trials(ON_EVENTS), 40):
        if min(reduced.values(), default=0) < -1e-3:
            arcs = np.ones((pricer.labeller.network.size,) * 2, dtype=bool)
            arcs[min(reduced, key=reduced.get)[:2]] = False
            priced = replace(pricer.restricted_to(arcs), reduced=pricer).price(duals, 0, NO_STARTS)
            costs = [reduced[path] for path in listed(priced.columns)]
            assert priced.least == pytest.approx(min([0, *costs]), abs=1e-7)
            undercut += bool(costs) and min(costs) > min(reduced.values()) + 1e-3
    assert undercut > 3
