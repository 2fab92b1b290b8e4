"""What was written against the second release, or stored by it, still works.

In ``second/``, ``lab/`` holds an outside plugin, ``outputs/`` and ``study.zip`` what that release
made of it, ``conf/`` its config files, and ``names.txt`` what its docs offered to plugins. None may
be edited to suit a later release.
"""

import gzip
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import pdptw_exp
from pdptw_exp.experiment.job import Choice, build
from pdptw_exp.experiment.record import read_records
from pdptw_exp.loading.catalogue import read_config

HERE = Path(__file__).parent / "second"
STORED = list(read_records(HERE / "outputs"))


@pytest.mark.parametrize("line", (HERE / "names.txt").read_text().splitlines())
def test_a_documented_name_imports(line):
    module, *names = line.split()
    imported = import_module(f"pdptw_exp.{module}")
    assert [name for name in names if not hasattr(imported, name)] == []


@pytest.mark.parametrize(
    "target",
    [
        "modelling.side_constraints.loads.more_loads",
        "modelling.strengthen.switches.Strengthen",
        "plugins.formulations.branch_and_cut.model.BranchAndCut",
        "plugins.solvers.cvxpy.backend.Cvxpy",
        "plugins.solvers.scip.backend.Scip",
        "routing.kernels.bit_sets.pack",
        "routing.local_search.from_scratch.search_from_scratch",
    ],
)
def test_a_documented_name_imports_from_the_module_that_defined_it(target):
    module, _, name = target.rpartition(".")
    assert getattr(import_module(f"pdptw_exp.{module}"), name).__name__ == name


@pytest.mark.parametrize("name", sorted(str(p.relative_to(HERE)) for p in HERE.glob("conf/*/*")))
def test_a_stored_config_builds_its_plugin(name):
    path = HERE / name
    if path.stem == "cp_sat":
        pytest.importorskip("ortools")
    values = {key: value for key, value in read_config(path).items() if "${" not in str(value)}
    if "path" in values:
        values["path"] = "orders.json"
    plugin = build(Choice.of(path.parent.name, path.stem, values))
    assert type(plugin).__name__ == values["_target_"].rpartition(".")[2]


@pytest.mark.parametrize("event_arcs", [0, 100_000])
def test_outside_column_generation_gives_the_stored_bound(event_arcs, monkeypatch):
    (stored,) = (
        record
        for record in STORED
        if record["formulation"] == "root_only"
        and record["config"]["formulation.event_arcs"] == event_arcs
    )
    instance = pdptw_exp.read_instance(HERE / "outputs/runs" / stored["key"] / "instance.json")
    monkeypatch.syspath_prepend(HERE / "lab")
    result = pdptw_exp.solve(instance, import_module("root_only").RootOnly(event_arcs))
    assert instance.hash == stored["instance_hash"]
    assert result.bound == pytest.approx(stored["bound"], abs=1e-4)
    assert result.details == pytest.approx(stored["details"], abs=1e-4)


def test_the_output_folder_opens_whole(lab):
    shutil.copytree(HERE / "outputs", lab.outputs)
    packed = lab.outputs / "mlflow.db.gz"
    packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    runs = pdptw_exp.load_runs(lab.outputs)
    assert list(runs["status"]) == ["optimal"] * 5
    assert lab.pdptw("report", "--no-log").code == 0
    assert lab.pdptw("sync").code == 0
    assert {run.data.tags["pdptw.key"] for run in lab.mlflow_runs("study")} == set(runs["key"])


def test_the_archive_is_reproduced(lab):
    ended = lab.pdptw("reproduce", str(HERE / "study.zip"), "again")
    assert ended.code == 0, ended.out + ended.err
    again = pdptw_exp.load_runs(lab.folder / "again")
    assert sorted(again["objective"]) == pytest.approx(sorted(r["objective"] for r in STORED))
