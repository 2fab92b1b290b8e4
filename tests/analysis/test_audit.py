import pytest

from pdptw_exp.analysis.files import write_report
from pdptw_exp.analysis.published import published_values
from pdptw_exp.analysis.report import build_report
from pdptw_exp.analysis.runs import load_study
from tests.analysis.records import store


def accused(folder, experiment=None):
    return list(load_study(folder, experiment).contradictions)


def published(name):
    table = published_values()
    digest = table.index[table["name"] == name][0]
    return digest, table.loc[digest]


@pytest.mark.parametrize(
    ("claim", "wrong"),
    [
        ({"status": "optimal", "objective": 100.00009}, False),
        ({"status": "optimal", "objective": 100.001}, True),
        ({"status": "optimal", "objective": 101.0, "bound": None}, True),
        ({"status": "feasible", "objective": 120.0, "bound": 100.0}, False),
        ({"status": "feasible", "objective": 120.0, "bound": 100.001}, True),
        ({"status": "no_solution", "bound": 101.0}, True),
        ({"status": "killed", "bound": 101.0}, True),
        ({"status": "no_solution", "lp_bound": 101.0}, True),
        ({"status": "infeasible"}, True),
        ({"status": "unsupported"}, False),
        ({"status": "infeasible", "instance_hash": "same name, other content"}, False),
    ],
)
def test_a_claim_is_held_against_checked_routes(tmp_path, claim, wrong):
    store(tmp_path, "witness", status="feasible", objective=100.0)
    store(tmp_path, "claimant", key="claim", **claim)
    assert accused(tmp_path) == (["claim"] if wrong else [])


def test_a_large_objective_hides_no_small_error(tmp_path):
    store(tmp_path, "a", objective=1e8)
    store(tmp_path, "b", objective=1e8 + 0.01, key="claim")
    assert accused(tmp_path) == ["claim"]


def test_routes_that_failed_the_replay_prove_nothing(tmp_path):
    store(tmp_path, "a")
    store(tmp_path, "b", status="invalid", objective=50.0)
    assert accused(tmp_path) == []


def test_evidence_counts_across_limits_experiments_and_versions(tmp_path):
    store(tmp_path, objective=101.0, key="old")
    store(tmp_path, status="no_solution")
    store(tmp_path, config={"limits.time": 5.0}, experiments=["other"])
    assert accused(tmp_path, "trial") == ["old"]


def test_a_false_optimum_is_not_counted_as_solved(tmp_path):
    store(tmp_path, "right", seconds=9.0)
    store(tmp_path, "wrong", seconds=0.1, objective=110.0)
    runs = load_study(tmp_path).runs
    assert list(runs["solved"]) == [True, False]
    assert list(runs["charged_seconds"]) == [9, 63]


@pytest.mark.parametrize(
    ("name", "status", "offset", "wrong"),
    [
        ("AA30", "optimal", 0.0049, False),  # printed with two decimals
        ("AA30", "optimal", -0.0049, False),
        ("AA30", "optimal", 0.006, True),
        ("AA30", "feasible", 5, False),
        ("AA30", "feasible", -0.006, True),
        ("lc101", "optimal", 0.00014, False),  # printed with four
        ("lc101", "optimal", 0.001, True),
        ("lc101", "optimal", -1, False),  # best known is not optimal
        ("bar-n100-1", "optimal", 0.4, True),  # whole minutes are exact
    ],
)
def test_published_values(tmp_path, name, status, offset, wrong):
    digest, entry = published(name)
    objective = entry["objective"] + offset
    store(tmp_path, instance="renamed", instance_hash=digest, status=status, objective=objective)
    assert bool(accused(tmp_path)) == wrong


def test_a_published_solution_disproves_infeasibility(tmp_path):
    store(tmp_path, instance_hash=published("lc101")[0], status="infeasible")
    assert accused(tmp_path)


@pytest.mark.parametrize(("objective", "wrong"), [(42213.0, True), (42500.0, False)])
def test_an_open_instance_has_only_a_lower_bound(tmp_path, objective, wrong):
    store(tmp_path, instance_hash=published("DD70")[0], objective=objective)
    assert bool(accused(tmp_path)) == wrong


def test_a_name_matches_no_published_value(tmp_path):
    store(tmp_path, instance="AA30", objective=5.0)
    assert accused(tmp_path) == []


@pytest.mark.parametrize(("found", "best"), [(31119.114, 31119.114), (31200.0, 31119.11)])
def test_best_known(tmp_path, found, best):
    store(tmp_path, instance_hash=published("AA30")[0], status="feasible", objective=found)
    assert load_study(tmp_path).runs["best_known"][0] == best


def test_a_new_best_known_solution_is_announced(tmp_path):
    digest, entry = published("lc101")
    store(tmp_path, instance_hash=digest, status="feasible", objective=entry["objective"] - 1)
    assert "beat the published" in build_report(load_study(tmp_path), "").notes[0]


def _with_parts(vehicles, distance, **claims):
    objective = 1e4 * vehicles + distance
    return {
        "status": "feasible",
        "objective": objective,
        "vehicles": vehicles,
        "distance": distance,
    } | claims


@pytest.mark.parametrize(
    ("claim", "wrong"),
    [
        (_with_parts(4, 90, vehicles_bound=3), False),
        (_with_parts(4, 90, vehicles_bound=4), True),
        ({"status": "killed", "vehicles_bound": 4}, True),
        (_with_parts(3, 120, distance_bound=100.00009), False),
        (_with_parts(3, 120, distance_bound=100.001), True),
        (_with_parts(4, 120, distance_bound=81), True),
        (_with_parts(5, 120, distance_bound=119), False),
    ],
)
def test_each_part_is_held_against_checked_routes(tmp_path, claim, wrong):
    store(tmp_path, "fewest", **_with_parts(3, 100))
    store(tmp_path, "shortest", **_with_parts(4, 80))
    store(tmp_path, "claimant", key="claim", **claim)
    assert accused(tmp_path) == (["claim"] if wrong else [])


@pytest.mark.parametrize("name", ["AA30", "lr1_2_2", "bar-n100-1"])
def test_each_part_is_held_against_the_published_solution(tmp_path, name):
    digest, entry = published(name)
    fleet, length = int(entry.vehicles), entry.distance
    claims = {
        "sound": (fleet, {"vehicles_bound": fleet, "distance_bound": length + entry.rounding}),
        "other fleet": (fleet + 1, {"distance_bound": length + 1}),
        "too long": (fleet, {"distance_bound": length + 0.01}),
        "too many": (fleet + 1, {"vehicles_bound": fleet + 1}),
    }
    for key, (vehicles, claim) in claims.items():
        run = _with_parts(vehicles, length + 5, **claim) | {"objective": entry.objective + 5}
        store(tmp_path / key, key=key, instance_hash=digest, **run)
    assert [key for key in claims if accused(tmp_path / key)] == ["too long", "too many"]


def test_the_report_shows_the_distance_gap_that_the_overall_one_hides(tmp_path):
    open_run = _with_parts(3, 100, bound=30080, vehicles_bound=3, distance_bound=80)
    store(tmp_path, "new", **open_run)
    store(tmp_path, "old", **_with_parts(3, 100))
    study = load_study(tmp_path)
    new, old = study.flat().to_dict("records")
    assert (new["vehicles_bound"], new["fleet_proven"], new["distance_gap"]) == (3, True, 0.2)
    assert (old["vehicles_bound"], old["fleet_proven"]) == (None, False)
    write_report(build_report(study, ""), tmp_path / "report")
    assert "3 & 3 & 100.00 & 80.00 & 20.00" in (tmp_path / "report/tables.tex").read_text()
    assert "3.0,3.0,100.0,80.0,0.2" in (tmp_path / "report/parts.csv").read_text()
    assert 'data-v="0.2">20.00' in (tmp_path / "report/index.html").read_text()
