"""A forked process that cannot outlive its parent, nor can anything that it starts."""

import gc
import os
import signal
import subprocess
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from resource import struct_rusage
from typing import NoReturn, Self

# The guard leads the child's process group and reads a pipe from the parent. However the parent
# ends, kill -9 included, the pipe closes. A thread could not do this beside a solver that hangs
# while it holds the interpreter's lock.
_GUARD = "trap '' TERM; read _; kill -s TERM 0; sleep $0; kill -s KILL 0"


class Child:
    """Calls ``work`` with its end of ``pipe``. Leaving the ``with`` block kills it.

    ``notice`` is the seconds between SIGTERM and SIGKILL, for what must tidy up after itself.
    """

    def __init__(self, work: Callable[[Connection], None], notice: float = 0.0) -> None:
        self._notice = notice
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD, f"{notice:g}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        self.pipe, theirs = Pipe()
        self.exit_code: int | None = None
        self.usage: struct_rusage | None = None
        sys.stdout.flush()
        sys.stderr.flush()
        self.pid = os.fork()
        if not self.pid:
            self._run(work, theirs)
        theirs.close()
        with suppress(OSError):  # both set the group, as either may be the first to need it
            os.setpgid(self.pid, self._guard.pid)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def has_ended(self) -> bool:
        return self._reap(os.WNOHANG)

    def kill(self) -> None:
        if self._guard.returncode is None:
            with suppress(OSError):
                os.killpg(self._guard.pid, signal.SIGTERM)
                time.sleep(self._notice)
                os.killpg(self._guard.pid, signal.SIGKILL)
            if not self.has_ended():
                os.kill(self.pid, signal.SIGKILL)  # in case it has left the group
            self._reap(0)
            self._guard.communicate()
            self.pipe.close()

    def _reap(self, options: int) -> bool:
        if self.exit_code is None:
            pid, status, usage = os.wait4(self.pid, options)
            if pid:
                self.exit_code, self.usage = os.waitstatus_to_exitcode(status), usage
        return self.exit_code is not None

    def _run(self, work: Callable[[Connection], None], pipe: Connection) -> NoReturn:
        code = 1
        try:
            os.setpgid(0, self._guard.pid)
            assert self._guard.stdin is not None
            self._guard.stdin.close()
            self.pipe.close()
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            gc.freeze()  # else the first collection walks, and so copies, all of the parent's heap
            work(pipe)
            code = 0
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(code)


def send_output_to(path: str | os.PathLike[str]) -> None:
    """Appends all that this process prints, from Python or from C, to a file."""
    log = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
    os.dup2(log, 1)
    os.dup2(log, 2)
    sys.stdout = sys.stderr = os.fdopen(log, "w", 1, encoding="utf-8", errors="replace")
