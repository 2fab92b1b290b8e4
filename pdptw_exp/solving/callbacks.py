"""A model's ``lazy`` and ``separate``, in the terms of its compiled program."""

import numpy as np

from ..backends.program_rows import ProgramRows
from ..contracts import Context, Model
from ..modelling.added_rows import NewVariableError, as_program_rows, listed
from ..modelling.compile import Compiled
from ..problem.network import Floats


class Callbacks:
    """Keeps each lazy row that it has seen, so that a model need give none twice."""

    def __init__(self, model: Model, compiled: Compiled, context: Context, in_tree: bool) -> None:
        self._model, self._compiled, self._context = model, compiled, context
        self._columns = len(compiled.program.cost)
        self._pool: list[ProgramRows] = []
        self._pooled: set[bytes] = set()
        self.lazy_in_tree = in_tree and model.lazy is not None
        self.separate_every = model.separate_every if in_tree and model.separate else 0
        if model.lazy is not None:
            self._context.count(lazy_in_tree=in_tree, lazy_calls=0, lazy_rows=0)
        if self.separate_every:
            self._context.count(tree_cut_calls=0, tree_cuts=0)

    def lazy(self, values: Floats) -> ProgramRows:
        """The lazy rows that an integer solution breaks."""
        if self._model.lazy is None:
            return ProgramRows.stacked([], self._columns)
        with self._context.stage("lazy"):
            rounded = np.where(self._compiled.program.integer, np.rint(values) + 0.0, values)
            self._compiled.assign(rounded)
            rows = as_program_rows(self._compiled, listed(self._model.lazy(self._context)))
            self._keep(new := rows.not_among(self._pooled))
            self._context.count(lazy_calls=1, lazy_rows=len(new))
            masks = ((part, part.are_broken(values)) for part in self._pool)
            broken = [part.where(mask) for part, mask in masks if mask.any()]
            return ProgramRows.stacked(broken, self._columns)

    def separate(self, values: Floats) -> ProgramRows:
        """The cuts that an LP solution breaks."""
        assert self._model.separate is not None
        with self._context.stage("cuts"):
            self._compiled.assign(values)
            returned = listed(self._model.separate(self._context))
            try:
                rows = as_program_rows(self._compiled, returned)
            except NewVariableError as error:  # a cut can be done without
                self._context.log(f"a round of cuts is left out: {error}")
                self._context.count(tree_cut_rounds_left_out=1)
                rows = ProgramRows.stacked([], self._columns)
            rows = rows.where(rows.are_broken(values))
            self._context.count(tree_cut_calls=1, tree_cuts=len(rows))
            return rows

    def _keep(self, rows: ProgramRows) -> None:
        """Parts of like size are joined, so that there are few and no row is copied often."""
        if len(rows):
            while self._pool and len(self._pool[-1]) <= 2 * len(rows):
                rows = ProgramRows.stacked([self._pool.pop(), rows], self._columns)
            self._pool.append(rows)
