"""What import-linter cannot check: the names that plugins use, and what a run's key covers."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pdptw_exp
from pdptw_exp.catalogue import configured
from pdptw_exp.experiment import sources
from pdptw_exp.experiment.job import Choice
from pdptw_exp.experiment.plugin_facts import facts_by_import

ROOT = Path(__file__).parent.parent


def test_built_in_plugins_use_only_what_the_docs_offer():
    page = (ROOT / "docs/plugins.md").read_text(encoding="utf-8")
    offered = {
        (f"pdptw_exp.{module}", name)
        for module, text in re.findall(r"(?m)^\| `([\w.]+)` \| (.*)", page)
        for name in re.findall(r"`(\w+)", text)
    }
    used = {
        (node.module, alias.name)
        for path in ROOT.glob("plugins/**/*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("pdptw_exp")
        for alias in node.names
    }
    assert len(used) > 50
    assert {pair for pair in used - offered if pair[1] not in pdptw_exp.__all__} == set()


@pytest.mark.parametrize(
    ("name", "options", "stale_after"),
    [
        ("three_index", {"strengthen": "none"}, {"rules.py"}),
        ("three_index", {"strengthen": "all"}, {"rules.py", "events/graph.py", "pricing/pool.py"}),
        ("event_based", {"strengthen": "none"}, {"rules.py", "events/graph.py"}),
        ("set_partitioning", {}, {"rules.py", "events/graph.py", "pricing/pool.py"}),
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

    for file in ("rules.py", "events/graph.py", "pricing/pool.py"):
        before = code_hash()
        with (tmp_path / "copy/routing" / file).open("a") as source:
            source.write("# edited\n")
        assert (code_hash() != before) == (file in stale_after), file


def test_an_edit_to_an_inlined_kernel_reaches_its_cached_caller(tmp_path):
    head = "from pdptw_exp.routing.kernels import inlined, kernel\n"
    (tmp_path / "outer.py").write_text(
        f"{head}from inner import inner\n@kernel\ndef outer():\n    return inner()\n"
    )
    script = "from outer import outer; print(outer(), len(outer.stats.cache_hits))"
    printed = []
    for value in (1, 1, 2):
        (tmp_path / "inner.py").write_text(f"{head}@inlined\ndef inner():\n    return {value}\n")
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-c", script]
        printed.append(subprocess.check_output(command, cwd=tmp_path, env=environment, text=True))
    assert printed == ["1 0\n", "1 1\n", "2 0\n"]


def test_kernels_are_cached_with_a_read_only_install_and_no_home(tmp_path):
    (tmp_path / "one.py").write_text(
        "from pdptw_exp.routing.kernels import kernel\n@kernel\ndef one():\n    return 1\n"
    )
    (tmp_path / "__pycache__").touch()  # not even root can write below a file
    (tmp_path / "tmp").mkdir()
    nowhere = str(tmp_path / "__pycache__")
    environment = os.environ | {"HOME": nowhere, "XDG_CACHE_HOME": nowhere, "NUMBA_CACHE_DIR": ""}
    environment["TMPDIR"] = str(tmp_path / "tmp")
    command = [sys.executable, "-c", "from one import one; print(one(), len(one.stats.cache_hits))"]

    def printed():
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    assert [printed(), printed()] == ["1 0\n", "1 1\n"]
    next(tmp_path.glob("tmp/pdptw-exp-*")).chmod(0o777)
    assert printed() == "1 0\n"


def test_a_checkout_finds_its_configs_and_plugins_without_an_editable_install():
    script = (
        "import sys; sys.meta_path = [f for f in sys.meta_path if 'editable' not in repr(f)];"
        " import pdptw_exp.conf, pdptw_exp.plugins.instances as p; print(p.__file__)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert Path(printed.strip()).samefile(ROOT / "plugins/instances/__init__.py")
