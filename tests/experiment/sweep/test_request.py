import pytest
from hydra.types import RunMode
from omegaconf import OmegaConf

from pdptw_exp.experiment.job import build
from pdptw_exp.experiment.sweep import request as requests
from pdptw_exp.experiment.sweep.composer import Composer
from pdptw_exp.experiment.sweep.paths import instance_files
from pdptw_exp.loading.catalogue import plugin_files
from pdptw_exp.problem.errors import InputError


@pytest.mark.parametrize("name", plugin_files("experiment"))
def test_every_experiment_composes(name, tmp_path, monkeypatch):
    monkeypatch.setattr(requests, "instance_files", lambda text: [tmp_path / "one.txt"])
    request = requests.read_request(Composer(), [f"experiment={name}"], multirun=False)
    assert request.jobs
    for job in request.jobs:
        build(job.instance)
        build(job.formulation)


def test_values_are_set_as_hydra_sets_them():
    lines = ["instance=clustered", "instance.seed=${seed}", "seed=4", "limits={time:3}"]
    lines += ["strengthen=all", "strengthen.lifting=false"]
    composer = Composer()
    [composed] = composer.sweep(lines, multirun=False)
    whole = composer.loader.load_configuration("config", lines, RunMode.RUN)
    own = OmegaConf.masked_copy(whole, [key for key in whole if key != "hydra"])
    assert composed.values == OmegaConf.to_container(own, resolve=True)
    assert composed.values["formulation"]["strengthen"]["lifting"] is False


def test_the_command_line_overrides_an_experiment():
    request = requests.read_request(
        Composer(), ["experiment=smoke", "solver=scip", "seed=0,1"], False
    )
    assert len(request.jobs) == 24
    assert {(job.solver.name, job.experiment) for job in request.jobs} == {("scip", "smoke")}


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("{0}", ["a, b.txt", "n2.txt", "n10.txt", "é [1].txt"]),
        ("{0}/n*", ["n2.txt", "n10.txt"]),
        ("{0}/é [1].txt", ["é [1].txt"]),
        ("{0}/n1*,{0}/a, b.txt,{0}/n*", ["n10.txt", "a, b.txt", "n2.txt"]),
        ("{0}/**/deep*", ["deep.txt"]),
    ],
)
def test_paths_folders_and_globs(tmp_path, text, names):
    folder = tmp_path / "my, [data]"
    (folder / "below").mkdir(parents=True)
    for name in ("n10.txt", "n2.txt", "a, b.txt", "é [1].txt", ".hidden", "below/deep.txt"):
        (folder / name).touch()
    (folder / "results.csv").write_text("name,value\n")
    assert [path.name for path in instance_files(text.format(folder))] == names
    with pytest.raises(InputError, match="no file matches"):
        instance_files(f"{text},{{0}}/x*".format(folder))


def _job(*lines, config_dir=None):
    return requests.read_request(Composer(config_dir), list(lines), multirun=False).jobs[0]


@pytest.mark.parametrize("text", ["${oc.env:HOME}", "a${b", "${seed}", "007", "'tis"])
def test_names_and_paths_are_taken_as_typed(text):
    job = _job(f"tracking.experiment={text}", f"output_dir={text}")
    assert (job.experiment, job.output_dir.name) == (text, text)


def test_the_data_folder_is_expanded_and_hydras_quotes_keep_its_references(tmp_path):
    (tmp_path / "a${b}.txt").touch()
    lines = ["instance=file", f"data_dir={tmp_path}", "instance.path=${data_dir}/a${b}.txt"]
    job = _job(*lines, "output_dir='seed ${seed}'")
    assert job.instance.values["path"] == str(tmp_path / "a${b}.txt")
    assert job.output_dir.name == "seed 0"


@pytest.mark.parametrize("key", ["tracking.experiment", "tracking.uri", "output_dir"])
def test_a_blank_name_is_refused(key):
    with pytest.raises(InputError, match=f"{key} must not be empty or blank"):
        _job(f"{key}= ")
