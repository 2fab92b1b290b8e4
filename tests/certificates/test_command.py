"""``pdptw-verify``, as installed and as a referee's copy of its folder."""

import ast
import gzip
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numpy
import pytest

from pdptw_exp.certificates import checker

FOLDER = Path(checker.__file__).parent
SAMPLES = sorted((Path(__file__).parents[1] / "released/certificates").iterdir())
COMMAND = shutil.which("pdptw-verify", path=sysconfig.get_path("scripts"))


def files_of(sample):
    return sample / "instance.json", sample / "certificate.json.gz"


def run(*arguments, cwd=None, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | variables
    return subprocess.run(arguments, capture_output=True, text=True, cwd=cwd, env=environment)


def test_the_checker_is_short_and_imports_only_numpy_and_numba():
    sources = [path.read_text(encoding="utf-8") for path in FOLDER.rglob("*.py")]
    assert sum(len(source.splitlines()) for source in sources) < 1000
    imported = set()
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
        if isinstance(node, ast.ImportFrom) and node.level != 1:
            imported.add("." * node.level + (node.module or ""))
    assert {name.split(".")[0] for name in imported} - sys.stdlib_module_names == {"numpy", "numba"}


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)
def test_the_command_prints_the_verdict(sample):
    verdict, done = checker.verify(*files_of(sample)), run(COMMAND, *files_of(sample), "--json")
    keys = "lower_bound", "infeasible", "objective", "optimal"
    assert done.returncode == 0
    assert json.loads(done.stdout) == {key: getattr(verdict, key) for key in keys}


def test_the_command_exits_with_0_for_a_bound_1_for_a_false_step_and_2_for_a_bad_file(tmp_path):
    instance, certificate = files_of(SAMPLES[0])
    true, path = json.loads(gzip.decompress(certificate.read_bytes())), tmp_path / "changed.json"
    for text, code, words in (
        (json.dumps(true), 0, "Optimal"),
        (json.dumps(true | {"routes": None}), 0, "Not proven optimal"),
        (json.dumps(true | {"tree": true["tree"][:-1]}), 1, "does not cover"),
        (json.dumps(true | {"routes": 2 * true["routes"][:1]}), 1, "once"),
        (json.dumps(true)[:-9], 2, "changed.json"),
    ):
        path.write_text(text)
        done = run(COMMAND, instance, path)
        assert (done.returncode, bool(done.stdout)) == (code, code == 0)
        assert words in (done.stderr if code else done.stdout)
        assert "Traceback" not in done.stderr


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    """An interpreter that has NumPy and Numba, and nothing else."""
    home = tmp_path_factory.mktemp("bare")
    venv.create(home, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    for name in ("numpy", "numba", "llvmlite"):
        for path in Path(numpy.__file__).parents[1].glob(f"{name}*"):
            (packages / path.name).symlink_to(path)
    python = Path(sysconfig.get_path("scripts", "venv", {"base": home}), "python")
    assert "No module" in run(python, "-c", "import pdptw_exp", cwd=home).stderr
    return python


@pytest.mark.parametrize(
    ("arguments", "without_jit"), [(("-I", "referee"), "0"), (("-m", "referee"), "1")], ids=str
)
def test_a_copy_of_the_folder_gives_the_same_verdicts(
    arguments, without_jit, bare_python, tmp_path
):
    shutil.copytree(FOLDER, tmp_path / "referee", ignore=shutil.ignore_patterns("__pycache__"))
    for files in map(files_of, SAMPLES):
        command = bare_python, *arguments, *files, "--json"
        done = run(*command, cwd=tmp_path, NUMBA_DISABLE_JIT=without_jit)
        assert done.returncode == 0, done.stderr
        assert "Warning" not in done.stderr
        assert json.loads(done.stdout) == vars(checker.verify(*files))


def test_data_changes_no_verdict_and_rules_are_refused(tmp_path):
    path, certificate = files_of(SAMPLES[0])
    instance, changed = json.loads(path.read_text(encoding="utf-8")), tmp_path / "instance.json"
    request = instance["requests"][0]
    for part in (instance["fleet"][0], request, request["pickup"]):
        part["data"] = {"colour": "red"}
    changed.write_text(json.dumps(instance))
    assert checker.verify(changed, certificate) == checker.verify(path, certificate)
    changed.write_text(json.dumps(instance | {"rules": {"fifo": {}}}))
    with pytest.raises(checker.Refusal, match="must have no rules"):
        checker.verify(changed, certificate)
