"""Declines a run whose plugins do not fit the instance, or one another."""

from collections.abc import Iterator
from importlib import import_module

from ..contracts import Method, MethodHooks
from ..loading.catalogue import plugin_files, read_config
from ..loading.hooks import hooks_of, supported, unsupported
from ..problem.errors import UnsupportedError
from ..problem.instance import RULES, Instance
from .setup import Setup


def require_support(instance: Instance, setup: Setup) -> None:
    """A heuristic that was not asked for by name is passed over instead: see ``RunContext``."""
    plugins: dict[str, object] = {"formulation": setup.formulation}
    if setup.warm_start and setup.heuristic is not None:
        plugins["heuristic"] = setup.heuristic
    for group, plugin in plugins.items():
        if lacking := unsupported(plugin, instance):
            declared = set(lacking) <= set(getattr(plugin, "supports", ()))
            why = " with these options" if declared and supported(plugin) else ""
            raise UnsupportedError(
                f"the {group} does not support {', '.join(lacking)}{why};"
                f" these can solve the instance: {', '.join(_able(group, instance))}"
            )
    for name, family in setup.cuts.items():
        # Each other side constraint only removes solutions, and so leaves a valid cut valid.
        if "optional" in instance.features and "optional" not in supported(family):
            raise UnsupportedError(f"cuts={name} does not list optional in its supports")
    is_method, name = isinstance(setup.formulation, Method), type(setup.formulation).__name__
    hooks = hooks_of(setup.formulation, MethodHooks)
    if setup.cuts and is_method and not hooks.takes_cuts:
        raise UnsupportedError(f"{name} cannot take cuts={','.join(setup.cuts)}")
    if setup.branching and not (is_method and hooks.takes_branching):
        raise UnsupportedError(
            f"{name} cannot take branching={setup.branching[0]}: set_partitioning can"
        )
    if setup.certificate and not (is_method and hooks.writes_certificates):
        raise UnsupportedError(f"{name} cannot write a certificate: set_partitioning can")
    if setup.certificate and instance.rules:
        raise UnsupportedError(
            f"a certificate cannot rest on the rule {next(iter(instance.rules))}: the checker runs"
            " no plugin"
        )
    if setup.certificate and setup.cuts:
        raise UnsupportedError(
            f"a certificate cannot rest on cuts={','.join(setup.cuts)}: the checker knows only the"
            " subset-row cuts"
        )


def _able(group: str, instance: Instance) -> Iterator[str]:
    """The built-in plugins that declare all its features."""
    for name, path in plugin_files(group).items():
        module, _, attribute = read_config(path)["_target_"].rpartition(".")
        kind = getattr(import_module(module), attribute)
        takes = {RULES} if getattr(kind, "takes_rules", False) else set()
        if instance.features <= {*getattr(kind, "supports", ()), *takes} and name != "command":
            yield name
