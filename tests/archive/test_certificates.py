"""A certificate on its way from a run to MLflow, an archive and `pdptw verify`."""

import json
import os
import shutil
import signal
import time
from pathlib import Path
from zipfile import ZipFile

import pytest

from pdptw_exp.cli import main
from pdptw_exp.experiment.record import CERTIFICATE, read_records
from tests.experiment.lab import TINY, Lab, unpack_store, until

CERTIFYING = ("formulation=set_partitioning", "certificate=true", "lp_bound=false")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """An optimum and a proof of infeasibility, each with and without a certificate."""
    lab = Lab(tmp_path_factory.mktemp("study"))
    lab.write_instance("data/light.json")
    lab.write_instance("data/heavy.json", load=100)
    sweep = ("-m", "instance=file", "instance.path=data", "certificate=true,false")
    return lab, lab.run(*sweep, "formulation=set_partitioning")


@pytest.fixture
def runs(study, tmp_path):
    """A copy of the folders of the certified runs, by their status."""
    shutil.copytree(study[0].outputs, tmp_path, dirs_exist_ok=True)
    certified = [record for record in read_records(tmp_path) if record["certified"]]
    return {record["status"]: tmp_path / "runs" / record["key"] for record in certified}


def test_a_sweep_says_what_is_certified(study):
    lab, ended = study
    assert (ended.code, ended.out.count("  certified")) == (0, 2), ended.out
    assert "Certificates: 2 passed." in ended.out
    assert [r["certified"] for r in lab.records()] == ["infeasible", None, "optimal", None]
    assert len(list(lab.outputs.glob(f"runs/*/{CERTIFICATE}"))) == 2


def test_an_archive_carries_its_certificates(study, capsys):
    lab, _ = study
    archive = lab.folder / "study.zip"
    assert main(["archive", str(lab.outputs), str(archive)]) == 0
    with ZipFile(archive) as packed:
        for path in lab.outputs.glob(f"runs/*/{CERTIFICATE}"):
            assert packed.read(f"runs/{path.parent.name}/{CERTIFICATE}") == path.read_bytes()
    assert main(["verify", str(archive)]) == 0
    shown = capsys.readouterr().out
    assert "it proves the optimum 12.0000" in shown
    assert "Certificates: 2 passed. Runs without one: 2." in shown

    done = lab.pdptw("reproduce", archive, "again")
    assert (done.code, "(same: 4)" in done.out) == (0, True), done.out + done.err
    assert len(list(lab.folder.glob(f"again/**/{CERTIFICATE}"))) == 4


def _edit(run, **fields):
    path = run / "record.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | fields))


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda run: (run / CERTIFICATE).unlink(), f"its {CERTIFICATE} is missing"),
        (lambda run: (run / CERTIFICATE).write_bytes(b"\x1f\x8b"), "the checker refuses it"),
        (lambda run: (run / "instance.json").unlink(), "its instance.json is missing"),
        (lambda run: (run / "record.json").unlink(), "record.json cannot be read"),
        (lambda run: _edit(run, instance_hash="other"), "not the instance that the record names"),
        (lambda run: _edit(run, objective=11.0), "the record has the optimum 11"),
        (lambda run: _edit(run, certified_bound=12.1), "the record has the certified_bound 12.1"),
        (lambda run: _edit(run, status="infeasible"), "the record has the status infeasible"),
        (
            lambda run: _edit(run, status="feasible", certified="bound", objective=20, bound=13),
            "the record has the bound 13",
        ),
    ],
)
def test_verify_fails_where_a_record_says_more_than_is_proven(runs, capsys, damage, reason):
    damage(runs["optimal"])
    assert main(["verify", str(runs["optimal"].parents[1])]) == 1
    shown = capsys.readouterr().out
    assert reason in shown
    assert "Certificates: 1 passed, 1 FAILED." in shown
    assert main(["verify", str(runs["infeasible"])]) == 0


def test_verify_does_not_pass_what_has_no_certificate(capsys):
    assert main(["verify", str(Path(__file__).with_name("format_1.zip"))]) == 2
    assert "holds no certificate" in capsys.readouterr().err


def test_a_run_whose_certificate_is_gone_is_made_again(lab):
    unpack_store(lab.outputs / "mlflow.db")
    ended = lab.run(*TINY, *CERTIFYING)
    [path] = lab.outputs.glob(f"runs/*/{CERTIFICATE}")
    assert "Checking the certificate" in ended.out
    assert "proof      certified" in ended.out
    assert str(path.relative_to(lab.folder)) in ended.out
    assert "stored already" in lab.run(*TINY, *CERTIFYING).out
    path.unlink()
    assert "stored already" not in lab.run(*TINY, *CERTIFYING, tracked=True).out
    [run] = lab.mlflow_runs()
    assert run.data.tags["proof"] == "certified"
    assert CERTIFICATE in [each.path for each in lab.mlflow().list_artifacts(run.info.run_id)]


def _instead_of_the_check(deed):
    from pdptw_exp.solving import certifying

    certifying.read_json = lambda *_, **__: deed()


def _hang():
    _instead_of_the_check(lambda: time.sleep(300))


def _hang_with_no_time():
    from pdptw_exp.experiment.job import Job

    Job.check_seconds = -1000
    _hang()


def _die():
    _instead_of_the_check(lambda: os.kill(os.getpid(), signal.SIGKILL))


def _read_an_empty_tree():
    from pdptw_exp.solving import certifying

    _instead_of_the_check(lambda: {"format": certifying.FORMAT, "tree": []})


@pytest.mark.parametrize(
    ("before", "reason"),
    [(_die, "SIGKILL"), (_hang_with_no_time, "out of time"), (_read_an_empty_tree, "not cover")],
)
def test_a_failed_check_keeps_the_result_and_is_said_loudly(lab, before, reason):
    lab.before = before
    ended = lab.run("-m", *TINY, *CERTIFYING)
    assert (ended.code, "CERTIFICATE FAILED" in ended.out, reason in ended.out) == (1, True, True)
    assert "Certificates: 0 passed, 1 FAILED." in ended.out
    assert [(r["status"], r["certified"]) for r in lab.records()] == [("optimal", "failed")]


def test_ctrl_c_in_the_check_keeps_the_result_until_the_command_is_repeated(lab):
    lab.before = _hang
    command = lab.start_run(*TINY, *CERTIFYING)
    out = command.stem.with_suffix(".out")
    until(lambda: out.exists() and "Checking the certificate" in out.read_text(), command)
    os.kill(command.pid, signal.SIGINT)
    assert lab.wait(command).code == 130
    assert [(r["status"], r["certified"]) for r in lab.records()] == [("optimal", "failed")]
    lab.before = None
    assert lab.run(*TINY, *CERTIFYING).code == 0
    assert [record["certified"] for record in lab.records()] == ["optimal"]
