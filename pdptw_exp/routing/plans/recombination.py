"""Set partitioning over the routes that a search has seen."""

from collections.abc import Sequence
from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse

from ...backends.highs_model import load, new_highs
from ...backends.program import Program
from ...problem.network import Network
from ...problem.route import Route
from ..master.columns import Columns

_MOST_ROUTES, _MOST_IN_MIP, _MOST_NODES = 20_000, 3_000, 200


class RoutePool:
    """The cheapest route seen for each vehicle type and set of requests. The oldest are dropped."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._routes: dict[tuple[int, tuple[int, ...]], tuple[float, Route]] = {}

    def __len__(self) -> int:
        return len(self._routes)

    def add(self, routes: Sequence[Route]) -> None:
        network, columns = self._network, Columns.of_routes(self._network, routes)
        costs = columns.total(network.cost) + columns.surcharges(network)
        for route, cost in zip(routes, costs.tolist(), strict=True):
            key = _key(route)
            least, kept = self._routes.pop(key, (np.inf, route))
            if min(cost, least) < np.inf:
                self._routes[key] = (cost, route) if cost < least else (least, kept)
        while len(self._routes) > _MOST_ROUTES:
            del self._routes[next(iter(self._routes))]

    def recombined(self, best: Sequence[Route], keeps_fleet: bool, seconds: float) -> list[Route]:
        """The best plan found among the routes of least reduced cost. It is no worse than ``best``.

        With ``keeps_fleet`` it has as many vehicles, which spares the LP a fractional fleet.
        """
        self.add(best)
        costs, routes = zip(*self._routes.values(), strict=True)
        program = self._program(np.array(costs), routes, len(best) if keeps_fleet else None)
        keys, served = set(map(_key, best)), Columns.of_routes(self._network, best)
        left_out = ~served.serves(self._network.n).any(axis=0)
        start = np.r_[[key in keys for key in self._routes], left_out].astype(float)

        highs = _solved(program.relaxed(), seconds / 2)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return list(best)
        reduced = np.array(highs.getSolution().col_dual)
        gap = program.cost @ start - highs.getObjectiveValue()
        widest = min(gap, np.sort(reduced)[min(_MOST_IN_MIP, len(reduced) - 1)])
        kept = np.flatnonzero((reduced <= widest) | (start > 0))
        columns = {name: getattr(program, name)[kept] for name in ("cost", "lower", "upper")}
        program = replace(
            program, matrix=program.matrix[:, kept], integer=program.integer[kept], **columns
        )
        highs = _solved(program, seconds - highs.getRunTime(), start[kept])
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return list(best)
        chosen = kept[np.array(highs.getSolution().col_value) > 0.5]
        return [routes[column] for column in chosen if column < len(routes)]

    def _program(self, costs: np.ndarray, routes: Sequence[Route], fleet: int | None) -> Program:
        """A column for each route, and then one for leaving each request out."""
        network, n, types = self._network, self._network.n, len(self._network.fleet)
        rows = [[*(v for v in r.nodes if v < n), n + r.vehicle_type, n + types] for r in routes]
        rows += [[request] for request in range(n)]
        first = np.r_[0, np.cumsum([len(each) for each in rows])]
        entries = np.ones(first[-1]), np.concatenate(rows), first
        fixed = np.array([network.fleet[route.vehicle_type].fixed_cost for route in routes])
        fixed -= fixed.min() if fleet else 0  # a large constant would blunt the tolerances
        return Program(
            cost=np.r_[costs + fixed, np.where(network.optional, network.penalty, 0.0)],
            offset=0.0,
            matrix=sparse.csc_array(entries, shape=(n + types + 1, len(rows))).tocsr(),
            row_lower=np.r_[np.ones(n), np.zeros(types), fleet or 0],
            row_upper=np.r_[np.ones(n), [v.count for v in network.fleet], fleet or n],
            lower=np.zeros(len(rows)),
            upper=np.r_[np.ones(len(routes)), network.optional],
            integer=np.ones(len(rows), dtype=bool),
        )


def _key(route: Route) -> tuple[int, tuple[int, ...]]:
    return route.vehicle_type, tuple(sorted(route.nodes)[: len(route.nodes) // 2])


def _solved(program: Program, seconds: float, start: np.ndarray | None = None) -> highspy.Highs:
    highspy.Highs.resetGlobalScheduler(True)  # its pool of threads refuses another size
    highs = new_highs(
        threads=1,
        time_limit=max(seconds, 0.0),
        mip_max_nodes=_MOST_NODES,
        mip_rel_gap=0.0,
        presolve="off",
    )
    load(highs, program)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start)), start)
    highs.run()
    return highs
