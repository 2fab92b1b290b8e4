"""Composes configs with Hydra, and turns its errors into one message each."""

import copy
import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from hydra import version as hydra_version
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from ...datasets import default_data_dir
from ...loading.catalogue import SEARCH_DEFAULTS, plugin_files, plugin_groups
from ...problem.errors import InputError
from ..origin import ConfigFiles
from .config_source import noting_files, use_config_source
from .cuts_and_branching import choice_line, place_options, unwrap_own_cuts
from .overrides import (
    ARGV,
    COMMAND_CHOICE,
    alternatives,
    as_typed,
    count_alternatives,
    parse,
    refuse_too_many,
)


def misplaced_rule(name: object) -> InputError:
    name = name if isinstance(name, str) else "NAME"
    return InputError(
        f"a rule belongs to the instance: write +instance.rules.{name}={{}}, or with an option"
        f" +instance.rules.{name}.OPTION=VALUE"
    )


class SweepNeededError(InputError):
    """The overrides ask for several runs, but not for a sweep."""


@dataclass(frozen=True)
class Composed:
    """The config of one job. ``frame`` is what Hydra composed before the values were set.

    ``unplaced`` are the options of cut families and branching rules that this job does not choose.
    """

    values: dict[str, Any]
    frame: DictConfig
    in_sweep: bool
    overrides: tuple[str, ...]
    files: ConfigFiles = ()
    unplaced: frozenset[str] = frozenset()


class Composer:
    def __init__(
        self, config_dir: str | None = None, config_name: str = "config", more: Sequence[Path] = ()
    ) -> None:
        self._arguments = config_dir, config_name, more
        hydra_version.setbase("1.3")
        use_config_source()
        OmegaConf.register_new_resolver("default_data_dir", _data_dir, replace=True)
        search_path = create_config_search_path("pkg://pdptw_exp.conf")
        self.config_dirs: list[Path] = []
        if config_dir is not None:
            folder = Path(config_dir).expanduser().resolve()
            if not folder.is_dir():
                raise InputError(f"--config-dir: there is no folder {config_dir}")
            search_path.append("command-line", f"file://{folder}", SearchPathQuery("main"))
            self._admit(folder)
        for folder in more:
            search_path.append("more", f"file://{folder}", SearchPathQuery("main"))
        if config_name.endswith(".yaml") and (path := Path(config_name).expanduser()).is_file():
            if path.name == "config.yaml":
                raise InputError(f"{path} has the name of the built-in root config: rename it")
            search_path.append("file", f"file://{path.resolve().parent}", SearchPathQuery("main"))
            config_name = path.resolve().name
        GlobalHydra.instance().clear()
        self._hydra = Hydra.create_main_hydra2("pdptw", search_path)
        self.loader = self._hydra.config_loader
        self._config_name = config_name
        self._parser = OverridesParser.create(config_loader=self.loader)
        self.parse = cache(lambda line: parse(self._parser, line))
        self._options = cache(self.loader.get_group_options)
        # Hydra needs a tenth of a second to compose, so it does so once for each set of choices.
        self._frame = cache(self._compose_frame)

    def __reduce__(self) -> tuple[Any, ...]:
        """A spawned process makes its own, which also sets up Hydra's global state there."""
        return Composer, self._arguments

    def sweep(self, lines: list[str], multirun: bool) -> Iterator[Composed]:
        """The config of each job, in the order of Hydra's basic sweeper."""
        with _one_message():
            typed = self._overrides(lines, multirun)
            refuse_too_many(math.prod(map(count_alternatives, typed.values())))
            experiments = alternatives(typed.pop("experiment")) if "experiment" in typed else []
            if len(experiments) > 1 and not multirun:
                raise SweepNeededError("several experiments are a sweep: add -m")
            for experiment in [[line] for line in experiments] or [[]]:
                yield from self._sweep(experiment, typed, multirun)

    def compose(self, lines: list[str]) -> Composed:
        """The config of a single job."""
        return next(self.sweep(lines, multirun=False))

    def plain(self) -> "Composer":
        """A composer for the built-in root config, which finds the same plugins."""
        return Composer(None, "config", self.config_dirs)

    def overview(self) -> str:
        titles = {group: group for group in self._groups()} | {"rules": "+instance.rules.NAME={}"}
        groups = (f"  {title}: {', '.join(self._options(each))}" for each, title in titles.items())
        keys = OmegaConf.to_yaml(self._frame(())[1]).splitlines()
        shown = (f"  {line}" for line in keys if "_target_" not in line)
        return "\n".join(["choices:", *groups, "", "keys, with their defaults:", *shown, ""])

    def show_info(self, lines: list[str], topic: str) -> None:
        with _one_message():
            self._hydra.show_info(topic, self._config_name, self._as_hydra_reads(lines))

    def show_config(self, lines: list[str], kind: str, part: str | None, resolve: bool) -> None:
        with _one_message():
            self._hydra.show_cfg(
                self._config_name, self._as_hydra_reads(lines), kind, part, resolve
            )

    def _as_hydra_reads(self, lines: list[str]) -> list[str]:
        typed = (as_typed(self._parser, line, may_sweep=False) for line in lines)
        return list(map(self._choice_line, typed))

    def _choice_line(self, line: str) -> str:
        override = self.parse(line)
        if override.is_sweep_override():
            return line
        return choice_line(override, self._options(override.key_or_group))

    def _overrides(
        self, lines: list[str], may_sweep: bool, in_file: bool = False
    ) -> dict[str, Override]:
        parsed = (self.parse(as_typed(self._parser, line, may_sweep, in_file)) for line in lines)
        return {_key(each): each for each in parsed}

    def _sweep(
        self, experiment: list[str], typed: dict[str, Override], multirun: bool
    ) -> Iterator[Composed]:
        for override in typed.values():
            if override.is_hydra_override() and override.is_sweep_override():
                raise InputError(f"{override.input_line}: Hydra's own keys cannot be swept")
        fixed = [each.input_line or "" for each in typed.values() if not each.is_sweep_override()]
        hydra = self._frame((*experiment, *filter(self._shapes_frame, fixed)))[0].hydra
        if not hydra.sweeper._target_.endswith(".BasicSweeper"):
            raise InputError("pdptw run takes no sweeper but Hydra's basic one")
        params: Any = OmegaConf.to_container(hydra.sweeper)
        listed = [f"{key}={value}" for key, value in (params["params"] or {}).items()]
        in_sweep = multirun or bool(listed) or hydra.mode == RunMode.MULTIRUN
        overrides = self._overrides(listed, may_sweep=True, in_file=True) | typed
        refuse_too_many(math.prod(map(count_alternatives, overrides.values())))
        for override in typed.values():
            if override.is_sweep_override() and not in_sweep:
                raise SweepNeededError(f"{override.input_line} is a sweep: add -m")
        choices = [*map(alternatives, overrides.values())]
        has_command = any(COMMAND_CHOICE in each for each in choices)
        for lines in itertools.product(*choices):
            if has_command and COMMAND_CHOICE not in lines:  # so that one sweep may have both
                lines = tuple(line for line in lines if _key(self.parse(line)) != ARGV)
            frame, defaults, files = self._frame((*experiment, *filter(self._shapes_frame, lines)))
            config = copy.deepcopy(defaults)
            for line in itertools.filterfalse(self._shapes_frame, lines):
                _apply(self.parse(line), config)
            HydraConfig.instance().cfg = frame  # type: ignore[assignment]  # for ${hydra:...}
            values: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
            rule = frame.hydra.runtime.choices.get("branching")
            unplaced = place_options(values, rule, overrides, tuple(self.config_dirs))
            yield Composed(values, frame, in_sweep, (*experiment, *lines), files, unplaced)

    def _shapes_frame(self, line: str) -> bool:
        override = self.parse(line)
        is_choice = bool(self._options(override.key_or_group))
        return override.is_hydra_override() or (
            is_choice and not isinstance(override.value(), dict)
        )

    def _compose_frame(self, lines: tuple[str, ...]) -> tuple[DictConfig, DictConfig, ConfigFiles]:
        """The whole config, a copy without Hydra's part that takes any key, and the files."""
        with noting_files() as files:
            frame = self._load(list(map(self._choice_line, lines)))
        for source in frame.hydra.runtime.config_sources:
            if source.schema == "file":
                self._admit(Path(source.path).resolve())
        defaults = OmegaConf.masked_copy(frame, [str(key) for key in frame if key != "hydra"])
        OmegaConf.set_struct(defaults, False)
        unwrap_own_cuts(defaults, frame.hydra.runtime.choices.get("cuts"))
        return frame, defaults, tuple(files.items())

    def _load(self, lines: list[str]) -> DictConfig:
        try:
            return self.loader.load_configuration(self._config_name, lines, RunMode.RUN)
        except HydraException as error:
            if "Could not override 'rules'" in str(error):
                chosen = (self.parse(line).value() for line in lines if line.startswith("rules="))
                raise misplaced_rule(next(chosen, None)) from None
            for line in lines:
                group, value = self.parse(line).key_or_group, self.parse(line).value()
                for name in map(str, value if isinstance(value, list) else [value]):
                    if (options := self._options(group)) and name not in options:
                        message = f"there is no {group} {name!r}: choose from {', '.join(options)}"
                        raise InputError(self._misnamed(group, name) or message) from None
                # A user's own root config may be older than these two groups.
                if group in SEARCH_DEFAULTS and f"default list use +{group}=" in str(error):
                    return self._load([f"+{each}" if each == line else each for each in lines])
            raise

    def _misnamed(self, group: str, name: str) -> str | None:
        for folder in self.config_dirs:
            for suffix in (".yml", ".yaml.txt", ".YAML"):
                if (path := folder / group / f"{name}{suffix}").is_file():
                    return f"rename {path} to {name}.yaml: Hydra reads no other suffix"
        return None

    def _groups(self) -> list[str]:
        return [*plugin_groups(self.config_dirs), "experiment"]

    def _admit(self, folder: Path) -> None:
        if folder not in self.config_dirs:
            self.config_dirs.append(folder)
            for group in self._groups():
                plugin_files(group, self.config_dirs)  # raises where a name is shadowed


def _key(override: Override) -> str:
    return override.get_key_element().lstrip("+")


def _apply(override: Override, config: DictConfig) -> None:
    """Unknown keys are found later, against the plugins' own fields, so ``+`` is never needed."""
    key = override.key_or_group
    if override.is_delete():
        parent, _, name = key.rpartition(".")
        node = OmegaConf.select(config, parent) if parent else config
        if not isinstance(node, DictConfig) or name not in node:
            raise InputError(f"there is no key {key} to delete")
        del node[name]
    else:
        OmegaConf.update(config, key, override.value(), merge=True)


def _data_dir() -> str:
    return str(default_data_dir())


@contextmanager
def _one_message() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except OmegaConfBaseException as error:
        key = f"{error.full_key}: " if error.full_key else ""
        raise InputError(f"{key}{str(error).splitlines()[0]}") from None
    except (HydraException, YAMLError, ValueError) as error:
        text = f"{error} {error.__cause__ or ''}".partition("Config search path:")[0]
        raise InputError(" ".join(text.partition("reference_type")[0].split())) from None
