import warnings
from dataclasses import dataclass

import pytest

import pdptw_exp
from pdptw_exp.loading.catalogue import plugin_files
from pdptw_exp.plugins.formulations.two_index_fmm import TwoIndexFmm
from pdptw_exp.solving.setup import Setup
from tests.tiny import TINY


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("copies_vehicle", "did you mean copies_vehicles"),
        ("enumerate", "did you mean enumerates"),
        ("verison", "did you mean version"),
        ("relaxation", "it is a hook of a method with solve"),
    ],
)
def test_a_misspelt_hook_is_named_and_the_run_goes_on(name, message):
    with pytest.warns(UserWarning, match=f"Mine.{name} .*{message}"):
        result = pdptw_exp.solve(TINY, type("Mine", (TwoIndexFmm,), {name: True})())
    assert result.status == "optimal"


def test_built_in_plugins_and_plain_helpers_get_no_message():
    @dataclass(frozen=True)
    class Helped(TwoIndexFmm):
        relaxation: str = "lp"

        def prepare_rows(self):
            return []

    names = set(plugin_files("formulation")) - {"cp_sat"}
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        for method in (Helped(), *(pdptw_exp.plugin("formulation", name) for name in names)):
            assert Setup(method, pdptw_exp.plugin("solver", "scip")).formulation is method
