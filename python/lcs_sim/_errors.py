"""The exceptions. Each has the message that the command would show."""

from ._study import Study


class Error(Exception):
    """A model gave no whole answer."""

    study: Study | None = None
    """If running had begun: what was printed, and the replications that had finished."""


class CompileError(Error):
    """The model, or a parameter's name or value, is wrong. Nothing was run."""


class RunError(Error):
    """The model failed as it ran, or an output file could not be written."""


class UsageError(Error, ValueError):
    """The options make no sense, or name a file that cannot be used. Nothing was run."""


class ModelWarning(UserWarning):
    """A reason to doubt the model, its data or its figures."""
