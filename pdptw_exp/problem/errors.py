"""The ways in which work is refused or found wrong."""


class InputError(ValueError):
    """A bad file, option or value. The message names the cause and is shown as it is."""


class UnsupportedError(Exception):
    """A method declines a valid instance. The message gives the reason."""


class ContradictionError(Exception):
    """A method's own reasoning rules out routes that passed the checker. The run is ``invalid``."""


class RuleError(InputError):
    """A rule is missing, raises an error or returns nonsense. The message names the rule."""


class UnsupportedRuleError(RuleError, UnsupportedError):
    """A rule cannot be combined with the instance's other constraints, so every method declines."""
