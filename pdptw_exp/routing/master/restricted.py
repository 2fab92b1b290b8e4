"""The LP over the routes known so far.

min  sum_r cost_r x_r + sum_k fixed_k y_k + sum_i penalty_i u_i
     sum_r serves_ir x_r + u_i = 1    for each request i; u_i = 0 unless it is optional
     sum_(r of type k) x_r = y_k      for each vehicle type k, fewest_k <= y_k <= most_k
     the subset-row cuts, and the rows on arcs

Artificial columns keep the LP feasible, and its duals inside a box (Marsten et al. 1975): without
one they swing between extremes, at which pricing is slow and finds nothing of use. Those of an
inner box are bounded, so a dual may leave it at a price (du Merle et al. 1999). Where a box reaches
a request's penalty, its artificial column is u_i. All rows on arcs share one.
"""

import copy
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import compress
from typing import TypeVar

import numpy as np

from ...problem.network import Bools, Floats, Ints, Network
from ..limits import LpFailedError
from .arc_rows import ArcRow, ArcRows
from .columns import Columns
from .duals import Duals, row_penalties
from .lp import LinearProgram, Solution
from .lp.dense import DenseLp
from .lp.highs import HighsLp
from .subset_rows import SubsetRows

_MOST_DENSE_ROWS = 300
_ZERO = 1e-6
# The inner box as a share of the outer one, and the penalty for each unit of a dual beyond it.
_INNER_BOX, _SLOPE = 0.1, 0.3
# The outer box as a share of the mean dual, unless a width is given.
_FIRST_BOX = 0.4
_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Optimum:
    """An LP optimum: ``support`` are the columns that take the positive ``values``.

    ``beyond_box`` counts for each request the boxes, of two, that bind its dual.
    """

    value: float
    duals: Duals
    support: Columns
    values: Floats
    vehicles: Floats
    artificial: bool
    beyond_box: Ints = field(default_factory=lambda: np.zeros(0, int))

    @property
    def is_integer(self) -> bool:
        return not self.artificial and bool((abs(self.values - self.values.round()) < 1e-6).all())


class Master:
    """The restricted master problem, with ``fewest`` to ``most`` vehicles of each type.

    ``centre`` is a guess at the requests' duals, around which the first box lies. With one for each
    stop instead, the master has a row for each stop, and takes routes that break the pairing.
    """

    _reduced_costs: Floats
    _is_arc_row: Bools

    def __init__(self, network: Network, fewest: Floats, most: Floats, centre: Floats) -> None:
        self.network, self.fewest, self.most = network, fewest, most
        self.columns, self.cuts = Columns.of_paths([]), SubsetRows.none(network.n)
        self.arc_rows = ArcRows(network.size)
        rows, types = len(centre), len(network.fleet)
        self.rows, self._equations = rows, rows + types
        self._artificials, self._first = 4 * rows + types + 1, 4 * rows + 2 * types + 1
        self._load(DenseLp if rows <= _MOST_DENSE_ROWS else HighsLp, centre)

    @property
    def is_on_highs(self) -> bool:
        return isinstance(self._lp, HighsLp)

    @property
    def width(self) -> float:
        return float(self.widths.mean())

    def copy(self) -> "Master":
        """A master of its own, which starts from the same basis."""
        twin = copy.copy(self)
        twin._lp, twin._keys = self._lp.copy(), set(self._keys)
        return twin

    def take_work(self) -> int:
        """The arithmetic operations since the last call, roughly."""
        work, self._lp.work = self._lp.work, 0
        return work

    def add_columns(self, columns: Columns) -> int:
        """Adds those that are new, and returns their number."""
        fresh = {key: row for row, key in enumerate(columns.keys()) if key not in self._keys}
        if fresh:
            columns = columns[np.array(list(fresh.values()))]
            n = self.network.n
            types = columns.vehicle_types(n)[:, None] == np.arange(len(self.network.fleet))
            inequalities = np.empty((len(columns), len(self._is_arc_row)), np.int16)
            inequalities[:, ~self._is_arc_row] = self.cuts.coefficients(columns)
            inequalities[:, self._is_arc_row] = self.arc_rows.coefficients(columns)
            entries = np.hstack([columns.visits(self.rows), types, inequalities])
            self._add(columns.costs(self.network), entries)
            self._keys.update(fresh)
            self.columns = Columns.joined([self.columns, columns])
            self._reduced_costs = np.concatenate([self._reduced_costs, np.zeros(len(columns))])
        return len(fresh)

    def keep_columns(self, kept: Bools) -> None:
        if not kept.all():
            in_lp = np.concatenate([np.ones(self._first, dtype=bool), kept])
            self._with_fallback(lambda lp: lp.keep_columns(in_lp))
            self._keys.difference_update(self.columns[~kept].keys())
            self.columns, self._reduced_costs = self.columns[kept], self._reduced_costs[kept]

    def keep_cheapest(self, count: int) -> None:
        """Drops the columns with the largest reduced costs, but none of the last basis."""
        if len(self.columns) > count:
            self.keep_columns(self._reduced_costs <= max(np.sort(self._reduced_costs)[count], 0))

    def add_cuts(self, cuts: SubsetRows) -> None:
        if len(cuts):
            self._add_rows(cuts, are_arc_rows=False)
            self.cuts += cuts

    def add_arc_rows(self, rows: Iterable[ArcRow]) -> None:
        """Adds those that are new."""
        old = self.arc_rows
        if new := old.with_rows(row for row in rows if row not in old.rows):
            self._add_rows(new, are_arc_rows=True)
            self.arc_rows = old.with_rows(old.rows + new.rows)

    def keep_cuts(self, kept: Bools) -> None:
        if not kept.all():
            self._keep_rows(~self._is_arc_row, kept)
            self.cuts = self.cuts[kept]

    def drop_slack_arc_rows(self, duals: Duals) -> None:
        """Drops the cuts on arcs whose dual is zero. Branching rows stay."""
        rows = self.arc_rows.rows
        kept = (duals.arc_duals > 0) | np.array([row.is_branching for row in rows], bool)
        if not kept.all():
            self._keep_rows(self._is_arc_row, kept)
            self.arc_rows = self.arc_rows.with_rows(compress(rows, kept))

    def set_box(self, centre: Floats, width: Floats | float | None = None) -> None:
        """Prices the artificial columns so that the requests' duals stay near a centre."""
        penalty = row_penalties(self.network, self.rows)
        self.centre = centre = np.minimum(centre, penalty)
        if width is None or not np.any(width):
            width = max(_FIRST_BOX * float(abs(centre).mean()), 1e-3)
        self.widths = np.broadcast_to(width, self.rows)
        boxes = np.array([_INNER_BOX * self.widths, self.widths])
        others = np.full(len(self.network.fleet) + 1, abs(centre).sum() + self.widths.sum())
        self._is_artificial = np.ones(self._artificials, dtype=bool)
        self._is_artificial[: 2 * self.rows] = (centre + boxes < penalty).ravel()
        uncovered = np.minimum(centre + boxes, penalty)
        self._lp.set_costs(np.r_[uncovered.ravel(), (boxes - centre).ravel(), others])

    def solve(self) -> Optimum:
        value, values, duals, reduced_costs = self._with_fallback(_finite_solution)
        self._reduced_costs = reduced_costs[self._first :]
        used = np.flatnonzero(values[self._first :] > _ZERO)
        request, vehicle = duals[: self.rows], duals[self.rows : self._equations]
        negated = -duals[self._equations :]
        negated, on_arcs = negated * (negated > 1e-9), self._is_arc_row
        artificial = (values[: self._artificials] > _ZERO / 10) & self._is_artificial
        return Optimum(
            value,
            Duals(request, vehicle, negated[~on_arcs], self.cuts, negated[on_arcs], self.arc_rows),
            self.columns[used],
            values[self._first + used],
            values[self._artificials : self._first],
            bool(artificial.any()),
            artificial[: 4 * self.rows].reshape(4, -1).sum(axis=0),
        )

    def value_within(self, arcs: Bools) -> float:
        """The optimum over the columns that keep to some arcs: a guess at a branch's bound."""
        dropped = self._first + np.flatnonzero(~self.columns.within(arcs))
        return self._with_fallback(lambda lp: lp.value_without(dropped))

    def _add_rows(self, rows: SubsetRows | ArcRows, are_arc_rows: bool) -> None:
        entries = np.zeros((len(rows), self._first + len(self.columns)), np.int16)
        entries[:, self._artificials - 1] = -1 if are_arc_rows else 0  # their shared artificial
        entries[:, self._first :] = rows.coefficients(self.columns).T
        self._lp.add_rows(rows.right_hand_sides, entries)
        self._is_arc_row = np.r_[self._is_arc_row, np.full(len(rows), are_arc_rows)]

    def _keep_rows(self, of_kind: Bools, kept: Bools) -> None:
        stays = np.ones(len(of_kind), dtype=bool)
        stays[of_kind] = kept
        self._lp.keep_rows(np.concatenate([np.ones(self._equations, dtype=bool), stays]))
        self._is_arc_row = self._is_arc_row[stays]

    def _with_fallback(self, step: Callable[[LinearProgram], _T]) -> _T:
        """If the dense simplex method fails, the master moves to HiGHS for good."""
        try:
            return step(self._lp)
        except LpFailedError:
            if self.is_on_highs:
                raise
        self._load(HighsLp, self.centre, self.widths)
        return step(self._lp)

    def _load(
        self, solver: Callable[[Floats], LinearProgram], centre: Floats, width: Floats | None = None
    ) -> None:
        """Gives the whole LP to a new solver."""
        rows, fleet, columns, cuts = self.rows, self.network.fleet, self.columns, self.cuts
        self._lp = solver(np.r_[np.ones(rows), np.zeros(len(fleet))])
        self.columns, self.cuts = columns[:0], cuts[np.zeros(len(cuts), dtype=bool)]
        arc_rows, self.arc_rows = self.arc_rows.rows, self.arc_rows.with_rows(())
        self._is_arc_row = np.zeros(0, dtype=bool)  # for each inequality, in the LP's order
        self._keys: set[bytes] = set()
        self._reduced_costs = np.zeros(0)
        unit = np.eye(self._equations, dtype=np.int16)
        own, zeros = unit[:rows], np.zeros(self._artificials)
        upper = np.r_[np.repeat([_SLOPE, np.inf] * 2, rows), np.full(len(fleet) + 1, np.inf)]
        entries = np.r_[own, own, -own, -own, unit[rows:], 0 * own[:1]]
        self._lp.add_columns(zeros, entries, zeros, upper)
        self.set_box(centre, width)
        fixed = np.array([vehicles.fixed_cost for vehicles in fleet])
        self._lp.add_columns(fixed, -unit[rows:], self.fewest, self.most)
        self.add_cuts(cuts)
        self.add_arc_rows(arc_rows)
        self.add_columns(columns)

    def _add(self, costs: Floats, entries: np.ndarray) -> None:
        self._lp.add_columns(costs, entries, np.zeros(len(costs)), np.full(len(costs), np.inf))


def _finite_solution(lp: LinearProgram) -> Solution:
    """Any finite duals give a valid bound. NaN would fail each comparison, and so drop routes."""
    solution = lp.solve()
    if not all(np.isfinite(part).all() for part in solution):
        raise LpFailedError("the master LP's solution is not finite")
    return solution
