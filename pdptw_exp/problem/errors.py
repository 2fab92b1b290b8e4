"""The ways in which work is refused or found wrong."""


class InputError(ValueError):
    """A bad file, option or value. The message names the cause and is shown as it is."""


class UnsupportedError(Exception):
    """A method declines a valid instance. The message gives the reason."""


class ContradictionError(Exception):
    """A method's own reasoning rules out routes that passed the checker. The run is ``invalid``."""
