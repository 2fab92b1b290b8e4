"""Long commands are not silent when their output is piped."""

from types import SimpleNamespace

from pdptw_exp.cli import explain, main
from pdptw_exp.console import display, progress
from tests.experiment.lab import until


def wait_for(capsys, text):
    written = []

    def has_appeared():
        written.append(capsys.readouterr().err)
        return text in "".join(written)

    return until(has_appeared, seconds=30)


def test_the_count_is_written_even_during_one_long_step(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.01)
    with progress.counting("Verifying [mine]") as steps:
        assert wait_for(capsys, "Verifying [mine]: starting")
        for done in steps.track(range(2), 2):
            assert wait_for(capsys, f"Verifying [mine]: {done} of 2")


def test_a_command_with_no_steps_says_that_it_is_working(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(explain, "main", lambda _: wait_for(capsys, "explain is still working"))

    assert main(["explain"])


def test_a_sweep_shows_a_long_run_on_standard_error(monkeypatch, capsys):
    sweep = display.Display(SimpleNamespace(is_sweep=True))
    monkeypatch.setattr(display, "QUIET_SECONDS", 1e9)
    sweep.tick(None, 1.0)
    monkeypatch.setattr(display, "QUIET_SECONDS", 0.0)
    sweep.tick(None, 16.0)

    assert [text.strip() for text in capsys.readouterr()] == ["", "16.0 s"]
