"""``pdptw sync``: logs to MLflow each stored run that is missing there."""

import argparse

from ..console.progress import counting
from ..experiment.record import record_paths
from ..experiment.tracking import without_password
from ..problem.errors import InputError
from .store_arguments import add_store_arguments, warn


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="pdptw sync",
        description="Logs to MLflow each stored run that is missing there: after the server was"
        " down, or after an output folder was moved or merged with another. Adds the audit's"
        " verdicts and the published values.",
    )
    add_store_arguments(parser)
    arguments = parser.parse_args(argv)
    output_dir = arguments.output_dir.expanduser()
    keys = [path.parent.name for path in record_paths(output_dir)]
    if not keys:
        raise InputError(f"there are no runs in {arguments.output_dir}")

    from ..analysis.reviews import reviews_of_folder
    from ..experiment.tracking.tracker import Tracker

    tracker = Tracker(output_dir, arguments.uri, warn)
    with counting("Syncing", len(keys)) as steps:
        logged = tracker.sync(keys, steps.advance)
        tracker.review(reviews_of_folder(output_dir))
    place = without_password(tracker.uri, tracker.uri)
    print(f"Records: {len(keys)}. Runs newly logged to {place}: {logged}.")
    return 0
