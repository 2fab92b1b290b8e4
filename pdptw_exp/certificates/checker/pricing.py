"""The least reduced cost of a route, by passes of labelling in alternating directions.

A pass solves a relaxation, and its labels are completion bounds for the next. The certificate
chooses the relaxations. The last pass is exact, so that choice affects only the speed.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import labelling
from .graph import NEVER, Graph, mirrored, reversed_arcs
from .instance import Bools, Ints
from .labelling import BITS, COST, COUNT, IS_DOMINATED, NEXT, OWED, STATE, TIME, Completions, Pass
from .reading import Unsound
from .tree import Leaf

MOST_NUMBERS, SLOTS = 10**8, 16  # the size of the arrays of a pass, and the parts of a window


def least_reduced_cost(
    graphs: Callable[[int], Graph], k: int, arcs: Bools, costs: list[Ints], leaf: Leaf
) -> int:
    """That of vehicle type k under arc costs and surcharges, or the threshold if that is lower."""
    threshold, n = leaf.thresholds[k], len(leaf.stop_duals) // 2
    if threshold <= 0 <= costs[0].min():
        return threshold
    vertices = np.ix_(graphs(k).nodes, graphs(k).nodes)
    graph = mirrored(graphs(k)._replace(arcs=graphs(k).arcs & arcs[vertices]))
    costs = [reversed_arcs(matrix[vertices]) for matrix in costs]
    paired, remembered = np.arange(n + 1) == n, np.zeros((len(arcs), n), dtype=bool)
    anywhere = np.zeros((2 * n + 2, BITS + (2 * n + len(leaf.member)) // 64 + 2), np.int64)
    anywhere[:, [TIME, COST]] = -NEVER, -(2**62)  # the first completion bounds allow every step
    anywhere[:, STATE] = (2 * n + 2) * n + np.arange(2 * n + 2)  # the route alone has the hash n
    after = _completions(anywhere, paired.copy())
    for number, (pair, by_stop) in enumerate([*leaf.passes[k], ([*range(n)], [])]):
        is_exact, paired[pair] = number == len(leaf.passes[k]), True
        for stop, requests in enumerate(by_stop):
            remembered[stop, requests] = True
        member = leaf.member & (number > 0 or is_exact)  # a first pass ignores cuts and ride limits
        relaxed = graph if number or is_exact else graph._replace(limit=np.full(n + 1, NEVER))
        rules = _pass(graph, costs, threshold, paired, remembered | is_exact, member, leaf)
        width, cargo = BITS + rules.marks.shape[1], np.zeros((MOST_NUMBERS // 3, 3), np.int64)
        useful = MOST_NUMBERS if is_exact else 5000 + 3**n  # beyond it, the exact pass is quicker
        labels = np.zeros((min(MOST_NUMBERS // width, useful), width), np.int64)
        root = graph.earliest[n], leaf.surcharge, -1, (2 * n + 2) * n + n, 1
        labels[0, [TIME, OWED, NEXT, STATE, COUNT]] = root
        cargo[0] = n, graph.limit[n], graph.latest[-1]
        used, least = labelling.extend_labels(relaxed, rules, after, labels, cargo)
        if used and (least == threshold or is_exact):
            return int(least)
        if used:  # after a pass that is given up, the next has the same direction and bounds
            after = _completions(labels[:used], paired.copy())
            graph, costs = mirrored(graph), [*map(reversed_arcs, costs)]
    raise Unsound("a leaf's pricing needs more memory, or larger numbers, than the checker has")


def _pass(
    graph: Graph, costs: Any, threshold: int, paired: Bools, ng: Bools, member: Bools, leaf: Leaf
) -> Pass:
    """A label has a bit for each stop in its ng-memory, then one for each cut with an odd count."""
    m, n, nodes = len(paired), len(paired) - 1, graph.nodes
    visits, is_pickup = nodes[:, None] == np.arange(2 * n), (nodes < n)[:, None]
    marks = visits | np.r_[np.zeros_like(visits[:m]), visits[:m]]  # an end marks its beginning too
    counts, in_memory = member.T[nodes % n] & is_pickup, leaf.memory.T[nodes % n] | ~is_pickup
    # A stop is forgotten once it is out of reach from the start of the label's slot of time.
    slot_length = np.maximum(graph.latest - graph.earliest, 0) // SLOTS + 1
    slots = graph.earliest[:, None] + slot_length[:, None] * np.arange(SLOTS)
    last_chance = (graph.latest - graph.shortest)[:, np.argsort(nodes)[: 2 * n]]
    in_reach = slots[:, :, None] <= last_chance[:, None]
    may_count = in_reach[:, :, :n] @ member.T.astype(np.float32) > 0
    duals = np.array(leaf.cut_duals + [0] * (-len(leaf.cut_duals) % 64), np.int64)
    return Pass(
        cost=costs[0],
        surcharge=costs[1],
        threshold=threshold,
        paired=paired,
        stop_words=_words(visits).shape[1],
        charges=_words(visits, counts),
        keeps=_words(np.tile(ng[nodes], 2)[:, None] & in_reach, in_memory[:, None] & may_count),
        marks=_words(marks, np.zeros_like(counts)),
        slot_length=slot_length,
        duals=duals.reshape(-1, 8) @ (np.arange(256) >> np.arange(8)[:, None] & 1),
    )


def _words(*parts: Bools) -> Ints:
    """Packs the last axis of each part into 64-bit words, lowest bit first."""
    padded = [np.pad(p, [(0, 0)] * (p.ndim - 1) + [(0, -p.shape[-1] % 64)]) for p in parts]
    packed = np.packbits(np.concatenate(padded, axis=-1), axis=-1, bitorder="little")
    return np.ascontiguousarray(packed).view("<i8")


def _completions(labels: Ints, paired: Bools) -> Completions:
    """A pass's undominated labels, with their states in the vertices of the opposite direction."""
    size, kept = 2 * len(paired), np.flatnonzero(labels[:, IS_DOMINATED] == 0)
    states = labels[kept, STATE] // size * size + (labels[kept, STATE] + size // 2) % size
    order = np.lexsort((labels[kept, TIME], states))
    states, first = np.unique(states[order], return_index=True)
    return Completions(paired, states, np.r_[first, len(order)], labels[kept[order]])
