"""Each relaxation and completion bound of pricing on the stops, against a list of all routes."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from pdptw_exp.routing.labelling import stop_labeller
from pdptw_exp.routing.labelling.labeller import Labeller
from pdptw_exp.routing.labelling.meeting import arcs_in_use
from pdptw_exp.routing.master.columns import Columns
from pdptw_exp.routing.pricing import decremental
from pdptw_exp.routing.pricing.choice import pricer_for
from tests.routing.trials import NO_STARTS, ON_STOPS, listed, trials

all_trials = cache(lambda: [trial for trial in trials(ON_STOPS) if trial[3]])


@pytest.fixture(params=[0, 2, 6], ids="{} neighbours".format)
def split_trials(request, monkeypatch):
    """Fresh pricers with a random split of the duals, which track one request more at first."""
    monkeypatch.setattr(stop_labeller, "_NEIGHBOURS", request.param)
    monkeypatch.setattr(decremental, "_FIRST_STEP", 1)
    rng = np.random.default_rng(request.param)

    def fresh(memory=1e8):
        for network, old, duals, reduced, _ in all_trials():
            k = old.labeller.resources.start // 2 - network.n
            pricer = pricer_for(Labeller(network, k, memory, np.zeros(1, bool)), ON_STOPS)
            split = rng.normal(0, 0.5, network.n) * abs(duals.request)
            yield network, replace(pricer.restricted_to(old.arcs), split=split), duals, reduced

    return fresh


def below_a_gap(reduced):
    gap = float(np.quantile(list(reduced.values()), 0.1)) + 1e-6
    return gap, [path for path, cost in reduced.items() if cost < gap - 1e-7]


def test_no_route_is_cheaper_than_the_least_unpaired_path(split_trials):
    rng, weaker = np.random.default_rng(0), 0
    for network, pricer, duals, reduced in split_trials():
        by_stop = replace(duals, request=np.tile(duals.request, 2) * rng.random(2 * network.n))
        by_stop = replace(by_stop, cut_duals=0 * duals.cut_duals)
        least = min(0, by_stop.reduced_costs(network, Columns.of_paths(list(reduced))).min())
        for _ in ("forward", "backward"):
            priced = pricer.unpaired().price(by_stop, 1, NO_STARTS)
            assert priced.proven
            assert priced.least <= least + 1e-7
            costs = by_stop.reduced_costs(network, priced.columns)
            assert costs.min(initial=0) == pytest.approx(priced.least)
            weaker += priced.least < least - 1e-3
    assert weaker > 50


def test_every_pass_bounds_the_least_cost_and_keeps_each_arc_below_the_threshold(split_trials):
    seen = Counter()
    for _, pricer, duals, reduced in split_trials():
        gap, wanted = below_a_gap(reduced)
        least, passes = min(reduced.values()), pricer.passes(duals, gap)
        for _ in range(100):
            assert passes.least <= least + 1e-7
            if passes.least >= least - 1e-7 and passes.critical.all():
                break
            before = passes.least
            passes.refine(np.inf)
            arcs = arcs_in_use(passes.direction, passes.bounds, passes.earlier)
            assert Columns.of_paths(wanted).within(arcs).all()
            assert set(listed(passes.routes)) <= reduced.keys()
            seen["rose"] += passes.least > before + 1e-3
            seen["partly tracked"] += not passes.critical.all()
            seen["dropped arcs"] += (pricer.arcs & ~arcs).any()
        assert passes.least == pytest.approx(least, abs=1e-7)
    assert min(seen.values()) > 50, seen


@pytest.mark.parametrize("fix", ["fixed_by_reduced_cost", "fixed_after_paired"])
def test_the_event_graph_that_fixing_leaves_has_every_route_below_the_gap(fix, split_trials):
    dropped = 0
    for network, pricer, duals, reduced in split_trials():
        gap, wanted = below_a_gap(reduced)
        fixed = getattr(replace(pricer, event_arcs=100_000), fix)(duals, gap)
        assert fixed.allows(Columns.of_paths(wanted)).all()
        if fix == "fixed_after_paired" and fixed.name == "stops":  # it gives up on endless cycles
            assert (fixed.arcs == pricer.arcs).all()
            continue
        assert fixed.name == "events"
        dropped += (~fixed.allows(Columns.of_paths(list(reduced)))).sum()
        # A route's times must fit the arcs too: make one the cheapest, and price it out.
        for path in wanted[-3:]:
            prizes = np.where(np.isin(np.arange(network.n), path), 1e4, -1e4)
            lured = replace(duals, request=prizes, cut_duals=0 * duals.cut_duals)
            (cost,) = lured.reduced_costs(network, Columns.of_paths([path]))
            priced = fixed.price(lured, 1, NO_STARTS)
            assert priced.least <= cost + 1e-7
            assert set(listed(priced.columns)) <= reduced.keys()
    assert dropped > 1000


def test_fixing_makes_requests_critical_in_the_order_of_the_last_exact_pricing(split_trials):
    compared = 0
    for _, pricer, duals, reduced in split_trials():
        priced = pricer.price(duals, pricer.efforts - 1, NO_STARTS)
        *_, fixing = pricer.arcs_below(duals, below_a_gap(reduced)[0])
        for (earlier, _), (later, _) in product(priced.relaxations, fixing):
            assert (earlier <= later).all() or (later <= earlier).all()
        compared += len(priced.relaxations) > 2
    assert compared > 20


def test_passes_that_run_out_of_labels_leave_valid_bounds_and_try_again(split_trials):
    weaker = 0
    for _, pricer, duals, reduced in split_trials():
        least, pricer.most_labels, bounds = min(0, *reduced.values()), 1, []
        while (priced := pricer.price(duals, pricer.efforts - 1, NO_STARTS)).may_go_on:
            bounds.append(priced.least)
        assert max(bounds, default=least) <= least + 1e-7
        assert priced.least == pytest.approx(least, abs=1e-7)
        weaker += min(bounds, default=least) < least - 1e-3
    assert weaker > 5


def test_local_search_prices_out_routes_from_others(split_trials):
    found = 0
    for network, pricer, duals, reduced in split_trials():
        priced = pricer.price(duals, 0, Columns.of_paths(list(reduced)[:3]))
        costs = [reduced[path] for path in listed(priced.columns)]
        assert not priced.proven
        assert duals.reduced_costs(network, priced.columns) == pytest.approx(costs)
        found += min(costs, default=0) < 0
    assert found > 40


def test_local_search_takes_routes_with_any_padding(split_trials):
    _, pricer, duals, reduced = next(split_trials())
    padded = Columns.of_paths([next(iter(reduced)), range(100)])[:1]
    assert set(listed(pricer.price(duals, 0, padded).columns)) <= reduced.keys()
