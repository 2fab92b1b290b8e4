"""The arcs that a fractional solution uses."""

import numpy as np

from pdptw_exp.problem.cut import SUPPORT
from pdptw_exp.problem.network import Floats

Support = list[dict[int, float]]


def successors(flow: Floats) -> Support:
    """For each node, the flow to each node that follows it."""
    support: Support = [{} for _ in flow]
    tails, heads = np.nonzero(flow > SUPPORT)
    for tail, head, value in zip(
        *(a.tolist() for a in (tails, heads, flow[tails, heads])), strict=True
    ):
        support[tail][head] = value
    return support
