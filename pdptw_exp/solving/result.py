"""The one declaration of a record's fields: what a solve found, and the facts of its run.

Reading and checking a record, MLflow's metrics and the report's columns all follow from these two
classes. A new field needs a default, which older records then get. This file needs only the
standard library.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from textwrap import shorten
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from ..problem.check import Schedule

Status = Literal[
    "optimal", "feasible", "no_solution", "infeasible", "unsupported", "invalid", "killed", "error"
]
Certified = Literal["optimal", "infeasible", "bound", "failed"]
"""What the checker derived from the run's certificate. It has failed if that is less than the run
claims, and the message then says why.
"""

_SHOWN = (
    ("objective", "vehicles", "distance"),
    ("bound", "gap", "root_bound", "lp_bound", "certified_bound"),
    ("rows", "columns", "nodes"),
)
_ROUTES_SHOWN = 3
_WIDTH = 96


@dataclass(frozen=True)
class Point:
    """The best objective and bound at a moment of the solve."""

    seconds: float
    objective: float | None
    bound: float | None


@dataclass(frozen=True, repr=False)
class Result:
    """The fields of the run record that solving yields. What is unknown is None."""

    status: Status
    message: str | None = None
    objective: float | None = None
    vehicles: int | None = None
    distance: float | None = None
    bound: float | None = None
    lp_bound: float | None = None
    gap: float | None = None
    rows: int | None = None
    columns: int | None = None
    nonzeros: int | None = None
    nodes: int | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    routes: "tuple[Schedule, ...] | None" = None  # every record has the fields up to here
    trajectory: tuple[Point, ...] = ()
    details: dict[str, float] = field(default_factory=dict)
    vehicles_bound: int | None = None
    distance_bound: float | None = None
    root_bound: float | None = None
    root_seconds: float | None = None
    unserved: tuple[str, ...] | None = None
    certified: Certified | None = None  # None where no certificate was asked for or written
    certified_bound: float | None = None
    rule_costs: dict[str, float] | None = None  # each rule's part of the objective

    def __repr__(self) -> str:
        """A few lines, however large the solution is."""
        return "\n  ".join(_summary(self))


@dataclass(frozen=True, kw_only=True)
class RunFacts:
    """The other fields of the record: which run it is, and how it was made."""

    schema: int
    key: str
    experiment: str = "pdptw"  # the first of `experiments`
    experiments: list[str]  # every experiment that asked for this run
    instance: str
    instance_hash: str | None  # None where the file could not be read
    requests: int | None
    formulation: str
    solver: str
    seed: int
    cpu_seconds: float | None = None
    peak_memory_mb: float | None
    workers: int = 1
    config: dict[str, Any]
    code_hash: str = ""
    rules: list[str] | None = None  # the names of the instance's rules
    rules_hash: str | None = None  # their code and defaults, which the instance's hash leaves out
    formulation_lineage: list[str] | None = None  # the formulations whose code it runs
    environment: dict[str, str] = field(default_factory=dict)
    finished_at: str = "1970-01-01T00:00:00+00:00"


def _summary(result: Result) -> Iterator[str]:
    took = f" in {result.seconds['total']:.2f} s" if "total" in result.seconds else ""
    yield f"Result: {result.status}{took}" + (f": {result.message}" if result.message else "")
    for names in _SHOWN:
        values = {name: getattr(result, name) for name in names}
        if known := [f"{name} {_text(name, v)}" for name, v in values.items() if v is not None]:
            yield ", ".join(known)
    routes = result.routes or ()
    for number, route in enumerate(routes[:_ROUTES_SHOWN], start=1):
        stops = (("+" if stop.action == "pickup" else "-") + stop.request for stop in route.stops)
        yield shorten(f"route {number}: {' '.join(stops)}", _WIDTH, placeholder=" ...")
    if len(routes) > _ROUTES_SHOWN:
        yield f"and {len(routes) - _ROUTES_SHOWN} more in .routes"
    if result.unserved:
        yield shorten(f"unserved: {' '.join(result.unserved)}", _WIDTH, placeholder=" ...")


def _text(name: str, value: float) -> str:
    if name == "gap":  # beside a large vehicle cost, an open gap may be far below 0.01%
        return f"{100 * round(value, 12) + 0.0:.3g}%"
    return f"{value:.3f}" if isinstance(value, float) else str(value)
