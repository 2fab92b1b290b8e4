"""A child that is a copy of this process, and so has nothing to import."""

import gc
import multiprocessing
import os
import signal
import subprocess
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from ..interrupts import deferring_interrupts
from .child import Child, Work, flush_output, from_child, from_parent, run_and_exit
from .tree import family, give_notice, signal_each

# The guard leads the child's process group and reads a pipe from the parent. However the parent
# ends, kill -9 included, the pipe closes. A thread could not do this beside a solver that hangs
# while it holds the interpreter's lock.
_GUARD = "trap '' TERM; read _; kill -s TERM 0; sleep $0; kill -s KILL 0"


class Forked(Child):
    def __init__(self, work: Work, notice: float) -> None:
        self._notice = notice
        self._exit_code: int | None = None
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD, f"{notice:g}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        self._ours, theirs = multiprocessing.Pipe()
        self.pipe = _Pipe(self._ours, from_parent)
        flush_output()
        self.pid = os.fork()
        if not self.pid:
            run_and_exit(lambda: self._run(work, theirs))
        theirs.close()
        with suppress(OSError):  # both set the group, as either may be the first to need it
            os.setpgid(self.pid, self._guard.pid)

    def exit_code(self) -> int | None:
        return self._reap(os.WNOHANG)

    def kill(self) -> None:
        if self._guard.returncode is not None:
            return
        with deferring_interrupts():
            members = family(self.pid) if self.exit_code() is None else []
            with suppress(OSError):
                os.killpg(self._guard.pid, signal.SIGTERM)
                give_notice(members, self._notice)
                os.killpg(self._guard.pid, signal.SIGKILL)
            signal_each(members, kill=True)  # some may have left the group
            self._reap(0)
            self._guard.communicate()
            self._ours.close()

    def _reap(self, options: int) -> int | None:
        if self._exit_code is None:
            pid, status = os.waitpid(self.pid, options)
            if pid:
                self._exit_code = os.waitstatus_to_exitcode(status)
        return self._exit_code

    def _run(self, work: Work, theirs: Connection) -> None:
        os.setpgid(0, self._guard.pid)
        assert self._guard.stdin is not None
        self._guard.stdin.close()
        self._ours.close()
        gc.freeze()  # else the first collection walks, and so copies, all of the parent's heap
        work(_Pipe(theirs, from_child))


class _Pipe:
    def __init__(self, connection: Connection, pack: Callable[[Any], bytes]) -> None:
        self._connection = connection
        self._pack = pack

    def send(self, message: Any) -> None:
        self._connection.send_bytes(self._pack(message))

    def recv(self) -> Any:
        return self._connection.recv()

    def poll(self, seconds: float) -> bool:
        return self._connection.poll(seconds)
