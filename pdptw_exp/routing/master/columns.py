"""Routes as the columns of the master."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...problem.network import Bools, Floats, Ints, Network, path_of
from ...problem.route import Route
from ..kernels import Indices, kernel
from ..per_network import for_kernels


@dataclass(frozen=True, eq=False)
class Columns:
    """Paths from depot to depot, a row each and padded with -1."""

    paths: Indices

    def __len__(self) -> int:
        return len(self.paths)

    def __getitem__(self, chosen: Ints | Bools | slice) -> "Columns":
        return Columns(np.ascontiguousarray(self.paths[chosen]))

    @classmethod
    def of_paths(cls, paths: Sequence[Sequence[int]]) -> "Columns":
        padded = np.full((len(paths), max(map(len, paths), default=2)), -1, np.int32)
        for row, path in zip(padded, paths, strict=True):
            row[: len(path)] = path
        return cls(padded)

    @classmethod
    def of_routes(cls, network: Network, routes: Sequence[Route]) -> "Columns":
        return cls.of_paths([path_of(network, route) for route in routes])

    @classmethod
    def joined(cls, parts: Sequence["Columns"]) -> "Columns":
        width = max((part.paths.shape[1] for part in parts), default=2)
        paths = np.full((sum(map(len, parts)), max(width, 2)), -1, np.int32)
        row = 0
        for part in parts:
            paths[row : row + len(part), : part.paths.shape[1]] = part.paths
            row += len(part)
        return cls(paths)

    def vehicle_types(self, n: int) -> Indices:
        return self.paths[:, 0] // 2 - n

    def routes(self, n: int) -> list[Route]:
        paths = zip(self.paths.tolist(), (self.paths >= 0).sum(axis=1).tolist(), strict=True)
        return [Route(path[0] // 2 - n, path[1 : length - 1]) for path, length in paths]

    def keys(self) -> list[bytes]:
        data, width = self.paths.tobytes(), 4 * self.paths.shape[1]
        lengths = (4 * (self.paths >= 0).sum(axis=1)).tolist()
        return [data[row * width : row * width + length] for row, length in enumerate(lengths)]

    def visits(self, nodes: int) -> Indices:
        """How often each column visits each of the first so many nodes."""
        return np.asarray(_visits(self.paths, nodes))

    def serves(self, n: int) -> Bools:
        """Whether each column serves each request."""
        return self.visits(n) > 0

    def total(self, per_arc: Floats) -> Floats:
        """The sum of a matrix over each column's arcs."""
        return np.asarray(_total(self.paths, for_kernels(per_arc, float)))

    def costs(self, network: Network) -> Floats:
        """Each route's distance, and what the rules charge for it."""
        distances = self.total(network.cost)
        return distances + self.surcharges(network) if network.has_rule_costs else distances

    def surcharges(self, network: Network) -> Floats:
        """What the rules charge for each route, by their plain tests: infinity if it breaks one."""
        if (rules := network.rules) is None:
            return np.zeros(len(self))
        return np.array([*map(rules.surcharge_of_path, self.keys())])

    def within(self, arcs: Bools) -> Bools:
        """Whether each column keeps to the arcs given."""
        return np.asarray(_within(self.paths, for_kernels(arcs, bool)))

    def arcs(self, size: int) -> Bools:
        """The arcs between so many nodes that some column uses."""
        return self.flow(np.ones(len(self)), size) > 0

    def incidence(self, size: int) -> sparse.csr_array:
        """A row for each column, over the entries of a flat flow between so many nodes."""
        is_arc = self.paths[:, 1:] >= 0
        arcs = (self.paths[:, :-1].astype(np.int64) * size + self.paths[:, 1:])[is_arc]
        first = np.r_[0, is_arc.sum(axis=1).cumsum()]
        return sparse.csr_array((np.ones(len(arcs)), arcs, first), (len(self), size**2))

    def flow(self, values: Floats, size: int) -> Floats:
        """The flow on each arc when the columns take these values."""
        row, place = np.nonzero(self.paths[:, 1:] >= 0)
        flow = np.zeros((size, size))
        np.add.at(flow, (self.paths[row, place], self.paths[row, place + 1]), values[row])
        return flow


@kernel
def _visits(paths: Indices, nodes: int) -> Indices:
    visits = np.zeros((len(paths), nodes), np.int32)
    for row in range(len(paths)):
        for node in paths[row]:
            if 0 <= node < nodes:
                visits[row, node] += 1
    return visits


@kernel
def _total(paths: Indices, per_arc: Floats) -> Floats:
    total = np.zeros(len(paths))
    for row in range(len(paths)):
        for place in range(1, paths.shape[1]):
            if paths[row, place] >= 0:
                total[row] += per_arc[paths[row, place - 1], paths[row, place]]
    return total


@kernel
def _within(paths: Indices, arcs: Bools) -> Bools:
    within = np.ones(len(paths), np.bool_)
    for row in range(len(paths)):
        for place in range(1, paths.shape[1]):
            if paths[row, place] >= 0:
                within[row] &= arcs[paths[row, place - 1], paths[row, place]]
    return within
