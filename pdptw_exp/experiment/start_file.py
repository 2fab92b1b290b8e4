"""Reads the routes of ``start=FILE``, in a child process, as checking them may import a rule."""

import warnings
from functools import partial
from pathlib import Path

from ..formats.solution import in_brief, read_solution
from ..formats.wording import counted
from ..loading.catalogue import expose
from ..problem.errors import InputError
from ..problem.instance import Instance
from ..problem.route import Route
from .faults import Fault
from .job import Job, described
from .named_files import file_digest
from .processes import Pipe, start

Start = tuple[Route, ...]
_known: dict[object, Start | Fault] = {}


def read_start(job: Job, instance: Instance) -> Start | Fault | None:
    """Feasible routes, or why the file has none. None for a job without a start."""
    if (path := job.start_file) is None:
        return None
    if path.is_dir():
        names = {instance.name, Path(str(job.instance.values.get("path") or instance.name)).stem}
        if len(files := [file for file in path.iterdir() if file.stem in names]) != 1:
            found = f"{path} has {counted(len(files), 'file')} named {instance.name}.*"
            return Fault("error", f"start: {found}, but needs one for each instance")
        [path] = files
    question = job.instance, instance.hash, job.rules, path, file_digest(path)
    if question not in _known:
        with start(partial(_serve, job, instance, path), job.isolation) as child:
            if (answer := child.answer()) is None:
                return Fault.died(child.exit_code(), f"the process that read {path}")
        _known[question], notes = answer
        for note in notes:
            warnings.warn(f"start: {path}: {note}", stacklevel=1)
    return _known[question]


def _serve(job: Job, instance: Instance, path: Path, pipe: Pipe) -> None:
    expose(job.config_dirs)
    try:
        solution = read_solution(path, instance)
        if faults := solution.replay(instance).violations:
            verdict = "are not for" if solution.strays else "are infeasible on"
            raise InputError(f"{path}: the routes {verdict} {instance.name}: {in_brief(faults)}")
        pipe.send((tuple(route for route in solution.routes if route.nodes), solution.notes))
    except Exception as error:
        pipe.send((Fault("error", f"start: {described(error)}"), []))
