import shutil

from pdptw_exp.experiment import sources
from tests.experiment.lab import TINY

TROUBLE = (*TINY, "formulation=trouble")


def _append(path, text="# edited\n"):
    path.write_text(path.read_text() + text)


def _solves(lab):
    return len((lab.folder / "solves").read_text().split())


def test_only_what_affects_the_result_makes_a_new_run(lab):
    lab.run(*TROUBLE)
    (lab.plugins / "unrelated.py").write_text("x = 1\n")
    same = ("limits.time=60.0", "limits.grace=9", "strengthen=all", "tracking.experiment=other")
    assert "stored already" in lab.run(*TROUBLE, *same).out
    assert lab.records()[0]["experiments"] == ["pdptw", "other"]

    changes = [
        lambda: _append(lab.plugins / "trouble.py"),
        lambda: _append(lab.plugins / "neighbour.py"),
        lambda: lab.environment.update(TROUBLE_VERSION="2"),
    ]
    for count, change in enumerate(changes, start=2):
        change()
        lab.run(*TROUBLE)
        assert len(lab.records()) == count
    lab.run("-m", *TROUBLE, "seed=0,1", "limits.gap=0,0.1", "preprocess=full,none")
    assert len(lab.records()) == _solves(lab) == 4 + 7


def test_editing_an_outside_source_or_backend_makes_a_new_run(lab):
    for count in (2, 4):
        assert lab.run("instance=source").code == lab.run(*TINY, "solver=troubled").code == 0
        assert len(lab.records()) == count
        _append(lab.plugins / "trouble.py")


def test_a_file_is_known_by_its_content(lab):
    sweep = ("-m", "instance=file", "instance.path=data", "formulation=trouble")
    shutil.copy(lab.write_instance("data/a.json"), lab.folder / "data/b.json")
    assert "run once: 1" in lab.run(*sweep).out
    assert _solves(lab) == 1
    lab.write_instance("data/a.json", load=2)
    lab.run(*sweep)
    assert _solves(lab) == 2


def test_a_failed_damaged_or_forced_run_is_made_again(lab):
    command = (*TROUBLE, "formulation.deed=raise")
    assert lab.run(*command).code == 1
    (lab.folder / "calm").touch()
    assert lab.run(*command).code == 0
    assert lab.run(*command, "force=true").code == 0
    next(lab.outputs.glob("runs/*/record.json")).write_text('{"schema": 1, "sta')
    assert lab.run(*command).code == 0
    assert (_solves(lab), len(lab.records())) == (4, 1)


def test_a_built_in_plugin_is_hashed_with_its_folder_and_imports_only(tmp_path, monkeypatch):
    texts = {
        "formulations/one/__init__.py": "from ..shared import x\n",
        "formulations/one/loaded_by_name.py": "",
        "formulations/shared.py": "def f():\n    from pdptw_exp.plugins.solvers import deep\n",
        "solvers/deep.py": "",
        "formulations/other.py": "",
    }
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(sources, "files", lambda package: tmp_path)

    def digest():
        return sources.module_hash.__wrapped__("pdptw_exp.plugins.formulations.one")

    for name in texts:
        before = digest()
        _append(tmp_path / name)
        assert (digest() == before) == (name == "formulations/other.py")


RELATIVES = """
from pdptw_exp.plugins.formulations.two_index import TwoIndex

class Child(TwoIndex):
    pass

class Wrapper:
    def build(self, network):
        return TwoIndex().build(network)
"""


def test_a_record_names_the_formulations_whose_code_it_runs(lab):
    (lab.plugins / "relatives.py").write_text(RELATIVES)
    (lab.plugins / "heir.py").write_text("import trouble\nclass Heir(trouble.Trouble): pass\n")
    targets = {
        "alias": "pdptw_exp.plugins.formulations.two_index.TwoIndex",
        "child": "relatives.Child",
        "wrapper": "relatives.Wrapper",
        "heir": "heir.Heir",
    }
    for name, target in targets.items():
        (lab.plugins / f"conf/formulation/{name}.yaml").write_text(f"_target_: {target}\n")
    assert lab.run("-m", *TINY, f"formulation={','.join(targets)},three_index").code == 0
    assert {record["formulation"]: record["formulation_lineage"] for record in lab.records()} == {
        "alias": ["two_index"],
        "child": ["two_index"],
        "wrapper": ["relatives.Wrapper", "two_index"],
        "heir": ["trouble.Trouble"],
        "three_index": ["three_index"],
    }


def test_a_certificate_makes_a_new_run_and_its_absence_leaves_no_trace(lab):
    lab.run(*TROUBLE)
    ended = lab.run("-m", *TROUBLE, "certificate=false,true")
    assert "Stored already: 1. To do: 1." in ended.out
    assert "certificate=true" in ended.out
    plain, declined = lab.records()
    assert "certificate" not in plain["config"]
    assert (declined["config"]["certificate"], declined["status"]) == (True, "unsupported")
    assert "stored already" in lab.run(*TROUBLE, "certificate=true").out
