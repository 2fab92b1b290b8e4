"""Column generation where the box around the duals is led astray."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pytest

from pdptw_exp import generate
from pdptw_exp.problem.layout import lay_out
from pdptw_exp.problem.preprocess import preprocess
from pdptw_exp.routing.column_generation import ColumnGeneration, first_duals
from pdptw_exp.routing.column_generation.stabilisation import Stabiliser
from pdptw_exp.routing.master.columns import Columns
from pdptw_exp.routing.master.restricted import Master
from pdptw_exp.routing.pricing import Priced, pricers_for
from pdptw_exp.routing.pricing.strategy import ON_SMALL_GRAPH

CONTEXT = SimpleNamespace(remaining=lambda: 1.0, stage=lambda _: nullcontext())


@dataclass
class WithStaleHeuristic:
    """Its heuristic has lost half of the arcs, and exact pricing counts as far too dear."""

    exact: object
    reduced: object
    name, efforts, size = "stale", 2, 10**9
    strategy = replace(ON_SMALL_GRAPH, has_reduced_graph=True)

    def price(self, duals, effort, starts):
        found = (self.exact if effort else self.reduced).price(duals, 1, starts)
        return Priced(found.columns[:3], found.least, proven=bool(effort))


@pytest.mark.parametrize("seed", range(3))
def test_it_converges_and_the_box_does_not_grow_without_end(seed):
    instance = generate(requests=20, seed=seed, vehicle_cost=0)
    network = preprocess(lay_out(instance))
    (exact,) = pricers_for(network, 1, np.zeros(1, bool))
    kept = np.random.default_rng(seed).random(network.arcs.shape) < 0.5

    def solved(pricer):
        centre = first_duals(network, Columns.of_paths([]))
        master = Master(network, np.zeros(1), np.full(1, 8.0), centre)
        return ColumnGeneration(CONTEXT).solve(master, [pricer], 1e5), master

    expected, _ = solved(exact)
    found, master = solved(WithStaleHeuristic(exact, exact.restricted_to(kept)))
    assert found.bound == pytest.approx(expected.bound, abs=1e-4)
    assert master.width < 10 * expected.bound


@pytest.mark.parametrize("vehicles", [2, 3, 4, 8])
@pytest.mark.parametrize("seed", range(3))
def test_it_ends_with_an_answer_in_a_box_that_cannot_widen(seed, vehicles):
    network = preprocess(lay_out(generate(requests=20, seed=seed, vehicle_cost=0)))
    pricers, cutoff = pricers_for(network, 1, np.zeros(1, bool)), 1e5

    def bound_from(width):
        centre = first_duals(network, Columns.of_paths([]))
        master = Master(network, np.zeros(1), np.full(1, float(vehicles)), centre)
        master.set_box(centre, width)
        return min(ColumnGeneration(CONTEXT).solve(master, pricers, cutoff).bound, cutoff)

    assert bound_from(2e9) == pytest.approx(bound_from(None), abs=1e-4)


def test_a_heuristic_that_finds_no_solution_leaves_the_box_room_to_widen():
    network = preprocess(lay_out(generate(requests=20, seed=0, vehicle_cost=0)))
    pricers = pricers_for(network, 1, np.zeros(1, bool))
    master = Master(network, np.zeros(1), np.ones(1), first_duals(network, Columns.of_paths([])))
    width, optimum = master.width, master.solve()
    heuristic = Stabiliser(master, pricers, smooth=True, exactly=False)
    while heuristic.widen(optimum, 1e5):
        pass
    assert 1e3 < master.width / width <= 2e3
    assert Stabiliser(master, pricers, smooth=True, exactly=True).widen(optimum, 1e5)
