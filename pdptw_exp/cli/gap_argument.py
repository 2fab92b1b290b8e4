"""``--target GAP``, which ``report`` and ``tune`` share."""

import argparse
import math


def add_target(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--target",
        type=_gap,
        metavar="GAP",
        help="time_to_target ends at this gap to the best known solution: a fraction such as "
        "0.001, or 0.1%% (default 1%%)",
    )


def _gap(text: str) -> float:
    is_percent = text.endswith("%")
    try:
        gap = float(text.removesuffix("%")) / (100 if is_percent else 1)
    except ValueError:
        gap = math.nan
    if not 0 <= gap < 1:
        raise argparse.ArgumentTypeError(
            f"needs a fraction from 0 to below 1, such as 0.01, or else 1%, but is {text!r}"
        )
    return gap
