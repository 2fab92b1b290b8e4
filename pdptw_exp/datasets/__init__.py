"""The public benchmark sets: where they are kept, and what to say when one is not there."""

import os
import shlex
from fnmatch import fnmatch
from pathlib import Path

from platformdirs import user_cache_path

from .sets import SETS


def default_data_dir() -> Path:
    """``$PDPTW_DATA``, else the user's cache folder."""
    return Path(os.environ.get("PDPTW_DATA") or user_cache_path("pdptw-exp")).expanduser()


def missing_data_message(path: str | os.PathLike[str]) -> str | None:
    """Names the command that gets a missing file, folder or glob, if it is of a benchmark set."""
    parts = Path(path).expanduser().parts
    for index, part in reversed(list(enumerate(parts))):
        pattern = "/".join(parts[index + 1 :]) or "*"
        if part in SETS and any(
            fnmatch(file, pattern) or fnmatch(file, f"{pattern}/*")
            for file in SETS[part].checksums()
        ):
            data_dir = Path(*parts[:index])
            command = f"pdptw fetch {part}"
            if data_dir.resolve() != default_data_dir().resolve():
                command += f" --data-dir {shlex.quote(str(data_dir))}"
            return f"{path} is missing: run `{command}` to download it"
    return None
