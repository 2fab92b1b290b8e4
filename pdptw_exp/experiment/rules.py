"""Finds the rules that an instance names, among the built-in ones and the user's config folders."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..contracts import RuleHooks
from ..formats.wording import suggestion
from ..loading.catalogue import configured, exposed_folders, plugin_files
from ..loading.hooks import warn_of_unused_hooks
from ..loading.reloading import forget_edited
from ..problem.errors import RuleError
from .job import Choice, build


def rule_choice(name: str, options: Mapping[str, Any], folders: list[Path]) -> Choice:
    """The rule's file, with the instance's options in place of its own. Nothing is imported."""
    if name not in (known := plugin_files("rules", folders)):
        raise RuleError(
            f"the instance has the rule {name}, but there is no conf/rules/{name}.yaml:"
            f" {suggestion(name, list(known))}; a rule of your own needs --config-dir"
        )
    return Choice.of("rules", name, configured("rules", name, folders, {}) | dict(options))


def load_rule(name: str, options: Mapping[str, Any]) -> Any:
    """Of the config folders that this process has been given, the latest with such a rule."""
    folders = [each for each in exposed_folders() if (each / "rules" / f"{name}.yaml").is_file()]
    choice = rule_choice(name, options, folders[:1] or exposed_folders()[:1])
    if choice.is_outside and forget_edited(choice.modules(), folders[0].parent):
        build.cache_clear()
    warn_of_unused_hooks(rule := build(choice), RuleHooks)
    return rule
