from typing import Any


class InputError(ValueError):
    """The arguments or the data are wrong. The message names the place, the cause and the way out."""


class RunError(RuntimeError):
    """Something failed while running, or a sampler's diagnostics did. In the second case `fit` holds the result."""

    def __init__(self, message: str = "", fit: Any = None) -> None:
        super().__init__(message)
        self.fit = fit


class LariatWarning(UserWarning):
    """Something about the data or the result that you should know before you rely on it."""
