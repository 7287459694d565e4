"""Checking, running and resuming."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from difflib import get_close_matches
from typing import TYPE_CHECKING

from . import _errors
from ._native import Model
from ._options import FileName, Options, Value
from ._study import Study

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._native import Failure

_KEPT_BY_A_CHECKPOINT = {"seed", "replication", "confidence", "antithetic", "warm_up", "batches"}
_INSTEAD = {"set": "parameters", "no_relocation": "relocation"}


def run(model: FileName, parameters: Mapping[str, Value] | None = None, **options: Unpack[Options]) -> Study:
    """Compile a model and run it, once or as a study.

    `model` is a path, or source text if it is a string with a line break. `parameters` replaces the values of the
    model's own. The keywords are the options of `lcs run`, as `lcs_sim.Options` lists them:

        run("bank.lcs", parameters={"horizon": 480}, sweep={"tellers": [2, 3]}, replications=20)

    Raises `CompileError`, `RunError` or `UsageError`.
    """
    return _run(_with_parameters(_open(model), parameters), options)


def resume(saved: FileName, parameters: Mapping[str, Value] | None = None, **options: Unpack[Options]) -> Study:
    """Go on from a checkpoint, as `lcs resume` does. Takes the engine and output options of `run`."""
    for name, value in options.items():
        if name in _KEPT_BY_A_CHECKPOINT and value is not None:
            raise _errors.UsageError(f"a resumed run keeps the `{name}` of the saved one; leave that option out")
    return _run(_with_parameters(Model.from_checkpoint(saved), parameters), options)


def check(model: FileName, parameters: Mapping[str, Value] | None = None) -> list[str]:
    """Compile a model without running it, and return its warnings. Raises `CompileError` if it is wrong."""
    found, failure = _with_parameters(_open(model), parameters).check()
    if failure:
        raise _exception(failure, None)
    return found


def _open(model: FileName) -> Model:
    # Every model has at least two lines.
    if isinstance(model, str) and ("\n" in model or "\r" in model):
        return Model.from_text("<model>", model)
    return Model.from_path(model)


def _with_parameters(model: Model, parameters: Mapping[str, Value] | None) -> Model:
    if parameters is None:
        return model
    if not hasattr(parameters, "items"):
        raise TypeError(f'`parameters` must be a dict, such as {{"tellers": 3}}, not {type(parameters).__name__}')
    for name, value in parameters.items():
        model = model.set(name, value)
    return model


def _run(model: Model, options: Options) -> Study:
    for name in options:
        if name not in Options.__annotations__:
            raise TypeError(f"`{name}` is no option. {_advice(name)}")
    findings, failure = model.run(options)
    study = Study(findings) if findings else None
    if failure:
        raise _exception(failure, study)
    assert study is not None
    for message in study.warnings:
        warnings.warn(message.removeprefix("warning: "), _errors.ModelWarning, stacklevel=3)
    return study


def _advice(name: str) -> str:
    if name == "mpi":
        return "Only the `lcs` command runs across ranks"
    near = [_INSTEAD[name]] if name in _INSTEAD else get_close_matches(name, ["parameters", *Options.__annotations__])
    guess = f"Did you mean `{near[0]}`? " if near else ""
    return guess + f'To set a parameter, write parameters={{"{name}": ...}}'


def _exception(failure: Failure, study: Study | None) -> _errors.Error:
    name, message = failure
    error: _errors.Error = getattr(_errors, name)(message)
    error.study = study
    return error
