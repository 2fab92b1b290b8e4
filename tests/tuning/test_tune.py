import json
import shutil

import pytest
import yaml

from pdptw_exp import InputError
from pdptw_exp.experiment.sweep.composer import Composer
from pdptw_exp.experiment.sweep.request import read_request
from pdptw_exp.tuning.space import Space
from pdptw_exp.tuning.split import split
from tests.experiment.lab import unpack_store

PLUGIN = """
from dataclasses import dataclass

from pdptw_exp import Route


@dataclass(frozen=True)
class Moody:
    '''For one request. Its instances are told apart by their load.'''

    mood: str = "idle"
    effort: int = 0

    def solve(self, network, context):
        is_held_out = context.instance.requests[0].load == 2
        if self.mood == "crash":
            raise RuntimeError("it crashed")
        if self.mood == "lie" or (self.mood == "lie_later" and is_held_out):
            return context.report_bound(float("inf"))
        context.report_routes([Route(0, (0, 1))])
        if self.mood != "idle" and not (self.mood == "overfit" and is_held_out):
            context.report_bound(context.objective)
"""

HEURISTIC = """
from dataclasses import dataclass

from pdptw_exp import Route


@dataclass(frozen=True)
class Moody:
    '''For two requests at one place. Only with an effort of 2 do they share a vehicle.'''

    effort: int = 0

    def solve(self, network, context):
        visits = [(0, 1, 2, 3)] if self.effort == 2 else [(0, 2), (1, 3)]
        context.report_routes([Route(0, stops) for stops in visits])
"""


@pytest.fixture
def tune(lab):
    (lab.plugins / "moody.py").write_text(PLUGIN)
    (lab.plugins / "conf/formulation/moody.yaml").write_text("_target_: moody.Moody\n")
    for load in (1, 2):
        lab.write_instance(f"set/{load}.json", load)
    fixed = ("-cd", "mine/conf", "formulation=moody", "instance=file", "instance.path=set")

    def tune(*arguments, code=0):
        done = lab.pdptw("tune", *fixed, "tracking.enabled=false", *arguments)
        assert done.code == code, done.out + done.err
        return done

    return tune


def summary(lab):
    return json.loads((lab.outputs / "tuning.json").read_text())


def tuned(lab):
    return yaml.safe_load((lab.outputs / "tuned.yaml").read_text())


def test_only_a_sound_trial_wins_and_its_runs_are_ordinary_ones(lab, tune):
    moods = ("--param", "formulation.mood=choice(lie,crash,keen)")
    done = tune(*moods, "limits.time=9", "--trials", "9")
    assert "claims that there is no solution" in done.out
    assert "it crashed" in done.out
    assert "A trial gave a bound, so all are ranked by time" in done.out
    assert "may be no better" in done.out  # one held-out instance shows nothing
    assert "Run it" in done.out
    assert tuned(lab)["formulation"] == {"mood": "keen"}
    assert summary(lab)["trials"][0]["seconds"] == pytest.approx(18)
    on_held_out = [
        r["config"].get("formulation.mood") for r in lab.records() if r["instance"] == "2"
    ]
    assert (summary(lab)["held_out_instances"], on_held_out) == (["2"], ["keen", None])

    answers = [record for record in lab.records() if record["status"] != "error"]
    done = lab.pdptw(
        "run",
        "-cn",
        "outputs/tuned.yaml",
        "tracking.enabled=false",
        "instance=file",
        "instance.path=set/1.json",
    )
    assert "This run is stored already" in done.out, done.err
    assert [record for record in lab.records() if record["status"] != "error"] == answers


@pytest.mark.parametrize(
    ("default", "mood", "code", "verdict", "chosen"),
    [
        ("idle", "overfit", 0, "no better", "overfit"),
        ("idle", "lie_later", 1, "failed", "idle"),
        ("crash", "crash", 1, "failed", None),
    ],
)
def test_the_verdict_is_honest(lab, tune, default, mood, code, verdict, chosen):
    done = tune(
        f"formulation.mood={default}", "--param", f"formulation.mood=choice({mood})", code=code
    )
    assert summary(lab)["verdict"] == verdict
    assert summary(lab)["message"] in done.out
    assert "Run it" not in done.out
    assert ("the rejected winner" in done.out) == (verdict == "no better")
    if chosen is None:
        assert not (lab.outputs / "tuned.yaml").exists()
    else:
        assert tuned(lab)["formulation"]["mood"] == chosen


def test_more_trials_go_on_from_those_that_are_stored(lab, tune):
    param = ("formulation.mood=keen", "--param", "formulation.effort=range(0,1000)")
    tune(*param, "--trials", "1")
    first, records = summary(lab)["trials"], lab.records()
    tune(*param, "--trials", "2")
    assert summary(lab)["trials"][:-1] == first
    assert lab.records()[: len(records)] == records


def test_options_of_solvers_and_limits_reach_the_runs_and_the_config(lab):
    unpack_store(lab.outputs / "mlflow.db")
    params = (
        *("+solver.options.presolving.maxrounds=range(0,2)", "limits.nodes=choice(7)"),
        *("solver=choice(scip)", "solver.options.branching.scorefac=interval(0.1,0.9)"),
    )
    instances = ("instance.requests=2", "instance.seed=1,2", "formulation=three_index")
    done = lab.pdptw("tune", "--param", *params, *instances, "limits.nodes=1", "--trials", "1")
    assert done.code == 0, done.err
    assert len(lab.mlflow_runs()) == len(lab.records()) == 4
    tried = [record["config"] for record in lab.records() if record["solver"] == "scip"]
    assert tried[0]["limits.nodes"] == 7
    assert 0.1 <= tried[0]["solver.options.branching.scorefac"] <= 0.9

    chosen = summary(lab)["trials"][summary(lab)["chosen"]]["keys"]
    config = next(record["config"] for record in lab.records() if record["key"] in chosen)
    (lab.plugins / "conf/experiment").mkdir()
    shutil.copy(lab.outputs / "tuned.yaml", lab.plugins / "conf/experiment")
    for composer, lines in (
        (Composer(str(lab.outputs), "tuned"), []),
        (Composer(str(lab.plugins / "conf")), ["experiment=tuned"]),
    ):
        lines += ["instance.requests=2", "instance.seed=1"]
        assert read_request(composer, lines, False).jobs[0].config() == config


@pytest.fixture(scope="module")
def composer():
    return Composer()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["limits.node=range(3)"], "did you mean limits.nodes"),
        (["solver.options.presolv=choice(on,off)"], "presolv"),
        (["limits.nodes=interval(1,9)"], "use range"),
        (["limits.nodes=3"], "give choice"),
        (["limits.nodes=range(3,1)"], "holds no number"),
        (["limits.gap=tag(log,interval(0,1))"], "from above 0"),
        (["instance.requests=range(1,3)"], "cannot be tuned"),
        (["limits.grace=choice(1,2)"], "changes nothing"),
        (["limits.nodes=range(1,3)", "lp_bound=true,false"], "the overrides sweep lp_bound"),
    ],
)
def test_a_mistake_is_named_before_any_run(composer, arguments, message):
    with pytest.raises(InputError, match=message):
        Space(composer, arguments[1:], arguments[:1]).check()


def test_one_instance_is_too_few(composer):
    with pytest.raises(InputError, match="at least two instances"):
        split(read_request(composer, ["seed=0,1"], True).jobs, 1 / 3)


def test_a_heuristic_is_ranked_by_its_solutions(lab, tune):
    (lab.plugins / "moody.py").write_text(HEURISTIC)
    fixed = ("instance.path=two", "--param", "formulation.effort=choice(1,2)")
    for load in (1, 2):
        stop = {"location": 1, "window": [0, 99]}
        requests = [{"id": name, "load": load, "pickup": stop, "delivery": stop} for name in "ab"]
        instance = {"locations": [[0, 0], [3, 4]], "fleet": [{"count": 2}], "requests": requests}
        (lab.folder / "two").mkdir(exist_ok=True)
        (lab.folder / f"two/{load}.json").write_text(json.dumps(instance))
    done = tune(*fixed)
    assert "Ranked by solution_gap" in done.out
    assert tuned(lab)["formulation"]["effort"] == 2
    gaps = [trial["quality"]["solution_gap"] for trial in summary(lab)["trials"]]
    assert sorted(gaps) == [0, 1, 1]
    assert "Ranked by time_to_target" in tune(*fixed, "--target", "0").out
    assert "no effect" in tune(*fixed, "--target", "0", "--rank-by", "seconds", code=2).err
