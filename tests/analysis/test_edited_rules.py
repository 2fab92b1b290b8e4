"""Runs under different versions of a rule are no evidence on each other."""

from pdptw_exp.analysis.audit import contradictions
from pdptw_exp.analysis.report import build_report
from pdptw_exp.analysis.reviews import reviews
from pdptw_exp.analysis.runs import load_study
from pdptw_exp.experiment.record import read_records
from tests.analysis.records import store


def under(version, folder, formulation="two_index", **fields):
    return store(folder, formulation, rules=["mine"], rules_hash=version, **fields).name


def test_an_edited_rule_neither_contradicts_nor_confirms(tmp_path):
    under("old", tmp_path, "three_index", objective=90.0)
    under("older", tmp_path, "fragments")
    new = under("new", tmp_path)
    study = load_study(tmp_path)
    assert not study.contradictions
    assert not contradictions(read_records(tmp_path), published=True)
    assert study.current[["key", "best_known", "proof"]].values.tolist() == [[new, 100, "neither"]]
    assert reviews(study)[new].metrics["best_known"] == 100


def test_one_version_is_still_audited(tmp_path):
    under("same", tmp_path, "three_index", objective=90.0)
    wrong = under("same", tmp_path)
    assert list(load_study(tmp_path).contradictions) == [wrong]


def test_the_report_names_the_instances_that_still_have_the_old_rule(tmp_path):
    for name in ("one", "two"):
        under("old", tmp_path, instance=name)
    under("new", tmp_path, instance="one")
    left_out, stale = build_report(load_study(tmp_path), "").notes
    assert "another version of its rules" in left_out
    assert stale.endswith("do not have the latest: two.")


def test_rules_tell_instances_of_one_name_apart_and_show_their_costs(tmp_path):
    store(tmp_path)
    under("v", tmp_path, instance_hash="other", rule_costs={"mine": 7.0})
    report = build_report(load_study(tmp_path), "")
    assert report.study.runs["instance_label"].tolist() == ["one", "one rules=mine"]
    [table] = [table for table in report.sections[0].tables if table.name == "instances"]
    assert "Cost of mine" in [column.heading for column in table.columns]
    assert table.frame["two_index highs: rule_costs.mine"].max() == 7
