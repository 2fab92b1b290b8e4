"""``pdptw verify``: checks the certificates of an output folder or an archive."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from ..experiment.record import CERTIFICATE, Record, may_exist, read_record
from ..problem.errors import InputError
from .store_arguments import say, warn


def main(argv: list[str]) -> int:
    path = _parser().parse_args(argv).path.expanduser()
    path.stat()
    if path.is_dir():
        return _verify_all(path, path)
    if path.name.endswith((".json", ".json.gz")):
        raise InputError("for one certificate, give its run's folder, or use pdptw-verify")
    from ..archive.unpack import UNPACKED, unpack

    with TemporaryDirectory(prefix="pdptw-") as scratch:
        unpack(path, Path(scratch))
        return _verify_all(Path(scratch, UNPACKED), path)


def _verify_all(folder: Path, given: Path) -> int:
    from ..archive.verifying import verified
    from ..console.progress import working

    is_one_run = may_exist(folder / "record.json") or may_exist(folder / CERTIFICATE)
    folders = [folder] if is_one_run else sorted(folder.glob("runs/*/"))
    runs = [each for each in folders if _is_due(each)]
    if not runs:
        raise InputError(f"{given} holds no certificate: `pdptw run certificate=true` writes them")
    failures = 0
    for number, run in enumerate(runs, 1):
        count, name = f"[{number:{len(str(len(runs)))}}/{len(runs)}]", f"runs/{run.resolve().name}"
        try:
            record = read_record(run / "record.json")
            name = f"{_label(record)} ({name})"
            with working(f"{count} Checking the certificate") as progress:
                proven = verified(run, record, progress)
            say(f"{count} passed  {name}: {proven}")
        except (InputError, OSError) as error:
            failures += 1
            say(f"{count} FAILED  {name}: {error}")
    tally = f"{len(runs) - failures} passed" + f", {failures} FAILED" * bool(failures)
    others = len(folders) - len(runs)
    say(f"Certificates: {tally}." + f" Runs without one: {others}." * bool(others))
    return 1 if failures else 0


def _is_due(run: Path) -> bool:
    """Whether the run has a certificate, or its record says so."""
    if may_exist(run / CERTIFICATE):
        return True
    try:
        return read_record(run / "record.json")["certified"] is not None
    except InputError as error:
        warn(f"{error}. It is left out")
        return False


def _label(record: Record) -> str:
    from ..experiment.naming import instance_label

    return instance_label(record["instance"], record["config"])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pdptw verify",
        description="Checks each stored certificate against the instance beside it, and compares"
        " what it proves with the run's record. It runs no code from an archive. For a single"
        " certificate and any instance, use pdptw-verify.",
        epilog="Exit status: 1 if a certificate fails, is missing, or proves less than its record"
        " says; 2 if there is none, or for a bad command or file.",
    )
    parser.add_argument(
        "path",
        nargs="?",
        type=Path,
        default=Path("outputs"),
        metavar="FOLDER|ARCHIVE",
        help="an output_dir, one run's folder, or a file from `pdptw archive` (default: outputs)",
    )
    return parser
