"""Makes sure that Ctrl-C stops a command, and that SIGTERM and SIGHUP stop it in the same way.

Python drops a ``KeyboardInterrupt`` that is raised in a finaliser or in a hook of ``fork``, and
libraries catch it or turn it into another error. So the signal is remembered as well.
"""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

STOP_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
TIDYING_SECONDS = 3.0
"""How long a process that is told to end may take to keep what its run has found."""

_received: list[int] = []


class Interrupt(KeyboardInterrupt):
    """``number`` is that of the signal."""

    def __init__(self, number: int = signal.SIGINT) -> None:
        self.number = number

    def __str__(self) -> str:
        name = "Ctrl-C" if self.number == signal.SIGINT else signal.Signals(self.number).name
        return f"interrupted by {name}"


def signal_number(interrupt: BaseException) -> int:
    return interrupt.number if isinstance(interrupt, Interrupt) else signal.SIGINT


@contextmanager
def heeding_interrupts() -> Iterator[None]:
    """After a signal the block ends in ``KeyboardInterrupt``, whatever was done with the first.

    A signal that is ignored, as under ``nohup``, or that has a handler already, is left alone.
    """
    defaults = (signal.SIG_DFL, signal.default_int_handler)
    usual = {number: old for number, old in _handlers().items() if old in defaults}
    if not usual:
        yield
        return

    def received(number: int, _: object) -> None:
        _received.append(number)
        # `timeout` and a closing terminal send theirs twice, which must not cut the tidying short.
        if number == signal.SIGINT or len(_received) == 1:
            raise Interrupt(number)

    def dropped(what: "sys.UnraisableHookArgs") -> None:
        if not isinstance(what.exc_value, KeyboardInterrupt):
            hook(what)

    hook, sys.unraisablehook = sys.unraisablehook, dropped
    try:
        with _handled_by(received, usual):
            yield
    except Exception:
        stop_if_interrupted()
        raise
    else:
        stop_if_interrupted()
    finally:
        sys.unraisablehook = hook
        _received.clear()


@contextmanager
def tidying_before_death() -> Iterator[None]:
    """For a worker: a signal unwinds the block, and then ends the process as it would have."""
    try:
        with heeding_interrupts():
            yield
    except Interrupt as interrupt:
        signal.raise_signal(interrupt.number)
        raise


def stop_if_interrupted() -> None:
    """Long loops call this, in case a library has swallowed the interrupt."""
    if _received:
        raise Interrupt(_received[0])


@contextmanager
def deferring_interrupts() -> Iterator[list[int]]:
    """Lets a step finish first. Yields the signals that are waiting, for a long step to look at."""
    usual = {number: old for number, old in _handlers().items() if callable(old)}
    deferred: list[int] = []
    try:
        with _handled_by(lambda number, _: deferred.append(number), usual):
            yield deferred
    finally:
        if deferred:
            # An interrupt that the step raised itself may say more than the handler's.
            is_stopping = isinstance(sys.exception(), KeyboardInterrupt)
            with suppress(KeyboardInterrupt) if is_stopping else nullcontext():
                usual[deferred[0]](deferred[0], None)


def _handlers() -> dict[int, Any]:
    """The current signal handlers. Empty outside the main thread, which alone may set them."""
    is_main = threading.current_thread() is threading.main_thread()
    return {number: signal.getsignal(number) for number in STOP_SIGNALS if is_main}


@contextmanager
def _handled_by(handler: Callable[[int, Any], None], usual: dict[int, Any]) -> Iterator[None]:
    for number in usual:
        signal.signal(number, handler)
    try:
        yield
    finally:
        for number, old in usual.items():
            signal.signal(number, old)
