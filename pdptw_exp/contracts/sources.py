"""Sources of instances and of first solutions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from ..problem.instance import Instance
    from ..problem.route import Route


class InstanceSource(Protocol):
    def load(self) -> Instance: ...


class Heuristic(Protocol):
    def search(self, instance: Instance, seed: int, seconds: float) -> Sequence[Route] | None:
        """A short run, the same for the same seed unless ``seconds`` cuts it off."""
