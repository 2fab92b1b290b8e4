from pathlib import Path

import pytest

from pdptw_exp.analysis import published
from pdptw_exp.analysis.sketch import read_sketch
from pdptw_exp.datasets import SETS
from pdptw_exp.experiment.job import build
from pdptw_exp.experiment.sweep.composer import Composer
from pdptw_exp.experiment.sweep.request import read_request
from pdptw_exp.formats import read_instance, write_instance

ROOT = Path(__file__).parents[2]


def test_the_table_is_current(data_dir, tmp_path):
    published.rebuild(data_dir, tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text() == published.TABLE.read_text()


def test_every_value_is_credited_and_has_its_own_instance():
    table = published.published_values()
    assert table.index.is_unique
    assert table[["source", "instance_authors"]].notna().all(axis=None)
    assert table["status"].value_counts().to_dict() == {
        "best-known": 327,
        "optimal": 131,
        "open": 13,
    }


def test_the_objective_counts_vehicles_as_the_checker_does(data_dir):
    instance = read_instance(data_dir / "li_lim" / "200" / "lc1_2_1.txt")
    objective = published.published_values().loc[instance.hash, "objective"]
    assert objective == 20 * instance.fleet[0].fixed_cost + 2704.5678


def test_another_convention_or_a_prefix_matches_nothing(data_dir):
    path, hashes = data_dir / "ropke_cordeau" / "AA30.txt", published.published_values().index
    assert read_instance(path).hash in hashes
    for change in ({"vehicle_cost": 0}, {"rounding": "round"}, {"requests": 29}):
        assert read_instance(path, **change).hash not in hashes


def test_the_ropke_cordeau_files_are_six_draws(data_dir, tmp_path):
    (tmp_path / "runs" / "key").mkdir(parents=True)
    draws = set()
    for path in (data_dir / "ropke_cordeau").glob("*.txt"):
        for requests in (None, 10):
            instance = read_instance(path, requests=requests)
            write_instance(instance, tmp_path / "runs" / "key" / "instance.json")
            draws.add(read_sketch(tmp_path, "key").draw)
    assert len(draws) == 6


def test_no_code_that_solves_can_see_published_values():
    folders = ["plugins", "pdptw_exp/problem", "pdptw_exp/modelling", "pdptw_exp/solving"]
    sources = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert sources
    for path in sources:
        text = path.read_text(encoding="utf-8")
        assert ".analysis" not in text, path
        assert "published.csv" not in text, path


@pytest.mark.parametrize(
    ("name", "seconds", "files", "with_values"),
    [
        ("li_lim", 300, 56, 56),
        ("li_lim_200", 300, 30, 29),
        ("sartori_buriol", 300, 25, 25),
        ("ropke_cordeau", 600, 40, 40),
        ("dial_a_ride", 60, 48, 48),
        ("cordeau_laporte", 300, 20, 20),
        ("plans", 60, 24, 24),
        ("plans_large", 120, 12, 12),
        ("plans_sartori_buriol", 60, 25, 25),
        ("plans_cordeau_laporte", 60, 20, 20),
        ("plans_mixed_fleet", 60, 24, 24),
        ("multi_depot", 300, 24, 24),
        ("mixed_fleet", 300, 24, 24),
        ("extended_windows", 300, 48, 0),
        ("lifo", 60, 20, 0),
    ],
)
def test_a_benchmark_can_be_fetched_and_is_audited(data_dir, name, seconds, files, with_values):
    jobs = read_request(Composer(), [f"experiment={name}", f"data_dir={data_dir}"], False).jobs
    assert {(job.limits.time, job.settings.lp_bound) for job in jobs} == {(seconds, False)}
    fetched = {data_dir / each.name / file for each in SETS.values() for file in each.checksums()}
    assert len(fetched & {Path(job.instance.values["path"]) for job in jobs}) == len(jobs) == files
    hashes = [build(job.instance).load().hash for job in jobs]
    sources = published.published_values().reindex(hashes)["source"].dropna()
    assert len(sources) == with_values
    assert set(sources.str.contains("Baldacci")) <= {name == "li_lim_200"}


def test_no_bound_for_distance_alone_passes_a_solution_with_fewest_vehicles():
    table = published.published_values()
    is_alone = table["source"].str.contains("Baldacci")
    alone, first = table[is_alone].set_index("name"), table[~is_alone].set_index("name")
    assert (alone["lower_bound"] - alone["rounding"] <= first["distance"][alone.index]).all()
