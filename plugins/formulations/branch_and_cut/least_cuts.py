"""Many minimum cuts in one call, as SciPy takes far longer to start than to find one."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from pdptw_exp.problem.cut import SUPPORT
from pdptw_exp.problem.network import Bools, Floats

_UNIT = 10**4  # SciPy's maximum flow needs whole numbers


def least_cuts(flow: Floats, allowed: Bools, sources: Bools, sinks: Bools) -> tuple[Floats, Bools]:
    """For each of several problems, its maximum flow and the sources' side of a minimum cut.

    ``allowed`` has a matrix of the arcs that each may use; ``sources`` and ``sinks`` a row each.
    The problems become parallel copies of the network, between one source and one sink.
    """
    problems, size = sources.shape
    source, sink = problems * size, problems * size + 1
    tails, heads = np.nonzero(flow > SUPPORT)
    copy, arc = np.nonzero(allowed[:, tails, heads])
    firsts, lasts = np.flatnonzero(sources), np.flatnonzero(sinks)
    capacity = np.r_[np.rint(flow[tails, heads] * _UNIT)[arc], [size * _UNIT] * len(firsts)]
    capacity = np.r_[capacity, [size * _UNIT] * len(lasts)].astype(np.int32)
    tail = np.r_[copy * size + tails[arc], np.full(len(firsts), source), lasts].astype(np.int32)
    head = np.r_[copy * size + heads[arc], firsts, np.full(len(lasts), sink)].astype(np.int32)
    graph = sparse.csr_array((capacity, (tail, head)), shape=(sink + 1, sink + 1))
    most = maximum_flow(graph, source, sink).flow
    side = np.zeros(sink + 1, dtype=bool)
    side[breadth_first_order((graph - most) > 0, source, return_predecessors=False)] = True
    sent = most[[source]].toarray()[0, :source].reshape(problems, size).sum(axis=1)
    return sent / _UNIT, side[:source].reshape(problems, size)
