"""The one exception for bad input. It imports nothing, so that the command line starts quickly."""


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""
