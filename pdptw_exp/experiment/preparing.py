"""Turns a job into plugins that are ready to solve."""

from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

import cvxpy as cp

from ..contracts import Hooks
from ..loading.hooks import hooks_of
from ..modelling.compile import compile_problem
from ..problem.route import Route
from ..solving.setup import GivenRoutes, Setup
from .faults import Fault
from .job import Choice, Job, build
from .record import CERTIFICATE


def prepare(choices: Iterable[Choice]) -> Fault | None:
    """Imports and compiles, once in this process, what a run should not be charged for."""
    _warm_up()
    return next(filter(None, map(prepare_plugin, choices)), None)


def setup_of(job: Job, folder: Path | None = None, start: Sequence[Route] | None = None) -> Setup:
    formulation, backend, heuristic, *_ = map(build, job.methods)
    return Setup(
        formulation,
        backend,
        heuristic if start is None else GivenRoutes(start),
        job.limits,
        seed=job.settings.seed,
        preprocess=job.settings.preprocess == "full",
        warm_start=job.settings.warm_start != "none" or start is not None,
        lp_bound=job.settings.lp_bound,
        log=folder / "solver.log" if folder else None,
        mps=folder / "model.mps" if folder and job.mps else None,
        certificate=folder / CERTIFICATE if folder and job.settings.certificate else None,
        cuts={family.name: build(family) for family in job.cuts},
        branching=(job.branching.name, build(job.branching)) if job.branching else None,
        folder=folder,
        original=job.original,
    )


@cache
def _warm_up() -> None:
    """CVXPY loads some of itself at its first compile."""
    x = cp.Variable(2, boolean=True)
    compile_problem(cp.Problem(cp.Minimize(cp.sum(x)), [x >= 0]))


@cache
def prepare_plugin(choice: Choice) -> Fault | None:
    try:
        hooks_of(build(choice), Hooks).prepare()
    except (Exception, SystemExit) as error:
        return Fault.in_plugin(choice, error)
    return None
