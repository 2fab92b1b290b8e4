"""Finds and ends a process with all that it has started."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress

import psutil

_ORPHANS_SECONDS = 0.3


def family(pid: int) -> list[psutil.Process]:
    try:
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    except psutil.Error:
        return []


def signal_each(processes: Iterable[psutil.Process], kill: bool) -> None:
    """psutil checks that the process id has not been reused."""
    for process in processes:
        with suppress(psutil.Error):
            process.kill() if kill else process.terminate()


def give_notice(members: list[psutil.Process], seconds: float) -> None:
    """Waits at most so long for them to end, and a moment for any orphans that are not listed."""
    deadline = time.monotonic() + seconds
    time.sleep(min(seconds, _ORPHANS_SECONDS))
    while time.monotonic() < deadline and any(map(_is_alive, members)):
        time.sleep(0.02)


def guard() -> None:
    """A separate process that ends a child and its descendants when the parent asks or dies.

    It notes the members every second, as those of a child that has crashed cannot be found later.
    """
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    pid, _, notice = sys.stdin.readline().partition(" ")
    members = family(int(pid)) if pid else []
    parent = threading.Thread(target=sys.stdin.readline)
    parent.start()
    while parent.is_alive():
        parent.join(1)
        members = _with_offspring(members)
    signal_each(members, kill=False)
    give_notice(members, float(notice or 0))
    signal_each(members, kill=True)
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)  # the group holds orphans that were never noted


def _is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _with_offspring(members: list[psutil.Process]) -> list[psutil.Process]:
    """Each search reads every process, so there is one for each orphan, and none for the rest."""
    found: list[psutil.Process] = []
    for member in members:
        if member not in found and member.is_running():
            found += family(member.pid)
    return found
