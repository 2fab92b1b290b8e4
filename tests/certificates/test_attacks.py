"""The first seeds of ``python -m tests.fuzz LOG --certificates``."""

from collections import Counter

import pytest

from tests.certificates.attacks import trials


@pytest.mark.parametrize("seeds", [range(4), range(4, 32)], ids=["few", "many"])
def test_no_attack_gets_a_false_verdict(seeds):
    lines = [line for seed in seeds for line in trials(seed)]
    assert [line for line in lines if line["kind"] == "wrong"] == []
    bounds = Counter(line["family"] for line in lines if line["kind"] == "bound")
    assert min(bounds[each] for each in ("changed instance", "changed certificate")) > len(seeds)
    assert min(bounds[each] for each in ("all routes", "made up", "other hints")) > len(seeds) / 5
