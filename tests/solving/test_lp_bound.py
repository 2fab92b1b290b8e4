"""The LP relaxation gets the time that the method has left, and a small share on top."""

from dataclasses import dataclass, field

import pytest

from pdptw_exp import InputError, Limits, solve
from pdptw_exp.solving.context import RunContext
from tests.tiny import TINY


@dataclass
class Relaxed:
    allowed: list = field(default_factory=list)

    def solve(self, network, context):
        pass

    def relaxation(self, network, context):
        self.allowed.append(context.limits.time)
        return 100.0


@pytest.mark.parametrize(("limit", "left", "allowed"), [(60, 1, 7), (60, 50, 56), (2, 1, 1.5)])
def test_its_time(limit, left, allowed, monkeypatch):
    monkeypatch.setattr(RunContext, "remaining", lambda _: left)
    assert solve(TINY, method := Relaxed(), limits=Limits(limit)).lp_bound == 100
    assert method.allowed == [allowed]


def test_its_switch():
    assert solve(TINY, method := Relaxed(), lp_bound=False).lp_bound is None
    assert not method.allowed
    with pytest.raises(InputError, match="lp_bound must be True or False"):
        solve(TINY, lp_bound="no")
