import json
import shutil
import stat
from pathlib import Path
from zipfile import ZipFile, ZipInfo

import pytest

from pdptw_exp import InputError
from pdptw_exp.archive.comparing import verdict_on
from pdptw_exp.archive.reproduction import Reproduction
from pdptw_exp.cli import main
from pdptw_exp.experiment.record import read_records
from tests.experiment.lab import Lab

SAMPLE = Path(__file__).with_name("format_1.zip")
RELEASED = Path(__file__).parents[1] / "released"
CVXPY = "pdptw_exp.plugins.solvers.cvxpy.Cvxpy"
PLUGIN = """
from dataclasses import dataclass
from pathlib import Path

from edition import EDITION
from pdptw_exp import Route

API_KEY = "k3y-in-the-source"
LICENCE = "site.lic"


@dataclass(frozen=True)
class Direct:
    table: str = ""
    dump: str = ""
    password: str = ""

    def solve(self, network, context):
        context.log(f"signing in with {self.password}")
        weight = (Path(__file__).parent / "data" / "weight.txt").read_text()
        context.note(edition=EDITION, weight=int(weight), table=int(Path(self.table).read_text()))
        Path(self.dump).write_text("written")
        context.report_routes([Route(0, (0, 1))])
        context.report_bound(context.objective)
"""
SECRETS = ("k3y-in-the-source", "in-the-yaml", "in-the-uri", "in-the-licence", "in-the-dotenv")


def entries(path):
    with ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(path, files):
    with ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def edited(path, ending, change, source=SAMPLE):
    """An archive with its JSON files of that name changed."""
    files = entries(source)
    for name in [name for name in files if name.endswith(ending)]:
        change(content := json.loads(files[name]))
        files[name] = json.dumps(content)
    return zipped(path, files)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two editions of a plugin, of which the later replaces one run. Then all of it is deleted."""
    lab = Lab(tmp_path_factory.mktemp("study"))
    files = {
        "direct.py": PLUGIN,
        "data/weight.txt": "7",
        "site.lic": "in-the-licence",
        ".env": "TOKEN=in-the-dotenv",
        "conf/formulation/direct.yaml": "_target_: direct.Direct\npassword:\n  in-the-yaml\n",
        "../table.txt": "9",
    }
    for name, text in files.items():
        (lab.plugins / name).parent.mkdir(exist_ok=True)
        (lab.plugins / name).write_text(text)
    options = (
        *("formulation=direct", "instance=file", f"instance.path={lab.write_instance('a.json')}"),
        *(f"formulation.{key}='{lab.folder / key}.txt'" for key in ("table", "dump")),
        "tracking.uri=http://me:in-the-uri@127.0.0.1:9",
    )
    for edition, seeds in ((1, "0,1"), (2, "1,2")):
        (lab.plugins / "edition.py").write_text(f"EDITION = {edition}")
        assert lab.run("-m", *options, f"seed={seeds}").code == 0
    shutil.rmtree(lab.plugins)
    packed = lab.pdptw("archive", "study.zip")
    assert packed.code == 0, packed.err
    shutil.rmtree(lab.outputs)
    for name in ("a.json", "table.txt", "dump.txt"):
        (lab.folder / name).unlink()
    return lab, packed


def test_each_run_is_made_again_with_the_code_and_data_that_it_had(study):
    lab, _ = study
    done = lab.pdptw("reproduce", "study.zip", "again")
    assert done.code == 0, done.out + done.err
    assert "holds code, which this command will run" in done.out.splitlines()[0]
    assert "Superseded, and left out: 1" in done.out
    assert "(same: 3)" in done.out
    made = {record["seed"]: record for record in read_records(lab.folder / "again")}
    assert {seed: record["details"] for seed, record in made.items()} == {
        seed: {"edition": edition, "weight": 7, "table": 9}
        for seed, edition in enumerate((1, 2, 2))
    }
    assert not (lab.folder / "dump.txt").exists()
    assert len(list(lab.folder.glob("again/work/**/dump.txt"))) == 2

    assert lab.pdptw("reproduce", "study.zip", "again").code == 0
    assert {record["seed"]: record for record in read_records(lab.folder / "again")} == made


def test_an_archive_carries_no_credential(study):
    lab, packed = study
    files = entries(lab.folder / "study.zip")
    assert [word for word in SECRETS if any(word.encode() in each for each in files.values())] == []
    assert any(b"signing in with ***" in each for each in files.values())
    assert all(name in packed.err for name in ("site.lic", "direct.py", "record.json"))


def test_the_sample_is_reproduced_and_writes_only_in_its_folder(lab):
    outside = lab.folder / "outside"
    outside.mkdir()

    def lead_out(record):
        record["environment"]["cvxpy"] = "0.1"
        record["config"] |= {
            "output_dir": str(outside),
            "mps": str(outside / "model.mps"),
            "tracking.uri": f"sqlite:///{outside}/mlflow.db",
        }

    def write_the_model(origin):
        if origin["plugins"]["formulation"]["_target_"] != "study.ByVehicle":
            options = {"write_model_file": str(outside / "model.lp")}
            origin["plugins"]["solver"] = {"_target_": CVXPY, "options": options}

    path = edited(lab.folder / "in.zip", "record.json", lead_out)
    edited(path, "origin.json", write_the_model, source=path)
    lab.environment = {"MLFLOW_TRACKING_URI": f"sqlite:///{outside}/other.db"}
    done = lab.pdptw("reproduce", "in.zip", "again")
    assert "cvxpy: 0.1 in the archive" in done.out
    assert "write_model_file is left out" in done.err
    assert (done.code, "(same: 2)" in done.out) == (0, True), done.out + done.err
    assert not list(outside.iterdir())
    assert not lab.outputs.exists()


def infeasible(record):
    record.update(status="infeasible", objective=None, routes=None, bound=None)


@pytest.mark.parametrize(
    ("ending", "change", "code", "said"),
    [
        ("record.json", infeasible, 1, "claims that there is no solution, but the new"),
        ("origin.json", lambda o: o.update(code=None), 2, "No module named 'study'"),
    ],
)
def test_the_exit_status_tells_whether_the_archive_holds(lab, ending, change, code, said):
    done = lab.pdptw("reproduce", edited(lab.folder / "in.zip", ending, change), "again")
    assert (done.code, said in done.out) == (code, True), done.out + done.err


@pytest.mark.parametrize(
    ("ending", "change", "said"),
    [
        ("record.json", lambda r: r.update(objective=1, bound=1), "but the record says 1"),
        ("record.json", lambda r: r["routes"][0]["stops"].pop(), "fail the replay"),
        ("instance.json", lambda i: i["fleet"][0].update(capacity=9), "not the one"),
    ],
)
def test_a_record_that_its_own_routes_do_not_bear_out(tmp_path, ending, change, said):
    found = Reproduction(edited(tmp_path / "in.zip", ending, change), tmp_path).contradictions()
    assert [said in message for message in found.values()] == [True, True]


def test_getting_less_far_contradicts_nothing(tmp_path):
    old = next(iter(Reproduction(SAMPLE, tmp_path).archived.values()))
    verdicts = {"feasible": "differs", "invalid": "contradicts", "killed": "not made"}
    for status, verdict in verdicts.items():
        assert verdict_on(old, old | {"status": status, "bound": 1.0}) == verdict


def test_a_later_format_or_a_path_for_a_digest_is_refused(tmp_path):
    path = edited(tmp_path / "in.zip", "archive.json", lambda each: each.update(format=2))
    with pytest.raises(InputError, match="upgrade pdptw-exp"):
        Reproduction(path, tmp_path)
    edited(path, "origin.json", lambda origin: origin.update(code="../.."))
    made = [why for _, why, _ in Reproduction(path, tmp_path).solve(print)]
    assert ["is damaged" in why for why in made] == [True, True]


def link(name):
    entry = ZipInfo(name)
    entry.external_attr = (stat.S_IFLNK | 0o777) << 16
    return entry


@pytest.mark.parametrize(
    "entry", ["../x", "runs/../../../x", "{}/x", "..\\x", "C:/x", "runs/.. /x", link("runs/x")]
)
def test_an_entry_that_leads_out_is_refused_before_anything_is_written(entry, tmp_path, capsys):
    name = entry.format(tmp_path) if isinstance(entry, str) else entry
    path = zipped(tmp_path / "in.zip", entries(SAMPLE) | {name: str(tmp_path)})
    assert main(["reproduce", "--dry-run", str(path), str(tmp_path / "a" / "b")]) == 2
    assert "its entry" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [path]


def test_an_archive_that_was_zipped_again_opens_and_a_dry_run_solves_nothing(tmp_path):
    files = {f"study\\{name}": content for name, content in entries(SAMPLE).items()}
    path = zipped(tmp_path / "in.zip", files | {"__MACOSX/._archive.json": ""})
    assert main(["reproduce", "--dry-run", str(path), str(tmp_path)]) == 0
    assert len(list(read_records(tmp_path / "archive"))) == 2
    assert not (tmp_path / "runs").exists()


def test_nothing_of_the_user_is_overwritten(tmp_path, capsys):
    (tmp_path / "runs").mkdir()
    (paper := tmp_path / "paper.zip").write_bytes(SAMPLE.read_bytes()[:999])
    assert main(["reproduce", str(SAMPLE), str(tmp_path)]) == 2
    assert main(["reproduce", str(paper), str(tmp_path / "new")]) == 2
    assert main(["reproduce", "--dry-run", str(SAMPLE), str(tmp_path / "new")]) == 0
    assert main(["archive", str(tmp_path / "new" / "archive"), str(paper)]) == 2
    said = capsys.readouterr().err
    assert all(words in said for words in ("choose a new folder", "cut off", "another name"))
    assert paper.stat().st_size == 999


def test_runs_of_the_first_release_are_packed_with_the_plugins_of_today(lab):
    shutil.copytree(RELEASED / "outputs", lab.outputs)
    for record in lab.records():
        if (
            record["formulation"] == "set_partitioning"
            or record["config"].get("strengthen") == "all"
        ):
            shutil.rmtree(lab.outputs / "runs" / record["key"])  # their kernels are slow to load
    assert "give the --config-dir" in lab.pdptw("archive", "old.zip").err
    (lab.folder / "notes.txt").write_text("read me")
    how = ("--config-dir", shutil.copytree(RELEASED / "lab", lab.folder / "lab") / "conf")
    assert lab.pdptw("archive", "outputs", "old.zip", *how, "--include", "notes.txt").code == 0
    shutil.rmtree(lab.folder / "lab")
    done = lab.pdptw("reproduce", "old.zip", "again")
    assert (done.code, "(same: 2)" in done.out) == (0, True), done.out + done.err
    assert "has another hash here" in done.out
    assert list(lab.folder.glob("again/work/*/notes.txt"))


def test_a_masked_text_is_in_no_file_of_the_archive(lab):
    instance = json.loads((path := lab.write_instance("a.json")).read_text())
    instance["name"] = "day of in-the-link"
    instance["fleet"][0]["extra"] = {"password": "4711", "radio": 'token: in-the-"fleet'}
    instance["requests"][0]["pickup"]["extra"] = {"link": "https://x.test/?token=in-the-link"}
    instance["requests"][0]["extra"] = {"note": "say in-the-link, or password=in-the-note"}
    path.write_text(json.dumps(instance))
    lab.run("instance=file", "instance.path=a.json")
    packed = lab.pdptw("archive", "study.zip")
    assert "runs/*/instance.json" in packed.err
    for name, content in entries(lab.folder / "study.zip").items():
        assert b"in-the-" not in content, name
        assert b"4711" not in content or not name.endswith(("instance.json", ".csv")), name
    assert "(same: 1)" in lab.pdptw("reproduce", "study.zip", "again").out

    instance["requests"][0]["id"] = "in-the-note"
    path.write_text(json.dumps(instance))
    lab.run("instance=file", "instance.path=a.json")
    assert "is NOT masked in instance.json" in lab.pdptw("archive", "study.zip").err
