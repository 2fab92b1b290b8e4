"""Reads the branch-and-bound tree, and makes sure that its leaves cover every solution."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .instance import Instance, Ints
from .reading import Refusal, Unsound, indices, items, members, require, whole

MOST_DUAL, MOST_DEPTH, MOST_CUTS, MOST_PASSES = 2**58, 1000, 2000, 1000


@dataclass(frozen=True)
class Branch:
    fewest: list[int]  # vehicles of each type
    most: list[int]
    served: tuple[int, ...] = ()
    left_out: tuple[int, ...] = ()
    rows: tuple[tuple[int, Ints, int], ...] = ()  # sign * (the flow over the arcs) <= limit


class Leaf:
    """A branch, with its duals in ticks. ``member`` and ``memory`` are by cut and request."""

    def __init__(self, instance: Instance, branch: Branch, step: dict[str, Any]) -> None:
        step = members(step, "a leaf", "duals branch_duals cuts pricing", "farkas surcharge")
        n, rows, types = instance.n, len(branch.rows), len(instance.count)
        self.branch, self.is_farkas = branch, step.get("farkas") is True
        cuts = items(step["cuts"], "cuts", 0, MOST_CUTS)
        cuts = [members(cut, "a cut", "members memory dual") for cut in cuts]
        self.member, self.memory = np.zeros((2, len(cuts), n), dtype=bool)
        for row, cut in enumerate(cuts):
            self.member[row, indices(cut["members"], "a cut's members", n)] = True
            self.memory[row, cut["members"] + indices(cut["memory"], "a cut's memory", n)] = True
        duals = items(step["duals"], "duals", 2 * n, 2 * n)
        self.stop_duals = [whole(dual, "a stop's dual", -MOST_DUAL, MOST_DUAL) for dual in duals]
        duals = items(step["branch_duals"], "branch_duals", rows, rows) + [c["dual"] for c in cuts]
        duals = [whole(dual, "the dual of a cut or a branch", 0, MOST_DUAL) for dual in duals]
        whole(sum(duals), "the sum of the duals of cuts and branches", 0, MOST_DUAL)
        self.row_duals, self.cut_duals = duals[:rows], duals[rows:]
        most = MOST_DUAL if rows and branch.rows[-1][0] == -1 else 0  # if some route uses its arcs
        self.surcharge = whole(step.get("surcharge", 0), "the surcharge", 0, most)
        by_type = items(step["pricing"], "pricing", types, types)
        by_type = [members(each, "pricing", "threshold passes") for each in by_type]
        self.thresholds = [whole(p["threshold"], "a threshold", -(2**60), 2**60) for p in by_type]
        by_type = [items(each["passes"], "passes", 0, MOST_PASSES) for each in by_type]
        self.passes = [[_pass(n, each) for each in passes] for passes in by_type]


def leaves_of(instance: Instance, root: Branch, tree: Any) -> Iterator[Leaf]:
    """The steps are in preorder. Each settles the last open branch, or splits it in two."""
    waiting = [(root, 0)]
    for number, step in enumerate(items(tree, "the tree"), start=1):
        if not waiting:
            raise Unsound(f"step {number} comes after the last branch of the tree")
        branch, depth = waiting.pop()
        try:
            require(isinstance(step, dict), "it", "be an object", step)
            if "duals" in step:
                yield Leaf(instance, branch, step)
            else:
                depth = whole(depth + 1, "the depth of the tree", 1, MOST_DEPTH)
                waiting += [(child, depth) for child in reversed(_split(instance, branch, step))]
        except Refusal as refusal:
            raise type(refusal)(f"step {number}: {refusal}") from None
    if waiting:
        raise Unsound("the tree does not cover all solutions: it ends before its last branch")


def _split(instance: Instance, branch: Branch, step: dict[str, Any]) -> tuple[Branch, Branch]:
    """Two branches, of which every solution in this one satisfies one."""
    if "request" in step:
        i = whole(members(step, "a split", "request")["request"], "its request", 0, instance.n - 1)
        served = replace(branch, served=(*branch.served, i))
        return replace(branch, left_out=(*branch.left_out, i)), served
    step = members(step, "a split", "arcs at_most" if "arcs" in step else "vehicle_type at_most")
    limit, size = whole(step["at_most"], "at_most", 0, 10**4), len(instance.arcs)
    if "arcs" in step:
        pairs = [items(arc, "an arc", 2, 2) for arc in items(step["arcs"], "arcs", 1)]
        arcs = np.unique([indices(arc, "an arc's nodes", size) for arc in pairs], axis=0)
        above = replace(branch, rows=(*branch.rows, (-1, arcs, -limit - 1)))
        return replace(branch, rows=(*branch.rows, (1, arcs, limit))), above
    k = whole(step["vehicle_type"], "the vehicle type", 0, len(instance.count) - 1)
    fewest, most = branch.fewest.copy(), branch.most.copy()
    most[k], fewest[k] = min(most[k], limit), max(fewest[k], limit + 1)
    return replace(branch, most=most), replace(branch, fewest=fewest)


def _pass(n: int, value: Any) -> tuple[list[int], list[list[int]]]:
    value = members(value, "a pass", "pair remember")
    by_stop = [indices(each, "remember", n) for each in items(value["remember"], "stops", 0, 2 * n)]
    return indices(value["pair"], "pair", n), by_stop
