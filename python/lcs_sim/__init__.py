"""Run models of LCS, a compiled language for discrete-event simulation."""

from ._errors import CompileError, Error, ModelWarning, RunError, UsageError
from ._native import VERSION as __version__
from ._options import Options, Value
from ._running import check, resume, run
from ._study import Estimate, Study

__all__ = [
    "CompileError",
    "Error",
    "Estimate",
    "ModelWarning",
    "Options",
    "RunError",
    "Study",
    "UsageError",
    "Value",
    "__version__",
    "check",
    "resume",
    "run",
]
