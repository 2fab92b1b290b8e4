"""Finds the rules that an instance names, among the built-in ones and the user's config folders."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..contracts import RuleHooks
from ..formats.wording import suggestion
from ..loading.catalogue import exposed_folders, plugin_files, read_config
from ..loading.hooks import warn_of_unused_hooks
from ..loading.reloading import forget_edited
from ..problem.errors import RuleError
from .job import Choice, build


def rule_choice(name: str, options: Mapping[str, Any], folders: Sequence[Path]) -> Choice:
    """The rule's file, with the instance's options in place of its own. Nothing is imported."""
    if name not in (known := plugin_files("rules", folders)):
        hint = suggestion(name, known) + " (a rule of your own needs --config-dir)" * (not folders)
        raise RuleError(
            f"the instance has the rule {name}, but there is no conf/rules/{name}.yaml: {hint}"
        )
    if "${" in str(defaults := read_config(known[name])):
        raise RuleError(f"{known[name]}: a rule belongs to the instance, and cannot refer to ${{}}")
    return Choice.of("rules", name, defaults | dict(options))


def load_rule(name: str, options: Mapping[str, Any]) -> Any:
    """Of the config folders that this process has been given, the latest with such a rule."""
    folders = [each for each in exposed_folders() if (each / "rules" / f"{name}.yaml").is_file()]
    choice = rule_choice(name, options, folders[:1] or exposed_folders()[:1])
    if choice.is_outside and forget_edited(choice.modules(), folders[0].parent):
        build.cache_clear()
    warn_of_unused_hooks(rule := build(choice), RuleHooks)
    return rule
