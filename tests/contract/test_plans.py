"""Made-up working days, from workbook to plan."""

from pathlib import Path

import pytest

from pdptw_exp import Limits, check, read_instance, solve

OPTIMUM_OF_60 = 555.556


def solved(name, limits):
    instance = read_instance(Path(__file__).parent / "plans" / f"{name}.xlsx", speed=25)
    result = solve(instance, "set_partitioning", limits=limits, lp_bound=False)
    assert check(instance, result).feasible
    return result


def test_a_mixed_fleet_is_proven_and_shows_no_open_gap():
    result = solved("paratransit_60_grouped", Limits(600))
    assert (result.status, result.objective) == ("optimal", pytest.approx(OPTIMUM_OF_60, abs=5e-4))
    assert result.distance_bound is None


@pytest.mark.filterwarnings("ignore:.*each row is one vehicle")
def test_the_same_fleet_by_driver_has_bounds_around_that_optimum():
    result = solved("paratransit_60", Limits(600, nodes=1))
    assert 0.95 * OPTIMUM_OF_60 < result.bound < OPTIMUM_OF_60 < result.objective + 5e-4


@pytest.mark.filterwarnings("ignore:.*each row is one vehicle")
@pytest.mark.parametrize("name", ["paratransit_250", "courier_120"])
def test_a_day_too_large_to_prove_gets_a_plan_and_a_bound(name):
    result = solved(name, Limits(10))
    assert 0 < result.bound <= result.objective
