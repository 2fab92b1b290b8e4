import subprocess
import sys
from pathlib import Path

import pytest
from openpyxl import load_workbook

from pdptw_exp.cli import main
from pdptw_exp.experiment.record import Record
from pdptw_exp.formats import read_instance
from tests.experiment.lab import TINY


def test_a_bare_run_in_an_empty_folder_proves_an_optimum(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    command = [sys.executable, "-m", "pdptw_exp", "run"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "status     optimal" in ended.stdout
    assert "route 1" in ended.stdout
    assert "warning" not in ended.stderr
    assert list(tmp_path.glob("outputs/mlartifacts/*/artifacts/route_map.png"))
    assert [path.name for path in tmp_path.iterdir()] == ["outputs"]


def test_the_record_of_a_run(lab):
    lab.write_instance("one é (1),a=b.json")
    command = ("instance=file", "instance.path=one é (1),a=b.json", "strengthen=all")
    assert "route 1    +a -a" in lab.run(*command).out
    [record] = lab.records()
    folder = lab.outputs / "runs" / record["key"]

    assert record.keys() == Record.__required_keys__
    assert (record["instance"], record["status"]) == ("one é (1),a=b", "optimal")
    assert record["objective"] == record["lp_bound"] == pytest.approx(3 + 4 + 5)
    assert (record["config"]["strengthen"], record["config"]["limits.time"]) == ("all", 60)
    assert read_instance(folder / "instance.json").hash == record["instance_hash"]
    assert not (folder / "model.mps").exists()
    lab.run(*command, "mps=true")
    assert (folder / "model.mps").exists()
    lab.run(*command, "lp_bound=false")
    assert [record["lp_bound"] is None for record in lab.records()] == [False, True]


def test_a_bad_file_or_plugin_breaks_only_itself(lab):
    lab.write_instance("data/good.json")
    lab.write_instance("data/too heavy.json", load=100)
    (lab.folder / "data/bad.txt").write_text("nonsense")
    ended = lab.run("-m", "instance=file", "instance.path=data", "formulation=broken,two_index")
    assert ended.code == 1
    records = {(r["instance"], r["formulation"]): r for r in lab.records()}
    assert len(records) == 6
    assert records["good", "two_index"]["status"] == "optimal"
    assert records["too heavy", "two_index"]["status"] == "infeasible"
    assert "bad.txt" in records["bad", "two_index"]["message"]
    assert "no_such_module" in records["good", "broken"]["message"]


def test_a_shadowed_name_is_an_error(lab):
    (lab.plugins / "conf/solver/highs.yaml").write_text("_target_: trouble.Trouble\n")
    ended = lab.run(*TINY)
    assert ended.code == 2
    assert "shadowed" in ended.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("limits.tme=3", "no key limits.tme: did you mean limits.time?"),
        ("+typo=3", "no key typo"),
        ("solver.typo=3", "no key solver.typo"),
        ("strengthen.typo=true", "no key strengthen.typo"),
        ("instance.path=bad.txt", "add instance=file"),
        ("formulation=two_idx", "no formulation 'two_idx': choose from"),
        ("experiment=nothing", "no experiment 'nothing'"),
        ("formulation=broken", "cannot import no_such_module"),
        ("limits.time=soon", "limits.time must be a number"),
        ("limits.time=-1", "limits.time must be finite and above 0"),
        ("limits.threads=1.5", "limits.threads must be a whole number"),
        ("limits=3", "limits must be a group of keys"),
        ("instance.requests=many", "instance.requests must be a whole number"),
        ("preprocess=off", "preprocess must be full or none"),
        ("warm_start=yes", "warm_start must be none or pyvrp"),
        ("seed=${nothing}", "nothing"),
        ("seed=(", "cannot read 'seed=('"),
        ("seed", "KEY=VALUE"),
        ("seed=1,2", "add -m"),
        ("-m seed=1,-1", "seed must be from 0"),
        ("-m solver=glob(x*)", "matches nothing"),
        ("instance=file", "needs instance.path"),
        ("instance=file instance.path=gone.txt", "gone.txt"),
        ("instance=file instance.path=bad.txt", "bad.txt"),
        ("instance=file instance.path=bad*", "add -m"),
        ("-m instance=file instance.path=*.none", "no file matches *.none"),
        ("-m instance=file data_dir=d instance.path=${data_dir}/li_lim/100", "pdptw fetch li_lim"),
        ("isolation=thread", "isolation must be auto or fork or spawn"),
        ("-m seed=range(1000000000)", "at least 1,000,000,000 runs"),
        ("-m seed=shuffle(range(1000000000))", "at least 1,000,000,000 runs"),
        ("experiment=smoke seed=range(999) limits.time=range(1,99)", "at most 100,000"),
        ("-m seed=range(0,9,0)", "never ends"),
        ("hydra/launcher=nothing", "no hydra/launcher 'nothing'"),
    ],
)
def test_bad_input_gives_one_message_and_writes_nothing(lab, arguments, message):
    (lab.folder / "bad.txt").write_text("nonsense")
    (lab.folder / "bad2.txt").write_text("nonsense")
    ended = lab.run(*arguments.split(), tracked=True)
    assert ended.code == 2
    assert message in ended.err
    assert ended.err.count("\n") == 1
    assert not lab.outputs.exists()


@pytest.mark.parametrize(
    ("arguments", "code", "text"),
    [
        ("--help", 0, "sync"),
        ("rnu", 2, "did you mean 'run'"),
        ("run --help", 0, "two_index_fmm"),
        ("run --cfg job seed=41", 0, "seed: 41"),
        ("run --cfg hydra hydra/launcher=slurm", 0, "SlurmLauncher"),
        ("run --config-dir nowhere", 2, "no folder nowhere"),
        ("sync nowhere", 2, "no runs in nowhere"),
    ],
)
def test_commands_that_solve_nothing(capsys, arguments, code, text):
    assert main(arguments.split()) == code
    assert text in "".join(capsys.readouterr())


def test_a_workbook_becomes_a_plan_and_a_changed_address_a_new_one(lab):
    book = lab.folder / "day (1).xlsx"
    assert main(["template", str(book)]) == 0
    command = ("instance=file", f"instance.path={book}", "instance.speed=25")
    command += ("instance.requests=2", "formulation=three_index")
    printed = lab.run(*command).out
    assert "Vehicle 1 (large van): leaves 0" in printed
    assert "31 Station Road" in printed
    assert printed.count("times at 25 km/h") == lab.run(*command).out.count("times at 25") == 1
    for title in ("Schedule:", "Map:"):
        assert (
            Path(lab.folder, printed.split(title)[1].splitlines()[0].strip()).stat().st_size > 100
        )
    edited = load_workbook(book)
    edited["requests"]["E2"] = "32 Station Road"
    edited.save(book)
    assert "32 Station Road" in lab.run(*command).out


def test_a_long_plan_leaves_the_status_on_the_screen(lab):
    printed = lab.run("instance.requests=40", "formulation=pyvrp", "limits.time=0.5").out
    after = printed.partition("status     feasible")[2].splitlines()

    assert 5 < len(after) <= 30
    assert Path(lab.folder, printed.split("Plan:")[1].split()[0]).read_text().count("pickup") == 40


def test_a_limit_that_is_taken_away_is_recorded_and_named(lab):
    ended = lab.run(*TINY, "formulation=trouble", "instance.max_ride=inf")
    assert " max_ride=inf (" in ended.out
    assert lab.records()[0]["config"]["instance.max_ride"] == "inf"
