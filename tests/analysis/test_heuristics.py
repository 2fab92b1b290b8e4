import math

import pytest
from matplotlib.figure import Figure

from pdptw_exp.analysis import figures
from pdptw_exp.analysis.report import build_report
from pdptw_exp.analysis.runs import Choices, load_study
from pdptw_exp.analysis.table import fine_percent
from pdptw_exp.cli import main
from tests.analysis.records import store, store_instance
from tests.analysis.test_paper_table import printed, table


def search(folder, name, instance, *steps, seed=0, vehicles=1, vehicle_cost=0):
    """A run without a bound, whose objective falls in these steps of (seconds, objective)."""
    trajectory = [{"seconds": at, "objective": cost, "bound": None} for at, cost in steps]
    cost = steps[-1][1]
    fields = {"vehicles": vehicles, "distance": cost - vehicles * vehicle_cost, "seed": seed}
    run = store(folder, name, instance, 63.0, status="feasible", objective=cost,
                trajectory=trajectory, **fields)  # fmt: skip
    store_instance(run, opening=ord(instance[0]), fixed_cost=vehicle_cost)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """On six instances, "sure" ends at 100 and "hasty" at 100.5 or 125, by its seed."""
    folder = tmp_path_factory.mktemp("outputs")
    for instance in "uvwxyz":
        for seed, cost in enumerate((100.5, 125.0)):
            search(folder, "sure", instance, (3.0, 200.0), (7.0, 100.0), seed=seed)
            search(folder, "hasty", instance, (1.0, cost), seed=seed)
    return folder


@pytest.fixture(scope="module")
def report(folder):
    return build_report(load_study(folder), "")


def test_the_summary_goes_by_quality(report):
    sure, hasty, best = table(report, "summary").frame.to_dict("records")
    assert (sure["configuration"], sure["at_best_known"]) == ("sure highs", 12)
    assert sure["mean_primal_integral"] == pytest.approx(3 + 4 * 0.5)
    assert hasty["mean_primal_integral"] == pytest.approx(1 + 62 * (0.5 / 100.5 + 0.2) / 2)
    assert (hasty["best_solution_gap"], hasty["mean_solution_gap"]) == pytest.approx(
        (0.005, 0.1275)
    )
    assert hasty["reached_target"] == 6
    assert hasty["sgm_time_to_target"] == pytest.approx(math.sqrt(2 * 64) - 1)
    assert best["sgm_time_to_target"] == pytest.approx(math.sqrt(2 * 8) - 1)
    assert "sure highs 12 12 12 0.00 0.00 1.00 5.00 12 7.00" in printed(report)


def test_a_solution_after_the_limit_is_named_and_costs_no_more_than_a_miss(tmp_path):
    search(tmp_path, "late", "u", (1.0, 200.0), (64.5, 100.0))
    search(tmp_path, "punctual", "u", (63.01, 100.0))
    report = build_report(load_study(tmp_path), "")
    [note] = (note for note in report.sections[0].notes if "after the time limit" in note)
    assert note.startswith(
        "late highs found its solution after the time limit in 1 run, by up to 1.50"
    )
    assert report.study.runs["charged_time_to_target"].tolist() == [63, 63]


@pytest.mark.parametrize(("target", "times"), [(0.0, []), (0.005, [1]), (0.25, [1, 1])])
def test_the_target_sets_the_time_to_it(folder, target, times):
    runs = load_study(folder, choices=Choices(target=target)).runs
    own = runs.query("formulation == 'hasty' and instance == 'u'")
    assert own["time_to_target"].dropna().tolist() == times


@pytest.mark.parametrize("text", ["1", "-0.1", "nan", "close"])
def test_a_target_that_is_no_gap_is_refused(folder, capsys, text):
    with pytest.raises(SystemExit):
        main(["report", str(folder), f"--target={text}"])
    assert "such as 0.01, or else 1%" in capsys.readouterr().err


def test_the_seeds_and_the_tests_go_by_quality(report):
    hasty = table(report, "seeds").frame.iloc[0]
    assert (hasty["best_solution_gap"], hasty["worst_solution_gap"]) == pytest.approx((0.005, 0.25))
    assert next(table(report, "best_of_seeds").cells())[2:6] == ("100.50", "1", "112.75", "12.75")
    gap, integral = table(report, "wilcoxon").frame.to_dict("records")
    assert (gap["measure"], gap["faster"], gap["p"]) == ("solution_gap", "sure highs", 2 / 2**6)
    assert gap["difference"] == pytest.approx(0.1275)
    assert (integral["measure"], integral["faster"]) == ("primal_integral", "hasty highs")


def test_to_reach_the_target_beats_a_miss(report):
    bold = table(report, "instances").bold
    assert bold["hasty highs: time_to_target"][:2] == [True, False]
    assert bold["sure highs: time_to_target"][:2] == [False, True]


def test_to_find_nothing_is_worse_than_any_solution(tmp_path):
    for instance in "uv":
        search(tmp_path, "poor", instance, (1.0, 500.0))
        store(tmp_path, "exact", instance)
    search(tmp_path, "picky", "u", (1.0, 100.0))
    store(tmp_path, "picky", "v", status="no_solution")
    report = build_report(load_study(tmp_path), "")
    quality = table(report, "quality").frame.set_index("configuration")
    assert list(quality.index[:3]) == ["exact highs", "poor highs", "picky highs"]
    assert math.isnan(quality["mean_vehicles"]["picky highs"])
    test = table(report, "wilcoxon").frame.query(
        "slower == 'poor highs' and faster != 'exact highs'"
    )
    assert test.iloc[0][["measure", "wins", "losses"]].tolist() == ["solution_gap", 1, 1]


def test_a_program_that_always_fails_leaves_a_comparison_of_heuristics(tmp_path):
    search(tmp_path, "sound", "u", (1.0, 100.0))
    store(tmp_path, "broken", "u", status="error")
    last = list(table(build_report(load_study(tmp_path), ""), "summary").cells())[1]
    assert last == ("broken highs", "1", "0", "0", *3 * "\N{EN DASH}", "63.00", "0", "63.00")


def test_exact_methods_are_tested_on_time_only_against_each_other(tmp_path):
    store(tmp_path, "a", "u")
    store(tmp_path, "b", "u", 3.0)
    search(tmp_path, "c", "u", (1.0, 101.0))
    report = build_report(load_study(tmp_path), "")
    tests = table(report, "wilcoxon").frame
    assert tests.query("measure == 'seconds'")["slower"].tolist() == ["b highs"]
    assert tests.query("measure == 'solution_gap'")["slower"].tolist() == ["c highs"] * 2
    assert table(report, "all_solved").frame["solved"].tolist() == [1, 1, 1]
    assert "c highs: bound" in table(report, "instances").frame


def test_a_costly_vehicle_does_not_hide_the_distance(tmp_path):
    for name, vehicles, distance in (("a", 2, 1000), ("b", 2, 1005), ("c", 3, 900)):
        cost = 100_000.0 * vehicles + distance
        search(tmp_path, name, "u", (1.0, cost), vehicles=vehicles, vehicle_cost=100_000)
    report = build_report(load_study(tmp_path), "")
    assert [row[5] for row in table(report, "summary").cells()][:3] == ["0.00", "0.0025", "49.70"]
    extra = [(row[3], row[5]) for row in table(report, "fleet").cells()]
    assert extra[:3] == [("0.00", "0.00"), ("0.00", "0.50"), ("1.00", "\N{EN DASH}")]
    bold = table(report, "instances").bold
    assert [bold[f"{name} highs: distance"] for name in "abc"] == [[True], [False], [False]]


def test_small_gaps_keep_two_digits():
    gaps = (0, 1e-12, 3.14e-6, 0.0002, 0.0014, 0.25)
    assert list(map(fine_percent, gaps)) == ["0.00", "0.00", "0.00031", "0.020", "0.14", "25.00"]


def test_the_figures_of_quality(report, tmp_path):
    runs = report.sections[0].runs
    figures.time_to_target(figure := Figure(), runs)
    hasty, sure = (line.get_xydata()[1:-1].tolist() for line in figure.axes[0].lines)
    assert (hasty, sure) == ([[1, 6]], [[7, 12]])

    figures.solution_gap(figure := Figure(), runs)
    axes = figure.axes[0]
    zero, small, larger = axes.transData.transform([(0, 0), (0.02, 0), (0.14, 0)])[:, 0]
    assert min(small - zero, larger - small) > axes.bbox.width / 6

    pictures = figures.save_figures(runs, tmp_path, "", report.sections[0].by_quality)
    assert [picture.png.stem for picture in pictures][:2] == ["solution_gap", "time_to_target"]
    assert "within 1% of" in pictures[1].caption
    assert {path.stem for path in tmp_path.glob("*.pdf")} >= {*figures.FIGURES}
