"""What forked and spawned children have in common."""

import io
import os
import pickle
import signal
import sys
import time
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import is_dataclass
from types import FunctionType
from typing import Any, NoReturn, Protocol, Self

from ..interrupts import STOP_SIGNALS, stop_if_interrupted

_PROTOCOL = 5  # earlier ones would make read-only arrays writable
_SHARED = sys.stdlib_module_names | {"pdptw_exp", "numpy"}
_PLAIN: tuple[type, ...] = (int, float, tuple, list, dict)


class Pipe(Protocol):
    """One end. ``recv`` raises ``EOFError`` once the other is closed."""

    def send(self, message: Any) -> None: ...
    def recv(self) -> Any: ...
    def poll(self, seconds: float) -> bool: ...


Work = Callable[[Pipe], None]


class Child(ABC):
    """Leaving the ``with`` block kills it, and all that it has started."""

    pid: int
    pipe: Pipe

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def receive(self, seconds: float) -> Any:
        """The next message, or None if none comes in that time."""
        try:
            return self.pipe.recv() if self.pipe.poll(seconds) else None
        except (EOFError, OSError):
            time.sleep(0.01)  # the child is dying
            return None

    def answer(self) -> Any:
        """Waits for the next message. Returns None if the child dies without sending one."""
        while True:
            stop_if_interrupted()
            is_dead = self.exit_code() is not None
            if (message := self.receive(0.05)) is not None or is_dead:
                return message

    @abstractmethod
    def exit_code(self) -> int | None:
        """None while it runs, and negative after a signal."""

    @abstractmethod
    def kill(self) -> None: ...


def run_and_exit(work: Callable[[], None]) -> NoReturn:
    """The whole life of a child. Ctrl-C is for the parent to handle."""
    code = 1
    try:
        for number in STOP_SIGNALS:
            if callable(signal.getsignal(number)):
                signal.signal(number, signal.SIG_DFL)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        work()
        code = 0
    except (EOFError, BrokenPipeError):
        pass  # the parent has gone
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(code)


def flush_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError):
            stream.flush()


def send_output_to(path: str | os.PathLike[str]) -> None:
    """Appends all that this process prints, from Python or from C, to a file. It reads no input."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    log = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
    os.dup2(log, 1)
    os.dup2(log, 2)
    sys.stdout = sys.stderr = os.fdopen(log, "w", 1, encoding="utf-8", errors="replace")


def from_parent(message: Any) -> bytes:
    return pickle.dumps(message, _PROTOCOL)


def from_child(message: Any) -> bytes:
    """Pickles a message so that reading it imports no plugin."""
    _Pickler(packed := io.BytesIO(), _PROTOCOL).dump(message)
    return packed.getvalue()


class _Pickler(pickle.Pickler):
    """An object of a plugin's own class, such as a kind of ``Request``, goes as one of its base."""

    def reducer_override(self, value: Any) -> Any:
        if _is_shared(value if isinstance(value, type | FunctionType) else type(value)):
            return NotImplemented
        base = next(filter(_is_shared, type(value).__mro__))
        if is_dataclass(base):
            return object.__new__, (base,), vars(value)
        if isinstance(value, BaseException):
            return base, value.args
        if isinstance(value, str):
            return str, (str.__str__(value),)
        for kind in _PLAIN:
            if isinstance(value, kind):
                return kind, (kind(value),)
        return str, (repr(value),)


def _is_shared(kind: Any) -> bool:
    return str(kind.__module__).partition(".")[0] in _SHARED
