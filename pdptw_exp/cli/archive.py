"""``pdptw archive``: packs a study into one file."""

import argparse
import shlex
from functools import cache
from pathlib import Path

from ..names import readable
from ..problem.errors import InputError
from .store_arguments import warn


def main(argv: list[str]) -> int:
    arguments = _parser().parse_intermixed_args(argv)
    target = arguments.target.expanduser()
    if target.is_dir():
        raise InputError(f"{target} is a folder: name the file to write last, as in study.zip")
    from ..archive.contents import contents_of
    from ..archive.pack import pack
    from ..loading.catalogue import config_dirs

    once = cache(warn)
    contents = contents_of(
        arguments.output_dir.expanduser(),
        readable(arguments.experiment),
        [folder for each in arguments.config_dir for folder in config_dirs(each)],
        [path.expanduser() for path in arguments.include],
        once,
    )
    pack(contents, target, once)
    stale = f" ({contents.superseded} superseded)" if contents.superseded else ""
    print(f"Wrote {target}, of {target.stat().st_size / 1e6:.2f} MB. Runs: {contents.runs}{stale}.")
    if own := contents.users_files():
        print(f"Your files in it: {', '.join(own[:12])}" + ", and more" * (len(own) > 12))
    print(f"Solve it again:  pdptw reproduce {shlex.quote(str(target))} DIR")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pdptw archive",
        description="Packs the stored runs with their instances, logs and configs, your plugins as"
        " they were when they ran, and the installed versions. Credentials are masked.",
    )
    add = parser.add_argument
    folder: dict = {"nargs": "?", "type": Path, "default": Path("outputs")}
    add("output_dir", metavar="OUTPUT_DIR", help="that of the runs (default: outputs)", **folder)
    add("target", type=Path, metavar="OUT.zip", help="the file to write")
    add("--experiment", metavar="NAME", help="only the runs of this tracking.experiment")
    many: dict = {"action": "append", "default": []}
    add("--include", type=Path, metavar="PATH", help="more for your plugins to read", **many)
    add("-cd", "--config-dir", metavar="DIR", help="for runs stored without their plugins", **many)
    return parser
