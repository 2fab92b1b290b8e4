"""Runs the code of the docs as a reader would, in an empty folder."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parent.parent / "docs"


def blocks(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S)


def run(command, folder, **how):
    unset = ("MLFLOW_TRACKING_URI",)
    environment = {key: value for key, value in os.environ.items() if key not in unset}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, **how
    )


def apply(diff, path):
    lines = diff.splitlines(keepends=True)
    old, new = ("".join(line[1:] for line in lines if line[0] != other) for other in "+-")
    assert path.read_text().count(old) == 1
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.skipif(os.name == "nt", reason="its commands are for a POSIX shell")
def test_the_tutorial(tmp_path):
    printed = ""
    for language, code in blocks("tutorial.md"):
        if language == "diff":
            apply(code, tmp_path / "lab" / "mine.py")
        elif language == "text":
            assert printed.startswith(code)
        else:
            done = run(["sh", "-e"] if language == "sh" else [sys.executable], tmp_path, input=code)
            assert done.returncode == ("# fails" in code), done.stdout + done.stderr
            printed = done.stdout
    assert len(list(tmp_path.glob("outputs/runs/*/record.json"))) == 6
    assert "mine" in printed
    assert (tmp_path / "routes.png").stat().st_size


@pytest.mark.parametrize("page", ["api.md", "plugins.md"])
def test_the_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = [code for language, code in blocks(page) if language == "python"]
    assert examples
    exec("\n".join(examples), {"__name__": "__main__"})
