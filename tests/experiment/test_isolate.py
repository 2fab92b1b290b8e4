import json
import os
import signal
import sys

import psutil
import pytest

from pdptw_exp.experiment.processes import chosen_isolation, start
from pdptw_exp.problem.errors import InputError
from tests.experiment.lab import TINY, is_gone, unpack_store, until

TROUBLE = (*TINY, "formulation=trouble")


def test_a_sweep_survives_every_kind_of_failure_and_keeps_what_was_reported(lab):
    expected = {
        "hang": ("killed", "limits.time=1"),
        "crash": ("error", "Segmentation fault"),
        "raise": ("error", "ZeroDivisionError: [/oops]"),
        "exit": ("error", "SystemExit"),
        "vanish": ("error", "exit status 0"),
        "none": ("feasible", ""),
    }
    deeds = f"formulation.deed={','.join(expected)}"
    ended = lab.run("-m", *TROUBLE, deeds, "limits.time=1", "limits.grace=1")

    assert (ended.code, ended.err) == (1, "")
    assert "4 error, 1 killed, 1 feasible" in ended.out
    assert "[/oops]" in ended.out
    for record, (status, reason) in zip(lab.records(), expected.values(), strict=True):
        assert record["status"] == status
        assert reason in (record["message"] or "")
        assert (record["bound"], record["vehicles"], len(record["routes"])) == (7, 3, 3)
        assert (record["vehicles_bound"], record["distance_bound"]) == (1, 14)
        assert record["peak_memory_mb"] > 0
        log = lab.outputs / "runs" / record["key"] / "solver.log"
        assert "a word from the plugin" in log.read_text()
    assert lab.records()[0]["seconds"]["total"] >= 2


def test_a_run_that_outgrows_its_memory_is_killed(lab):
    lab.run(*TROUBLE)
    cap = lab.records()[0]["peak_memory_mb"] / 1000 + 0.2
    assert lab.run(*TROUBLE, "formulation.deed=eat", f"limits.memory_gb={cap}").code == 1
    record = lab.records()[-1]
    assert (record["status"], record["bound"]) == ("killed", 7)
    assert "limits.memory_gb" in record["message"]


def test_a_finished_result_stands_if_the_relaxation_fails(lab):
    limits = ("limits.time=2", "limits.grace=1")
    assert lab.run("-m", *TINY, "solver=troubled", "solver.deed=crash,hang", *limits).code == 0
    assert [(r["status"], r["lp_bound"]) for r in lab.records()] == [("optimal", None)] * 2


@pytest.mark.parametrize(
    ("stop", "isolation"),
    [(signal.SIGINT, "fork"), (signal.SIGKILL, "fork"), (signal.SIGKILL, "spawn")],
)
def test_a_stopped_sweep_leaves_no_process_and_resumes(lab, stop, isolation):
    sweep = ("-m", *TROUBLE, "formulation.deed=none,hang")
    command = lab.start_run(*sweep, f"isolation={isolation}")
    until(lambda: list(lab.folder.glob("hanging-*")), command)
    offspring = psutil.Process(command.pid).children(recursive=True)
    assert "sleep" in [process.name() for process in offspring]

    os.kill(command.pid, stop)
    assert lab.wait(command).code == (130 if stop == signal.SIGINT else -9)
    until(lambda: all(map(is_gone, offspring)), seconds=30)
    assert len(lab.records()) == 1

    (lab.folder / "calm").touch()
    assert lab.run(*sweep).code == 0
    assert (lab.folder / "solves").read_text().split() == ["none", "hang", "hang"]
    assert len(lab.records()) == 2


def test_ctrl_c_shows_and_keeps_what_the_run_had_found(lab):
    command = lab.start_run(*TROUBLE, "formulation.deed=hang")
    until(lambda: list(lab.folder.glob("hanging-*")), command)
    os.kill(command.pid, signal.SIGINT)
    assert "bound 7.000" in lab.wait(command).out
    [path] = lab.outputs.glob("interrupted/*.json")
    found = json.loads(path.read_text())
    assert (found["bound"], found["vehicles"], found["vehicles_bound"]) == (7, 3, 1)

    (lab.folder / "calm").touch()
    assert lab.run(*TROUBLE, "formulation.deed=hang").code == 0
    assert not path.exists()


def _press_ctrl_c_in_a_fork():
    def press():
        if os.path.exists("solves"):
            signal.raise_signal(signal.SIGINT)

    os.register_at_fork(after_in_parent=press)


class _Litter:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)


def _press_ctrl_c_in_a_finaliser():
    from pdptw_exp.console.display import Display

    Display.finished = lambda *_: _Litter()


@pytest.mark.parametrize("press", [_press_ctrl_c_in_a_fork, _press_ctrl_c_in_a_finaliser])
def test_ctrl_c_is_not_swallowed(lab, press):
    lab.before = press
    ended = lab.run("-m", *TROUBLE, "seed=range(5)")
    assert (ended.code, ended.err) == (130, "pdptw: interrupted\n")
    assert len(lab.records()) == 1


def test_reading_keeps_to_the_limits_and_a_failure_in_it_stops_no_sweep(lab):
    expected = {
        "hang": ("killed", "while reading instance=source: still running"),
        "crash": ("error", "Segmentation fault"),
        "exit": ("error", "SystemExit"),
        "ask_too_much": ("killed", "out of memory"),
        "none": ("feasible", ""),
    }
    sweep = ("-m", "instance=source", "formulation=trouble", "limits.time=1", "limits.grace=1")
    assert lab.run(*sweep, f"instance.deed={','.join(expected)}").code == 1
    for record, (status, reason) in zip(lab.records(), expected.values(), strict=True):
        assert record["status"] == status
        assert reason in (record["message"] or "")
    assert len(list(lab.folder.glob("hanging-*"))) == 1


def test_an_instance_too_large_for_the_memory_limit_is_not_held(lab):
    assert lab.run("instance.requests=6000", "limits.memory_gb=0.5").code == 1
    [record] = lab.records()
    assert (record["status"], record["instance_hash"]) == ("killed", None)
    assert "while reading instance=uniform: out of memory" in record["message"]


def test_spawn_gives_the_keys_and_results_of_fork(lab):
    sweep = ("-m", *TINY, "formulation=two_index_fmm,trouble")
    lab.run(*sweep, "isolation=fork")
    forked = lab.records()
    assert lab.run(*sweep, "isolation=spawn", "force=true").code == 0
    fields = ("key", "status", "objective", "bound", "lp_bound", "nodes", "routes", "config")
    for old, new in zip(forked, lab.records(), strict=True):
        assert [old[field] for field in fields] == [new[field] for field in fields]
        assert new["finished_at"] > old["finished_at"]
        assert new["peak_memory_mb"] > 0


@pytest.mark.parametrize("isolation", ["fork", "spawn"])
def test_a_run_does_not_pass_off_edited_code_as_the_old(lab, isolation):
    lab.run("-m", *TROUBLE, "formulation.deed=edit,none", f"isolation={isolation}")
    assert [record["status"] for record in lab.records()] == ["feasible", "error"]
    assert "the code has changed" in lab.records()[1]["message"]


WITHOUT_POSIX = """
import os, signal, sys
import psutil, subprocess
for name in ("fork", "killpg", "setpgid", "setsid", "getpgrp", "wait4", "sched_getaffinity"):
    delattr(os, name)
sys.modules["resource"] = None
print("a word from sitecustomize")
"""


def test_a_system_without_fork_or_process_groups_runs_logs_and_tidies_up(lab):
    unpack_store(lab.outputs / "mlflow.db")
    (lab.folder / "site").mkdir()
    (lab.folder / "site/sitecustomize.py").write_text(WITHOUT_POSIX)
    command = [sys.executable, "-m", "pdptw_exp", "run", "--config-dir", "mine/conf", *TROUBLE]
    command += ["formulation.deed=hang", "limits.time=1", "limits.grace=1"]
    environment = os.environ | {"PYTHONPATH": str(lab.folder / "site")}
    with psutil.Popen(command, cwd=lab.folder, env=environment) as process:
        until(lambda: list(lab.folder.glob("hanging-*")) or process.poll() is not None)
        offspring = process.children(recursive=True)
        assert "sleep" in [each.name() for each in offspring]
    assert process.returncode == 1
    until(lambda: all(map(is_gone, offspring)), seconds=30)
    assert [(r["status"], r["bound"]) for r in lab.records()] == [("killed", 7)]
    assert len(lab.mlflow_runs()) == 1


def _own_pid(pipe):
    pipe.send(os.getpid())
    pipe.recv()


def test_a_child_behind_a_launcher_is_the_process_that_is_measured(tmp_path, monkeypatch):
    """The ``python.exe`` of a virtual environment on Windows is one."""
    (launcher := tmp_path / "python").write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
    launcher.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(launcher))
    with start(_own_pid, "spawn") as child:
        assert child.pipe.recv() == child.pid
        assert psutil.Process(child.pid).ppid() != os.getpid()


def test_the_default_isolation_follows_the_system(monkeypatch):
    for platform, default in (("linux", "fork"), ("darwin", "spawn"), ("win32", "spawn")):
        monkeypatch.setattr(sys, "platform", platform)
        assert chosen_isolation("auto") == default
    with pytest.raises(InputError, match="cannot fork"):
        chosen_isolation("fork")
