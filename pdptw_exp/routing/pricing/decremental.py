"""Decremental state-space relaxation of the pairing (after Righini and Salani 2008).

A pass enforces the pairing for a critical set of requests, which is empty at first. Each later
pass runs in the opposite direction, adds requests that the cheapest paths violate, and takes the
previous labels as completion bounds. These offset the growth of the state space. Each pass proves a
lower bound on the reduced cost.
"""

import numpy as np

from ...problem.network import Bools, Floats
from ..kernels import Indices, kernel
from ..labelling.stop_labeller import Paths, StopLabeller
from ..labelling.stop_labels import Pass
from ..limits import OutOfMemoryError, OutOfTimeError
from ..master.columns import Columns
from ..master.duals import Duals
from ..resources.compiled import fits
from ..resources.more_loads import MoreLoads
from ..resources.ride_times import RideLimits
from ..resources.whole_route import first_fault

_FIRST_STEP = 4
_FEW_LABELS = 10_000
_MOST_GROWTH = 8


class Passes:
    """The passes for one set of duals.

    Attributes
    ----------
    paths
        The cheapest of the last pass.
    direction, bounds
        The last pass and its labels. ``earlier`` are those of the one before.
    """

    def __init__(
        self,
        labeller: StopLabeller,
        duals: Duals,
        costs: Floats,
        threshold: float,
        violations: Floats,
    ) -> None:
        self._labeller, self._duals, self._violations = labeller, duals, violations
        self._next, self.direction = labeller.directions(costs, threshold)
        self.critical, self._step = np.zeros(len(violations), dtype=bool), _FIRST_STEP
        self.paths = labeller.run(self.direction, None)
        self.bounds = self.earlier = labeller.bounds(self.direction)
        self.labels, self.is_cut_short = self.paths.labels, False
        self.relaxations = [labeller.relaxation(self.critical)]
        self.least = float(self.paths.costs.min(initial=threshold))

    @property
    def is_backward(self) -> bool:
        return bool(self.direction.opens_at)

    @property
    def routes(self) -> Columns:
        """Those of the last paths that are feasible routes."""
        return self.paths.columns[np.flatnonzero(~self._violated().any(axis=1))]

    def cheapest_routes(self, most_labels: float, may_lower: bool = False) -> Columns:
        """Refines until the cheapest path is a route, or a pass needs more labels than it may have.

        With a lower threshold such a pass may fit, and then still raises ``least``.
        """
        found = []
        while self.least < self.direction.threshold:
            if self.critical.any():  # the first pass pays for no cut
                found.append(self.routes)
                # With all critical, only a cycle is left: an overload is a rounding error.
                has_cycle = self.paths.columns.visits(len(self.critical))[0].max() > 1
                if not self._violated()[0].any() or (self.critical.all() and not has_cycle):
                    break
            try:
                self.refine(most_labels, insists=may_lower)
            except OutOfTimeError:
                break
            except OutOfMemoryError:
                self.is_cut_short = True
                if not may_lower or self.least > 1.2 * self.direction.threshold:
                    break
                threshold = (self.least + self.direction.threshold) / 2
                self._next = self._next._replace(threshold=threshold)
                self.direction = self.direction._replace(threshold=threshold)
        return Columns.joined(found)

    def refine(
        self, most_labels: float, insists: bool = False, priority: Floats | float = 0.0
    ) -> None:
        """Runs the next pass. Past so many labels it raises ``OutOfMemoryError``, but if it
        insists, only once it has tried with just one more critical request.

        Requests with a higher priority become critical first, whatever the paths violate.
        """
        labeller, columns = self._labeller, self.paths.columns
        labeller.forbid_cycles(columns, self.critical)
        weights = 1 / np.arange(1, len(columns) + 1)
        violations = weights @ self._violated() * ~self.critical
        self._violations += violations / max(violations.max(), 1)
        order = np.lexsort(np.broadcast_arrays(-self._violations, -violations, -priority))
        order = order[~self.critical[order]]
        before = max(self.paths.labels, _FEW_LABELS)
        while True:
            critical = self.critical.copy()
            critical[order[: self._step]] = True
            direction = labeller.refined(self._next, critical, self._duals)
            is_least = min(self._step, len(order)) <= 1
            most = most_labels if is_least else min(_MOST_GROWTH * before, most_labels)
            try:
                paths = labeller.run(direction, self.bounds, most)
                break
            except OutOfMemoryError:
                if most == most_labels and (is_least or not insists):
                    raise
                self._step = max(min(self._step, len(order)) // 3, 1)
        self._take(direction, critical, paths)
        self.relaxations.append(labeller.relaxation(critical))
        if self.paths.labels < before:
            self._step *= 2
        elif self.paths.labels > 2 * before:
            self._step = max(self._step // 2, 1)

    def pair_all(self, most_labels: float = np.inf) -> None:
        """Runs the next pass with every request critical.

        It has no ng-memory, so it suits duals under which cycles gain little.
        """
        labeller, critical = self._labeller, np.ones_like(self.critical)
        direction = labeller.refined(self._next, critical, self._duals)
        direction = direction._replace(remembers=np.zeros_like(direction.remembers))
        self._take(direction, critical, labeller.run(direction, self.bounds, most_labels))
        self.relaxations.append((critical, self.relaxations[-1][1]))

    def _take(self, direction: Pass, critical: Bools, paths: Paths) -> None:
        self._next, self.direction, self.critical = self.direction, direction, critical
        self.earlier, self.bounds = self.bounds, self._labeller.bounds(direction)
        self.paths, self.labels = paths, self.labels + paths.labels
        self.least = max(self.least, float(paths.costs.min(initial=direction.threshold)))

    def _violated(self) -> Bools:
        labeller, paths = self._labeller.labeller, self.paths.columns.paths
        resources, rides = labeller.resources, labeller.rides[0]
        violated = np.asarray(_violated(paths, resources.load, resources.n, resources.capacity))
        _add_side_faults(rides, labeller.more_loads, resources.time, paths, violated)
        return violated


@kernel
def _violated(paths: Indices, load: Floats, n: int, capacity: float) -> Bools:
    """For each path, the requests that it does not serve once and in order, or overloads with."""
    violated, visits = np.zeros((len(paths), n), np.bool_), np.empty(n, np.int32)
    for row in range(len(paths)):
        visits[:] = 0
        aboard = 0.0
        for node in paths[row]:
            if 0 <= node < 2 * n:
                violated[row, node % n] |= visits[node % n] != node // n
                visits[node % n] += 1
                aboard += load[node]
                for request in range(0 if fits(aboard, capacity) else n):
                    violated[row, request] |= visits[request] == 1
        for request in range(n):
            violated[row, request] |= visits[request] == 1
    return violated


@kernel
def _add_side_faults(
    rides: RideLimits, loads: MoreLoads, time: Floats, paths: Indices, violated: Bools
) -> None:
    """Where a path violates only a side constraint, marks the requests aboard at that place."""
    n, scratch = rides.n, np.empty(rides.width)
    for row in range(len(paths)):
        length, is_sound = 0, True
        for node in paths[row]:
            length += node >= 0
            is_sound &= not (0 <= node < 2 * n and violated[row, node % n])
        fault = first_fault(rides, loads, time, paths[row, :length], scratch) if is_sound else 0
        if fault:
            for node in paths[row, 1:fault]:
                violated[row, node % n] = node < n
            violated[row, paths[row, min(fault, length - 2)] % n] = True
