"""One ``run`` command, from its overrides to its stored runs."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from ..tracking.mirror import Mirror

if TYPE_CHECKING:
    from .request import Request


def limit_numpy_threads() -> None:
    """NumPy's own threads would be outside ``limits.threads``. It reads this as it is imported."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@contextmanager
def started_mirror(request: "Request") -> Iterator[Mirror | None]:
    """Starts the process that logs, and loads the solvers while that loads MLflow."""
    folder, uri = request.output_dir, request.tracking_uri
    with nullcontext() if uri is None else Mirror(folder, uri, request.isolation) as mirror:
        gc.disable()  # modules are never garbage, yet the collector would walk them as they load
        try:
            from . import sweep  # noqa: F401
        finally:
            gc.freeze()
            gc.enable()
        yield mirror
