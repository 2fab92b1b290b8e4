"""Cuts on the flow of the whole fleet between the network's nodes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .errors import InputError
from .network import Bools, Floats, Ints, Network

MIN_VIOLATION = 0.05
SUPPORT = 1e-6
"""An arc with no more flow than this is unused."""


@dataclass(frozen=True, eq=False)
class Cut:
    """The inequality ``weights @ flow.flat[arcs] <= limit``.

    Parameters
    ----------
    arcs
        The arc from node i to node j is ``i * network.size + j``.
    weights, limit
        Each arc's coefficient, and the right-hand side.
    """

    arcs: Ints
    weights: Floats
    limit: float

    @classmethod
    def at_most(cls, network: Network, arcs: Bools, limit: float) -> "Cut":
        """At most so much flow runs over the arcs that are true in a boolean matrix."""
        return _sparsest(network, arcs, 1, limit)

    @classmethod
    def at_least(cls, network: Network, arcs: Bools, limit: float) -> "Cut":
        """At least so much flow runs over the arcs that are true in a boolean matrix."""
        return _sparsest(network, arcs, -1, limit)

    @property
    def tolerance(self) -> float:
        """A feasible solution may violate the cut by this much, through rounding."""
        return float(1e-6 * abs(self.weights).max(initial=0) + 1e-9 * abs(self.limit))

    def violation(self, flow: Floats) -> float:
        return float(self.weights @ flow.flat[self.arcs] - self.limit)


def as_matrix(cuts: Sequence[Cut], nodes: int) -> sparse.csr_array:
    """A row for each cut, over the entries of a flat flow between so many nodes."""
    weights = np.concatenate([cut.weights for cut in cuts])
    arcs = np.concatenate([cut.arcs for cut in cuts])
    first = np.cumsum([0, *(len(cut.arcs) for cut in cuts)])
    return sparse.csr_array((weights, arcs, first), (len(cuts), nodes**2))


def _sparsest(network: Network, arcs: Bools, sign: int, limit: float) -> Cut:
    """Uses the degree equation of a required stop wherever that leaves fewer coefficients."""
    arcs = np.asarray(arcs)
    if arcs.shape != network.arcs.shape or (arcs != arcs.astype(bool)).any():
        raise InputError(
            f"a Cut needs a boolean matrix of arcs with the flow's shape {network.arcs.shape},"
            f" not an array of {arcs.dtype} with the shape {arcs.shape}"
        )
    arcs = network.arcs & arcs.astype(bool)
    is_required = np.zeros(network.size, dtype=bool)
    is_required[network.customers] = np.tile(~network.optional, 2)
    forms = []
    for axis in (0, 1):
        most = is_required & (2 * arcs.sum(axis) > network.arcs.sum(axis))
        weights = arcs.astype(float) - (network.arcs & np.expand_dims(most, axis))
        used = np.flatnonzero(weights)
        forms.append(Cut(used, sign * weights.flat[used], sign * float(limit - most.sum())))
    return min(forms, key=lambda cut: len(cut.arcs))
