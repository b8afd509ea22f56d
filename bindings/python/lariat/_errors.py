class InputError(ValueError):
    """The arguments or the data are wrong. The message names the place, the cause and the way out."""


class RunError(RuntimeError):
    """Something failed while running, or with `strict=True`, a diagnostic did."""


class LariatWarning(UserWarning):
    """Something about the data or the result that you should know before you rely on it."""
