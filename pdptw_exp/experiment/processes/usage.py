"""The CPU time and memory of a process, from within and from outside."""

import os
import re
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil


class Gauge:
    """Reads a child's usage, and keeps the figures after the child has ended."""

    def __init__(self, pid: int, expects_offspring: bool = False) -> None:
        self.cpu_seconds = self.peak_memory_mb = 0.0
        self._pid = pid
        self._offspring_bytes = 0
        self._pause = 0.1 if expects_offspring else 1.0
        self._next_count = time.monotonic() + self._pause

    def memory_gb(self) -> float:
        """What the child and its own children hold now."""
        try:
            process = psutil.Process(self._pid)
            self.cpu_seconds = max(self.cpu_seconds, own := _cpu_seconds_of(process))
            # Finding those means reading every process, so it is done rarely.
            if time.monotonic() > self._next_count:
                began = time.process_time()
                offspring = process.children(recursive=True)
                self._offspring_bytes = sum(map(_own_bytes, offspring))
                self.cpu_seconds = max(self.cpu_seconds, own + sum(map(_cpu_seconds_of, offspring)))
                pause = min(max(self._pause, 50 * (time.process_time() - began)), 1.0)
                self._next_count = time.monotonic() + pause
            held = process.memory_info().rss + self._offspring_bytes
        except psutil.Error:
            return 0.0
        self.peak_memory_mb = max(self.peak_memory_mb, held / 1e6)
        return held / 1e9


def cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def peak_memory_mb() -> float:
    # On Linux, getrusage would give a new interpreter the peak of its parent.
    with suppress(OSError):
        if found := re.search(rb"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_bytes()):
            return int(found[1]) * 1024 / 1e6
    with suppress(ImportError):
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    memory = psutil.Process().memory_info()
    return getattr(memory, "peak_wset", memory.rss) / 1e6


def _cpu_seconds_of(process: psutil.Process) -> float:
    """The CPU time of a process, including its finished children."""
    with suppress(psutil.Error):
        return sum(process.cpu_times()[:4])
    return 0.0


def _own_bytes(process: psutil.Process) -> int:
    """The memory of a process, without shared pages where the system reports them."""
    for measure in (lambda: process.memory_full_info().uss, lambda: process.memory_info().rss):
        with suppress(psutil.Error):
            return measure()
    return 0
