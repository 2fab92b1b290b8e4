"""``pdptw ui``: starts the MLflow UI and prints the link to the runs table."""

import argparse
import signal
from contextlib import suppress
from pathlib import Path

from ..experiment.interrupts import STOP_SIGNALS
from ..experiment.record import record_paths
from ..experiment.tracking import (
    HOST,
    USUAL_PORT,
    Links,
    runs_page,
    sqlite_path,
    tracking_uri,
    without_password,
)
from ..experiment.ui import announce_port, choose_port, serving
from ..problem.errors import InputError
from .store_arguments import add_store_arguments, warn


def main(argv: list[str]) -> int:
    arguments = _parser().parse_args(argv)
    output_dir = arguments.output_dir.expanduser()
    uri = tracking_uri(output_dir, arguments.uri)
    if not record_paths(output_dir):
        raise InputError(f"{output_dir} holds no run record: give the output_dir of `pdptw run`")
    if not Links(uri).is_local:
        print("MLflow already runs as a server, so none is started.")
        _print_links(Links(uri).address, _pages(output_dir, uri))
        return 0

    port = choose_port(arguments.port)
    print(f"Starting MLflow on {sqlite_path(uri) or without_password(uri, uri)}", flush=True)
    pages = _pages(output_dir, uri)
    # From here on, to be stopped is the usual end.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), serving(uri, port) as server:
        announce_port(output_dir, port)
        _print_links(f"http://{HOST}:{port}", pages)
        print("\nCtrl-C stops the UI.", flush=True)
        server.wait()
    return 0


def _pages(output_dir: Path, uri: str) -> dict[str, str]:
    """Catches up first, so that the UI shows every record, also of a folder that was moved."""
    from ..analysis.reviews import reviews_of_folder
    from ..experiment.tracking.tracker import Tracker

    tracker = Tracker(output_dir, uri, warn)
    if logged := tracker.sync():
        print(f"Logged the runs that were missing: {logged}.", flush=True)
    tracker.review(reviews_of_folder(output_dir))
    tables = {name: runs_page(experiment) for name, experiment in tracker.experiments().items()}
    return tables | tracker.reports()


def _print_links(address: str, pages: dict[str, str]) -> None:
    for name, page in pages.items():
        print(f"{name}: {address}{page}")
    if not pages:
        print(address)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pdptw ui",
        description="Starts the MLflow UI on loopback, and prints a link to the runs table of each "
        "experiment, the latest first, and to each report. Runs that are missing from MLflow "
        "are logged first.",
    )
    add_store_arguments(parser)
    parser.add_argument(
        "--port", type=int, metavar="N", help=f"default: {USUAL_PORT}, or a free one if it is taken"
    )
    return parser
