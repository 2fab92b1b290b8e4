import math

import matplotlib as mpl
import pytest
from matplotlib.figure import Figure

from pdptw_exp.analysis import comparison, figures
from pdptw_exp.analysis.runs import load_study
from pdptw_exp.analysis.significance import paired_tests
from tests.analysis.records import store, store_instance


def summary(runs):
    return comparison.summarise(runs).set_index("configuration")


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """With a limit of 63 s, each time plus 1 s is a power of two. Every optimum is 100."""
    folder = tmp_path_factory.mktemp("runs")
    progress = [{"seconds": 3.0, "objective": 125.0, "bound": 75.0}]
    store(folder, "a", "A1", 1.0, nodes=0, lp_bound=90.0, nonzeros=10)
    store(folder, "a", "A2", 3.0, nodes=300, lp_bound=70.0, nonzeros=30)
    store(folder, "a", "B1", 63.5, status="feasible", objective=125.0, bound=75.0, requests=2,
          trajectory=progress)  # fmt: skip
    store(folder, "b", "A1", 7.0)
    store(folder, "b", "A2", 0.2, status="error")
    store(folder, "b", "B1", 7.0, requests=2)
    return load_study(folder).current


def test_summary(runs):
    a = summary(runs).loc["a highs"]
    assert (a["runs"], a["solved"], a["failed"], a["missing"]) == (3, 2, 0, 0)
    assert a["sgm_seconds"] == pytest.approx(7)  # cbrt(2 * 4 * 64) - 1
    assert a["sgm_nodes"] == pytest.approx(100)
    assert a["mean_gap"] == pytest.approx(0.4 / 3)
    assert a["mean_solution_gap"] == pytest.approx(0.25 / 3)
    assert a["mean_bound_gap"] == pytest.approx(0.25 / 3)
    assert a["mean_lp_gap"] == pytest.approx(0.2)
    assert a["mean_primal_dual_integral"] == pytest.approx((1 + 3 + (3 + 60 * 0.4)) / 3)
    assert a["mean_nonzeros"] == 20


def test_failing_fast_does_not_pay(runs):
    b = summary(runs).loc["b highs"]
    assert (b["solved"], b["failed"], b["with_solution"]) == (2, 1, 2)
    assert b["sgm_seconds"] == pytest.approx(15)  # cbrt(8 * 64 * 8) - 1
    assert b["mean_gap"] == b["mean_bound_gap"] == pytest.approx(1 / 3)
    assert b["mean_primal_dual_integral"] == pytest.approx((7 + 63 + 7) / 3)
    assert math.isnan(b["sgm_nodes"])


def test_virtual_best(runs):
    best = summary(runs).loc["virtual best"]
    assert (best["solved"], best["mean_gap"]) == (3, 0)
    assert best["sgm_seconds"] == pytest.approx(3)  # cbrt(2 * 4 * 8) - 1


def test_the_subset_that_all_solved(runs):
    subset = comparison.shared_by_all(runs, runs[runs["solved"]])
    assert list(subset["instance"]) == ["A1", "A1"]


def test_breakdowns(runs):
    for groups, first in ((runs["instance_class"], "A"), (comparison.size_groups(runs), "1")):
        table = comparison.breakdown(runs, groups).set_index(["group", "configuration"])
        assert list(table["solved"]) == [2, 1, 0, 1]
        assert table.loc[(first, "a highs"), "sgm_seconds"] == pytest.approx(math.sqrt(8) - 1)


def curves(draw, runs, panel=0):
    figure = Figure()
    draw(figure, runs)
    return [line.get_xydata() for line in figure.axes[panel].lines]


def test_performance_profile(runs):
    a, b = curves(figures.performance_profile, runs)
    assert a[:, 1] == pytest.approx([2 / 3, 2 / 3])
    assert b[:-1].ravel() == pytest.approx([1, 1 / 3, 7, 2 / 3])


def test_solved_over_time(runs):
    a, b = curves(figures.solved_over_time, runs)
    assert a[1:-1].tolist() == [[1, 1], [3, 2]]
    assert b[1:-1].tolist() == [[7, 2]]


def test_bounds_over_time(runs):
    solution, bound = (curves(figures.bounds_over_time, runs, panel)[0] for panel in (0, 1))
    assert solution[[0, -1], 1] == pytest.approx([100, 20 / 3])
    assert bound[[0, -1], 1] == pytest.approx([100, 25 / 3])


def test_small_gaps_and_curves_that_coincide_can_be_told_apart(runs):
    figures.bounds_over_time(figure := Figure(), runs)
    axes = figure.axes[0]
    zero, small, whole = axes.transData.transform([(1, 0), (1, 0.1), (1, 100)])[:, 1]
    first, second = (set(dots.get_offsets()[:, 0]) for dots in axes.collections)

    assert small - zero > (whole - zero) / 4
    assert first.isdisjoint(second)


@pytest.mark.filterwarnings("error", "ignore:pictures show")
def test_the_figures_need_no_latex_and_draw_no_boxes(runs, tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "FIGURES", {"lp_gap": figures.FIGURES["lp_gap"]})
    named = runs.assign(configuration=runs["configuration"] + " 東京 $x^$")
    (plain,) = figures.save_figures(named, tmp_path, "")
    with mpl.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        (styled,) = figures.save_figures(named, tmp_path, "_2")

    assert plain.png.read_bytes() == styled.png.read_bytes()


def test_a_heuristic_has_no_gap(tmp_path):
    store(tmp_path, status="feasible")
    row = summary(load_study(tmp_path).current).iloc[0]
    assert math.isnan(row["mean_gap"])
    assert row["mean_solution_gap"] == 0


def test_a_proof_of_infeasibility_solves_and_leaves_no_gap(tmp_path):
    store(tmp_path, "a", "hopeless", status="infeasible")
    store(tmp_path, "a", "free", objective=0.0, gap=0.0)
    row = summary(load_study(tmp_path).current).iloc[0]
    assert (row["solved"], row["mean_gap"], row["mean_solution_gap"]) == (2, 0, 0)


@pytest.mark.parametrize(("limit", "solved"), [(0.0, False), (0.005, False), (0.02, True)])
def test_reaching_the_gap_that_was_asked_for_solves(tmp_path, limit, solved):
    store(tmp_path, status="feasible", bound=99.0, config={"limits.gap": limit})
    assert load_study(tmp_path).runs["solved"][0] == solved


def test_spread_over_seeds(tmp_path):
    store(tmp_path, instance="x", seed=0, seconds=1.0)
    store(tmp_path, instance="y", seed=0, seconds=7.0)
    store(tmp_path, instance="x", seed=1, seconds=3.0)
    store(tmp_path, instance="y", seed=1, status="no_solution")
    store(tmp_path, instance="run with one seed only", seed=0)
    spread = comparison.seed_spread(load_study(tmp_path).current).iloc[0]
    assert list(spread[1:]) == pytest.approx([2, 2, 1, 2, 3, 15, (2 + 8) / 2])


def test_seeds_and_prefixes_do_not_inflate_significance(tmp_path):
    for draw in range(3):
        for size in (1, 2):
            for seed in (0, 1):
                job = {"instance": f"d{draw}n{size}", "seed": seed}
                store(tmp_path, "fast", seconds=1.0, **job)
                store_instance(store(tmp_path, "slow", seconds=7.0, **job), opening=draw)
    test = paired_tests(load_study(tmp_path).current).iloc[0]
    assert (test["faster"], test["wins"], test["losses"], test["draws"]) == ("fast highs", 6, 0, 3)
    assert test["speedup"] == pytest.approx(4)
    assert (test["p_instances"], test["p"]) == pytest.approx((2 / 2**6, 2 / 2**3))
