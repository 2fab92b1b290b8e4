"""The two ways in which work is refused."""


class InputError(ValueError):
    """A bad file, option or value. The message names the cause and is shown as it is."""


class UnsupportedError(Exception):
    """A method declines a valid instance. The message gives the reason."""
