"""Cut families and branching rules.

Both see ``flow[i, j]``, the whole fleet's flow from node i to node j in an LP solution.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Protocol, runtime_checkable

if TYPE_CHECKING:
    from ..problem.cut import Cut
    from ..problem.network import Bools, Floats, Network
    from .context import Context


@runtime_checkable
class CutFamily(Protocol):
    """Valid inequalities on the flow. Without ``supports``, it sees no optional request."""

    def separate(self, network: Network, flow: Floats, context: Context) -> Iterable[Cut | None]:
        """Cuts that every feasible solution satisfies. Those that the flow violates are added.

        A generator may yield None now and then, so that it can be stopped at the time limit.
        """


@runtime_checkable
class BranchingRule(Protocol):
    """Proposes sets of arcs. The search makes both children, so no rule can lose a solution."""

    def candidates(self, network: Network, flow: Floats, context: Context) -> Iterable[Bools]:
        """Boolean matrices like the flow, the most promising first.

        The search evaluates the first few whose total flow is fractional.
        """
