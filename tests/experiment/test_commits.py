"""The record's ``environment.plugin_commit``."""

import shutil
import subprocess

import pytest

from pdptw_exp.experiment import commits
from pdptw_exp.experiment.tracking import content
from tests.archive.test_own_programs import PLUGIN, RUN
from tests.experiment.test_programs import program

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="needs git")


def commit(folder):
    git = ["git", "-c", "user.name=A", "-c", "user.email=a@b", "-c", "commit.gpgsign=false"]
    for words in ("init -q", "add .", "commit -q --allow-empty -m x", "rev-parse --short=7 HEAD"):
        said = subprocess.check_output([*git, *words.split()], cwd=folder, text=True)
    return said.strip()


def noted(*files):
    commits._state.cache_clear()
    commits._git.cache_clear()
    return commits.commits_of(files)


def test_runs_of_two_commits_both_stay_and_a_commit_alone_makes_no_new_run(lab):
    (source := lab.plugins / "calls.py").write_text(PLUGIN)
    (lab.plugins / "conf/formulation/calls.yaml").write_text("_target_: calls.Calls\n")
    (lab.plugins / "weight.txt").write_text("1")
    program(lab.plugins / "bin/answer", "printf 1")
    lab.write_instance("a.json")
    first = commit(lab.plugins)
    lab.run(*RUN)
    source.write_text(f"{PLUGIN}# edited\n")
    lab.run(*RUN)
    commit(lab.plugins)
    lab.run(*RUN)
    lab.run(*RUN[1:])

    *outside, built_in = lab.records()
    found = [content.tags(record)["environment.plugin_commit"] for record in outside]
    assert found == [first, f"{first}+changes"]
    assert "plugin_commit" not in built_in["environment"]


def test_a_reproduced_program_does_not_get_the_commit_around_it(lab):
    program(lab.folder / "solver", ":")
    head = commit(lab.folder)
    lab.run("formulation=command", "formulation.argv=[./solver,{solution}]")
    assert lab.records()[0]["environment"]["plugin_commit"] == head

    lab.pdptw("archive", "study.zip")
    assert "plugin_commit" not in lab.pdptw("reproduce", "study.zip", "again").out
    [path] = lab.folder.glob("again/runs/*/record.json")
    assert "plugin_commit" not in path.read_text()


def test_what_counts_as_a_change(tmp_path, monkeypatch):
    script, other = program(tmp_path / "a/code/run.sh"), program(tmp_path / "b/run.sh")
    assert noted(script) is None
    (tmp_path / "a/.gitignore").write_text("build\n")
    (source := tmp_path / "a/solver.c").write_text("")
    a, b = commit(tmp_path / "a"), commit(tmp_path / "b")
    ignored = program(tmp_path / "a/build/run.sh")
    (binary := tmp_path / "a/build/solver").write_bytes(b"\x7fELF\0")
    (tmp_path / "a/code/output.txt").write_text("")

    assert [noted(script, other), noted(binary), noted(ignored)] == [f"{a},{b}", a, None]
    assert noted(script, program(tmp_path / "a/code/new.sh")) == f"{a}+changes"
    source.write_text("edited")
    assert [noted(script), noted(binary)] == [a, f"{a}+changes"]
    monkeypatch.setenv("PATH", "")
    assert noted(script) is None
