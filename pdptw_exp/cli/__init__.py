"""The ``pdptw`` command. Each subcommand is a module here, imported only when it is called."""

import errno
import io
import os
import sys
import tempfile
import warnings
from contextlib import suppress
from difflib import get_close_matches
from importlib import import_module
from importlib.metadata import version

from ..experiment.interrupts import heeding_interrupts, signal_number
from ..problem.errors import InputError

_COMMANDS = {
    "run": "solve one instance, or a sweep with -m or experiment=NAME",
    "tune": "search for good options, and test them on other instances",
    "report": "audit and compare stored runs",
    "archive": "pack a study, with its instances and your plugins, into one file",
    "reproduce": "solve an archived study again, and compare",
    "verify": "check the certificates of an output folder or an archive",
    "ui": "start the MLflow UI and print the link to the runs table",
    "sync": "log to MLflow each stored run that is missing there",
    "check": "replay anyone's routes on an instance",
    "explain": "say why an instance is infeasible, and how many vehicles would do",
    "convert": "write any readable instance as JSON",
    "template": "write a workbook or CSV files of orders and vehicles to fill in",
    "fetch": "download a public benchmark set",
    "compile": "compile all kernels now, and not in the first run that needs them",
    "plugins": "list plugins, start one, or verify one",
}
_WITHOUT_PROGRESS = ("report", "archive", "explain")  # they may take minutes, in no countable steps


def main(argv: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if argv is None else argv
    warnings.formatwarning = lambda message, *_, **__: f"pdptw: warning: {message}\n"
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a file's name need not fit their encoding
            stream.reconfigure(errors="backslashreplace")
    try:
        with heeding_interrupts():
            status = _dispatch(arguments)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt as interrupt:
        with suppress(OSError):  # after SIGHUP there may be no terminal
            print("pdptw: interrupted", file=sys.stderr)
        return 128 + signal_number(interrupt)
    except BrokenPipeError:
        # The reader, such as `head`, has left. Python would complain again as it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except InputError as error:
        print(f"pdptw: {error}", file=sys.stderr)
        return 2
    except MemoryError as error:
        print(f"pdptw: out of memory: {str(error) or 'the system gave no more'}", file=sys.stderr)
        return 2
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        if error.errno == errno.ENOSPC and not place:  # each file that we write is named
            place = f"standard output, or the temporary folder {tempfile.gettempdir()}: "
        print(f"pdptw: {place}{error.strerror or error}", file=sys.stderr)
        return getattr(error, "exit_status", 2)


def _dispatch(arguments: list[str]) -> int:
    if not arguments:
        print(_usage(), file=sys.stderr)
        return 2
    command, *rest = arguments
    if command in ("-h", "--help"):
        print(_usage())
        return 0
    if command == "--version":
        print(f"pdptw-exp {version('pdptw-exp')}")
        return 0
    if command not in _COMMANDS:
        close = get_close_matches(command, _COMMANDS, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(_COMMANDS)}"
        raise InputError(f"there is no command {command!r}: {hint}")
    run = import_module(f"{__name__}.{command}").main
    if command not in _WITHOUT_PROGRESS:
        return run(rest)
    from ..console.progress import signs_of_life

    with signs_of_life(lambda: f"pdptw {command} is still working"):
        return run(rest)


def _usage() -> str:
    commands = "\n".join(f"  {name:9} {purpose}" for name, purpose in _COMMANDS.items())
    return (
        "usage: pdptw COMMAND [ARGUMENTS]\n\n"
        "Compares exact methods for the pickup and delivery problem with time windows.\n\n"
        f"commands:\n{commands}\n\n"
        "`pdptw COMMAND --help` says more, and `pdptw --version` gives the release."
    )
