"""All that a solve needs besides the instance."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..contracts import (
    Backend,
    BranchingRule,
    CutFamily,
    Formulation,
    FormulationHooks,
    Heuristic,
    Hooks,
    Limits,
    Method,
    MethodHooks,
    SolverHooks,
)
from ..loading.hooks import hooks_of, warn_of_unused_hooks
from ..problem.errors import InputError, UnsupportedError
from ..problem.instance import FEATURES, Instance
from ..problem.route import Route
from .result import Result

Listener = Callable[[Result, bool], None]
"""Hears the result as it stands, and whether the method has finished.

The first call comes as the clock starts. After the call that says finished, only work off the
clock is left: the LP relaxation, the MPS file and the certificate.
"""


@dataclass(frozen=True)
class Setup:
    """The plugins and settings of a solve.

    ``log``, ``mps`` and ``certificate`` are files to write, if wanted.
    ``folder`` and ``original`` are as in ``Handover``.
    ``cuts`` and ``branching`` go with their names. With no rule, a search branches by its own.
    """

    formulation: Formulation | Method
    backend: Backend
    heuristic: Heuristic | None = None
    limits: Limits = field(default_factory=Limits)
    seed: int = 0
    preprocess: bool = True
    warm_start: bool = False
    lp_bound: bool = True
    log: Path | None = None
    mps: Path | None = None
    cuts: Mapping[str, CutFamily] = field(default_factory=dict)
    branching: tuple[str, BranchingRule] | None = None
    certificate: Path | None = None
    folder: Path | None = None
    original: Path | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.seed < 2**31 - 1:
            raise InputError(f"seed must be from 0 to {2**31 - 2}, but is {self.seed}")
        if not isinstance(self.formulation, Formulation | Method):
            name = type(self.formulation).__name__
            raise InputError(f"{name} has neither build(network) nor solve(network, context)")
        for name, family in self.cuts.items():
            if not isinstance(family, CutFamily):
                raise InputError(f"cuts={name} has no method separate(network, flow, context)")
        if self.branching and not isinstance(self.branching[1], BranchingRule):
            name = self.branching[0]
            raise InputError(f"branching={name} has no method candidates(network, flow, context)")
        warn_of_unused_hooks(self.formulation, self._kind)
        warn_of_unused_hooks(self.backend, SolverHooks)
        warn_of_unused_hooks(self.heuristic, Hooks)

    @property
    def _kind(self) -> type[Hooks]:
        return MethodHooks if isinstance(self.formulation, Method) else FormulationHooks

    @property
    def groups_vehicles(self) -> bool:
        """A certificate speaks of the vehicle types as the instance lists them."""
        is_allowed = self.preprocess and not self.certificate and self._kind is MethodHooks
        return is_allowed and hooks_of(self.formulation, MethodHooks).groups_vehicles

    def require_node_limit(self) -> None:
        """Declines a run whose limit on nodes would be ignored."""
        for plugin, kind in ((self.formulation, self._kind), (self.backend, Hooks)):
            if self.limits.nodes is not None and not hooks_of(plugin, kind).keeps_node_limit:
                raise UnsupportedError(f"{type(plugin).__name__} cannot stop at limits.nodes")

    def prepare(self, instance: Instance | None = None) -> None:
        """Lets the plugins import and compile what they need."""
        parts = *self.cuts.values(), *(self.branching or ())[1:]
        rules = instance.rule_set.plugins.values() if instance is not None else ()
        for plugin in (self.formulation, self.backend, self.heuristic, *parts, *rules):
            hooks = hooks_of(plugin, Hooks)
            hooks.prepare()
            if instance is not None:
                hooks.prepare_for(instance.features)
                hooks.prepare_for_run(nameless(instance), self.limits)


@dataclass(frozen=True)
class GivenRoutes:
    """Stands in for the heuristic of a solve that starts from known routes."""

    routes: Sequence[Route] | None
    supports = frozenset(FEATURES)
    takes_rules = True

    def search(self, instance: Instance, seed: int, seconds: float) -> Sequence[Route] | None:
        return self.routes


def nameless(instance: Instance) -> Instance:
    """Shares the matrices, which ``replace`` would copy and validate again."""
    twin = copy.copy(instance)
    object.__setattr__(twin, "name", "")
    return twin
