import re
import shlex
import sys

import pytest

import pdptw_exp
from pdptw_exp.cli import main


@pytest.fixture
def lab(tmp_path, monkeypatch, capsys):
    """A folder with the starter `mine` in it. Its modules are forgotten afterwards."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    folder = tmp_path / "my lab, é"
    assert main(["plugins", "new", "mine", str(folder)]) == 0
    capsys.readouterr()
    yield folder
    for module in ("mine", "theirs"):
        sys.modules.pop(module, None)


def plugins(lab, *arguments):
    return main(["plugins", *arguments, "--config-dir", str(lab / "conf")])


def add(lab, group, name, config):
    (lab / "conf" / group).mkdir(exist_ok=True)
    (lab / "conf" / group / f"{name}.yaml").write_text(config)


def test_the_starter_passes(lab, capsys):
    assert plugins(lab, "verify", "mine", "--instances", "3", "--set", "two_cycles=false") == 0
    printed = capsys.readouterr()
    assert "mine passed" in printed.out
    assert printed.err.startswith("Verifying mine on ")


def test_the_lazy_starter_passes_by_its_lazy_rows(lab, capsys):
    assert main(["plugins", "new", "theirs", str(lab), "--lazy"]) == 0
    assert plugins(lab, "verify", "theirs", "--instances", "0") == 0
    theirs = pdptw_exp.plugin("formulation", "theirs", config_dir=lab / "conf")
    instance = pdptw_exp.generate(requests=4, seed=5, vehicle_cost=0, capacity=30, window_width=100)
    result = pdptw_exp.solve(instance, theirs, "scip")
    assert result.details["lazy_rows"] > 0
    assert result.status == "optimal"


@pytest.mark.parametrize(
    ("kind", "option", "step"),
    [("cuts", "cuts.theirs.largest_set=5", "cuts"), ("branching", "neighbours=2", "branches")],
)
def test_the_starter_of_a_family_or_rule_passes_and_is_seen_to_run(lab, capsys, kind, option, step):
    assert main(["plugins", "new", "theirs", str(lab), "--kind", kind]) == 0
    assert f"formulation=set_partitioning {kind}=theirs\n" in capsys.readouterr().out
    assert len((lab / "theirs.py").read_text().splitlines()) < 40
    quick = "--instances", "0", "--seconds", "1"
    assert plugins(lab, "verify", "theirs", *quick, "--set", option) == 0
    assert re.search(f"{step}_theirs=[1-9]", capsys.readouterr().out)


def test_the_starter_of_a_rule_passes_and_a_wrong_hook_fails_again_on_its_file(lab, capsys):
    assert main(["plugins", "new", "theirs", str(lab), "--kind", "rules"]) == 0
    assert "'+instance.rules.theirs={}'" in capsys.readouterr().out
    quick = "--instances", "0", "--set", "most_aboard=1"
    assert plugins(lab, "verify", "theirs", *quick) == 0
    assert re.search("changed the optimum of [1-9]", capsys.readouterr().out)

    source = lab / "theirs.py"
    narrow = """
    def narrow(self, instance):
        from pdptw_exp import Narrowing
        return Narrowing(serves=self.most_aboard > 1)
"""
    source.write_text((right := source.read_text()) + narrow)
    assert plugins(lab, "verify", "theirs", *quick) == 1
    again = shlex.split(capsys.readouterr().out.partition("Try it again:  pdptw")[2])
    assert main(again) == 1
    assert "narrow excludes the route" in capsys.readouterr().out
    source.write_text(right)
    assert main(again) == 0


def test_a_name_of_two_kinds_needs_a_choice(lab, capsys):
    (lab / "theirs.py").write_text("class Family:\n    def separate(self, *_):\n        1 / 0\n")
    add(lab, "cuts", "mine", "_target_: theirs.Family")
    assert plugins(lab, "verify", "mine") == 2
    assert "--kind formulation or --kind cuts" in capsys.readouterr().err
    assert plugins(lab, "verify", "mine", "--kind", "cuts", "--instances", "0") == 1
    assert re.search("ZeroDivisionError.*theirs.py, line 3", capsys.readouterr().out)


def test_a_failure_saves_an_instance_that_shows_it(lab, capsys):
    source = lab / "mine.py"
    source.write_text(source.read_text().replace("graph.cost @ x", "graph.cost @ x + 1"))
    assert plugins(lab, "verify", "mine") == 1
    assert "cut off a solution" in capsys.readouterr().out
    instance = pdptw_exp.read_instance("outputs/mine-counterexample.json")
    mine = pdptw_exp.plugin("formulation", "mine", config_dir=lab / "conf")
    assert (len(instance.requests), pdptw_exp.solve(instance, mine).status) == (1, "invalid")


def test_a_backend_from_outside_is_verified(lab, capsys):
    (lab / "theirs.py").write_text(
        "from pdptw_exp.contracts import Answer\n"
        "class Pessimist:\n"
        "    def solve(self, program, task):\n"
        "        return Answer('infeasible', bound=float('inf'))\n"
    )
    add(lab, "solver", "theirs", "_target_: theirs.Pessimist")
    assert plugins(lab, "verify", "theirs") == 1
    assert "cut off a solution" in capsys.readouterr().out


def test_a_broken_plugin_breaks_only_itself(lab, capsys):
    (lab / "theirs.py").write_text("import missing_library")
    add(lab, "formulation", "theirs", "_target_: theirs.Model")
    add(lab, "formulation", "garbled", "a: [")
    add(lab, "instance", "blank", "")
    assert plugins(lab, "list") == 0
    listed = capsys.readouterr().out
    assert listed.count("BROKEN") == 3
    assert all(part in listed for part in ("missing_library", "two_cycles=true", "window_width="))
    for name in ("theirs", "garbled"):
        assert plugins(lab, "verify", name) == 2


def test_a_shadowed_name_is_an_error(lab, capsys):
    add(lab, "formulation", "two_index", "_target_: mine.MineModel")
    assert plugins(lab, "list") == 2
    assert "shadowed" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("mine", "exists already"),
        ("two_index", "built-in"),
        ("random", "already has a module"),
        ("my-model", "cannot name a module"),
        ("../up", "cannot name a module"),
        ("class", "cannot name a module"),
    ],
)
def test_a_bad_name_writes_nothing(lab, capsys, name, message):
    before = sorted(lab.parent.rglob("*"))
    assert main(["plugins", "new", name, str(lab)]) == 2
    assert message in capsys.readouterr().err
    assert sorted(lab.parent.rglob("*")) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mien"], "choose from"),
        (["mine", "--set", "two_cycle=true"], "did you mean formulation.two_cycles"),
        (["mine", "--set", "two_cycles"], "KEY=VALUE"),
        (["mine", "--on", "any.json"], "--on is for a rule"),
        (["mine", "--seconds", "0"], "seconds"),
        (["mine", "--instances", "-1"], "instances"),
    ],
)
def test_a_bad_command_gets_a_message(lab, capsys, arguments, message):
    assert plugins(lab, "verify", *arguments) == 2
    assert message in capsys.readouterr().err
