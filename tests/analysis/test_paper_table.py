import csv
import io

import pytest
from rich.console import Console

from pdptw_exp.analysis import files, latex, terminal
from pdptw_exp.analysis.published import published_values
from pdptw_exp.analysis.report import build_report
from pdptw_exp.analysis.runs import load_runs, load_study
from pdptw_exp.cli import main
from pdptw_exp.problem.errors import InputError
from tests.analysis.records import store


def table(report, name):
    return next(t for section in report.sections for t in section.tables if t.name == name)


def printed(report):
    console = Console(file=io.StringIO())
    terminal.show(report, console)
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """On each of six instances, a takes 1 s, b 3 s and c 7 s, but c leaves the first open."""
    folder = tmp_path_factory.mktemp("outputs")
    for instance in "uvwxyz":
        figures = {"lp_bound": 80.0, "root_bound": 90.0, "root_seconds": 0.5, "vehicles": 2}
        details = {"cuts_&": 1200, "share": 0.00123, "nodes": 5}
        store(folder, "a", instance, 1.0, nodes=7, details=details, **figures)
        store(folder, "b", instance, 3.0)
        parts = {"vehicles": 3, "vehicles_bound": 2, "distance": 50.0, "distance_bound": 45.0}
        left_open = {"status": "feasible", "objective": 110.0, "bound": 88.0, **parts}
        store(folder, "c", instance, 7.0, **(left_open if instance == "u" else {}))
    return folder


@pytest.fixture(scope="module")
def study(folder):
    return load_study(folder)


def test_the_default_columns(study):
    row = next(table(build_report(study, ""), "instances").cells())
    assert row[3:11] == ("optimal", "100.00", "100.00", "80.00", "0.00", "7", "2", "1.00")
    assert len(row) == 3 + 3 * 8


def test_chosen_columns_reach_every_format(folder, monkeypatch):
    monkeypatch.setattr(files, "save_figures", lambda *_: [])
    columns = "root_bound, root_gap,cuts_&,details.nodes,share,seconds,seconds.total"
    assert main(["report", str(folder), "--no-log", "--columns", columns]) == 0
    with (folder / "report/instances.csv").open() as file:
        row = next(csv.DictReader(file))
    assert {k.removeprefix("a highs: "): float(v) for k, v in row.items() if "a highs" in k} == {
        **{"root_bound": 90, "root_gap": 0.1, "details.cuts_&": 1200, "details.nodes": 5},
        **{"details.share": 0.00123, "seconds_total": 1},
    }
    tex = (folder / "report/tables.tex").read_text()
    assert r"Root bound & Root gap (\%) & cuts\_\& & nodes & share & Time (s) & Root bound" in tex
    [line] = [line for line in tex.splitlines() if "u & 1 & 100.00 & 90.00" in line]
    assert r"90.00 & 10.00 & 1,200 & 5 & 0.00123 & \textbf{1.00} & --" in line
    assert line.endswith(r"{*}7.00 \\")  # unsolved, and on the same line as the other two
    page = (folder / "report/index.html").read_text(encoding="utf-8")
    assert "cuts_&amp;" in page
    assert ">0.00123<" in page


def test_every_single_field_of_a_record_is_a_column(tmp_path):
    store(tmp_path, later_field="text", later_list=["r", "s"], nodes=7, details={"nodes": 5})
    names = ["later_field", "later_list", "nodes", "seed", "instance_hash", "message", "solved"]
    row = next(table(build_report(load_study(tmp_path), "", names), "instances").cells())
    assert row[3:] == ("text", "r, s", "7", "0", "hash of one", "\N{EN DASH}", "True")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--columns", "gap,node"], "no run has a column 'node'. Did you mean nodes?"),
        (["--columns", "zzz"], "details: cuts_&, nodes, share"),
        (["--columns", "routes"], "more than one value"),
        (["--columns", " ,"], "names no column"),
        (["--baseline", "d"], "there are: 'a highs', 'b highs', 'c highs'"),
        (["--baseline", ""], "no configuration is ''"),
        (["--baseline", "highs"], "fits several configurations: 'a highs', 'b highs'"),
    ],
)
def test_an_unknown_name_is_refused_before_anything_is_written(folder, capsys, arguments, message):
    assert main(["report", str(folder), "--out", str(folder / "none"), *arguments]) == 2
    assert message in capsys.readouterr().err
    assert not (folder / "none").exists()


def test_only_comparisons_with_the_baseline_are_corrected_for(study):
    assert table(build_report(study, ""), "wilcoxon").frame["p_holm"].tolist() == [3 / 32] * 3
    report = build_report(study, "", baseline="b")
    tests = table(report, "wilcoxon").frame
    assert tests[["faster", "slower", "p_holm"]].to_numpy().tolist() == [
        ["a highs", "b highs", 2 / 32],
        ["b highs", "c highs", 2 / 32],
    ]
    assert "the baseline, b highs" in "".join(latex.document(report))
    assert "a highs b highs 2.00 6 0.031 0.062" in printed(report)


def test_the_baseline_is_found_in_each_setting(tmp_path):
    for limit in (1, 2):
        store(tmp_path, config={"limits.time": limit})
        store(tmp_path, config={"limits.time": limit, "solver.options.presolve": "off"})
    store(tmp_path, config={"limits.time": 3, "solver.options.presolve": "off"})
    store(tmp_path, "b", config={"limits.time": 3})
    study = load_study(tmp_path)
    *found, lacking = build_report(study, "", baseline="a highs").sections
    assert [s.baseline for s in found] == ["a highs limits.time=1", "a highs limits.time=2"]
    assert "has no run in this setting" in lacking.notes[-1]
    assert not [table for table in lacking.tables if "wilcoxon" in table.name]
    with pytest.raises(InputError, match="fits several"):
        build_report(study, "", baseline="a")


def test_the_terminal_shows_what_an_open_run_proves(study):
    assert "u c highs 3 2 50.00 45.00 10.00" in printed(build_report(study, ""))


def test_many_open_runs_are_summed_up(tmp_path):
    store(tmp_path, instance="solved", vehicles=1, vehicles_bound=1)
    for n in range(30):
        parts = {"vehicles": 2, "vehicles_bound": 1 + n % 2, "distance": 50, "distance_bound": 45}
        store(tmp_path, instance=str(n), status="feasible", **parts)
    assert "a highs 30 15 30 10.00 10.00" in printed(build_report(load_study(tmp_path), ""))


def test_a_contradicted_root_bound_fails_the_audit_and_is_not_printed(tmp_path):
    store(tmp_path, "a")
    store(tmp_path, "b", status="feasible", objective=120.0, root_bound=101.0)
    report = build_report(load_study(tmp_path), "", ["root_bound"])
    assert "claims the root bound 101" in next(iter(report.study.contradictions.values()))
    assert next(table(report, "instances").cells())[-1] == "*\N{EN DASH}"


@pytest.mark.parametrize(("excess", "gap"), [(0.004, 0), (50, 1), (-50, -1)])
def test_the_published_value_stands_apart_from_the_best_found(tmp_path, excess, gap):
    entry = published_values().query("name == 'AA30'").iloc[0]
    cost = entry["objective"] + excess
    store(tmp_path, status="feasible", objective=cost, instance_hash=entry.name)
    run = load_runs(tmp_path).iloc[0]
    assert (run["published"], run["best_found"]) == (entry["objective"], cost)
    assert run["published_gap"] == pytest.approx(gap * 50 / entry["objective"])
    shown = table(build_report(load_study(tmp_path), ""), "instances")
    assert [column.heading for column in shown.columns[2:4]] == ["Published", "Best found"]


def test_where_nothing_is_solved_the_gaps_decide_the_order(tmp_path):
    store(tmp_path, "a", status="error")
    store(tmp_path, "b", status="no_solution", bound=50.0)
    store(tmp_path, "c", status="feasible", objective=120.0)
    store(tmp_path, "d", status="feasible", objective=110.0)
    store(tmp_path, "e", status="feasible", objective=110.0, bound=50.0)
    store(tmp_path, "f", status="feasible", objective=110.0, bound=90.0)
    summary = table(build_report(load_study(tmp_path), ""), "summary")
    assert "".join(name[0] for name in summary.frame["configuration"]) == "fedcbav"
    assert "Sorted by most solved" in summary.caption
