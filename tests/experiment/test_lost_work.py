"""Nothing that comes after a solve costs its record."""

import errno
import json
import os
import signal

import pytest

from pdptw_exp.experiment.plan_files import MAP, PLAN, PLAN_FILES, SCHEDULE
from tests.experiment.lab import TINY, unpack_store, until

TROUBLE = (*TINY, "formulation=trouble")
NAMED = ("instance=file", "instance.path=named.json", "formulation=trouble")


@pytest.fixture
def named(lab):
    """An instance with an address, which gets a map."""
    instance = json.loads((path := lab.write_instance("named.json")).read_text())
    instance["requests"][0]["extra"] = {"address": "Mill Lane"}
    path.write_text(json.dumps(instance))


def _solves(lab):
    return len((lab.folder / "solves").read_text().split())


def _files(lab, name):
    return sorted(lab.outputs.glob(f"runs/*/{name}"))


def _instead_of_drawing(deed):
    from matplotlib.figure import Figure

    Figure.savefig = lambda *_, **__: deed()


def _lack_latex():
    def fail():
        raise RuntimeError("latex could not be found")

    _instead_of_drawing(fail)


def _draw_too_much():
    from matplotlib.figure import Figure

    Figure.savefig = lambda _, file, **__: file.write(bytes(200_000))


def _press_ctrl_c_at_the_map():
    _instead_of_drawing(lambda: signal.raise_signal(signal.SIGINT))


@pytest.mark.parametrize(
    ("before", "cause", "launcher"),
    [
        (_lack_latex, "latex could not be found", "basic"),
        (_lack_latex, "latex could not be found", "joblib"),
        (_draw_too_much, f"{MAP} cannot be written: {os.strerror(errno.EFBIG)}", "basic"),
    ],
)
def test_a_map_that_fails_is_one_warning_and_is_made_later(lab, named, before, cause, launcher):
    sweep = ("-m", *NAMED, "seed=0,1", f"hydra/launcher={launcher}")
    lab.before = before
    ended = lab.run(*sweep, *["hydra.launcher.n_jobs=1"] * (launcher == "joblib"), file_size=10**5)
    assert (ended.code, ended.err.count("\n"), cause in ended.err) == (0, 1, True), ended.err
    assert [len(_files(lab, name)) for name in ("record.json", *PLAN_FILES)] == [2, 2, 2, 0]
    assert not list(lab.outputs.rglob("*.partial"))

    lab.before = None
    written = {path: path.read_bytes() for name in (SCHEDULE, PLAN) for path in _files(lab, name)}
    for path in written:
        path.unlink()
    assert lab.run(*sweep).err == ""
    assert {path: path.read_bytes() for path in written} == written
    assert (_solves(lab), len(_files(lab, MAP))) == (2, 2)


def test_a_run_whose_pictures_fail_is_logged_without_them(lab):
    unpack_store(lab.outputs / "mlflow.db")
    lab.before = _lack_latex
    ended = lab.run("-m", *TROUBLE, "seed=0,1", tracked=True)
    assert (ended.code, ended.err.count("\n"), "without pictures" in ended.err) == (0, 1, True)
    assert [run.info.status for run in lab.mlflow_runs()] == ["FINISHED"] * 2


def test_ctrl_c_at_the_map_keeps_the_record(lab, named):
    lab.before = _press_ctrl_c_at_the_map
    ended = lab.run(*NAMED)
    assert (ended.code, "record.json" in ended.out) == (130, True)
    assert [record["status"] for record in lab.records()] == ["feasible"]


def test_a_signal_in_the_relaxation_keeps_the_record(lab):
    command = lab.start_run(*TINY, "solver=troubled", "solver.deed=hang")
    until(lambda: list(lab.folder.glob("hanging-*")), command)
    os.kill(command.pid, signal.SIGINT)
    assert lab.wait(command).code == 130
    assert [(r["status"], r["lp_bound"]) for r in lab.records()] == [("optimal", None)]
    assert _files(lab, "solver.log")


def test_an_mps_file_that_fills_the_disk_costs_only_itself(lab):
    ended = lab.run("instance.requests=5", "mps=true", file_size=15_000)
    assert (ended.code, ended.err.count("\n"), "model.mps" in ended.err) == (0, 1, True)
    assert [record["status"] for record in lab.records()] == ["optimal"]
    assert not _files(lab, "model.mps")


@pytest.mark.parametrize(
    ("stop", "launcher"),
    [(signal.SIGTERM, "basic"), (signal.SIGHUP, "basic"), (signal.SIGINT, "joblib")],
)
def test_other_signals_and_workers_keep_what_was_found(lab, stop, launcher):
    sweep = ("-m", *TROUBLE, "formulation.deed=hang", f"hydra/launcher={launcher}")
    command = lab.start_run(*sweep)
    until(lambda: list(lab.folder.glob("hanging-*")), command)
    os.kill(command.pid, stop)
    ended = lab.wait(command)
    assert (ended.code, ended.err) == (128 + stop, "pdptw: interrupted\n")
    [path] = lab.outputs.glob("interrupted/*.json")
    assert json.loads(path.read_text())["bound"] == 7
    assert not lab.records()


def _hang_up_under_nohup():
    from pdptw_exp.console.display import Display

    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    Display.starting = lambda *_: signal.raise_signal(signal.SIGHUP)


def test_nohup_is_respected(lab):
    lab.before = _hang_up_under_nohup
    assert lab.run(*TROUBLE).code == 0


def _terminate_while_packing():
    from zipfile import ZipFile

    ZipFile.writestr = lambda *_: signal.raise_signal(signal.SIGTERM)


def _terminate_while_creating_the_database():
    from pdptw_exp.experiment.tracking import database

    def stop(*_):
        os.kill(os.getppid(), signal.SIGTERM)
        signal.pause()

    database._initialize_tables = lambda engine: stop(engine.connect().exec_driver_sql("VACUUM"))


def test_sigterm_leaves_no_partial_file(lab):
    lab.run(*TROUBLE)
    lab.before = _terminate_while_packing
    assert lab.pdptw("archive", "study.zip").code == 143
    lab.before = _terminate_while_creating_the_database
    assert lab.run(*TROUBLE, tracked=True).code == 143
    assert [*lab.folder.rglob("*.partial*"), *lab.folder.glob("*.zip")] == []
