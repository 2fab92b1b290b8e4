"""What import-linter cannot check: what a run's key covers, and how a checkout is found."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pdptw_exp.experiment import sources
from pdptw_exp.experiment.job import Choice
from pdptw_exp.experiment.plugin_facts import facts_by_import
from pdptw_exp.loading.catalogue import configured

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize(
    ("name", "options", "stale_after"),
    [
        ("three_index", {"strengthen": "none"}, {"resources/time_and_load.py"}),
        (
            "three_index",
            {"strengthen": "all"},
            {"resources/time_and_load.py", "events/graph.py", "pricing/pool.py"},
        ),
        ("event_based", {"strengthen": "none"}, {"resources/time_and_load.py", "events/graph.py"}),
        (
            "set_partitioning",
            {},
            {"resources/time_and_load.py", "events/graph.py", "pricing/pool.py"},
        ),
    ],
)
def test_an_edit_makes_only_the_runs_that_use_it_stale(
    name, options, stale_after, tmp_path, monkeypatch
):
    shutil.copytree(
        ROOT / "pdptw_exp", tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__")
    )
    monkeypatch.setattr(sources, "_PACKAGE", tmp_path / "copy")
    for cached in ("module_hash", "_core_hash"):
        monkeypatch.setattr(sources, cached, getattr(sources, cached).__wrapped__)
    choice = Choice.of("formulation", name, configured("formulation", name, [], options))
    modules = facts_by_import(choice).digests

    def code_hash():
        return sources.code_hash({module: sources.module_hash(module) for module in modules})

    for file in ("resources/time_and_load.py", "events/graph.py", "pricing/pool.py"):
        before = code_hash()
        with (tmp_path / "copy/routing" / file).open("a") as source:
            source.write("# edited\n")
        assert (code_hash() != before) == (file in stale_after), file


def test_a_checkout_finds_its_configs_and_plugins_without_an_editable_install():
    script = (
        "import sys; sys.meta_path = [f for f in sys.meta_path if 'editable' not in repr(f)];"
        " import pdptw_exp.conf, pdptw_exp.plugins.instances as p; print(p.__file__)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert Path(printed.strip()).samefile(ROOT / "plugins/instances/__init__.py")
