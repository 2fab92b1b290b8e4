"""Runs the code of the docs as a reader would, in an empty folder.

Each command is a process of its own, forked from one that has the slow imports behind it.
"""

import csv
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest

from pdptw_exp.experiment.record import read_records
from tests.experiment.conftest import lab  # noqa: F401

DOCS = Path(__file__).parent.parent / "docs"
posix_only = pytest.mark.skipif(os.name == "nt", reason="its commands are for a POSIX shell")


def blocks(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S)


def commands(code):
    """The words of each command. Nothing in them may be left for a shell to expand."""
    for line in code.replace("\\\n", " ").splitlines():
        assert not re.search(r"[][$*?(){}<>|&;~`]", re.sub(r"'[^']*'| #.*", "", line)), line
        yield shlex.split(line, comments=True)


def apply(diff, path):
    lines = diff.splitlines(keepends=True)
    old, new = ("".join(line[1:] for line in lines if line[0] != other) for other in "+-")
    assert path.read_text().count(old) == 1
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture
def reader(lab, monkeypatch):  # noqa: F811
    shutil.rmtree(lab.plugins)
    monkeypatch.chdir(lab.folder)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield lab
    sys.modules.pop("mine", None)


@posix_only
def test_the_tutorial(reader):
    printed, last = {}, ""
    for language, code in blocks("tutorial.md"):
        if language == "diff":
            apply(code, Path("lab/mine.py"))
        elif language == "yaml":
            Path("lab/conf/experiment").mkdir()
            Path("lab/conf/experiment/paper.yaml").write_text(code)
        elif language == "text":
            assert last.startswith(code)
        elif language == "python":
            exec(code, {})
        else:
            for program, *words in commands(code):
                done = reader.pdptw(*words)
                assert (program, done.code) == ("pdptw", "# fails" in code), done.out + done.err
                printed[words[0]] = last = done.out
    assert "no better" in printed["tune"]
    paper = [record for record in reader.records() if "paper" in record["experiments"]]
    assert f"(same: {len(paper)})" in printed["reproduce"]
    assert any(record["details"].get("lazy_rows") for record in read_records(Path("again")))
    with open("outputs/report-paper/instances.csv", encoding="utf-8") as table:
        assert any("lazy_rows" in name for name in next(csv.reader(table)))
    assert Path("routes.png").stat().st_size


@posix_only
def test_the_page_on_rules(reader):
    for language, code in blocks("rules.md"):
        if language == "diff":
            apply(code, Path("lab/few_stops.py"))
        elif language in ("python", "yaml"):
            Path(code.split()[1]).write_text(code)
        elif language == "json":
            Path("goods.json").write_text(code)
            assert reader.pdptw("explain", "goods.json").code == 0
        else:
            for program, *words in commands(code):
                done = reader.pdptw(*words)
                assert (program, done.code) == ("pdptw", "# fails" in code), done.out + done.err
    assert [record["status"] for record in reader.records()] == ["optimal"] * 7
    assert len({record["objective"] for record in reader.records()}) == 7
    assert "few" in Path("outputs/report-paper/tables.tex").read_text(encoding="utf-8")


@posix_only
def test_the_readme(reader):
    """All but the commands that install, which need the network."""
    root = DOCS.parent
    shutil.copy(root / "tests/formats/samples/li_lim.txt", "lc101.txt")
    lines = [line for _, code in blocks("../README.md") for line in code.splitlines()]
    assert {line.split()[0] for line in lines} == {"make", "pdptw", "pip"}
    subprocess.run([Path(sys.executable).with_name("pdptw"), "--version"], check=True)
    for program, *words in commands("\n".join(line for line in lines if line[:3] != "pip")):
        if program == "make":
            subprocess.run(["make", "--dry-run", *words], cwd=root, capture_output=True, check=True)
        else:
            reader.before = without_a_server if words[0] == "ui" else None
            done = reader.pdptw(*words)
            assert done.code == 0, done.out + done.err
            assert words[0] != "ui" or "pdptw: http://127.0.0.1:" in done.out
    assert [record["status"] for record in reader.records()] == ["optimal"] * 11
    assert sum(record["certified"] == "optimal" for record in reader.records()) == 1
    (plan,) = Path("outputs/runs").glob("*/route_map.png")
    assert "Vehicle 3 (" in plan.with_name("plan.txt").read_text(encoding="utf-8")
    assert Path("outputs/report/index.html").exists()


def without_a_server():
    """It takes ten seconds to start, and tests/cli/test_ui.py starts the real one."""
    from pdptw_exp.cli import ui

    ui.serving = lambda uri, port: nullcontext(SimpleNamespace(wait=lambda: 0))


@pytest.mark.parametrize("page", ["api.md", "plugins.md"])
def test_the_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = [code for language, code in blocks(page) if language == "python"]
    assert examples
    exec("\n".join(examples), {"__name__": "__main__"})
