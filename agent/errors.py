"""The errors that the command line reports without a traceback."""


class InputError(ValueError):
    """Bad input. The message names the cause and the mend; the exit status is 2."""


class RunError(RuntimeError):
    """A failure that is not the input's, such as a port in use; the exit status is 1."""
