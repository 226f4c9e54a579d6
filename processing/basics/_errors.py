"""The error for input that the user can put right."""


class InputError(ValueError):
    """Bad input. The message is one line: what was received, what was expected, what to do."""
