"""Starts and stops a small MLflow server on loopback, and remembers its port for reports."""

import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from importlib.metadata import entry_points
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from ..formats.saving import save
from ..problem.errors import InputError
from .processes.tree import family, signal_each
from .tracking import HOST, QUIET_ENVIRONMENT, USUAL_PORT, TrackingError, without_password

_APP = "pdptw"
_START_SECONDS = 120
_LEAN = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_ENABLE_AI_GATEWAY": "false"}
_PORT_FILE = ".ui-port"
_IN_A_PAGE = re.compile(rb'(<meta name="mlflow" content="http://[0-9.]+:)[0-9]+(" data-local>)')


def choose_port(wanted: int | None) -> int:
    """The port asked for; else the usual one, or any that is free."""
    if wanted is not None and not 0 <= wanted <= 65535:
        raise InputError(f"--port must be from 0 to 65535, but is {wanted}")
    with socket.socket() as probe:
        if os.name == "posix":  # as the server does, so that a port just closed counts as free
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, USUAL_PORT if wanted is None else wanted))
        except OSError as error:
            if wanted is not None:
                raise InputError(f"--port {wanted}: {error.strerror}; choose another") from None
            probe.bind((HOST, 0))
        return probe.getsockname()[1]


@contextmanager
def serving(uri: str, port: int) -> Iterator[subprocess.Popen[bytes]]:
    """Yields the server once it answers, and leaves none of its processes behind."""
    command = [sys.executable, "-m", "mlflow", "server", "--backend-store-uri", uri]
    # MLflow's defaults start 16 processes. Artifacts are read where the runs put them.
    command += ["--host", HOST, "--port", str(port), "--workers", "1", "--no-serve-artifacts"]
    if entry_points(group="mlflow.app", name=_APP):  # a checkout that is not installed has none
        command += ["--app-name", _APP]
    environment = os.environ | QUIET_ENVIRONMENT | _LEAN
    with TemporaryFile() as log:
        server = subprocess.Popen(
            command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
        try:
            deadline = time.monotonic() + _START_SECONDS
            while not _answers(port):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise TrackingError(f"the MLflow UI did not start: {_last_words(log, uri)}")
                time.sleep(0.1)
            yield server
            if server.poll():
                raise TrackingError(f"the MLflow UI stopped: {_last_words(log, uri)}")
        finally:
            _stop(server)


def _answers(port: int) -> bool:
    connection = HTTPConnection(HOST, port, timeout=2)  # unlike urlopen, it heeds no proxy
    try:
        connection.request("GET", "/health")
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()


def _last_words(log: IO[bytes], uri: str) -> str:
    log.seek(0)
    lines = log.read().decode(errors="replace").strip().splitlines()
    return without_password(lines[-1], uri) if lines else "it gave no reason"


def _stop(server: subprocess.Popen[bytes]) -> None:
    if server.poll() is not None:
        return
    workers = family(server.pid)[1:]
    signal_each(workers, kill=False)
    with suppress(subprocess.TimeoutExpired):
        server.wait(1.5 if workers else 0)  # it ends with its workers
    server.kill()
    signal_each(workers, kill=True)
    server.wait()


def last_port(output_dir: Path) -> int:
    """The port on which `pdptw ui` last showed this folder's runs."""
    with suppress(OSError, ValueError):
        return int((output_dir / _PORT_FILE).read_bytes())
    return USUAL_PORT


def announce_port(output_dir: Path, port: int) -> None:
    """Points the links of the folder's reports, and of later ones, to this port."""
    with suppress(InputError, OSError):
        save(output_dir / _PORT_FILE, [b"%d" % port])
        for page in output_dir.glob("*/index.html"):
            old = page.read_bytes()
            if (new := _IN_A_PAGE.sub(rb"\g<1>%d\2" % port, old, count=1)) != old:
                save(page, [new])
