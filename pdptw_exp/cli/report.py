"""``pdptw report``: audits and compares stored runs."""

import argparse
import re
from pathlib import Path

from ..experiment.tracking import TrackingError
from ..names import readable
from .store_arguments import add_store_arguments, warn


def main(argv: list[str]) -> int:
    arguments = _parser().parse_args(argv)
    # Imported late, so that --help and a mistyped option answer at once.
    from rich.console import Console

    from ..analysis import terminal
    from ..analysis.columns import DEFAULT
    from ..analysis.files import write_report
    from ..analysis.report import build_report
    from ..analysis.reviews import reviews
    from ..analysis.runs import experiments, load_study
    from ..experiment.tracking.reporting import Reporting

    output_dir, experiment = arguments.output_dir.expanduser(), readable(arguments.experiment)
    study = load_study(output_dir, experiment)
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
            page = mlflow.log(
                written, subject, [experiment] if experiment else names, reviews(study)
            )
        except (TrackingError, OSError) as error:
            warn(f"the report was not logged. {error}")
        else:
            print(f"Logged to MLflow, in the experiment '{subject} reports'. {page}")
    return 1 if study.contradictions else 0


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
        "--out",
        type=Path,
        metavar="DIR",
        help="where to write (default: OUTPUT_DIR/report, or OUTPUT_DIR/report-NAME)",
    )
    add("--no-log", action="store_true", help="do not log the report to MLflow")
    return parser
