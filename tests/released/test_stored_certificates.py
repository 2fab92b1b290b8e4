"""Certificates of the first format still prove what they did.

Together, those in ``certificates/`` have every kind of step. None may be edited to suit a later
release.
"""

from pathlib import Path

import pytest

from pdptw_exp import read_instance
from pdptw_exp.certificates.checker import verify
from pdptw_exp.verification.exhaustive import optimum


@pytest.mark.parametrize("name", ["arc", "arcs", "cuts", "fixing", "infeasible", "requests"])
def test_a_stored_certificate_proves_its_instance(name):
    folder = Path(__file__).parent / "certificates" / name
    verdict = verify(folder / "instance.json", folder / "certificate.json.gz")
    best = optimum(read_instance(folder / "instance.json"))
    if name == "infeasible":
        assert (verdict.infeasible, verdict.lower_bound, best) == (True, None, float("inf"))
    else:
        assert (verdict.optimal, verdict.objective) == (True, best)
        assert best - 1e-4 <= verdict.lower_bound <= best
