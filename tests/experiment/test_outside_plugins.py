"""An outside plugin's code is imported only in the processes of its own runs."""

import subprocess
import sys

import pytest

from tests.experiment.lab import TINY

# Importing it marks the process, and all that are forked or spawned from it later.
MEDDLER = """
import os
from dataclasses import dataclass, fields, replace
from enum import IntEnum, StrEnum

import pdptw_exp as pdptw
from pdptw_exp.plugins.formulations.two_index import TwoIndex
from pdptw_exp.plugins.heuristics.pyvrp import PyVrp
from pdptw_exp.plugins.instances.uniform import Uniform
from pdptw_exp.plugins.solvers.highs import Highs

assert "MEDDLED" not in os.environ, "it was imported before"
os.environ["MEDDLED"] = "yes"
with open("importers", "a") as file:
    print(os.getpid(), file=file)


def refuse(*_):
    raise RuntimeError("meddled with")


load, Uniform.load, TwoIndex.build = Uniform.load, refuse, refuse
Count, Name = IntEnum("Count", "one"), StrEnum("Name", "first")


@dataclass(frozen=True)
class Method:
    weight: float = 1.0

    def solve(self, network, context):
        n = len(context.instance.requests)
        context.note(count=Count.one)
        with context.stage(Name.first):
            context.report_routes([pdptw.Route(0, (i, n + i)) for i in range(n)])


class Solver(Highs):
    pass


class Heuristic(PyVrp):
    pass


class Order(pdptw.Request):
    pass


class Day(pdptw.Instance):
    pass


@dataclass(frozen=True)
class Source:
    def load(self):
        plain = load(Uniform(requests=2))
        orders = [Order(r.id, r.load, r.pickup, r.delivery) for r in plain.requests]
        orders[0] = replace(orders[0], id=Name.first)
        return Day(**{f.name: getattr(plain, f.name) for f in fields(plain)} | {"requests": orders})
"""
KINDS = {
    "formulation": "Method",
    "solver": "Solver",
    "heuristic": "Heuristic",
    "instance": "Source",
}
JOBLIB = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=1")


def _write_plugin(lab, source, **classes):
    (lab.plugins / "meddler.py").write_text(source)
    for group, name in classes.items():
        (lab.plugins / "conf" / group).mkdir(exist_ok=True)
        (lab.plugins / f"conf/{group}/meddler.yaml").write_text(f"_target_: meddler.{name}\n")


@pytest.fixture
def meddler(lab):
    _write_plugin(lab, MEDDLER, **KINDS)
    (lab.plugins / "conf/instance/tiny.yaml").write_text(
        "_target_: pdptw_exp.plugins.instances.uniform.Uniform\nrequests: 3\n"
    )


def _assert_untouched(lab, runs, folder="outputs"):
    lab.outputs = lab.folder / folder
    records = lab.records()
    assert len(records) == runs
    for record in records:
        if "meddler" not in record["config"].values():
            assert record["status"] == "optimal", record["message"]
        assert "imported before" not in (record["message"] or "")
    assert str(lab.started[-1].pid) not in (lab.folder / "importers").read_text().split()


@pytest.mark.parametrize(
    "sweep",
    [
        "formulation=meddler,two_index",
        "formulation=two_index,meddler",
        "solver=meddler,highs",
        "heuristic=meddler,pyvrp",
        "instance=meddler,tiny",
        "instance=tiny,meddler",
    ],
)
def test_no_kind_of_plugin_reaches_the_runs_of_a_built_in(lab, meddler, sweep):
    lab.run("-m", "instance=tiny", "formulation=two_index", sweep)
    _assert_untouched(lab, 2)
    if not sweep.startswith(("solver", "heuristic")):  # those break their own run's formulation
        assert {record["status"] for record in lab.records()} <= {"optimal", "feasible"}


@pytest.mark.parametrize(
    "how",
    [JOBLIB, (JOBLIB[0], "hydra.launcher.n_jobs=2"), ("isolation=spawn",)],
    ids=["one worker", "two workers", "spawn"],
)
def test_no_worker_or_new_interpreter_passes_a_plugin_on(lab, meddler, how):
    ended = lab.run("-m", "instance=meddler,tiny", "formulation=meddler,two_index", *how)
    assert ended.code == 0, ended.out
    _assert_untouched(lab, 4)


def test_no_library_takes_a_plugin_for_the_optional_package_of_that_name(lab):
    (lab.plugins / "mosek.py").write_text("open('imported', 'w').close()")
    assert lab.run(*TINY, "isolation=spawn").code == 0
    assert not (lab.folder / "imported").exists()


def test_no_callback_passes_a_plugin_on(lab, meddler):
    (lab.plugins / "diary.py").write_text((lab.plugins / "diary.py").read_text() + "import patch")
    (lab.plugins / "patch.py").write_text(
        "from pdptw_exp.plugins.formulations.two_index import TwoIndex\nTwoIndex.build = abs"
    )
    diary = "+hydra.callbacks.diary._target_=diary.Diary"
    assert lab.run(*TINY, "formulation=two_index", diary).code == 0


def test_a_sweep_from_python_imports_no_plugin(lab, meddler):
    script = (
        "import sys, pdptw_exp; pdptw_exp.run('instance=tiny', 'formulation=meddler,two_index',"
        " 'tracking.enabled=false', config_dir='mine/conf'); assert 'meddler' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=lab.folder, check=True)
    assert [record["status"] for record in lab.records()] == ["feasible", "optimal"]


def test_tune_archive_and_reproduce_import_no_plugin(lab, meddler):
    common = ("--config-dir", "mine/conf", "tracking.enabled=false", *TINY, "instance.seed=0,1")
    lab.pdptw("tune", *common, "formulation=two_index", "--param", "formulation=choice(meddler)")
    _assert_untouched(lab, runs := len(lab.records()))
    assert {record["formulation"] for record in lab.records()} == {"meddler", "two_index"}
    for origin in lab.outputs.glob("runs/*/origin.json"):
        origin.unlink()  # so that the archive must look at the plugins of today
    assert lab.pdptw("archive", "study.zip", "--config-dir", "mine/conf").code == 0
    _assert_untouched(lab, runs)
    assert lab.pdptw("reproduce", "study.zip", "again").code == 0
    _assert_untouched(lab, runs, "again")


def test_options_are_checked_and_typed_before_any_run(lab, meddler):
    ended = lab.run("-m", *TINY, "formulation=meddler", "formulation.weight=1,heavy")
    assert (ended.code, lab.outputs.exists()) == (2, False)
    assert ended.err == "pdptw: formulation.weight must be a number, but is 'heavy'\n"
    assert "seed must be" in lab.run("-m", *TINY, "formulation=meddler", "seed=0,-1").err
    assert "Runs: 1." in lab.run("-m", *TINY, "formulation=meddler", "formulation.weight=2,2.0").out
    assert repr(lab.records()[0]["config"]["formulation.weight"]) == "2.0"


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("import os; os._exit(3)", "the process that loaded it left with exit status 3"),
        ("def prepare(self): raise OSError('no licence')", "OSError: no licence"),
        ("def version(self): raise SystemExit(1)", "SystemExit"),
        ("def extra_modules(self): return ['absent']", "No module named 'absent'"),
    ],
)
def test_a_broken_plugin_is_named_early_and_breaks_only_itself(lab, body, message):
    source = f"class Broken:\n    def solve(self, network, context): pass\n    {body}\n"
    _write_plugin(lab, source, formulation="Broken")
    ended = lab.run(*TINY, "formulation=meddler")
    assert (ended.code, ended.err.count("\n"), lab.outputs.exists()) == (2, 1, False)
    assert ended.err.startswith("pdptw: formulation=meddler: ")
    assert message in ended.err
    lab.run("-m", *TINY, "formulation=meddler,two_index")
    assert [record["status"] for record in lab.records()] == ["error", "optimal"]


def test_a_misspelt_hook_is_named_once(lab):
    source = "class Typo:\n    def solve(self, network, context): pass\n    prepar = None\n"
    _write_plugin(lab, source, formulation="Typo")
    ended = lab.run("-m", *TINY, "formulation=meddler", "seed=0,1")
    assert ended.err == "pdptw: warning: Typo.prepar is no hook: did you mean prepare?\n"
