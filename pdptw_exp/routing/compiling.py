"""Compiles the kernels that a run needs, on all cores and off the clock."""

import os
import subprocess
import sys
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from filelock import FileLock
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from ..problem.instance import Instance
from ..problem.layout import lay_out
from . import warm_up
from .kernels.cache import cache_folder
from .local_search import compile_rules
from .pricing.choice import has_small_event_graphs

# Beyond this size, finding out whether the event graph is small takes too long.
_MOST_REQUESTS_TO_TRY = 100
_loaded: set[str] = set()


def compile_kernels() -> None:
    """Compiles or loads all kernels of pricing and local search. Call it in ``prepare``."""
    _load(warm_up.GROUPS)


def compile_for_small_graphs() -> None:
    """The other kernels are loaded too if they are compiled, so that forked runs inherit them."""
    _load([g for g in warm_up.GROUPS if g not in warm_up.FOR_LARGE_GRAPHS or _is_compiled(g)])


def compile_for_plans() -> None:
    """The kernels of ``PlanSearch``."""
    _load(["local search"])


def compile_for(instance: Instance, memory_gb: float, event_arcs: int) -> None:
    """Compiles the remaining kernels, unless pricing is sure to stay on small event graphs."""
    compile_rules(instance)
    if _loaded.issuperset(warm_up.GROUPS) or not instance.requests:
        return
    is_few = len(instance.requests) + len(instance.fleet) <= _MOST_REQUESTS_TO_TRY
    if not (is_few and has_small_event_graphs(lay_out(instance), memory_gb, event_arcs)):
        compile_kernels()


def _load(groups: Collection[str]) -> None:
    wanted = [group for group in groups if group not in _loaded]
    if not all(map(_is_compiled, wanted)) and (folder := cache_folder(warm_up.__name__)):
        with FileLock(folder / "lock"):  # parallel commands wait for the first
            _compile([group for group in wanted if not _is_compiled(group)], folder)
    for group in wanted:
        warm_up.GROUPS[group]()
        _loaded.add(group)


def _is_compiled(group: str) -> bool:
    """If this is wrong, the kernels still compile as they are loaded, only on one core."""
    folder = cache_folder(warm_up.__name__)
    return folder is not None and (folder / group).exists()


def _compile(groups: list[str], folder: Path) -> None:
    console, title = Console(stderr=True), "Compiling kernels, once after an install or an edit"
    columns = title, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with bar, ThreadPoolExecutor(cores) as pool:
        task = bar.add_task(title, total=len(groups))
        futures = [pool.submit(_compile_apart, group, folder) for group in groups]
        try:
            for done, _ in enumerate(as_completed(futures), start=1):
                bar.advance(task)
                if not console.is_terminal:
                    print(f"{title}: {done} of {len(groups)}", file=sys.stderr, flush=True)
        finally:
            pool.shutdown(cancel_futures=True)


def _compile_apart(group: str, folder: Path) -> None:
    """A failure shows again, with its cause, when the group is loaded."""
    command = [sys.executable, "-m", warm_up.__name__, group]
    root, pipe, quiet = Path(warm_up.__file__).parents[2], subprocess.PIPE, subprocess.DEVNULL
    with subprocess.Popen(command, cwd=root, stdin=pipe, stderr=quiet) as process:
        if process.wait() == 0:
            (folder / group).touch()
