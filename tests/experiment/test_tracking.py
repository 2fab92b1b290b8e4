import errno
import json
import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import ProxyHandler, build_opener

import pytest

from pdptw_exp.experiment.record import read_records
from pdptw_exp.experiment.store import read_plans
from pdptw_exp.experiment.tracking import QUIET_ENVIRONMENT, TrackingError, sqlite_uri
from tests.experiment.lab import SAMPLE, TINY, obey_permissions, unpack_store, until

TROUBLE = (*TINY, "formulation=trouble")


def _artifacts(run):
    return Path(unquote(urlsplit(run.info.artifact_uri).path))


def _assert_mirrored(lab, experiment="pdptw", uri=None):
    runs = lab.mlflow_runs(experiment, uri)
    logged = [(r.data.tags["pdptw.key"], r.data.tags["status"], r.info.status) for r in runs]
    assert sorted(logged) == sorted((r["key"], r["status"], "FINISHED") for r in lab.records())


@pytest.fixture
def store(lab):
    unpack_store(lab.outputs / "mlflow.db")


def test_a_run_is_mirrored_whole(lab, store):
    name = "l'été <b> & 50%_x"
    assert lab.run(*TINY, "mps=true", f"tracking.experiment={name}", tracked=True).code == 0
    [record], [run] = lab.records(), lab.mlflow_runs(name)

    assert run.data.params["instance"] == record["instance"]
    assert run.data.params["formulation"] == "two_index_fmm"
    assert run.data.params["limits.time"] == "60.0"
    assert run.data.tags["environment.cpu"] == record["environment"]["cpu"]
    for key in ("objective", "bound", "lp_bound", "gap", "vehicles_bound", "distance_bound"):
        assert run.data.metrics[key] == pytest.approx(record[key], abs=1e-8)
    assert (run.data.metrics["distance_gap"], run.data.metrics["nonzeros"]) == (
        0,
        record["nonzeros"],
    )
    assert run.data.metrics["seconds_total"] == record["seconds"]["total"]
    curve = lab.mlflow().get_metric_history(run.info.run_id, "bound_over_time")
    assert max(curve, key=lambda point: point.step).value == record["bound"]
    assert {path.name for path in _artifacts(run).iterdir()} == {
        *("record.json", "instance.json", "routes.json", "solver.log", "model.mps"),
        *("origin.json", "schedule.csv", "plan.txt"),
        *("route_map.png", "schedule_chart.png"),
    }


def test_retried_unfinished_and_mended_runs_leave_one_run_each(lab, store):
    lab.write_instance("data/good.json")
    (lab.folder / "data/bad.json").write_text("{")
    sweep = ("-m", "instance=file", "instance.path=data", "formulation=trouble")
    assert lab.run(*sweep, "formulation.deed=raise", tracked=True).code == 1
    _assert_mirrored(lab)

    lab.write_instance("data/bad.json", load=2)
    (lab.folder / "calm").touch()
    assert lab.run(*sweep, "formulation.deed=raise", tracked=True).code == 0
    assert [record["status"] for record in lab.records()] == ["feasible"] * 2
    _assert_mirrored(lab)

    lab.mlflow().update_run(lab.mlflow_runs()[0].info.run_id, "RUNNING")  # as a kill leaves it
    lab.run(*sweep, "formulation.deed=raise", "tracking.experiment=again", tracked=True)
    _assert_mirrored(lab)
    _assert_mirrored(lab, "again")


def test_a_kill_during_the_creation_of_the_database_does_no_harm(lab):
    lab.outputs = lab.folder / "a b#?%41é"
    run = (*TROUBLE, f"output_dir={lab.outputs}")
    command = lab.start_run(*run, tracked=True)
    partial = lab.outputs / ".mlflow.db.partial"
    until(lambda: partial.exists() and partial.stat().st_size > 50_000, command)
    os.kill(command.pid, signal.SIGKILL)
    lab.wait(command)

    for ended in map(lab.wait, [lab.start_run(*run, tracked=True) for _ in range(2)]):
        assert (ended.code, ended.err) == (0, "")
    _assert_mirrored(lab)
    assert _artifacts(lab.mlflow_runs()[0]).is_relative_to(lab.outputs)


def test_sync_follows_a_move_and_a_merge(lab, store):
    lab.run(*TROUBLE, tracked=True)
    lab.run(*TROUBLE, "seed=1", "output_dir=elsewhere")
    lab.outputs = lab.outputs.rename(lab.folder / "moved")
    shutil.copytree(lab.folder / "elsewhere", lab.outputs, dirs_exist_ok=True)

    assert lab.pdptw("sync", "moved").out.endswith(": 1.\n")
    assert lab.pdptw("sync", "moved").out.endswith(": 0.\n")
    _assert_mirrored(lab)
    for run in lab.mlflow_runs():
        assert _artifacts(run).is_relative_to(lab.outputs)
        assert (_artifacts(run) / "route_map.png").exists()


def test_a_folder_of_schema_1_opens(lab):
    shutil.copytree(SAMPLE, lab.outputs)
    unpack_store(lab.outputs / "mlflow.db")
    [record], [plan] = read_records(lab.outputs), read_plans(lab.outputs)
    assert (record["status"], record["key"]) == ("optimal", plan["jobs"][0]["key"])
    [run] = lab.mlflow_runs("sample")
    artifacts = lab.outputs / "mlartifacts" / run.info.run_id / "artifacts"
    shutil.copytree(lab.outputs / "runs" / record["key"], artifacts)

    assert lab.pdptw("sync").out.endswith(": 0.\n")
    assert _artifacts(lab.mlflow_runs("sample")[0]) == artifacts
    assert "distance_bound" in str(lab.mlflow().get_experiment_by_name("sample").tags)
    own = ("mlflow.sharedViewState.results", '{"selectedColumns": [], "orderByAsc": true}')
    lab.mlflow().set_experiment_tag(run.info.experiment_id, *own)
    shutil.rmtree(artifacts)
    assert lab.pdptw("sync").out.endswith(": 1.\n")
    assert own in lab.mlflow().get_experiment_by_name("sample").tags.items()
    _assert_mirrored(lab, "sample")


def test_a_damaged_database_stops_no_run(lab):
    lab.outputs.mkdir()
    (lab.outputs / "mlflow.db").write_text("not a database, but long enough to have a header" * 9)
    ended = lab.run(*TROUBLE, tracked=True)
    assert (ended.code, len(lab.records())) == (0, 1)
    assert "file is not a database" in ended.err


def test_a_damaged_run_is_named_and_stops_no_other(lab, store):
    lab.run("-m", *TROUBLE, "seed=range(6)")
    *damaged, sound = sorted(lab.outputs.glob("runs/*"))
    (damaged[0] / "instance.json").write_text('{"requests": [')
    edits = [{"seconds": None}, {"finished_at": "today"}, {"details": {"..": 1}}, {"schema": 2}]
    for folder, edit in zip(damaged[1:], edits, strict=True):
        path = folder / "record.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | edit))
    ended = lab.pdptw("sync")
    assert ended.code == 0
    for folder, line in zip(damaged, ended.err.splitlines(), strict=True):
        assert folder.name in line
    assert [run.data.tags["pdptw.key"] for run in lab.mlflow_runs()] == [sound.name]

    (sound / "record.json").write_text("{")
    assert sound.name in lab.pdptw("sync").err
    assert len(lab.mlflow_runs()) == 1


def _revision(path, new=None):
    with closing(sqlite3.connect(path)) as database, database:
        if new:
            database.execute("UPDATE alembic_version SET version_num = ?", [new])
        return database.execute("SELECT version_num FROM alembic_version").fetchone()[0]


def _downgrade(path):
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config

    command.downgrade(_get_alembic_config(sqlite_uri(path)), "-1")


def test_the_default_store_is_backed_up_and_migrated(lab, store):
    lab.run(*TROUBLE, tracked=True)
    [before], path = lab.mlflow_runs(), lab.outputs / "mlflow.db"
    latest = _revision(path)
    _downgrade(path)
    old = _revision(path)
    shared = shutil.copy(path, lab.folder / "shared.db")

    ended = lab.run(*TROUBLE, "seed=1", tracked=True)
    [backup] = lab.outputs.glob("*.backup")
    assert (ended.code, backup.name in ended.err) == (0, True)
    assert _revision(backup) == old != _revision(path) == latest
    assert before.info.run_id in [run.info.run_id for run in lab.mlflow_runs()]
    _assert_mirrored(lab)

    assert "mlflow db upgrade" in lab.pdptw("sync", "--uri", sqlite_uri(shared)).err
    assert _revision(shared) == old
    _revision(path, "later")
    assert "a later MLflow" in lab.pdptw("sync").err
    assert _revision(path) == "later"


def _execute(path, script):
    path.parent.mkdir(exist_ok=True)
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


@pytest.mark.parametrize("script", ["VACUUM", "CREATE TABLE own (x); INSERT INTO own VALUES (7)"])
def test_a_database_without_mlflows_tables_is_set_up(lab, script):
    _execute(path := lab.folder / "mine.db", script)
    ended = lab.run(*TROUBLE, f"tracking.uri={sqlite_uri(path)}", tracked=True)
    assert (ended.code, ended.err) == (0, "")
    _assert_mirrored(lab, uri=sqlite_uri(path))
    with closing(sqlite3.connect(path)) as database:
        assert "own" not in script or database.execute("SELECT x FROM own").fetchall() == [(7,)]


def _of_optuna(path):
    path.unlink()
    _execute(
        path,
        "CREATE TABLE studies (study_id); CREATE TABLE alembic_version (version_num);"
        "INSERT INTO alembic_version VALUES ('v3.2.0.a')",
    )


def _with_runs_of_its_own(path):
    path.unlink()
    _execute(path, "CREATE TABLE runs (miles)")


def _half_migrated(path):
    from pdptw_exp.experiment.tracking.database import _known_revisions

    _revision(path, _known_revisions()[-1])


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (_of_optuna, "the database of another program"),
        (_with_runs_of_its_own, "the database of another program"),
        (_half_migrated, "restore a backup"),
        (lambda path: _execute(path, "DELETE FROM alembic_version"), "restore a backup"),
        (lambda path: _execute(path, "DROP TABLE experiment_tags"), "restore a backup"),
    ],
)
def test_a_database_that_cannot_be_used_gets_advice_and_is_left_alone(tmp_path, change, said):
    from pdptw_exp.experiment.tracking.tracker import Tracker

    unpack_store(path := tmp_path / "mlflow.db")
    change(path)
    before = path.read_bytes()
    with pytest.raises(TrackingError, match=said):
        Tracker(tmp_path)
    assert path.read_bytes() == before
    assert [each.name for each in tmp_path.glob("*.db*") if each.suffix != ".lock"] == ["mlflow.db"]


def test_sync_reads_a_folder_that_it_cannot_write(lab):
    lab.run(*TROUBLE)
    unpack_store(lab.folder / "other/mlflow.db")
    uri = sqlite_uri(lab.folder / "other/mlflow.db")
    lab.outputs.chmod(0o555)
    lab.before = obey_permissions
    assert f"{lab.outputs}" in lab.pdptw("sync").err
    assert lab.pdptw("sync", "--uri", uri).code == 0
    _assert_mirrored(lab, uri=uri)


def test_a_disk_that_fills_during_logging_is_named_as_the_cause(lab, store):
    lab.run(*TROUBLE)
    lab.before = _fill_the_disk_at_pictures
    ended = lab.pdptw("sync")
    assert (ended.code, ended.err.count("\n")) == (2, 1)
    assert f"{lab.outputs}: {os.strerror(errno.ENOSPC)}" in ended.err


def _fill_the_disk_at_pictures():
    from matplotlib.figure import Figure

    save = Figure.savefig
    Figure.savefig = lambda figure, _, **options: save(figure, "/dev/full", format="png", **options)


def test_runs_go_on_without_the_server_and_parallel_workers_log_to_it(lab):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    uri = f"http://127.0.0.1:{port}"
    lab.environment["MLFLOW_HTTP_REQUEST_MAX_RETRIES"] = "0"
    ended = lab.run(*TROUBLE, f"tracking.uri={uri}", tracked=True)
    assert ended.code == 0
    assert "Connection refused" in ended.err
    assert f"pdptw sync --uri {uri}" in ended.err
    assert lab.pdptw("sync", "--uri", uri).code == 2

    with _server(lab.folder / "server", port):
        assert lab.pdptw("sync", "--uri", uri).code == 0
        _assert_mirrored(lab, uri=uri)
        lab.environment["MLFLOW_TRACKING_URI"] = uri
        joblib = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
        ended = lab.run("-m", *TROUBLE, "seed=range(4)", *joblib, tracked=True)
        assert (ended.code, ended.err) == (0, "")
        assert [record["workers"] for record in lab.records()] == [1, 2, 2, 2]
        _assert_mirrored(lab, uri=uri)
        assert len(list((lab.folder / "server").rglob("route_map.png"))) == 4
        assert f"See {uri}/#/experiments/" in lab.pdptw("report").out
        page = (lab.outputs / "report/index.html").read_text(encoding="utf-8")
        assert f'<meta name="mlflow" content="{uri}">' in page
        for run in lab.mlflow_runs(uri=uri):
            assert f"/#/experiments/{run.info.experiment_id}/runs/{run.info.run_id}" in page
    assert not (lab.outputs / "mlflow.db").exists()


def test_a_server_holds_all_of_a_run_and_follows_its_changes(lab):
    name, run = "l'été & 50%", (*TINY, "mps=true")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        uri = f"http://127.0.0.1:{(port := probe.getsockname()[1])}"
    run += (f"tracking.uri={uri}", f"tracking.experiment={name}")
    with _server(lab.folder / "server", port):
        ended = lab.run(*run, tracked=True)
        assert (ended.code, ended.err, f"Logged to MLflow at {uri}" in ended.out) == (0, "", True)
        [record], [first], client = lab.records(), lab.mlflow_runs(name, uri), lab.mlflow(uri)
        assert first.data.params["formulation"] == record["formulation"]
        assert first.data.tags["proof"] == "neither"
        assert first.data.metrics["objective"] == pytest.approx(record["objective"], abs=1e-8)
        curve = client.get_metric_history(first.info.run_id, "bound_over_time")
        assert max(curve, key=lambda point: point.step).value == record["bound"]
        artifacts = f"{uri}/get-artifact?run_uuid={first.info.run_id}&path="
        direct = build_opener(ProxyHandler({}))
        for file in (lab.outputs / "runs" / record["key"]).iterdir():
            assert direct.open(artifacts + file.name).read() == file.read_bytes()
        assert direct.open(f"{artifacts}schedule_chart.png").read().startswith(b"\x89PNG")

        assert lab.pdptw("sync", "--uri", uri).out.endswith(": 0.\n")
        assert lab.run(*run, "force=true", tracked=True).err == ""
        [second] = lab.mlflow_runs(name, uri)
        assert second.data.tags["pdptw.finished_at"] == lab.records()[0]["finished_at"]
        client.delete_experiment(second.info.experiment_id)
        assert lab.pdptw("sync", "--uri", uri).code == 0
        _assert_mirrored(lab, name, uri)


@contextmanager
def _server(folder, port):
    unpack_store(folder / "mlflow.db")
    command = [sys.executable, "-m", "mlflow", "server", "--workers", "1", "--host", "127.0.0.1"]
    command += ["--port", str(port), "--backend-store-uri", sqlite_uri(folder / "mlflow.db")]
    environment = os.environ | QUIET_ENVIRONMENT | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    server = subprocess.Popen(command, cwd=folder, env=environment, start_new_session=True)

    def is_listening():
        assert server.poll() is None
        with socket.socket() as probe:
            return not probe.connect_ex(("127.0.0.1", port))

    try:
        until(is_listening)
        yield
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()
