"""A run compiles the kernels that it needs before its clock starts, and no others."""

import pytest
from numba.core import event

from pdptw_exp import generate, plugin, solve
from pdptw_exp.cli import main
from pdptw_exp.routing import compiling, warm_up
from tests.routing.plain import with_a_gap


@pytest.fixture
def cold(tmp_path, monkeypatch):
    """Lists the groups that are handed to other processes, as after a fresh install."""
    apart = []
    monkeypatch.setattr(compiling, "_loaded", set())
    monkeypatch.setattr(compiling, "cache_folder", lambda _: tmp_path)
    monkeypatch.setattr(
        compiling, "_compile_apart", lambda group, at: (apart.append(group), (at / group).touch())
    )
    return apart


def test_a_small_event_graph_needs_no_kernel_for_long_routes(cold, capsys):
    assert solve(generate(requests=20), "set_partitioning").status == "optimal"
    assert set(cold) == warm_up.GROUPS.keys() - set(warm_up.FOR_LARGE_GRAPHS)
    assert "4 of 4" in capsys.readouterr().err


def test_pricing_on_the_stops_needs_them_all(cold):
    solve(generate(requests=4), plugin("formulation", "set_partitioning", event_arcs=0))
    assert sorted(cold) == sorted(warm_up.GROUPS)


def test_the_command_compiles_each_group_once(cold):
    assert [main(["compile"]), main(["compile"])] == [0, 0]
    assert sorted(cold) == sorted(warm_up.GROUPS)


def test_another_process_compiles_a_group(tmp_path):
    compiling._compile_apart("subset rows", tmp_path)
    compiling._compile_apart("no such group", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["subset rows"]


@pytest.mark.parametrize("options", [{}, {"cuts": False}, {"event_arcs": 60}])
def test_nothing_is_compiled_on_the_clock(options):
    compiling.compile_kernels()
    method = plugin("formulation", "set_partitioning", **options)
    with event.install_recorder("numba:compile") as recorder:
        solve(with_a_gap(10)[0], method, branching="outflow")
    assert recorder.buffer == []
