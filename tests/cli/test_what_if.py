"""What-if sweeps, from the command to the report."""

import json

import pandas as pd
import pytest

from pdptw_exp.analysis.runs import load_study
from pdptw_exp.analysis.scenarios.rows import _change, stored_scenarios
from pdptw_exp.analysis.scenarios.table import _range

VAN = "<b>Van & co</b>"


def write_day(path, fixed_cost=100):
    """One van serves both requests only if the second may be picked up 30 later."""

    def request(name, at):
        pickup = {"location": at, "window": [10, 10]}
        return {"id": name, "load": 1, "pickup": pickup, "delivery": {"location": 0}}

    fleet = [{"id": VAN, "count": 2, "capacity": 2, "fixed_cost": fixed_cost, "shift": [0, 999]}]
    content = {"locations": [[0, 0], [10, 0], [-10, 0]], "fleet": fleet}
    path.write_text(json.dumps(content | {"requests": [request("a", 1), request("b", 2)]}))


def sweep(lab, *words, **options):
    return lab.run("-m", "instance=file", "instance.path=day.json", *words, **options)


def stored(lab):
    return stored_scenarios(load_study(lab.folder / "outputs"))


def test_a_sweep_and_its_report_lead_with_cost_and_service(lab):
    write_day(lab.folder / "day.json")
    done = sweep(lab, "instance.widen=30,0", "+instance.counts.b van & cö b=1,2", tracked=True)
    report = lab.pdptw("report", "--no-log")
    rows = pd.read_csv(lab.folder / "outputs/report/scenarios.csv")
    assert "Warning" not in report.err  # as when the figure's layout fails
    for printed in (done.out, report.out):
        assert printed.index("Scenarios of day") < printed.index("Service by scenario")
        assert "optimal (base)" in printed
        assert "-100.00" in printed
    assert report.out.index("Scenarios of day") < report.out.index("Configuration")
    shown = rows[
        ["instance.widen", "instance.counts.b_van_co_b", "status", "is_base", "cost", "change"]
    ].fillna(-1)
    assert shown.to_numpy().tolist() == [
        [0, 1, "infeasible", False, -1, -1],
        [0, 2, "optimal", True, 240, -1],
        [30, 1, "optimal", False, 140, -100],
        [30, 2, "optimal", False, 140, -100],
    ]
    assert rows.loc[1, ["vehicles", "mean_ride", "mean_ride_ratio"]].tolist() == [2, 10, 1]
    page = (lab.folder / "outputs/report/index.html").read_text()
    assert page.index('alt="Cost by scenario"') < page.index("<nav>")
    assert "tab:scenarios" in (lab.folder / "outputs/report/tables.tex").read_text()
    runs = lab.mlflow_runs()
    assert 10 in {run.data.metrics.get("service.mean_ride") for run in runs}


def test_a_plain_run_is_the_base_and_runs_on_an_earlier_file_are_left_out(lab):
    write_day(lab.folder / "day.json", fixed_cost=7)
    sweep(lab, "instance.widen=40", "+instance.rules={},{fifo:{}}")
    sweep(lab, "instance.widen=50", "instance.vehicle_cost=null,100")
    write_day(lab.folder / "day.json")
    sweep(lab)
    sweep(lab, "+instance.counts.0=3", "instance.widen=30")
    rows = (found := stored(lab)).frame
    assert rows[["instance.widen", "instance.counts.0", "is_base", "cost"]].to_numpy().tolist() == [
        [0, 2, True, 240],
        [30, 3, False, 140],
        [50, 2, False, 140],
    ]
    assert found.notes == ["Left out, as day has changed since: 3 runs."]
    (lab.folder / "day.json").unlink()
    assert "the file is gone or has changed" in stored(lab).notes[0]


def test_files_of_one_name_stay_apart_and_an_option_does_not_replace_a_result(lab):
    for day, fixed_cost in (("monday", 100), ("tuesday", 7)):
        (lab.folder / day).mkdir()
        write_day(lab.folder / day / "day.json", fixed_cost)
    lab.run("-m", "instance=file", "instance.path=*day/day.json", "instance.vehicles=3,2")
    rows = stored(lab).frame
    assert rows[["instance.vehicles", "vehicles", "cost", "is_base"]].to_numpy().tolist() == [
        [2, 2, 240, True],
        [3, 2, 240, False],
        [2, 2, 54, True],
        [3, 2, 54, False],
    ]
    assert rows["instance"].nunique() == 2


def test_without_a_file_the_base_has_the_fewest_changes(lab):
    lab.run("-m", "instance.requests=2", "instance.widen=5,0")
    rows = stored(lab).frame
    assert rows["instance.widen"][rows["is_base"]].tolist() == [0]


@pytest.mark.parametrize(
    ("bound", "base_bound", "text"),
    [
        (90, 95, "-10.00 to +3.00"),
        (98, 100, "-2.00"),
        (None, 100, "at most -2.00"),
        (None, None, "\N{EN DASH}"),
    ],
)
def test_open_runs_prove_only_a_range(bound, base_bound, text):
    row, base = pd.DataFrame(
        {"cost": [98, 100], "bound": [bound, base_bound]}, dtype=float
    ).to_dict("records")
    change = _change(row, base)
    assert (change["change"], _range(change["least_change"], change["most_change"])) == (-2, text)
