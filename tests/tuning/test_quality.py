import itertools

import pytest

from pdptw_exp import Limits
from pdptw_exp.analysis.published import published_values
from pdptw_exp.experiment.sweep.composer import Composer
from pdptw_exp.experiment.sweep.ranges import range_of
from pdptw_exp.tuning.quality import Yardstick, best_known
from pdptw_exp.tuning.sampler import Sampler
from pdptw_exp.tuning.scoring import Judge


def run(*steps, limit=10, instance="a"):
    """Its objective falls in these steps of (seconds, objective)."""
    return {
        **dict.fromkeys(["bound", "gap", "rules_hash", "message", "key"]),
        "instance_hash": instance,
        "status": "feasible" if steps else "no_solution",
        "objective": steps[-1][1] if steps else None,
        "vehicles": 1 if steps else None,
        "trajectory": [{"seconds": at, "objective": cost, "bound": None} for at, cost in steps],
        "seconds": {"total": limit},
        "config": {"limits.time": limit},
    }


RUNS = {
    "sure": run((1, 200), (8, 100)),
    "quick": run((1, 101)),
    "rough": run((0.1, 105)),
    "late": run((1, 300), (20, 100), limit=30),
    "lost": run(),
}


@pytest.mark.parametrize(
    ("measure", "best_first"),
    [
        ("solution_gap", "sure quick rough late lost"),
        ("primal_integral", "rough quick sure late lost"),
        ("time_to_target", "quick sure rough late lost"),
    ],
)
def test_each_measure_ranks_in_its_own_way(measure, best_first):
    judge = Judge(Limits(time=10), {}, Yardstick(measure, 0.01, best_known(RUNS.values())))
    scores = [judge.score([RUNS[name]]) for name in best_first.split()]
    assert all(a.rank < b.rank and a.loss < b.loss for a, b in itertools.pairwise(scores))


def test_the_published_value_is_the_best_known_until_a_run_reaches_it():
    entry = published_values().query("name == 'AA30'").iloc[0]
    for excess, expected in ((5, 0), (0.004, 0.004)):
        found = best_known([run((1, entry["objective"] + excess), instance=entry.name)])
        assert found[entry.name, None] == entry["objective"] + expected


def test_the_search_follows_revised_scores():
    sampler, losses = Sampler([range_of(Composer().parse("a=interval(0,1)"))], 0), {}
    for _ in range(20):
        lines = sampler.propose()
        value = float(lines[0].removeprefix("a="))
        sampler.tell(lines, value)
        losses[lines] = -value
        sampler.revise(losses)
    assert sorted(list(losses.values())[10:])[5] < -0.7
