"""Reads a YAML file however an editor saved it."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from omegaconf import DictConfig, ListConfig, OmegaConf
from omegaconf._utils import get_yaml_loader
from omegaconf.errors import OmegaConfBaseException

from ..formats.decoding import naming, read_text
from ..problem.errors import InputError

_PACKAGE = re.compile(r"(?m)^[ \t]*(?:---[ \t]+)?#+[ \t]*@[ \t]*package[ \t:]+([\w./]+)")
_ABOVE_CONTENT = re.compile(r"(?:[ \t]*(?:---[ \t]*)?(?:[#%].*)?(?:\n|\Z))*")


@dataclass(frozen=True)
class ConfigFile:
    """``package`` is what a comment ``# @package NAME`` above the content names."""

    config: DictConfig | ListConfig
    package: str | None


def read_config_file(path: Path) -> ConfigFile:
    """Raises ``InputError`` with the file, and with the line where YAML gives one."""
    with naming(path):
        text = config_text(path)
        try:
            config = OmegaConf.create(_content(text))
        except (OmegaConfBaseException, RecursionError) as error:
            raise InputError(str(error).partition("\n")[0]) from None
    head = _ABOVE_CONTENT.match(text)
    package = _PACKAGE.search(head[0]) if head else None
    return ConfigFile(config, package[1] if package else None)


def config_text(path: Path) -> str:
    try:
        text = read_text(path)
    except InputError as error:
        if "is empty" not in str(error):
            raise
        return ""
    # Text from a web page or a word processor has no-break spaces where YAML needs plain ones.
    return re.sub(r"(?m)^[ \xa0]+|(?<=[:-])\xa0+|[ \t\xa0]+$", _plain_spaces, text)


def _plain_spaces(found: re.Match[str]) -> str:
    return " " * len(found[0])


def _content(text: str) -> Any:
    try:
        documents = _documents(text)
    except InputError:
        # YAML forbids tabs. They say what is meant unless spaces indent other lines.
        indents = "".join(re.findall(r"(?m)^[ \t]+(?=[^\s#])", text))
        if "\t" not in text:
            raise
        if " " in indents and "\t" in indents:
            line = text[: text.index("\t")].count("\n") + 1
            raise InputError(f"line {line}: tabs and spaces both indent; use spaces") from None
        documents = _documents(text.replace("\t", "  "))
    if len(documents) > 1:
        raise InputError("a line `---` splits it into several documents, but it must be one")
    if documents and not isinstance(documents[0], dict | list):
        raise InputError("it has no keys: write each as `key: value`, with a space after the colon")
    return documents[0] if documents else {}


def _documents(text: str) -> list[Any]:
    try:
        return [each for each in yaml.load_all(text, get_yaml_loader()) if each is not None]
    except yaml.MarkedYAMLError as error:
        place = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{place}{error.problem}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(str(error).partition("\n")[0]) from None
