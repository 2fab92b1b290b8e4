"""One round of separation."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..contracts import Context
from ..problem.cut import Cut
from ..problem.errors import InputError
from ..problem.network import Floats

_LEAST_VIOLATION = 1e-3


def new_cuts(
    families: Mapping[str, Iterable[Cut | None]], size: int, context: Context, share: float = 1.0
) -> Iterator[tuple[str, Cut]]:
    """Each distinct cut with its family's name, until that share of the time left is used."""
    seen, stop_at = set(), context.remaining() * (1 - share)
    for name, cuts in families.items():
        for cut in iterable(f"cuts={name}", cuts):
            if cut is not None:
                cut = _checked(name, cut, size)
                if (key := key_of(cut)) not in seen:
                    seen.add(key)
                    yield name, cut
            if context.remaining() <= stop_at:
                return


def key_of(cut: Cut) -> tuple[bytes, bytes, float]:
    return cut.arcs.tobytes(), cut.weights.tobytes(), cut.limit


def is_violated(cut: Cut, flow: Floats) -> bool:
    return cut.violation(flow) > _LEAST_VIOLATION * (abs(cut.weights).max(initial=0) or 1)


def iterable(plugin: str, returned: object) -> Iterable[Any]:
    if not isinstance(returned, Iterable):
        raise InputError(f"{plugin} must return a list, but gave a {type(returned).__name__}")
    return returned


def _checked(name: str, cut: object, size: int) -> Cut:
    if not isinstance(cut, Cut):
        raise InputError(f"cuts={name} must return a list of Cut, but gave a {type(cut).__name__}")
    arcs, weights = np.asarray(cut.arcs), np.asarray(cut.weights, dtype=float)
    are_indices = arcs.dtype.kind in "iu" and ((arcs >= 0) & (arcs < size**2)).all()
    if arcs.ndim != 1 or arcs.shape != weights.shape or (len(arcs) and not are_indices):
        raise InputError(
            f"cuts={name} gave a Cut that lacks an index i * network.size + j for each weight."
            " For a boolean matrix of arcs, use Cut.at_most or Cut.at_least"
        )
    if not np.isfinite([*weights, cut.limit]).all():
        raise InputError(f"cuts={name} gave a Cut with a weight or limit that is not finite")
    return Cut(arcs.astype(np.int64), weights.copy(), float(cut.limit))
