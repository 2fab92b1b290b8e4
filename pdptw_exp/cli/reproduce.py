"""``pdptw reproduce``: solves an archived study again, and compares."""

import argparse
import shlex
from collections import Counter
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from ..console.lines import certification
from ..experiment.record import FAILURES, Record
from ..experiment.sweep.command import limit_numpy_threads
from ..names import readable
from .store_arguments import say, warn

if TYPE_CHECKING:
    from ..archive.reproduction import Reproduction


def main(argv: list[str]) -> int:
    arguments = _parser().parse_args(argv)
    path, folder = arguments.archive.expanduser(), arguments.folder.expanduser()
    path.stat()
    if not arguments.dry_run:
        say(
            f"{path} holds code, which this command will run with your rights. Go on only if you"
            " trust its author; --dry-run unpacks it for reading, and runs nothing."
        )
    limit_numpy_threads()
    from ..archive.reproduction import Reproduction

    reproduction = Reproduction(path, folder, readable(arguments.experiment))
    for message in reproduction.damaged:
        warn(message)
    if not _list("Versions that differ:", reproduction.differences()):
        say("The installed versions are those of the archive.")
    seconds = sum(record["seconds"]["total"] or 0 for record in reproduction.archived.values())
    stale = f" Superseded, and left out: {reproduction.superseded}." * bool(reproduction.superseded)
    say(f"Runs: {len(reproduction.archived)}, which took {seconds:,.0f} s.{stale}")
    if arguments.dry_run:
        say(f"It is unpacked in {folder / 'archive'}. Read code/ and runs/*/origin.json there.")
        return 0
    return _solve_and_compare(reproduction, folder)


def _solve_and_compare(reproduction: "Reproduction", folder: Path) -> int:
    verdicts: dict[str, str] = {}
    total = len(reproduction.archived)
    for key, new, verdict in reproduction.solve(cache(warn)):
        verdicts[key], old = verdict, reproduction.archived[key]
        name = reproduction.labels[key]
        count = f"[{len(verdicts):{len(str(total))}}/{total}]"
        say(f"{count} {verdict:11} {name}  {_outcome(old)}  now {_outcome(new)}")
    _list("Also different:", reproduction.differences_in_runs())
    contradictions = reproduction.contradictions()
    _list("Contradictions:", list(contradictions.values()))
    counts = Counter((verdicts | dict.fromkeys(contradictions, "contradicts")).values())
    if reproduction.damaged:
        counts["not made"] += len(reproduction.damaged)
    tally = ", ".join(f"{verdict}: {count}" for verdict, count in counts.most_common())
    if contradictions:
        say(f"The archive is contradicted ({tally}).")
    elif counts["not made"]:
        say(f"Not every run could be made again ({tally}).")
    else:
        say(f"Nothing contradicts the archive ({tally}).")
    say(f"Report on the new runs:  pdptw report {shlex.quote(str(folder))}")
    return 1 if contradictions else 2 if counts["not made"] else 0


def _outcome(record: Record | str) -> str:
    if isinstance(record, str):
        return record
    if record["status"] in FAILURES:
        return f"{record['status']}: {' '.join((record['message'] or '').split())}"
    objective = "" if record["objective"] is None else f" {record['objective']:.3f}"
    took = f"{record['status']}{objective} in {record['seconds']['total'] or 0:.2f} s"
    return f"{took}, {certification(record)}" if record["certified"] else took


def _list(title: str, lines: list[str]) -> bool:
    for line in [title, *(f"  {line}" for line in lines)] if lines else ():
        say(line)
    return bool(lines)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pdptw reproduce",
        description="Solves an archive's runs again, with the code that it holds, and compares."
        " Repeating the command resumes it.",
        epilog="Exit status: 1 if the archive and the new runs contradict each other; 2 if a run"
        " could not be made again, or for a bad command or file.",
    )
    add = parser.add_argument
    add("archive", type=Path, metavar="IN.zip", help="from `pdptw archive`")
    add("folder", type=Path, metavar="DIR", help="where all is written; made if missing")
    add("--experiment", metavar="NAME", help="only the runs of this tracking.experiment")
    add("--dry-run", action="store_true", help="unpack and compare versions, but run nothing")
    return parser
