"""Rules in runs, reports and archives, as the commands show them."""

import json
import shutil
import sys
from zipfile import ZipFile

import pytest

import pdptw_exp
from pdptw_exp.loading import catalogue
from tests.experiment.lab import TINY

RULE = """\
import os
from dataclasses import dataclass
from pathlib import Path

from tariff import factor

with open(os.environ.get("IMPORTS", os.devnull), "a") as log:
    print(os.getpid(), file=log)


@dataclass(frozen=True)
class Short:
    most: int = 6
    toll: float = 0.0
    note: object = None
    extra: str | None = None

    def violation(self, instance, route):
        return f"it has {len(route.nodes)} stops" if len(route.nodes) > self.most else None

    def cost(self, instance, route):
        extra = float(Path(self.extra).read_text()) if self.extra else 0
        return (factor() * self.toll + extra) * len(route.nodes)

    def version(self):
        return os.environ.get("RELEASE", "1")
"""
SHORT = "+instance.rules.short={}"
FAST = (*TINY, "lp_bound=false")


def write(lab, name, source, config):
    (lab.plugins / "conf/rules").mkdir(exist_ok=True)
    (lab.plugins / f"{name}.py").write_text(source)
    (lab.plugins / f"conf/rules/{name}.yaml").write_text(config)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture(autouse=True)
def short(lab):
    write(lab, "short", RULE, "_target_: short.Short\ntoll: 2\n")
    (lab.plugins / "tariff.py").write_text("def factor():\n    return 1\n")
    lab.environment["IMPORTS"] = str(lab.folder / "imports")


def importers(lab):
    path = lab.folder / "imports"
    return set(map(int, path.read_text().split())) if path.exists() else set()


@pytest.mark.parametrize(
    "how",
    ["isolation=fork", "isolation=spawn", "hydra/launcher=joblib"],
    ids=["fork", "spawn", "joblib"],
)
def test_a_sweep_over_an_option_obeys_an_outside_rule(lab, how):
    ended = lab.run("-m", *FAST, how, "+instance.rules.short.most=2,6")
    assert ended.code == 0, ended.err
    runs = {r["config"]["instance.rules.short.most"]: r for r in lab.records()}
    assert (runs[2]["vehicles"], runs[6]["vehicles"]) == (3, 1)
    assert runs[2]["instance_hash"] != runs[6]["instance_hash"]
    for run in runs.values():
        assert (run["status"], run["rules"], run["rule_costs"]) == (
            "optimal",
            ["short"],
            {"short": 12},
        )
    assert "short.most=2" in ended.out
    assert "short adds 12.000" in ended.out
    assert importers(lab)
    assert lab.started[0].pid not in importers(lab)


def test_an_edit_makes_only_the_runs_with_the_rule_stale(lab):
    sweep = ("-m", *FAST, "+instance.rules={},{short:{}}")
    assert "To do: 2." in lab.run(*sweep).out
    plain, ruled = lab.records()
    assert (plain["rules"], plain["rules_hash"]) == (None, None)
    assert not [key for key in plain["config"] if "rules" in key]
    assert "To do: 0." in lab.run(*sweep).out

    edit(lab.plugins / "tariff.py", "1", "3")
    assert "To do: 1." in lab.run(*sweep).out
    edit(lab.plugins / "conf/rules/short.yaml", "2", "1")
    assert "To do: 1." in lab.run(*sweep).out
    lab.environment["RELEASE"] = "2"
    assert "To do: 1." in lab.run(*sweep).out
    records = lab.records()[1:]
    assert [record["rule_costs"]["short"] for record in records] == [12, 36, 18, 18]
    assert {record["instance_hash"] for record in records} == {ruled["instance_hash"]}
    assert len({record["rules_hash"] for record in records}) == 4
    runs = pdptw_exp.load_runs(lab.outputs)
    assert not runs["contradicted"].any()
    assert runs["superseded"].tolist() == [False, True, True, True, False]


def test_an_edit_is_noted_where_tables_mix_versions_and_can_be_undone(lab):
    first, second = ((*FAST, "+instance.rules.short={}", f"instance.seed={s}") for s in (1, 2))
    lab.run(*first)
    edit(lab.plugins / "conf/rules/short.yaml", "2", "1")
    lab.run(*second)
    printed = lab.pdptw("report", str(lab.outputs))
    assert "mix versions of the rules short" in " ".join((printed.out + printed.err).split())
    lab.run(*first)
    edit(lab.plugins / "conf/rules/short.yaml", ": 1", ": 2")
    lab.run(*first)
    runs = pdptw_exp.load_runs(lab.outputs)
    assert runs["superseded"].tolist() == [False, True, False]
    assert runs["rules_hash"].iloc[-1] != runs["rules_hash"].iloc[0]


def test_an_edit_to_a_rules_data_file_makes_its_runs_no_evidence(lab):
    (lab.folder / "extra.txt").write_text("1")
    lab.run(*FAST, "+instance.rules.short.extra=extra.txt", "formulation=three_index")
    lab.run(*FAST, "+instance.rules.short.extra=extra.txt")
    (lab.folder / "extra.txt").write_text("5")
    assert "extra.txt has changed" in lab.run(*FAST, "+instance.rules.short.extra=extra.txt").err
    runs = pdptw_exp.load_runs(lab.outputs)
    assert runs["rule_costs.short"].tolist() == [18, 42]
    assert not runs["contradicted"].any()


BROKEN = {
    "missing": (None, "there is no conf/rules/missing.yaml"),
    "unimportable": ("import nothing_like_it", "No module named 'nothing_like_it'"),
    "exits": ("import os; os._exit(3)", "left with exit status 3"),
    "optionless": ("class Rule: ...", "no key instance.rules.optionless.size"),
    "raises": ("class Rule(Base):\n def violation(self, *_): 1 / 0", "ZeroDivisionError"),
    "babbles": ("class Rule(Base):\n def violation(self, *_): return 7", "but returned 7"),
    "testless": ("class Rule(Base): ...", "has no method violation"),
}


def test_each_broken_rule_gets_one_message_and_the_sweep_goes_on(lab):
    base = "class Base:\n def __init__(self, size): ...\n"
    for name, (source, _) in BROKEN.items():
        if source:
            write(lab, name, base + source, f"_target_: {name}.Rule\n")
    rules = ",".join(f"{{{name}:{{size:1}}}}" for name in BROKEN)
    ended = lab.run("-m", *FAST, f"+instance.rules={rules},{{short:{{}}}}")
    assert ended.code == 1
    assert [record["status"] for record in lab.records()] == ["error"] * len(BROKEN) + ["optimal"]
    for _, message in BROKEN.values():
        assert (ended.out + ended.err).count(message) == 1
    assert "Traceback" not in ended.out + ended.err


@pytest.mark.parametrize("line", ["rules=fifo", "+rules=fifo", "rules=fiffo", "rules.fifo={}"])
def test_a_rule_outside_the_instance_gets_a_hint(lab, line):
    ended = lab.run(line)
    assert ended.code == 2
    assert "a rule belongs to the instance: write +instance.rules." in ended.err


def test_an_instance_files_options_stay_text_and_stay_short(lab):
    note = {"a._target_": "never_imported.X", "b_target_": "${oc.env:HOME}"}
    path = lab.write_instance("one.json")
    content = json.loads(path.read_text()) | {"rules": {"short": {"note": note}, "fifo": {}}}
    path.write_text(json.dumps(content))
    ended = lab.run("instance=file", "instance.path=one.json", "+instance.rules.fifo=null")
    assert "one fifo=null" in ended.out
    assert "rules      short (adds 4.000)" in ended.out
    [record] = lab.records()
    origin = json.loads((lab.outputs / "runs" / record["key"] / "origin.json").read_text())
    assert origin["plugins"]["instance.rules.short"]["note"] == note

    lab.run(*FAST, f"+instance.rules.short.note={list(range(500))}".replace(" ", ""))
    assert len(lab.records()[1]["config"]["instance.rules.short.note"]) == 9


def test_a_source_that_knows_nothing_of_rules_takes_them(lab):
    source = "import pdptw_exp\nclass Own:\n def load(self): return pdptw_exp.generate(requests=3)"
    (lab.plugins / "own.py").write_text(source)
    (lab.plugins / "conf/instance").mkdir(exist_ok=True)
    (lab.plugins / "conf/instance/own.yaml").write_text("_target_: own.Own")
    assert lab.run("instance=own", "+instance.rules.short.most=2").code == 0
    assert lab.records()[0]["vehicles"] == 3

    edit(lab.plugins / "own.py", "requests=3", "rules={'short': __import__('short').Short()}")
    assert "gives the rule short as an object" in lab.run("instance=own").err


def test_the_fewest_vehicles_first_needs_the_rules_as_the_instance_is_read(lab):
    write(lab, "free", "class Free:\n def violation(self, *_): ...", "_target_: free.Free")
    dominant = (*FAST, "instance.vehicle_cost=dominant")
    assert lab.run(*dominant, "+instance.rules.free={}").code == 0
    assert "no cost is sure to outweigh that of the rule short" in lab.run(*dominant, SHORT).err


def test_check_and_convert_find_an_outside_rule(lab):
    lab.write_instance("one.json")
    (lab.folder / "routes.txt").write_text("Route 1 : 1 2\n")
    mine = ("--config-dir", "mine/conf")
    ended = lab.pdptw("convert", "one.json", "two.json", "--rule", "short.toll=3", *mine)
    assert ("with the rule short" in ended.out, ended.err) == (True, "")
    assert "rule cost   6.0000 (short)" in lab.pdptw("check", "two.json", "routes.txt", *mine).out
    ended = lab.pdptw("check", "two.json", "routes.txt", "--rule", "short.most=1", "--json", *mine)
    assert "it has 2 stops" in json.loads(ended.out)["violations"][0]["message"]
    assert "needs --config-dir" in lab.pdptw("check", "two.json", "routes.txt").err
    assert "cannot read --rule" in lab.pdptw("check", "two.json", "routes.txt", "--rule", "a=[").err


def test_mlflow_shows_the_rules_and_their_costs(lab):
    assert lab.run(*FAST, SHORT, tracked=True).code == 0
    [run], [record] = lab.mlflow_runs(), lab.records()
    assert run.data.metrics["rule_costs.short"] == 12
    assert (run.data.tags["rules"], run.data.tags["rules_hash"]) == ("short", record["rules_hash"])
    assert " short" in run.info.run_name


def test_an_archive_holds_the_rule_and_runs_it_only_when_asked(lab):
    (lab.folder / "extra.txt").write_text("1")
    path = lab.write_instance("one.json")
    content = json.loads(path.read_text())
    content["requests"][0]["data"] = {"token": "abcdef123"}
    path.write_text(json.dumps(content))
    rules = "+instance.rules={fifo:{}},{short:{extra:extra.txt}}"
    assert lab.run("-m", "instance=file", "instance.path=one.json", rules).code == 0
    ended = lab.pdptw("archive", "study.zip")
    assert "conf/rules/short.yaml, extra.txt, short.py, tariff.py" in ended.out
    assert "NOT masked" in ended.err
    shutil.rmtree(lab.plugins)
    for name in ("extra.txt", "imports"):
        (lab.folder / name).unlink()

    assert lab.pdptw("reproduce", "study.zip", "again", "--dry-run").code == 0
    assert lab.pdptw("report", "again/archive", "--no-log").code == 0
    assert "holds no certificate" in lab.pdptw("verify", "study.zip").err
    assert not importers(lab)
    ended = lab.pdptw("reproduce", "study.zip", "again")
    assert "Nothing contradicts the archive (same: 2)" in ended.out
    assert "Also different" not in ended.out
    assert lab.started[-1].pid not in importers(lab)

    with ZipFile(lab.folder / "study.zip") as old, ZipFile(lab.folder / "forged.zip", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'"short": 6.0', b'"short": 1.0'))
    ended = lab.pdptw("reproduce", "forged.zip", "forged")
    assert ended.code == 1
    assert "the rule short adds 6.0000, but the record says 1.0" in ended.out


def test_python_finds_a_rule_in_its_config_folder(lab, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(catalogue, "_exposed", [])
    path, rules = lab.write_instance("one.json"), {"short": {"toll": 5}}
    instance = pdptw_exp.read_instance(path, rules=rules, config_dir=lab.plugins / "conf")
    assert pdptw_exp.check(instance, [pdptw_exp.Route(0, (0, 1))]).rule_costs == {"short": 10}
