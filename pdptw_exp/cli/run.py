"""``pdptw run``: one run or a sweep."""

import argparse
import shlex

from ..experiment.sweep.command import limit_numpy_threads, started_mirror

_EXAMPLES = """\
examples:
  pdptw run
  pdptw run instance=file instance.path=lc101.txt formulation=two_index solver=scip
  pdptw run -m instance=file instance.path=my/folder solver=highs,scip seed=0,1,2
  pdptw run experiment=smoke hydra/launcher=joblib hydra.launcher.n_jobs=2

Repeating a command resumes it. The exit status is 0 if every run gave an answer, 1 if one is
invalid, killed or error, and 2 for a bad command, config or file."""


def main(argv: list[str]) -> int:
    parser = _parser()
    arguments = parser.parse_intermixed_args(argv)
    limit_numpy_threads()
    from ..experiment.sweep.composer import Composer
    from ..experiment.sweep.request import read_request

    composer = Composer(arguments.config_dir, arguments.config_name)
    if arguments.help:
        print(f"{parser.format_help()}\n{composer.overview()}\n{_EXAMPLES}")
        return 0
    if arguments.info:
        composer.show_info(arguments.overrides, arguments.info)
        return 0
    if arguments.cfg:
        composer.show_config(
            arguments.overrides, arguments.cfg, arguments.package, arguments.resolve
        )
        return 0
    request = read_request(composer, arguments.overrides, arguments.multirun)
    with started_mirror(request) as mirror:
        from ..console.display import Display
        from ..experiment.sweep.sweep import Sweep

        with Display(request) as display:
            summary = Sweep(request, mirror, shlex.join(["pdptw", "run", *argv]), display).run()
    display.closing(summary.tracking_fault)
    return 1 if summary.has_failures else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pdptw run",
        description="Solves one instance or a sweep, stores each run, and logs it to MLflow.",
        add_help=False,
    )
    add = parser.add_argument
    add("overrides", nargs="*", metavar="KEY=VALUE", help="config values, in Hydra's grammar")
    add("-h", "--help", action="store_true", help="show this, with the choices and the keys")
    add("-m", "--multirun", action="store_true", help="sweep over lists, ranges, folders, globs")
    add("-r", "--run", action="store_true", help=argparse.SUPPRESS)
    add("-cd", "--config-dir", metavar="DIR", help="more configs; their modules lie beside DIR")
    add("-cn", "--config-name", metavar="NAME", default="config", help="another root config")
    add("-c", "--cfg", choices=["job", "hydra", "all"], help="show the config and stop")
    add("--resolve", action="store_true", help="with --cfg, resolve interpolations")
    add("-p", "--package", metavar="KEY", help="with --cfg, show only this part")
    topics = ["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"]
    add("-i", "--info", nargs="?", const="all", choices=topics, help="show what Hydra knows")
    return parser
