"""The first stage for large dial-a-ride instances, forced on small ones."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from pdptw_exp import plugin, solve
from pdptw_exp.routing.pricing import on_events
from pdptw_exp.routing.search import first_stages
from pdptw_exp.verification.exhaustive import optimum
from tests.routing.constrained import constrained


@pytest.fixture(autouse=True)
def every_graph_is_large(monkeypatch):
    monkeypatch.setattr(on_events, "MOST_ARCS_WITH_RIDES", 0)
    monkeypatch.setattr(on_events, "MANY_ARCS", 0)
    tuning = replace(first_stages.TUNING, most_arcs_without_relaxation=0, search_before_fixing=1)
    monkeypatch.setattr(first_stages, "TUNING", tuning)


def with_dear_shortcuts(seed):
    """A direct drive may cost far more than a detour, which subset dominance must allow for."""
    instance = constrained(seed, {"max_ride"}, 6, 60)
    factors = np.random.default_rng(seed).choice([1, 1, 8], instance.distance.shape)
    return replace(instance, distance=instance.distance * factors)


@pytest.mark.parametrize("certified", [False, True])
def test_no_bound_on_the_way_exceeds_the_optimum(certified, tmp_path):
    counts = Counter()
    for seed in range(24):
        instance = with_dear_shortcuts(seed)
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
