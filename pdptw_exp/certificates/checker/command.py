"""Derives a lower bound from a certificate, and replays its routes."""

import argparse
import json
import signal
import sys
from concurrent.futures import ThreadPoolExecutor, wait

from . import Refusal, verify


def main(argv: list[str] | None = None) -> int:
    codes = "Exits with 0 for a bound, 1 if a step does not hold, and 2 for an unreadable file."
    parser = argparse.ArgumentParser("pdptw-verify", description=__doc__, epilog=codes)
    parser.add_argument("instance", help="the instance in JSON, such as a run's instance.json")
    parser.add_argument("certificate", help="such as a run's certificate.json.gz")
    parser.add_argument("--json", action="store_true", help="print the verdict as JSON")
    arguments, progress = parser.parse_args(argv), ["reading the files"]
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python cannot interrupt a kernel
    with ThreadPoolExecutor(1) as pool:
        check = pool.submit(verify, arguments.instance, arguments.certificate, progress.append)
        while wait([check], timeout=3).not_done:
            print(f"pdptw-verify: {progress[-1]}", file=sys.stderr, flush=True)
    if isinstance(refusal := check.exception(), Refusal | MemoryError):
        print(f"pdptw-verify: {str(refusal) or 'out of memory'}", file=sys.stderr)
        return getattr(refusal, "exit_code", 1)
    print(json.dumps(vars(check.result())) if arguments.json else check.result())
    return 0
