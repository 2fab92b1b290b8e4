import os
import signal

import psutil
import pytest

from tests.experiment.lab import TINY, is_gone, until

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


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_sweep_leaves_no_process_and_resumes(lab, stop):
    sweep = ("-m", *TROUBLE, "formulation.deed=none,hang")
    command = lab.start_run(*sweep)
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
