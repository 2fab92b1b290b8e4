"""A mixed-integer program as arrays, and the rows that join it while it is being solved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..problem.network import Bools, Floats

# Twice what solvers allow, so that a row which a solver holds is not found broken again.
_TOLERANCE = 2e-6


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost @ x + offset within bounds on x and on matrix @ x."""

    cost: Floats
    offset: float
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools

    @property
    def rows(self) -> "ProgramRows":
        return ProgramRows(self.matrix, self.row_lower, self.row_upper)

    def relaxed(self) -> "Program":
        """The LP relaxation."""
        return replace(self, integer=np.zeros_like(self.integer))


@dataclass(frozen=True, eq=False)
class ProgramRows:
    """lower <= matrix @ x <= upper, over all of a program's columns."""

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats

    @classmethod
    def stacked(cls, parts: Sequence["ProgramRows"], columns: int) -> "ProgramRows":
        if len(parts) == 1:
            return parts[0]
        if not parts:
            return cls(sparse.csr_array((0, columns)), np.zeros(0), np.zeros(0))
        return cls(
            sparse.vstack([part.matrix for part in parts], format="csr"),
            np.concatenate([part.lower for part in parts]),
            np.concatenate([part.upper for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.upper)

    def are_broken(self, values: Floats) -> Bools:
        activity = self.matrix @ values
        excess = np.maximum(activity - self.upper, self.lower - activity)
        return excess > _TOLERANCE * np.maximum(np.abs(activity), 1)

    def where(self, kept: Bools) -> "ProgramRows":
        if kept.all():
            return self
        return ProgramRows(self.matrix[kept], self.lower[kept], self.upper[kept])

    def not_among(self, seen: set[bytes], remember: bool = True) -> "ProgramRows":
        """The rows that ``seen`` lacks. They are added to it, if they are to be remembered."""
        matrix, is_new = self.matrix, np.zeros(len(self), dtype=bool)
        columns = matrix.indices.astype(np.int32)
        for row in range(len(self)):
            span = slice(matrix.indptr[row], matrix.indptr[row + 1])
            parts = (columns[span], matrix.data[span], self.lower[row], self.upper[row])
            key = b"".join(part.tobytes() for part in parts)
            is_new[row] = key not in seen
            if remember:
                seen.add(key)
        return self.where(is_new)
