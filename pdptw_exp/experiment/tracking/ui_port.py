"""Tells an output folder's reports on which port `pdptw ui` shows its runs."""

import re
from contextlib import suppress
from pathlib import Path

from ...formats.saving import save
from ...problem.errors import InputError
from . import USUAL_PORT

_FILE = ".ui-port"
_IN_A_PAGE = re.compile(rb'(<meta name="mlflow" content="http://[0-9.]+:)[0-9]+(" data-local>)')


def last_port(output_dir: Path) -> int:
    with suppress(OSError, ValueError):
        return int((output_dir / _FILE).read_bytes())
    return USUAL_PORT


def announce_port(output_dir: Path, port: int) -> None:
    """For later reports and those in the folder. A folder that is read-only is left as it is."""
    with suppress(InputError, OSError):
        save(output_dir / _FILE, [b"%d" % port])
        for page in output_dir.glob("*/index.html"):
            old = page.read_bytes()
            if (new := _IN_A_PAGE.sub(rb"\g<1>%d\2" % port, old, count=1)) != old:
                save(page, [new])
