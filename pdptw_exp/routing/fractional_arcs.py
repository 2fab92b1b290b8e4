"""Single arcs to branch on."""

import numpy as np

from ..problem.network import Bools, Floats, Network

FRACTIONAL = 1e-6
"""A flow is fractional if it is further than this from a whole number."""

_MOST_ARCS = 300


def fractionality(flow: Floats | float) -> Floats:
    return np.abs(flow - np.rint(flow))


def fractional_arcs(flow: Floats, priority: Floats) -> list[Bools]:
    """A matrix for each arc with a fractional flow, by descending priority."""
    arcs = np.flatnonzero(fractionality(flow) > FRACTIONAL)
    matrices = []
    for arc in arcs[np.argsort(-priority.flat[arcs], kind="stable")[:_MOST_ARCS]]:
        matrices.append(np.zeros(flow.shape, dtype=bool))
        matrices[-1].flat[arc] = True
    return matrices


def long_arcs(network: Network, flow: Floats) -> list[Bools]:
    """Long arcs with a flow near one half come first, as they change the bound the most."""
    off = fractionality(flow)
    if not (off > FRACTIONAL).any():
        return []
    typical = network.cost[off > FRACTIONAL].mean()
    return fractional_arcs(flow, off * (network.cost + typical / 2 + 1e-9))
