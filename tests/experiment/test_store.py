import json
import os

import pytest

from pdptw_exp.experiment.record import read_record
from pdptw_exp.experiment.store import read_plans, write_json
from pdptw_exp.problem.errors import InputError
from tests.analysis.records import store
from tests.experiment.lab import TINY, unpack_store


def test_a_full_disk_gives_one_message_and_no_record(lab):
    command = (*TINY, "formulation=trouble")
    lab.run(*command)
    size = next(lab.outputs.glob("runs/*/record.json")).stat().st_size

    ended = lab.run(*command, "output_dir=full", file_size=size - 100)
    assert ended.code == 2
    assert ended.err.count("\n") == 1
    assert "record.json: File too large" in ended.err
    assert not list((lab.folder / "full").rglob("*record*"))


def test_two_commands_at_once_solve_each_run_once(lab):
    sweep = ("-m", *TINY, "formulation=trouble", "seed=range(6)")
    commands = [lab.start_run(*sweep), lab.start_run(*sweep)]
    assert [lab.wait(command).code for command in commands] == [0, 0]
    assert len((lab.folder / "solves").read_text().split()) == 6
    [plan] = read_plans(lab.outputs)
    assert {job["key"] for job in plan["jobs"]} == {record["key"] for record in lab.records()}


def test_json_is_strict(tmp_path):
    write_json(tmp_path / "a.json", {"x": (float("inf"), float("nan"), 1.5)})
    assert json.loads((tmp_path / "a.json").read_text()) == {"x": [None, None, 1.5]}


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("{", "not a run record"),
        ("[]", "no schema"),
        ('{"schema": 2}', "upgrade"),
        ('{"schema": 1}', "lacks"),
    ],
)
def test_a_bad_record_is_named(tmp_path, text, reason):
    (tmp_path / "record.json").write_text(text)
    with pytest.raises(InputError, match=reason):
        read_record(tmp_path / "record.json")


def test_any_field_of_the_wrong_kind_is_damage(tmp_path):
    path = store(tmp_path) / "record.json"
    sound = read_record(path)
    damage = [(field, [[1]]) for field in sound]
    damage += [("status", "optimel"), ("seconds", None), ("seconds", {"total": "1"})]
    damage += [("finished_at", "today"), ("objective", None), ("bound", 10**400)]
    damage += [("bound", float("nan")), ("routes", [{"stops": []}]), ("experiments", [])]
    damage += [("nodes", 1e300)]
    for field, value in damage:
        path.write_text(json.dumps(sound | {field: value}))
        with pytest.raises(InputError, match=r"record\.json"):
            read_record(path)


def _edit(lab, record, **fields):
    path = lab.outputs / "runs" / record["key"] / "record.json"
    path.write_text(json.dumps(record | fields))
    return path


def test_a_newer_record_is_never_overwritten(lab):
    command = (*TINY, "formulation=trouble")
    lab.run(*command)
    path = _edit(lab, lab.records()[0], schema=2)
    written = path.read_bytes()
    alone, in_sweep = lab.run(*command, "force=true"), lab.run("-m", *command, "seed=0,1")
    assert (alone.code, in_sweep.code) == (2, 1)
    assert f"{path} has schema 2: upgrade" in alone.err
    assert f"{path} has schema 2: upgrade" in in_sweep.err
    assert path.read_bytes() == written
    assert len(list(lab.outputs.glob("runs/*/record.json"))) == 2


def test_a_damaged_record_is_named_set_aside_and_made_again(lab):
    command = (*TINY, "formulation=trouble")
    lab.run(*command)
    for number, damage in (("", {"status": "optimel"}), (1, {"key": "another"})):
        path = _edit(lab, lab.records()[0], **damage)
        written = path.read_bytes()
        ended = lab.run(*command)
        assert (ended.code, str(path) in ended.err) == (0, True)
        assert path.with_name(f"record.damaged{number}").read_bytes() == written
        assert [record["status"] for record in lab.records()] == ["feasible"]


def test_any_file_name_works(lab):
    names = [os.fsdecode(b"caf\xe9"), "a${b", "${seed}", "'tis", "a\\b (1)", "new\nline", "$\\x$"]
    for load, name in enumerate(names, start=1):
        lab.write_instance(f"{name}.json", load)
    common = ("instance=file", "formulation=trouble", "+hydra.callbacks.diary._target_=diary.Diary")
    for name in names:
        ended = lab.run(*common, "isolation=fork", f"instance.path={name}.json")
        assert (ended.code, ended.err) == (0, "")
    assert [record["instance"] for record in lab.records()] == ["café", *names[1:]]
    _edit(lab, lab.records()[0], instance=names[0])  # as the first release wrote it
    unpack_store(lab.outputs / "mlflow.db")
    assert lab.pdptw("report").code == 0
    assert "café" in (lab.outputs / "report/runs.csv").read_text(encoding="utf-8")
    ended = lab.pdptw("sync")
    assert (ended.code, ended.err, len(lab.mlflow_runs())) == (0, "", len(names))
    assert lab.pdptw("convert", f"{names[0]}.json", f"{names[0]}2.json").code == 0
    record = lab.outputs / "runs" / lab.records()[0]["key"] / "record.json"
    assert lab.pdptw("check", f"{names[0]}.json", record, "--map", f"{names[0]}.svg").code == 0
