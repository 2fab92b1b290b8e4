"""``pdptw compile``: compiles all kernels now."""

import argparse
import time


def main(argv: list[str]) -> int:
    purpose = "Compiles all kernels on all cores, so that no later run waits for them."
    argparse.ArgumentParser(prog="pdptw compile", description=purpose).parse_args(argv)
    from ..routing.compiling import compile_kernels
    from ..solving.certifying import compile_checker

    began = time.monotonic()
    compile_kernels()
    compile_checker()
    print(f"All kernels are compiled ({time.monotonic() - began:.0f} s).")
    return 0
