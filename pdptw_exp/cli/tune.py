"""``pdptw tune``: searches for good options, and tests them on other instances."""

import argparse
import re
import shlex

from ..experiment.sweep.command import limit_numpy_threads, started_mirror
from ..problem.errors import InputError
from .gap_argument import add_target

_EXAMPLES = """\
example:
  pdptw tune solver=scip instance.requests=12 instance.seed='range(18)' --trials 30 \\
      --param 'solver.options.presolving.maxrounds=range(0,6)' --param 'strengthen=choice(none,all)'

RANGE is choice(A,B,...), range(FROM,TO[,STEP]) or interval(FROM,TO); tag(log,interval(FROM,TO))
draws on a log scale. Repeating the command resumes it, and more --trials go on from there. The exit
status is 1 if every trial, or the winner, had a wrong or failed run."""

_IS_RANGE = re.compile(r"(?!\+*(?:seed|instance[\w.]*)=)[^=]+=\s*\w+\(.*\)\s*")


def main(argv: list[str]) -> int:
    arguments = _parser().parse_intermixed_args(argv)
    if arguments.trials < 1:
        raise InputError(f"--trials must be at least 1, but is {arguments.trials}")
    if not 0 < arguments.hold_out < 1:
        raise InputError(f"--hold-out must lie between 0 and 1, but is {arguments.hold_out}")
    if not 0 <= arguments.sampler_seed < 2**32:
        raise InputError(f"--sampler-seed must be from 0 to {2**32 - 1}")
    if arguments.target is not None and arguments.rank_by not in (None, "time_to_target"):
        raise InputError(f"--target has no effect with --rank-by {arguments.rank_by}")
    measure = arguments.rank_by or (None if arguments.target is None else "time_to_target")
    overrides, params = list(arguments.overrides), []
    for first, *rest in arguments.param:  # overrides may follow a --param
        params += [first, *filter(_IS_RANGE.fullmatch, rest)]
        overrides += [line for line in rest if not _IS_RANGE.fullmatch(line)]
    limit_numpy_threads()
    from ..experiment.sweep.composer import Composer
    from ..tuning.space import Space

    space = Space(Composer(arguments.config_dir, arguments.config_name), overrides, params)
    command = shlex.join(["pdptw", "tune", *argv])
    with started_mirror(space.defaults) as mirror:
        from ..analysis.statistics import TARGET
        from ..console.tuning_display import TuningDisplay
        from ..tuning.outcome import write_files
        from ..tuning.tuner import Tuner

        with TuningDisplay(space.defaults) as display:
            target = TARGET if arguments.target is None else arguments.target
            tuner = Tuner(space, arguments.hold_out, mirror, command, display, measure, target)
            display.introduce(tuner.split, arguments.trials, space.size)
            for trial in tuner.search(arguments.trials, arguments.sampler_seed):
                display.tried(trial)
            outcome = tuner.conclude()
        write_files(outcome, space, command, space.defaults.output_dir)
        display.conclude(outcome)
        display.closing(mirror.fault if mirror else None)
    return 1 if outcome.verdict()[0] == "failed" or outcome.chosen is None else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pdptw tune",
        description="Tunes options over the instances that the overrides sweep, compares the winner"
        "\nwith the defaults on instances that it held out, and writes OUTPUT_DIR/tuned.yaml.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("overrides", nargs="*", metavar="KEY=VALUE", help="as for `pdptw run -m`: the defaults")
    ranges: dict = {"action": "append", "nargs": "+", "required": True, "metavar": "KEY=RANGE"}
    add("--param", help="an option to tune", **ranges)
    add("--trials", type=int, default=20, metavar="N", help="settings to try (default 20)")
    add("--hold-out", type=float, default=1 / 3, metavar="SHARE", help="to test on (default 0.33)")
    add(
        "--rank-by",
        choices=("seconds", "solution_gap", "primal_integral", "time_to_target"),
        help="default: seconds; solution_gap for a heuristic; time_to_target with --target",
    )
    add_target(parser)
    add("--sampler-seed", type=int, default=0, metavar="N", help="Optuna's seed (default 0)")
    add("-m", "--multirun", action="store_true", help=argparse.SUPPRESS)
    add("-cd", "--config-dir", metavar="DIR", help="more configs; their modules lie beside DIR")
    add("-cn", "--config-name", metavar="NAME", default="config", help="another root config")
    return parser
