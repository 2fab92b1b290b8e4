"""The families that both the ``strengthen`` switches and the plugins of ``cuts`` offer."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from ..contracts import Context
from ..problem.cut import Cut
from ..problem.instance import FEATURES
from ..problem.network import Floats, Network
from ..problem.pairs import pairs_of
from ..routing.per_network import once_per_network
from .capacity import capacity_cuts
from .paths import PathTest, path_cuts
from .precedence import precedence_cuts

_pairs = once_per_network(pairs_of)
path_test = once_per_network(lambda network: PathTest(network, _pairs(network)))


@dataclass(frozen=True)
class CapacityCuts:
    """Rounded capacity cuts: vehicles leave a set of stops often enough to carry its loads."""

    supports: ClassVar[frozenset[str]] = frozenset(FEATURES)

    def separate(self, network: Network, flow: Floats, context: Context) -> Iterator[Cut | None]:
        return capacity_cuts(network, flow)


@dataclass(frozen=True)
class PrecedenceCuts:
    """A unit of flow runs from a depot to each pickup, on to its delivery, and to a depot."""

    supports: ClassVar[frozenset[str]] = frozenset(FEATURES)

    def separate(self, network: Network, flow: Floats, context: Context) -> Iterator[Cut | None]:
        return precedence_cuts(network, _pairs(network), flow)


@dataclass(frozen=True)
class PathCuts:
    """Infeasible path cuts, in the fork form of Ropke, Cordeau and Laporte."""

    supports: ClassVar[frozenset[str]] = frozenset(FEATURES)

    def separate(self, network: Network, flow: Floats, context: Context) -> Iterator[Cut | None]:
        return path_cuts(network, path_test(network), flow)
