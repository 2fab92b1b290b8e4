"""Calls the families, counts what they find, and hands it over as sparse rows."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

import cvxpy as cp
import numpy as np

from pdptw_exp.contracts import Context, Rows
from pdptw_exp.modelling.graph import Graph
from pdptw_exp.problem.cut import Cut, as_matrix
from pdptw_exp.problem.network import Floats, Network
from pdptw_exp.problem.pairs import pairs_of
from pdptw_exp.separation.capacity import capacity_cuts
from pdptw_exp.separation.paths import PathTest
from pdptw_exp.separation.rounds import is_violated, new_cuts

from .forks import Forks
from .integer import broken_rows
from .reachability import Reachability, precedence_cuts
from .sets import order_cuts, subtour_cuts
from .tournaments import tournament_cuts

Family = Callable[[Floats], Iterable[Cut | None]]

FAMILIES = ("reachability", "precedence", "capacity", "subtours", "order", "forks", "paths")
_COUNTERS = {f"cuts_{name}": 0 for name in FAMILIES}
_COUNTERS |= {f"lazy_{name}": 0 for name in ("subtours", "precedence", "paths")}


class Separation:
    def __init__(self, graph: Graph, x: cp.Variable, names: Sequence[str]) -> None:
        self.network = network = _of_one_type(graph)
        self._graph, self._x = graph, x
        pairs = pairs_of(network)
        self._test = test = PathTest(network, pairs)
        families: dict[str, Family] = {
            "reachability": Reachability(network, pairs).cuts,
            "precedence": partial(precedence_cuts, network),
            "capacity": partial(capacity_cuts, network),
            "subtours": partial(subtour_cuts, network),
            "order": partial(order_cuts, network),
            "forks": Forks(network, test).cuts,
            "paths": partial(tournament_cuts, network, test),
        }
        self.families = {name: families[name] for name in names}

    def cuts(self, context: Context) -> list[Rows]:
        flow = self._flow()
        proposed = {name: family(flow) for name, family in self.families.items()}
        found = new_cuts(proposed, self.network.size, context)
        return self._rows("cuts", [each for each in found if is_violated(each[1], flow)], context)

    def lazy_rows(self, context: Context) -> list[Rows]:
        return self._rows("lazy", [*broken_rows(self.network, self._test, self._flow())], context)

    def _flow(self) -> Floats:
        flow = np.zeros(self.network.arcs.shape)
        flow[self._graph.tail, self._graph.head] = self._x.value
        return flow

    def _rows(self, kind: str, found: list[tuple[str, Cut]], context: Context) -> list[Rows]:
        context.count(**_COUNTERS | Counter(f"{kind}_{name}" for name, _ in found))
        if not found:
            return []
        graph, cuts = self._graph, [cut for _, cut in found]
        matrix = as_matrix(cuts, graph.size)[:, graph.tail * graph.size + graph.head]
        return [Rows(matrix, self._x, upper=[cut.limit for cut in cuts])]


def _of_one_type(graph: Graph) -> Network:
    """The network whose nodes are the graph's vertices: the start is 2n, and the end 2n + 1."""
    network, node = graph.network, graph.node
    both = np.ix_(node, node)
    start, end = graph.starts[0], graph.ends[0]
    vehicles = replace(network.fleet[graph.types[0]], count=len(graph.types), start=start, end=end)
    return replace(
        network,
        fleet=(vehicles,),
        serves=network.serves[graph.types[:1]],
        more_loads=network.more_loads[:, node],
        **{name: getattr(network, name)[node] for name in ("load", "earliest", "latest")},
        **{name: getattr(network, name)[both] for name in ("cost", "time", "shortest", "arcs")},
    )
