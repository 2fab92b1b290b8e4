"""What was written against the first release, or stored by it, still works.

``lab/`` holds outside plugins, ``outputs/`` what that release made of their experiment, and
``conf/`` its own config files. None of the three may be edited to suit a later release.
"""

import gzip
import json
import shutil
from pathlib import Path

import pytest

import pdptw_exp
from pdptw_exp.experiment.job import Choice, build
from pdptw_exp.experiment.record import read_records
from pdptw_exp.loading.catalogue import read_config

HERE = Path(__file__).parent
STORED = list(read_records(HERE / "outputs"))


@pytest.fixture
def study(lab):
    shutil.copytree(HERE / "lab", lab.folder / "lab")
    shutil.copytree(HERE / "outputs", lab.outputs)
    packed = lab.outputs / "mlflow.db.gz"
    packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    return lab


def _answers(records):
    fields = ("instance_hash", "status", "objective", "vehicles")
    names = ("formulation", "solver", "strengthen", "strengthen.lifting", "warm_start")
    return {tuple(map(r["config"].get, names)): [r[field] for field in fields] for r in records}


def test_the_experiment_gives_the_same_answers_beside_the_stored_ones(study):
    ended = study.pdptw("run", "--config-dir", "lab/conf", "experiment=study", "force=true")
    assert ended.code == 0
    assert "warning" not in ended.err
    records = study.records()
    assert {r["key"] for r in records} >= {r["key"] for r in STORED}
    assert _answers(records[-4:]) == _answers(STORED)
    for old, new in zip(sorted(STORED, key=lambda r: r["finished_at"]), records[-4:], strict=True):
        assert old["config"].items() <= new["config"].items()
    assert len(study.mlflow_runs("study")) == len(records)


def test_the_output_folder_opens_whole(study):
    runs = pdptw_exp.load_runs(study.outputs)
    assert sorted(runs["objective"]) == [116, 116, 116, 224]
    assert study.pdptw("report", "--no-log").code == 0
    assert study.pdptw("sync").code == 0
    logged = {run.data.tags["pdptw.key"] for run in study.mlflow_runs("study")}
    assert logged == set(runs["key"])


@pytest.mark.parametrize(
    "path", sorted(HERE.glob("outputs/runs/*/record.json")), ids=lambda p: p.parent.name
)
def test_a_stored_instance_keeps_its_hash_and_its_routes(path, tmp_path):
    record = json.loads(path.read_text())
    instance = pdptw_exp.read_instance(path.with_name("instance.json"))
    pdptw_exp.write_instance(instance, tmp_path / "again.json")
    assert instance.hash == record["instance_hash"]
    assert pdptw_exp.read_instance(tmp_path / "again.json").hash == record["instance_hash"]
    assert pdptw_exp.check(instance, path).objective == record["objective"]


@pytest.mark.parametrize("name", sorted(str(p.relative_to(HERE)) for p in HERE.glob("conf/*/*")))
def test_a_stored_config_builds_its_plugin(name):
    path = HERE / name
    if path.stem == "cp_sat":
        pytest.importorskip("ortools")
    values = read_config(path)
    if "strengthen" in values:
        values["strengthen"] = read_config(HERE / "conf/strengthen/all.yaml")
    plugin = build(Choice.of(path.parent.name, path.stem, values))
    assert type(plugin).__name__ == values["_target_"].rpartition(".")[2]
