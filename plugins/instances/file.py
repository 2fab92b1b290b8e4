"""An instance from a file."""

from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

from pdptw_exp.datasets import missing_data_message
from pdptw_exp.formats import read_instance
from pdptw_exp.formats.draft import Options
from pdptw_exp.problem.errors import InputError
from pdptw_exp.problem.instance import Instance


@dataclass(frozen=True)
class File(Options):
    """A table of orders, or a file in the JSON format, VROOM's or a benchmark's."""

    path: str | None = None
    _: KW_ONLY
    fleet: str | None = None
    distance: str | None = None
    time: str | None = None
    columns: dict[str, Any] = field(default_factory=dict)
    sheets: dict[str, Any] = field(default_factory=dict)
    encoding: str | None = None

    def load(self) -> Instance:
        if self.path in (None, ""):
            raise InputError("instance=file needs instance.path, the file to read")
        path = Path(str(self.path)).expanduser()
        if (message := missing_data_message(path)) and not path.exists():
            raise InputError(message)
        tables: dict[str, Any] = {"fleet": self.fleet, "distance": self.distance, "time": self.time}
        return read_instance(
            path,
            columns=self.columns,
            sheets=self.sheets,
            encoding=self.encoding,
            **tables,
            **self.shared(),
        )
