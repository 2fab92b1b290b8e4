import math

import pandas as pd
import pytest

from pdptw_exp.analysis import files
from pdptw_exp.analysis.paper_file import read_paper
from pdptw_exp.analysis.published import published_values
from pdptw_exp.analysis.report import build_report
from pdptw_exp.analysis.runs import Choices, load_study
from pdptw_exp.cli import main
from pdptw_exp.problem.errors import InputError
from tests.analysis.records import store, store_instance
from tests.analysis.test_paper_table import table


def paper(folder, text, encoding="utf-8", name="Smith"):
    (folder / f"{name}.csv").write_text(text, encoding=encoding)
    return read_paper(name, folder / f"{name}.csv")


def study_with(folder, *texts):
    papers = (paper(folder, text, name=f"P{number}") for number, text in enumerate(texts))
    return load_study(folder, choices=Choices(tuple(papers)))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("instance,objective,seconds\nA1,31119.11,90\nA2,,\n", "utf-8-sig"),
        ("Instance;Objective;Time (s)\r\nA1;31.119,11;90,0\r\nA2;\u2013;TL\r\n", "utf-16"),
        ('Table 3\n\nName,UB,CPU [min]\nA1,"31,119.11*",1.5\nA2,n/a,---\n', "cp1252"),
        ("instance\tcost\ttime\nA1\t31 119.11\t0:01:30\ninstance\tcost\ttime\nA2\tT.L.\n", "utf-8"),
        ("instance,objective,seconds\nA1,3.111911E+04,>90 s\nA2,inf,OOM\n", "utf-8"),
    ],
)
def test_a_table_is_read_as_people_save_it(tmp_path, text, encoding):
    first, second = paper(tmp_path, text, encoding).rows.to_dict("records")
    assert (first["name"], first["objective"], first["seconds_total"]) == ("A1", 31119.11, 90)
    assert first["rounding"] == pytest.approx(0.005)
    assert math.isnan(second["objective"])
    assert math.isnan(second["seconds_total"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("a,b\n1,2\n", "no row has the headings instance and any of objective"),
        ("instance,objective\n", "no row below the header"),
        ("instance,objective\none,low\n", r"row 2, column B \(objective\): expected a number"),
        ("instance,objective\none,-5\n", "expected 0 or more"),
        ("instance,objective\none,31,119.11\n", "row 2: it has more cells than the header"),
        ("instance;objective\none;31.119\n", "31.119 is ambiguous"),
        ("instance,time,cpu\none,1,2\n", "each of the columns B and C means seconds"),
        ("instance,time (days)\none,1\n", "the unit 'days' is not known"),
        ("instance,status\none,great\n", "expected optimal, feasible"),
        ("instance,objective\none,100\nONE.txt,101\n", "rows 2 and 3 are on one instance, one"),
        ("instance,objective\ntwo,100\n", "It names two, but the runs are on one"),
    ],
)
def test_a_bad_table_gets_one_clear_message(tmp_path, text, message):
    store(tmp_path)
    with pytest.raises(InputError, match=f"P0.csv: .*{message}"):
        study_with(tmp_path, text)


def test_rows_are_matched_by_name_and_the_rest_is_named(tmp_path):
    store(tmp_path, instance="LC1_2_1")
    store(tmp_path, instance="a2-16", config={"instance.vehicle_cost": 0})
    store(tmp_path, instance="AA30", config={"instance.requests": 10})
    text = "instance,objective,remark\ndata/lc1-2-1.TXT,100\nA2_16.in,100\nAA30,5\nMean,7\n,8\n"
    study = study_with(tmp_path, text)
    assert sorted(study.quoted["instance"]) == ["LC1_2_1", "a2-16"]
    unread, unfit, assumed = study.paper_notes
    assert unread.endswith("are not read: remark.")
    assert "fit no instance: AA30, Mean and row 6." in unfit
    assert "the rest: AA30 requests=10." in "".join(build_report(study, "").sections[0].notes)
    assert "a2-16 vehicle_cost=0" in assumed


@pytest.mark.parametrize(
    ("row", "doubted", "message"),
    [
        ("100.1,100.1,", None, ""),
        ("100,100,optimal", None, ""),
        ("100.13,,", None, ""),
        ("100.0,,", "run", "claims the optimum 100.1200, but P0 (P0.csv, row 2) has a solution"),
        ("100.13,,optimal", "row", "claims the optimum 100.13, but a highs (runs/run) has checked"),
        ("-,100.2,TL", "row", "claims the bound 100.2"),
        (",,infeasible", "row", "claims that there is no solution"),
        ("90,95,", "row", "its own solution costs 90"),
    ],
)
def test_the_audit_goes_both_ways_within_the_printed_digits(tmp_path, row, doubted, message):
    store(tmp_path, key="run", objective=100.12)
    study = study_with(tmp_path, f"instance,objective,bound,status\none,{row}\n")
    assert ["run" if key == "run" else "row" for key in study.contradictions] == [doubted] * bool(
        doubted
    )
    assert message in "".join(study.contradictions.values())
    assert study.runs["best_known"].item() == (100.0 if doubted == "run" else 100.12)


def test_a_row_that_is_disproved_contradicts_no_run(tmp_path):
    entry = published_values().query("name == 'AA30'").iloc[0]
    store(tmp_path, instance="AA30", instance_hash=entry.name, objective=entry["objective"])
    store(tmp_path, instance="certified", certified="optimal", certified_bound=100.0)
    store_instance(store(tmp_path, instance="costly", objective=10_100.0), fixed_cost=10_000)
    text = "instance,objective\nAA30,31100\ncertified,99\ncostly,100\n"
    study = study_with(tmp_path, text)
    messages = " ".join(study.contradictions.values())
    assert "below the published optimum" in messages
    assert "has a certificate" in messages
    assert "call its column distance" in messages
    assert study.runs["solved"].all()
    assert (study.runs["solution_gap"] == 0).all()


def test_papers_are_audited_against_each_other(tmp_path):
    store(tmp_path, status="feasible", objective=200.0)
    study = study_with(tmp_path, "instance,bound\none,150\n", "instance,objective\none,140\n")
    assert list(study.contradictions) == ["P0 (P0.csv, row 2)"]


def test_names_that_differ_only_in_their_marks_stay_apart(tmp_path):
    store(tmp_path, instance="day.a", objective=100.0)
    store(tmp_path, instance="day.b", objective=200.0)
    study = study_with(tmp_path, "instance,objective\nday.b,200\nDAY,100\n")
    assert study.quoted["instance"].tolist() == ["day.b"]
    assert study.paper_notes[0].endswith("fit no instance: DAY.")


def test_what_is_assumed_of_unsolved_rows_is_said(tmp_path):
    for instance in "uv":
        store(tmp_path, instance=instance)
    study = study_with(tmp_path, "instance,objective,seconds\nu,100,500\nv,101,TL\n")
    assert study.quoted["charged_seconds"].tolist() == [500, 500]
    charged, unsolved = study.paper_notes
    assert "charged its longest, 500 s" in charged
    assert "none of its rows counts as solved" in unsolved


def test_vehicles_and_distance_give_the_objective(tmp_path):
    fields = {"objective": 30_900.0, "vehicles": 3, "distance": 900.0}
    store_instance(store(tmp_path, status="feasible", **fields), fixed_cost=10_000)
    study = study_with(tmp_path, "instance,vehicles,distance\none,2,1000.5\n")
    assert study.quoted["objective"].item() == 21_000.5
    assert study.runs[["best_known", "extra_vehicles"]].iloc[0].tolist() == [21_000.5, 1]


def test_a_paper_stands_beside_the_runs_but_not_in_their_race(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "save_figures", lambda *_: [])
    for instance in ("A1", "A2"):
        for seed in (0, 1):
            store(tmp_path, "a", instance, 1.0, seed=seed)
            store(tmp_path, "b", instance, 3.0, seed=seed)
    text = "instance,objective,seconds,status\nA1,100,0.1,optimal\nA2,104,TL,TL\n"
    name, folder = "<i>&%Smith", tmp_path / "report"
    alone = table(build_report(load_study(tmp_path), ""), "wilcoxon").frame
    path = paper(tmp_path, text).path
    assert main(["report", str(tmp_path), "--no-log", "--with", f"{name}={path}"]) == 0

    summary = pd.read_csv(folder / "summary.csv", index_col="configuration")
    assert summary["other_machine"].to_dict() == {
        **{"a highs": False, "b highs": False, "virtual best": False, name: True}
    }
    assert summary["sgm_seconds"]["virtual best"] == pytest.approx(1)
    assert summary.loc[name, ["solved", "mean_solution_gap"]].tolist() == [2, 0.02]
    pd.testing.assert_frame_equal(pd.read_csv(folder / "wilcoxon.csv"), alone)
    assert set(pd.read_csv(folder / "wilcoxon_papers.csv")["measure"]) == {"solution_gap"}
    assert pd.read_csv(folder / "runs.csv")["other_machine"].sum() == 2
    tex = (folder / "tables.tex").read_text()
    assert r"\textless{}i\textgreater{}\&\%Smith (other machine)" in tex
    assert r"100.00 & optimal & \textbf{100} & \textbf{100} & \textbf{0.00} & 0.10 \\" in tex
    assert "<i>" not in (folder / "index.html").read_text(encoding="utf-8")
