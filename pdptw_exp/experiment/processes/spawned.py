"""A child that is a new interpreter. It needs only what Linux, macOS and Windows all have.

``multiprocessing`` would run the caller's script again, and fails within joblib's workers.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, Queue
from typing import IO, Any

from ..interrupts import deferring_interrupts
from .child import Child, Work, from_child, from_parent, run_and_exit
from .tree import guard

_GREETING = b"pdptw: messages follow\n"
_CLOSED = object()


class Spawned(Child):
    def __init__(self, notice: float) -> None:
        self._guard = _popen(python_calling(guard), 0, subprocess.DEVNULL)
        self._process = _popen(python_calling(_serve), self._guard.pid, subprocess.PIPE)
        assert self._guard.stdin is not None
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self.pid = self._process.pid
        self.pipe = _ParentsEnd(self._process.stdout, self._process.stdin)
        self._guard.stdin.write(f"{self.pid} {notice}\n".encode())
        self._guard.stdin.flush()

    def begin(self, work: Work) -> None:
        """The ``python.exe`` of a virtual environment only launches the process that works."""
        with suppress(EOFError, OSError):  # if it has died, the caller will notice
            self.pid = self.pipe.recv()
            self.pipe.send(work)

    def exit_code(self) -> int | None:
        return self._process.poll()

    def kill(self) -> None:
        with deferring_interrupts():
            if self._guard.returncode is None:
                self._guard.communicate(b"end\n")
            self._process.kill()
            self._process.wait()
            with suppress(OSError):
                assert self._process.stdin is not None
                self._process.stdin.close()


def python_calling(function: Callable[[], object]) -> list[str]:
    """The command for an interpreter that finds the same modules as this one."""
    path = [str(entry) for entry in sys.path]
    script = f"import sys; sys.path[:] = {path!a}; from {function.__module__} import"
    flags = ["-P", *["-B"] * sys.dont_write_bytecode]
    return [sys.executable, *flags, "-c", f"{script} {function.__name__} as main; main()"]


def _popen(command: list[str], group: int, stdout: int) -> subprocess.Popen[bytes]:
    """In a process group apart from the terminal's, which Ctrl-C does not reach."""
    apart: dict[str, Any] = {"process_group": group}
    if not hasattr(os, "killpg"):
        apart = {"creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)}
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=stdout, **apart)


def _serve() -> None:
    """Keeps standard input and output for messages, out of reach of what the work prints."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    outgoing.write(_GREETING)
    pipe = _End(incoming, outgoing, from_child)
    pipe.send(os.getpid())
    run_and_exit(lambda: pipe.recv()(pipe))


class _End:
    """The child's end, which always waits."""

    def __init__(
        self, incoming: IO[bytes], outgoing: IO[bytes], pack: Callable[[Any], bytes]
    ) -> None:
        self._incoming = incoming
        self._outgoing = outgoing
        self._pack = pack

    def send(self, message: Any) -> None:
        self._outgoing.write(self._pack(message))
        self._outgoing.flush()

    def recv(self) -> Any:
        return pickle.load(self._incoming)

    def poll(self, seconds: float) -> bool:
        return True


class _ParentsEnd(_End):
    """A thread reads, since Windows cannot wait for a pipe with a timeout."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        super().__init__(incoming, outgoing, from_parent)
        self._queue: Queue[Any] = Queue()
        self._next: list[Any] = []
        threading.Thread(target=self._read, daemon=True).start()

    def recv(self) -> Any:
        message = self._next.pop() if self._next else self._queue.get()
        if message is _CLOSED:
            self._next.append(message)
            raise EOFError
        return message

    def poll(self, seconds: float) -> bool:
        if not self._next:
            with suppress(Empty):
                self._next.append(self._queue.get(timeout=seconds))
        return bool(self._next)

    def _read(self) -> None:
        try:
            with self._incoming, suppress(EOFError, OSError, MemoryError, pickle.UnpicklingError):
                # An interpreter's start-up files may have printed something.
                if any(line.endswith(_GREETING) for line in self._incoming):
                    while True:
                        self._queue.put(pickle.load(self._incoming))
        finally:
            self._queue.put(_CLOSED)
