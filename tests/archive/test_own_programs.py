"""Plugins that run a program of their own, or read data files."""

import json
import shutil
import stat
from zipfile import ZipFile

import pytest

from tests.archive.test_archive import entries, zipped

PLUGIN = """
import subprocess
from dataclasses import dataclass
from pathlib import Path

from pdptw_exp import Route

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Calls:
    helper: str = "true"

    def solve(self, network, context):
        said = subprocess.check_output(f"{HERE}/bin/answer --quickly", shell=True)
        more = subprocess.check_output([self.helper])
        context.note(said=int(said + more), weight=int((HERE / "weight.txt").read_text()))
        with (HERE / "calls.log").open("a") as log:
            log.write("called\\n")
        context.report_routes([Route(0, (0, 1))])
"""
RUN = ("formulation=calls", "instance=file", "instance.path=a.json")


def _build(path, answer):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\nprintf {answer}\n")
    path.chmod(0o755)


@pytest.fixture(autouse=True)
def plugin(lab):
    (lab.plugins / "calls.py").write_text(PLUGIN)
    (lab.plugins / "conf/formulation/calls.yaml").write_text("_target_: calls.Calls\n")
    (lab.plugins / "weight.txt").write_text("1")
    _build(lab.plugins / "bin/answer", 1)
    lab.write_instance("a.json")


def test_a_rebuilt_program_makes_a_new_run(lab):
    helper = lab.folder / "elsewhere/helper"
    for program, answer in ((helper, 1), (lab.plugins / "bin/answer", 2), (helper, 3), (helper, 3)):
        _build(program, answer)
        assert lab.run(*RUN, f"formulation.helper={helper}").code == 0
    assert [record["details"]["said"] for record in lab.records()] == [11, 21, 23]
    assert len({record["code_hash"] for record in lab.records()}) == 3


def test_an_edited_data_file_makes_a_run_stale_but_the_plugins_own_output_does_not(lab):
    for _ in range(2):
        assert lab.run("-m", *RUN, "seed=0,1").err == ""
    assert (lab.plugins / "calls.log").read_text().count("called") == 2
    (lab.plugins / "weight.txt").write_text("2")
    assert lab.run("-m", *RUN, "seed=0,1").err.count("weight.txt has changed") == 1
    assert [record["details"]["weight"] for record in lab.records()] == [2, 2]


def test_a_program_can_be_run_from_an_archive(lab):
    _build(lab.folder / "helper", 5)
    _build(lab.folder / "included", 6)
    lab.run(*RUN, "formulation.helper=./helper")
    assert lab.pdptw("archive", "study.zip", "--include", "included").code == 0
    shutil.rmtree(lab.plugins)
    with ZipFile(lab.folder / "study.zip") as archive:
        runnable = [e.filename for e in archive.infolist() if e.external_attr >> 16 & stat.S_IXUSR]
    assert sorted(name.rpartition("/")[2] for name in runnable) == ["answer", "helper", "included"]

    zipped(lab.folder / "unmarked.zip", entries(lab.folder / "study.zip"))
    for name in ("study", "unmarked"):
        done = lab.pdptw("reproduce", f"{name}.zip", name)
        assert (done.code, "another hash" in done.out) == (0, False), done.out
        [record] = lab.folder.glob(f"{name}/runs/*/record.json")
        assert json.loads(record.read_text())["details"]["said"] == 15
