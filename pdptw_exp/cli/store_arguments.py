"""What the commands that work on stored runs share."""

import argparse
import sys
from pathlib import Path


def add_store_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "output_dir",
        nargs="?",
        type=Path,
        default=Path("outputs"),
        metavar="OUTPUT_DIR",
        help="the output_dir of the runs (default: outputs)",
    )
    parser.add_argument(
        "--uri", help="where MLflow is (default: $MLFLOW_TRACKING_URI, else OUTPUT_DIR/mlflow.db)"
    )


def say(line: str) -> None:
    """Control characters in an archive's names must not reach the terminal."""
    print("".join(c if c.isprintable() else ascii(c)[1:-1] for c in line), flush=True)


def warn(message: str) -> None:
    print(f"pdptw: warning: {message}", file=sys.stderr)
