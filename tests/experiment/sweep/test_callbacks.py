import pytest

from tests.experiment.lab import TINY

DIARY = (*TINY, "+hydra.callbacks.diary._target_=diary.Diary", "isolation=fork")


def _heard(lab):
    return (lab.folder / "diary").read_text().splitlines()


def test_a_single_run_is_heard_and_a_stored_one_is_no_job(lab):
    assert lab.run(*DIARY).code == lab.run(*DIARY).code == 0
    assert _heard(lab) == ["run", "job 0 seed 0", "seed 0 optimal", "run ended", "run", "run ended"]


@pytest.mark.parametrize("launcher", ["basic", "joblib"])
def test_each_job_of_a_sweep_is_heard_with_its_own_config(lab, launcher):
    assert lab.run("-m", *DIARY, "seed=4,5", f"hydra/launcher={launcher}").code == 0
    first, *jobs, last = _heard(lab)
    assert (first, last) == ("sweep", "sweep ended")
    assert sorted(jobs) == ["job 0 seed 4", "job 1 seed 5", "seed 4 optimal", "seed 5 optimal"]


def test_a_callback_that_cannot_be_loaded_gets_one_message(lab):
    ended = lab.run(*TINY, "+hydra.callbacks.diary._target_=diary.Dairy")
    assert (ended.code, ended.err.count("\n")) == (2, 1)
    assert "diary.Dairy" in ended.err
