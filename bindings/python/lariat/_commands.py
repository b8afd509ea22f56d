"""A function for each command."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from . import _core
from ._errors import InputError
from ._fit import FilePath, Fit, fit_of, load, predicted
from ._running import finish, run, word_of

if TYPE_CHECKING:
    import pandas as pd

Function = TypeVar("Function", bound=Callable[..., Any])
SHARED_HELP = """
    The data are a path; a pandas, Polars or Arrow table; a dictionary of columns; or a NumPy or SciPy sparse matrix,
    whose columns are called V1 onwards. A keyword that names a column may give its values instead, as `y` does.

    Keyword Args:
        comm: An mpi4py communicator, all of whose ranks make this call. Only rank 0 gets the result.
        quiet: Show no progress
        strict: Raise RunError when any diagnostic fails, or a misfit is not mended
"""


def with_keywords(function: Function) -> Function:
    """Completes the docstring from the library's table of settings."""
    lines = [
        f"        {name}: {text}{f' [{value}]' if value else ''}\n"
        for name, value, text in _core.settings_of(function.__name__)
    ]
    function.__doc__ = f"{function.__doc__}\n{SHARED_HELP}{''.join(lines)}"
    return function


def with_response(keywords: dict[str, Any], y: object) -> dict[str, Any]:
    if y is not None and keywords.get("response") is not None:
        raise InputError("give y or response, and not both.")
    if keywords.get("output") is None:
        keywords.pop("log_likelihood", None)  # It is worked out when it is asked for.
    return keywords if y is None else keywords | {"response": y}


def source_of(result: Fit | FilePath) -> object:
    return result._result if isinstance(result, Fit) else result


@with_keywords
def sample(data: object, y: object = None, **keywords: Any) -> Fit:
    """Draws from the posterior of a sparse regression."""
    return fit_of(run("sample", with_response(keywords, y), DATA=data))


@with_keywords
def select(data: object, y: object = None, **keywords: Any) -> Fit:
    """Which predictors matter: inclusion probabilities, intervals that cover, and `credible_sets`."""
    return fit_of(run("select", with_response(keywords, y), DATA=data))


@with_keywords
def fit(data: object, y: object = None, **keywords: Any) -> Fit:
    """A point estimate: by default the lasso, with its penalty cross-validated."""
    return fit_of(run("fit", with_response(keywords, y), DATA=data))


@with_keywords
def path(data: object, y: object = None, **keywords: Any) -> Fit:
    """Estimates or intervals over a grid of penalties, in `path`."""
    return fit_of(run("path", with_response(keywords, y), DATA=data))


@with_keywords
def anneal(data: object, y: object = None, **keywords: Any) -> Fit:
    """The posterior mode, by simulated annealing."""
    return fit_of(run("anneal", with_response(keywords, y), DATA=data))


@with_keywords
def refit(data: object, y: object = None, **keywords: Any) -> Fit:
    """An unpenalised fit of the predictors that the lasso keeps."""
    return fit_of(run("refit", with_response(keywords, y), DATA=data))


@with_keywords
def trend(data: object, y: object = None, **keywords: Any) -> Fit:
    """Trend filtering, with bootstrap or posterior bands."""
    return fit_of(run("trend", with_response(keywords, y), DATA=data))


@with_keywords
def network(edges: object, **keywords: Any) -> Fit:
    """When the ties of a dynamic network changed, from the columns time, source and target."""
    return fit_of(run("network", keywords, EDGES=edges))


@with_keywords
def neural(train: object, y: object = None, *, test: object = None, **keywords: Any) -> Fit:
    """The weighted bootstrap of a neural classifier. Without `test`, the training rows are split."""
    return fit_of(run("neural", with_response(keywords, y), TRAIN=train, test=test))


@with_keywords
def draw(result: Fit | FilePath, **keywords: Any) -> Fit:
    """New draws from a fitted map."""
    return fit_of(run("draw", keywords, source_of(result)))


@with_keywords
def predict(result: Fit | FilePath, new: object, **keywords: Any) -> Fit:
    """New rows' `predictions`, and where they hold the response, their scores in `diagnostics`."""
    if isinstance(result, Fit):
        return predicted(result, new, keywords)
    return fit_of(run("predict", keywords, result, NEW=new))


@with_keywords
def effects(result: Fit | FilePath, data: object, **keywords: Any) -> pd.DataFrame:
    """What a change in each predictor does to the mean response, averaged over the rows of `data`."""
    return (result if isinstance(result, Fit) else load(result)).effects(data, **keywords)


def on_files(command: str, results: Sequence[Fit | FilePath], keywords: dict[str, Any]) -> Fit:
    call = _core.Call(command)
    if not results:
        raise InputError(f"{command} needs a result.")
    with tempfile.TemporaryDirectory() as folder:
        for number, result in enumerate(results, 1):
            if isinstance(result, Fit):
                result.save(saved := Path(folder, f"fit{number}"))
            call.set("RESULT...", word_of(saved if isinstance(result, Fit) else result))
        return fit_of(finish(call, keywords))


@with_keywords
def summary(*results: Fit | FilePath, **keywords: Any) -> Fit:
    """One result at another `level`, or several side by side in `comparison`."""
    return on_files("summary", results, keywords)


@with_keywords
def report(*results: Fit | FilePath, output: FilePath, **keywords: Any) -> None:
    """Writes one HTML page that compares the results."""
    on_files("report", results, keywords | {"output": output})


@with_keywords
def devices(**keywords: Any) -> Fit:
    """Each rank's host, cores, instruction set and GPU, in `devices`."""
    return fit_of(run("devices", keywords))
