"""An outside program in any language, as a method with no bound. See docs/programs.md."""

import os
import re
import shlex
import shutil
import signal
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import ClassVar

from pdptw_exp.contracts import Context
from pdptw_exp.formats import write_instance
from pdptw_exp.formats.solution import in_brief, routes_json, solution_in
from pdptw_exp.formats.wording import printable
from pdptw_exp.peers.program import Program, located
from pdptw_exp.problem.errors import ContradictionError, InputError, UnsupportedError
from pdptw_exp.problem.instance import FEATURES
from pdptw_exp.problem.network import Network

_EXAMPLE = "'formulation.argv=[./solver,{instance},{solution},{seconds},{seed}]'"
_PLACEHOLDER = re.compile(r"\{(instance|original|solution|seconds|seed|start)\}")
_OWN_LOG_LINE = re.compile(r"\[ *[\d.]+ s\] ")
_POLL_SECONDS = 0.01
# Checking its plans takes the processor from the program, so it gets at most this much time.
_CHECKING_SECONDS, _CHECKING_SHARE = 0.25, 0.05
# A program starts its own clock late, and writes its routes only after that has run out.
_OVERTIME_SECONDS, _OVERTIME_SHARE = 1.0, 0.02


@dataclass(frozen=True)
class Command:
    """An outside program, which writes routes to a file as often as it likes. No bound.

    The checker judges its routes, so it is given instances with any side constraints and rules.
    """

    argv: Sequence[str] | None = None
    supports: ClassVar[frozenset[str]] = frozenset(FEATURES)
    takes_rules: ClassVar[bool] = True
    ignores_network: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.argv is None:
            return
        if not isinstance(self.argv, list | tuple):
            raise InputError(f"formulation.argv must be a list of words, as in {_EXAMPLE}")
        if odd := [word for word in self.argv if type(word) not in (str, int, float)]:
            raise InputError(f"formulation.argv holds {odd[0]!r}, which is no text: quote it")
        if not any("{solution}" in str(word) for word in self.argv[1:]):
            raise InputError(
                "formulation.argv needs the program, and then {solution} for the file that it must"
                f" write, as in {_EXAMPLE}"
            )

    def prepare(self) -> None:
        self._words()

    def solve(self, network: Network, context: Context) -> None:
        words, folder = self._words(), context.handover.folder
        with TemporaryDirectory(prefix=".program-", dir=folder, ignore_cleanup_errors=True) as name:
            with context.stage("load"):
                values = _inputs({*_PLACEHOLDER.findall(" ".join(words[1:]))}, Path(name), context)
            log = context.handover.log or Path(name, "output.log")
            plans = _Plans(Path(values["solution"]), context)
            exit_code = _run(words, values, log, plans, context)
            if exit_code:
                raise InputError(f"the program {_failure(exit_code)}{_last_line(log)}")
            plans.conclude(has_ended=exit_code is not None)

    def _words(self) -> list[str]:
        if not self.argv:
            raise InputError(f"formulation.argv must name the program, as in {_EXAMPLE}")
        name, *arguments = (os.path.expanduser(str(word)) for word in self.argv)
        if (program := located(name)) is None:
            hint = " (write a comma between its words)" * (" " in name)
            raise InputError(f"there is no program {name!r}, as a file or on the PATH{hint}")
        if not os.access(program, os.X_OK):
            raise InputError(
                f"{name} is not executable: use chmod +x, or name its interpreter first"
            )
        return [str(program), *arguments]


def _inputs(wanted: set[str], folder: Path, context: Context) -> dict[str, str]:
    """Writes the files that the program asks for, and returns what stands for each placeholder."""
    stated, original = context.handover.instance, context.handover.original
    files = {name: folder / f"{name}.json" for name in ("instance", "start")}
    files["solution"] = folder / "solution.txt"
    if "original" in wanted:
        if original is None:
            raise UnsupportedError(
                "there is no {original}, as the instance is generated, is read from several files"
                " or is changed by an instance.* option: give the program {instance}, which is JSON"
            )
        files["original"] = shutil.copyfile(original, folder / f"original{original.suffix}")
    if "instance" in wanted:
        write_instance(stated, files["instance"])
    if "start" in wanted:
        files["start"].write_bytes(routes_json(stated, context.routes or []))
    seconds = round(context.remaining(), 3)
    if not context.limits.time % 1:  # many programs take only whole seconds
        seconds = max(round(seconds), 1)
    values = {**files, "seconds": seconds, "seed": context.seed}
    return {name: str(values[name]) for name in wanted}


class _Plans:
    """Reports each version of the solution file. A bad one may be only half written."""

    def __init__(self, path: Path, context: Context) -> None:
        self._path, self._context = path, context
        self._content = b""
        self._fault: InputError | ContradictionError | None = None
        self._feasible = 0
        self.seconds = 0.0
        context.note(program_plans=0)

    def look(self) -> None:
        began = time.perf_counter()
        with suppress(OSError):
            if (content := self._path.read_bytes()).strip() and content != self._content:
                self._content, self._fault = content, self._report()
                self._feasible += self._fault is None
                self._context.note(program_plans=self._feasible)
        self.seconds += time.perf_counter() - began

    def conclude(self, has_ended: bool) -> None:
        """Raises what explains a run in which the program gave no feasible routes."""
        if self._fault:
            head = self._content[:300].decode(errors="replace")
            self._context.log(f"at the end, {self._fault}. The file begins with {head!r}")
        if self._feasible:
            return
        if self._fault and has_ended:
            raise self._fault
        how = "ended" if has_ended else "was ended at the time limit"
        what = f", and {self._fault}" if self._fault else " with no routes in {solution}"
        raise TimeoutError(f"the program {how}{what}")

    def _report(self) -> InputError | ContradictionError | None:
        instance = self._context.handover.instance
        try:
            solution = solution_in(self._path, instance)
        except InputError as error:
            return InputError(f"the program's solution cannot be read: {error}")
        if not solution.strays and self._context.report_routes(solution.routes):
            self._context.log(f"the program's plan {self._feasible + 1} passed the replay")
            return None
        faults = in_brief(solution.replay(instance).violations)
        return ContradictionError(f"the program's routes failed the replay: {faults}")


def _run(
    words: list[str], values: dict[str, str], log: Path, plans: _Plans, context: Context
) -> int | None:
    """Returns the program's exit status, or None if it had to be ended."""
    began, seconds = time.perf_counter(), context.remaining()
    if "seconds" in values:
        seconds += max(_OVERTIME_SECONDS, _OVERTIME_SHARE * context.limits.time)
    words = [words[0], *(_PLACEHOLDER.sub(lambda key: values[key[1]], w) for w in words[1:])]
    context.log(f"running {shlex.join(words)}")
    try:
        program = Program(words, log, context.limits.threads, bool(context.handover.folder))
    except OSError as error:
        hint = "is it built for this system, or does its first line name its interpreter after #!?"
        raise InputError(f"{words[0]} cannot be started: {error.strerror}: {hint}") from None
    with program:
        while (code := program.exit_code()) is None:
            if (elapsed := time.perf_counter() - began) >= seconds:
                context.log("the time is up, so the program is ended")
                break
            if plans.seconds < _CHECKING_SECONDS + _CHECKING_SHARE * elapsed:
                plans.look()
            time.sleep(_POLL_SECONDS)
        plans.look()
    plans.look()
    context.note(program_stopped=code is None)
    return code


def _failure(exit_code: int) -> str:
    if exit_code < 0:
        return f"crashed: {signal.strsignal(-exit_code)}"
    return f"left with exit status {exit_code}"


def _last_line(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(log.stat().st_size - 2000, 0))
        lines = file.read().decode(errors="replace").splitlines()
    said = [line.strip() for line in lines if line.strip() and not _OWN_LOG_LINE.match(line)]
    return f". Its last line was: {printable(said[-1])[:200]}" if said else ""
