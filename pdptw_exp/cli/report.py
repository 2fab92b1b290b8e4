"""``pdptw report``: audits and compares stored runs."""

import argparse
import re
from pathlib import Path

from ..experiment.tracking import TrackingError
from ..names import readable
from ..problem.errors import InputError
from .gap_argument import add_target
from .store_arguments import add_store_arguments, warn


def main(argv: list[str]) -> int:
    arguments = _parser().parse_args(argv)
    # Imported late, so that --help and a mistyped option answer at once.
    from rich.console import Console

    from ..analysis import terminal
    from ..analysis.columns import DEFAULT
    from ..analysis.files import write_report
    from ..analysis.paper_file import read_paper
    from ..analysis.report import build_report
    from ..analysis.reviews import reviews_of_report, summaries
    from ..analysis.runs import Choices, experiments, load_study
    from ..experiment.tracking.reporting import Reporting

    output_dir, experiment = arguments.output_dir.expanduser(), readable(arguments.experiment)
    files = _by_name(arguments.papers, "--with", "FILE.csv")
    papers = tuple(read_paper(name, Path(file).expanduser()) for name, file in files.items())
    labels = readable(_by_name(arguments.label, "--label", "WORDS"))
    choices = Choices(papers, labels, arguments.versions, arguments.target)
    study = load_study(output_dir, experiment, choices)
    names = experiments(study.runs)
    columns = DEFAULT if arguments.columns is None else readable(arguments.columns).split(",")
    title = experiment or ", ".join(names)
    report = build_report(study, title, columns, readable(arguments.baseline))

    name = "report" if experiment is None else "report-" + re.sub(r"[^\w.-]", "_", experiment)
    folder = (arguments.out or output_dir / name).expanduser()
    mlflow = Reporting(output_dir, arguments.uri, not arguments.no_log, warn)
    try:
        # Before any printing, so that a reader who leaves early, such as `head`, loses no file.
        written = write_report(report, folder, mlflow.links())
    finally:
        console = Console()
        with console.capture() as shown:  # on a closed pipe Rich exits 1, like a failed audit
            terminal.show(report, console)
        print(shown.get(), end="")
    print(f"\nWrote {folder / 'index.html'}, with CSV, LaTeX and figures beside it.", flush=True)
    if mlflow.is_logged:
        subject = experiment or (names[0] if len(names) == 1 else "all")
        try:
            covered = [experiment] if experiment else names
            reviews = reviews_of_report(study, experiment)
            page = mlflow.log(written, subject, covered, reviews, summaries(report))
        except (TrackingError, OSError) as error:
            warn(f"the report was not logged. {error}")
        else:
            print(f"Logged to MLflow, in '{subject} reports' and '{subject} summary'. {page}")
    return 1 if study.contradictions else 0


def _by_name(pairs: list[str], option: str, what: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for pair in pairs:
        name, _, value = (part.strip() for part in pair.partition("="))
        if not name or not value:
            raise InputError(f"{option} needs NAME={what}, but is {pair!r}")
        if found.setdefault(readable(name), value) != value:
            raise InputError(f"{option} gives the name {name!r} twice")
    return found


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pdptw report",
        description="Audits the stored runs against each other and against published values, "
        "then compares their configurations. Writes index.html, summary.csv, runs.csv, "
        "tables.tex and figures as PDF and PNG.",
        epilog="Exit status: 1 if the audit finds a contradiction, 2 for a bad command or folder.",
    )
    add_store_arguments(parser)
    add = parser.add_argument
    add("--experiment", metavar="NAME", help="only the runs of this tracking.experiment")
    add(
        "--columns",
        metavar="A,B,C",
        help="what the table by instance shows of each configuration: fields of the record, or "
        "keys of its details (default: status,objective,bound,lp_bound,gap,nodes,vehicles,seconds)",
    )
    add(
        "--baseline",
        metavar="LABEL",
        help="test only against this configuration: its label, or enough words of it",
    )
    add(
        "--with",
        dest="papers",
        action="append",
        default=[],
        metavar="NAME=FILE.csv",
        help="add a paper's table, with the columns instance and any of objective, bound, "
        "vehicles, distance, seconds, nodes and status",
    )
    add(
        "--label",
        action="append",
        default=[],
        metavar="SHORT=WORDS",
        help="a short name for the configuration that WORDS fit; the columns follow this order",
    )
    add("--versions", action="store_true", help="compare the versions of each method's code")
    add_target(parser)
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="where to write (default: OUTPUT_DIR/report, or OUTPUT_DIR/report-NAME)",
    )
    add("--no-log", action="store_true", help="do not log the report to MLflow")
    return parser
