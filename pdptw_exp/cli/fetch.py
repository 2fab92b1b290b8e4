"""``pdptw fetch``: downloads a public benchmark set."""

import argparse
from pathlib import Path

from ..console.progress import counting
from ..datasets import SETS, default_data_dir
from ..datasets.download import download


def main(argv: list[str]) -> int:
    # `data_dir=DIR` is how `pdptw run` spells it.
    argv = [f"--data-dir{word[8:]}" if word.startswith("data_dir=") else word for word in argv]
    arguments = _parser().parse_args(argv)
    data_dir = (arguments.data_dir or default_data_dir()).expanduser()
    names = SETS if "all" in arguments.sets else dict.fromkeys(arguments.sets)
    for benchmark in (SETS[name] for name in names):
        print(f"{benchmark.name}: instances by {benchmark.credit}.", flush=True)
        total = len(benchmark.checksums())
        with counting(benchmark.name) as steps:
            files = download(benchmark, data_dir, arguments.mirror, tell=print)
            fetched = sum(steps.track(files, total))
        print(
            f"{total} files are in {data_dir / benchmark.name}, all with the right checksum"
            f" ({fetched} downloaded now)."
        )
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pdptw fetch",
        description="Downloads public benchmark sets from pinned mirrors, and verifies each file."
        " Only what is missing or has changed is downloaded.",
    )
    add = parser.add_argument
    add("sets", nargs="+", metavar="SET", choices=[*SETS, "all"], help=f"{', '.join(SETS)} or all")
    add(
        "--data-dir",
        type=Path,
        metavar="DIR",
        help="where to keep them (default: $PDPTW_DATA, else your cache folder)",
    )
    add(
        "--mirror",
        metavar="URL",
        help="another source: an http(s) folder laid out like data_dir, or like the set's folder",
    )
    return parser
