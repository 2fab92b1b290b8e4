"""The optional attributes that all kinds of plugin share."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .limits import Limits

if TYPE_CHECKING:
    from ..problem.instance import Instance


@dataclass(frozen=True)
class Hooks:
    """The attributes that a formulation, solver or heuristic may have, and their defaults.

    Attributes
    ----------
    prepare
        Imports and compiles, off the clock.
    prepare_for
        The same before each solve, for what only some of ``Instance.features`` need.
    prepare_for_run
        The same before each solve, for what only some instances need. It must solve nothing.
    version
        The releases of the libraries that it solves with. It is part of a run's key.
    extra_modules
        The modules that its code hash must cover besides those that it imports by a statement.
        The plugins among its options are asked too.
    supports
        The side constraints that a formulation or heuristic handles, and the rules that it models
        itself, by name. It is given no instance with another. A subclass with its own ``build``,
        ``solve``, ``relaxation`` or ``search`` must say this again, and a plugin among its options
        may narrow it.
    takes_rules
        If true, it is given instances with any rules. The framework adds them to a ``Model`` that
        has a graph and the flow ``x``; any other plugin must obey them itself. A subclass with any
        method of its own must say this again.
    keeps_node_limit
        If false, a run with ``limits.nodes`` is declined. An iterative method must say that it is
        true, and a solver that it is not.
    """

    prepare: Callable[[], object] = lambda: None
    prepare_for: Callable[[frozenset[str]], object] = lambda features: None
    prepare_for_run: Callable[[Instance, Limits], object] = lambda instance, limits: None
    version: Callable[[], object] = lambda: None
    extra_modules: Callable[[], Sequence[str]] = tuple
    supports: Collection[str] = frozenset()
    takes_rules: bool = False
    keeps_node_limit: bool = True
