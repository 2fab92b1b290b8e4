import pytest

from pdptw_exp import InputError, load_runs
from pdptw_exp.analysis.labels import label_methods
from pdptw_exp.experiment.plugin_facts import checked_jobs
from pdptw_exp.experiment.preparing import setup_of
from pdptw_exp.experiment.sweep.composer import Composer
from pdptw_exp.experiment.sweep.request import read_request
from pdptw_exp.experiment.sweep.root_config import root_config
from pdptw_exp.tuning.space import Space
from tests.experiment.lab import TINY

FAMILY = """
from dataclasses import dataclass

@dataclass(frozen=True)
class Family:
    rounds: int = 1

    def separate(self, network, flow, context):
        context.count(rounds_of_mine=self.rounds)
        return []
"""
SIZE = "cuts.two_path.largest_set"


def _jobs(*lines, folder=None, root="config"):
    return read_request(Composer(folder and str(folder), root), list(lines), True).jobs


def _said(jobs):
    configs = [job.config().items() for job in jobs]
    return [" ".join(f"{v}" for k, v in c if k.startswith(("cuts", "branching"))) for c in configs]


def _write(folder, **files):
    for name, text in files.items():
        path = folder / f"{name.replace('__', '/')}.yaml"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("cuts=[],none,null branching=long_arcs,null", ["none long_arcs"]),
        ("cuts=[two_path,paths],[paths,two_path]", ["[paths,two_path] 10 long_arcs"]),
        ("+cuts=glob(p*)", ["paths long_arcs", "precedence long_arcs"]),
        (
            "cuts=none,[paths,two_path] cuts.largest_set=4",
            ["none long_arcs", "[paths,two_path] 4 long_arcs"],
        ),
        (f"cuts=two_path {SIZE}=3 cuts.largest_set=4", ["two_path 3 long_arcs"]),
        (
            "branching=long_arcs,outflow branching.largest_set=3",
            ["none long_arcs", "outflow 3 none"],
        ),
    ],
)
def test_the_choices_and_options_reach_the_jobs(lines, said):
    assert _said(_jobs(*lines.split())) == said


def test_they_reach_the_setup_but_for_the_default_rule():
    usual, other = map(setup_of, _jobs("cuts=two_path", f"{SIZE}=4", "branching=long_arcs,outflow"))
    assert usual.cuts["two_path"].largest_set == 4
    assert usual.branching is None
    assert other.branching[0] == "outflow"


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("cuts=[paths,pths]", "there is no cuts 'pths': choose from capacity"),
        ("cuts=[paths,paths]", "names paths twice"),
        ("branching=[outflow,long_arcs]", "a run has one rule"),
        ("cuts=paths cuts.largest_set=3", "cuts.largest_set has no effect without cuts=two_path"),
        (f"{SIZE}=3", "has no effect without cuts=two_path"),
        ("branching.largest_set=3", "has no effect without branching=outflow"),
        ("branching.depth=3", "there is no key branching.depth"),
        ("cuts=[paths,two_path] cuts.largst_set=3", f"did you mean {SIZE}"),
        ("cuts=two_path cuts.largest_set=x", f"{SIZE} must be a whole number"),
    ],
)
def test_a_mistake_gets_one_message(lines, message):
    with pytest.raises(InputError, match=message):
        checked_jobs(_jobs(*lines.split()))


@pytest.mark.parametrize(
    "text",
    [
        "defaults:\n- override /cuts: [two_path]\n- override /branching: outflow\n"
        "cuts: {largest_set: 4}",
        "defaults:\n- /cuts: two_path\n- /branching: outflow\ncuts: {two_path: {largest_set: 4}}",
        "cuts: [two_path]\nbranching: outflow\nhydra: {sweeper: {params: {cuts.largest_set: 4}}}",
        "hydra: {sweeper: {params: {cuts: [two_path], branching: outflow, cuts.largest_set: 4}}}",
    ],
)
def test_an_experiment_chooses_them(text, tmp_path):
    _write(tmp_path, experiment__mine=text)
    assert _said(_jobs("experiment=mine", folder=tmp_path)) == ["two_path 4 outflow 10"]


def test_a_family_may_extend_the_file_of_another(tmp_path):
    _write(tmp_path, cuts__small="defaults: [two_path]\nlargest_set: 3")
    assert _said(_jobs("cuts=[small,two_path]", folder=tmp_path)) == [
        "[small,two_path] 3 10 long_arcs"
    ]


@pytest.mark.parametrize("line", ["cuts=paths,empty", "branching=outflow,empty"])
def test_a_file_without_a_class_is_not_passed_over(line, tmp_path):
    _write(tmp_path, cuts__empty="", branching__empty="")
    with pytest.raises(InputError, match=r"empty.*_target_"):
        _jobs(line, folder=tmp_path)


def test_a_root_config_may_lack_the_groups(tmp_path):
    whole = Composer().compose([]).frame.hydra.runtime.choices
    groups = "".join(
        f"- {g}: {whole[g]}\n"
        for g in ("instance", "formulation", "solver", "heuristic", "strengthen")
    )
    keys = "seed: 0\npreprocess: full\nwarm_start: none\nlp_bound: true\nmps: false\nforce: false"
    _write(tmp_path, old=f"defaults:\n- _self_\n{groups}{keys}\noutput_dir: o\ndata_dir: d")
    assert _said(_jobs(folder=tmp_path, root="old")) == ["none long_arcs"]
    chosen = _jobs("cuts=paths", "branching=most_fractional", folder=tmp_path, root="old")
    assert _said(chosen) == ["paths most_fractional"]


@pytest.mark.parametrize("group", ["cuts", "branching"])
def test_a_plugin_may_take_a_group_of_its_own_by_either_name(group, tmp_path):
    files = {f"{group}__own": "_target_: m.Own\nlargest_set: 1"}
    _write(tmp_path, formulation__mine=f"_target_: m.Mine\n{group}: ${{{group}}}", **files)
    [job] = _jobs("formulation=mine", f"+{group}=own", f"{group}.largest_set=2", folder=tmp_path)
    assert job.formulation.values[group] == {"_target_": "m.Own", "largest_set": 2}
    assert (job.parts, job.cuts, job.branching) == (((group, "own"),), (), None)


def test_a_tuning_varies_choices_and_options_and_writes_a_config_that_runs(tmp_path):
    params = ["cuts=choice([],[paths,two_path])", "cuts.largest_set=range(3,6)"]
    space = Space(Composer(), [], [*params, "branching=choice(long_arcs,outflow)"])
    space.check()
    assert _said(space.request(["cuts=[]", "cuts.largest_set=3"]).jobs) == ["none long_arcs"]
    best = space.request(["cuts=[paths,two_path]", "cuts.largest_set=3", "branching=outflow"])
    (tmp_path / "tuned.yaml").write_text(root_config(best, space.keys))
    assert _said(_jobs(root=str(tmp_path / "tuned.yaml"))) == ["[paths,two_path] 3 outflow 10"]


def test_the_default_rule_is_named_only_beside_other_rules():
    usual = (("formulation", "set_partitioning"), ("solver", "highs"))
    other = (("branching", "outflow"), *usual)
    compact = (("formulation", "two_index"), ("solver", "highs"))
    assert list(label_methods([usual, other, compact], ()).values()) == [
        "set_partitioning highs branching=long_arcs",
        "set_partitioning highs branching=outflow",
        "two_index highs",
    ]


def test_an_outside_family_is_run_keyed_archived_and_breaks_only_itself(lab):
    (lab.plugins / "family.py").write_text(FAMILY)
    _write(
        lab.plugins / "conf",
        cuts__mine="_target_: family.Family",
        cuts__lost="_target_: lost.Family",
    )
    sweep = ("-m", *TINY, "cuts=none,mine,lost", "cuts.mine.rounds=7")
    assert lab.run(*sweep).code == 1
    runs = load_runs(lab.outputs).set_index("cuts")
    assert dict(runs["status"]) == {"none": "optimal", "mine": "optimal", "lost": "error"}
    assert runs["details.rounds_of_mine"]["mine"] >= 7
    assert runs["configuration"]["none"] == "two_index_fmm highs cuts=none"

    assert lab.pdptw("archive", "outputs", "study.zip").code == 0
    (lab.plugins / "family.py").write_text(FAMILY.replace("rounds_of_mine", "edited"))
    assert "Stored already: 1. To do: 2." in lab.run(*sweep).out
    lab.pdptw("reproduce", "study.zip", "again")
    again = load_runs(lab.folder / "again").set_index("cuts")
    assert again["details.rounds_of_mine"]["mine"] == runs["details.rounds_of_mine"]["mine"]
