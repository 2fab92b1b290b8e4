"""The mirror of the records in MLflow. Only this package imports MLflow, and this file does not."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from ...problem.errors import InputError

QUIET_ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}
"""Keeps MLflow off the network. It reads these as it is imported."""

HOST, USUAL_PORT = "127.0.0.1", 5000
VIEW = "results"
_SQLITE = "sqlite:///"


class TrackingError(InputError):
    """MLflow could not be reached or written to. The records are not affected."""


@dataclass(frozen=True)
class Links:
    """Where the UI is, and the page of each run in it, by the run's key.

    ``port`` is that of `pdptw ui`.
    """

    uri: str = ""
    pages: Mapping[str, str] = field(default_factory=dict)
    port: int = USUAL_PORT

    @property
    def is_local(self) -> bool:
        """Whether it takes `pdptw ui` to see it."""
        return not self.uri.startswith(("http://", "https://"))

    @property
    def address(self) -> str:
        """With no user and password, as reports are passed on."""
        if self.is_local:
            return f"http://{HOST}:{self.port}"
        return re.sub(r"//[^/]*@", "//", self.uri, count=1).rstrip("/")


def tracking_uri(output_dir: Path, uri: str | None = None) -> str:
    """The URI given, else ``$MLFLOW_TRACKING_URI``, else SQLite in the output folder."""
    uri = uri or os.environ.get("MLFLOW_TRACKING_URI") or sqlite_uri(output_dir / "mlflow.db")
    return sqlite_uri(path) if (path := sqlite_path(uri)) else uri


def sqlite_uri(path: Path) -> str:
    # SQLAlchemy gives a meaning to these two characters, and to no other.
    return _SQLITE + str(path.resolve()).replace("%", quote("%")).replace("?", quote("?"))


def sqlite_path(uri: str) -> Path | None:
    is_plain = uri.startswith(_SQLITE) and "?" not in uri
    return Path(unquote(uri.removeprefix(_SQLITE))) if is_plain else None


def without_password(text: str, uri: str) -> str:
    try:
        password = urlsplit(uri).password
    except ValueError:
        return text
    return text.replace(f":{password}@", ":***@") if password else text


def runs_page(experiment_id: str) -> str:
    """The address, within the UI, of an experiment's table with the results showing."""
    query = f"workflowType=machine_learning&viewStateShareKey={VIEW}"
    return f"/#/experiments/{experiment_id}/runs?{query}"


def run_page(experiment_id: str, run_id: str) -> str:
    return f"/#/experiments/{experiment_id}/runs/{run_id}"


def report_page(experiment_id: str, run_id: str) -> str:
    return f"{run_page(experiment_id, run_id)}/artifacts/index.html"
