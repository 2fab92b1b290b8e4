"""One switch for each family."""

from dataclasses import dataclass, fields

import cvxpy as cp

from pdptw_exp.modelling.resource import Resource
from pdptw_exp.problem.errors import InputError

from .lifting import arc_bounds, lifted_rows


@dataclass(frozen=True)
class Strengthen:
    """With every switch off, a model is as published."""

    lifting: bool = False
    arc_bounds: bool = False

    def __post_init__(self) -> None:
        for field in fields(self):
            if not isinstance(value := getattr(self, field.name), bool):
                raise InputError(f"strengthen.{field.name} must be true or false, not {value!r}")

    def handed_on(self, resource: Resource, x: cp.Expression) -> list[cp.Constraint]:
        """The rows of ``Resource.handed_on``, or stronger ones."""
        rows = lifted_rows(resource, x) if self.lifting else resource.handed_on(x)
        return rows + (arc_bounds(resource, x) if self.arc_bounds else [])
