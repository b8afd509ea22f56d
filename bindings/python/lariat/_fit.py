"""What a command returns."""

from __future__ import annotations

import html
import itertools
import json
import os
import tempfile
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import InputError
from ._running import gives_values, run
from ._tables import index_of_rows

if TYPE_CHECKING:
    import pandas as pd

FilePath = str | os.PathLike[str]


def frame_of_rows(rows: list[dict[str, Any]]) -> pd.DataFrame:
    import pandas as pd

    frame = pd.DataFrame(rows)
    return frame.astype({key: float for key in frame if frame[key].isna().all()})


def values_for(key: str, given: object, new: Any) -> object:
    """From the values themselves, one number for every row, or the name of a column."""
    try:
        if isinstance(given, str):
            return new[given]
        rows = len(next(iter(new.values()))) if isinstance(new, Mapping) else np.shape(new)[0]
        return given if gives_values(given) else np.full(rows, given)
    except Exception as error:  # Each library of tables has its own class for a missing column.
        raise InputError(f"{key}: cannot take {given!r} from the new rows.") from error


class Fit:
    """A command's result.

    Every key of the program's JSON is an attribute: facts such as `method` and `prior_rate`, the dictionaries
    `diagnostics` and `seconds`, the lists `notes` and `warnings`, and sections such as `credible_sets`, `path` and
    `columns`, which are data frames. `draws` is the draws themselves; their number is `to_dict()["draws"]`.
    """

    def __init__(self, result: _core.Result) -> None:
        self._result = result

    @cached_property
    def _json(self) -> dict[str, Any]:
        return self.to_dict()

    def to_dict(self) -> dict[str, Any]:
        """The program's JSON."""
        return dict(json.loads(self._result.json()))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._json:
            raise AttributeError(f"this result has no {name!r}")
        value = self._json[name]
        return frame_of_rows(value) if isinstance(value, list) and name not in ("notes", "warnings") else value

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._json})

    def summary(self) -> pd.DataFrame:
        """A row for each parameter."""
        return frame_of_rows(self._json["parameters"])

    def _variables(self) -> dict[str, tuple[slice, list[str]]]:
        """Each run of parameters of one kind, with their labels."""
        found, first = {}, 0
        for kind, rows in itertools.groupby(self._json["parameters"], lambda row: row["kind"]):
            labels = [f"{row['class']}:{row['name']}" if row.get("class") else row["name"] for row in rows]
            found["beta" if kind == "coefficient" else kind] = slice(first, first + len(labels)), labels
            first += len(labels)
        return found

    @cached_property
    def draws(self) -> dict[str, NDArray[np.float64]]:
        """By name: `beta` is [chain, draw, predictor], and `sigma` is [chain, draw]. Empty for a point estimate."""
        values = self._result.draws()
        if values is None:
            return {}
        return {
            name: np.moveaxis(values[own], 0, -1) if name == "beta" or len(labels) > 1 else values[own.start]
            for name, (own, labels) in self._variables().items()
        }

    def predict(self, new: Any, **keywords: Any) -> pd.DataFrame:
        """A data frame with a row for each new one: the mean, its interval, and an interval for a new response.

        It has the index of `new`. `offset`, `exposure`, `trials` and `strata` give the new rows' values, or name the
        column that holds them.
        """
        found: pd.DataFrame = predicted(self, new, keywords).predictions
        index = index_of_rows(new)
        # The lengths differ when a row of totals was left out.
        return found if index is None or len(index) != len(found) else found.set_axis(index)

    def effects(self, data: Any, **keywords: Any) -> pd.DataFrame:
        """What a change in each predictor does to the mean response, averaged over the rows of `data`."""
        return frame_of_rows(fit_of(run("effects", keywords, self._result, DATA=data))._json["effects"])

    def draw(self, **keywords: Any) -> Fit:
        """More draws from the fitted map. A loaded fit whose map needs the rows must have been saved with them."""
        return fit_of(run("draw", keywords, self._result))

    def to_arviz(self, log_likelihood: bool | None = None) -> Any:
        """For ArviZ.

        A Bayesian fit made in this process includes each row's log likelihood and replicated responses, which
        `arviz.loo` and `arviz.plot_ppc` need: by default when each takes under 400 MB.
        """
        import arviz

        if not self.draws:
            raise InputError("this result has no draws.")
        groups = {"posterior": self.draws}
        shape = next(iter(self.draws.values())).shape[:2]
        if log_likelihood is None:
            log_likelihood = shape[0] * shape[1] * self._json.get("rows", 0) < 5e7
        if log_likelihood and self._json["command"] == "sample":
            for group, replicates in (("log_likelihood", False), ("posterior_predictive", True)):
                if (values := self._result.row_draws(replicates)) is not None:
                    groups[group] = {"y": values.reshape(*shape, -1)}
        if (observed := self._result.array("observed_data", "y")) is not None:
            groups["observed_data"] = {"y": observed}
        axes = {
            name: {"beta": "predictor", "trend": "position"}.get(name, f"{name}_name")
            for name, values in self.draws.items()
            if values.ndim == 3
        }
        labels = {
            "coords": {axis: self._variables()[name][1] for name, axis in axes.items()},
            "dims": {name: [axis] for name, axis in axes.items()} | {"y": ["row"]},
        }
        from_dict: Any = arviz.from_dict
        return from_dict(**groups, **labels) if arviz.__version__.startswith("0.") else from_dict(groups, **labels)

    def save(self, path: FilePath, keep_data: bool = False) -> None:
        """As HDF5, which the program and R open too. It holds the rows only with `keep_data`, here or in the fit."""
        self._result.save(os.fspath(path), keep_data)

    def report(self, path: FilePath, keep_data: bool = False) -> None:
        """Writes one HTML page of plots and diagnostics. It shows single rows only with `keep_data`."""
        self._result.save_report(os.fspath(path), keep_data)

    def __reduce__(self) -> tuple[Any, ...]:
        with tempfile.TemporaryDirectory() as folder:
            self.save(path := Path(folder, "fit.h5"))
            return from_bytes, (path.read_bytes(),)

    def __repr__(self) -> str:
        remarks = [f"{kind}: {text}\n" for kind in ("note", "warning") for text in self._json[f"{kind}s"]]
        return (self._result.text() + "".join(remarks)).rstrip()

    def _repr_html_(self) -> str:
        """The report's verdict and first plot, around the printed table."""
        if not self._json["parameters"] or self._json["command"] == "summary":
            return f"<pre>{html.escape(repr(self))}</pre>"
        page = self._result.html()

        def part(start: str, end: str) -> str:
            return start + page.partition(start)[2].partition(end)[0] + end if start in page else ""

        verdict, plot = part('<div class="verdict', "</div>"), part("<figure", "</figure>")
        table = f"<pre>{html.escape(self._result.text())}</pre>"
        return f'{verdict}{table}<div style="background:#fff;color:#222;font-size:11px">{plot}</div>'


def predicted(fit: Fit, new: object, keywords: dict[str, Any]) -> Fit:
    columns = {}
    for key in ("offset", "exposure", "trials", "strata"):
        if (given := keywords.pop(key, None)) is None:
            continue
        if not (name := fit._json.get(key)):
            raise InputError(f"the fit had no {key}.")
        if not isinstance(given, str) or given != name:
            columns[name] = values_for(key, given, new)
    return fit_of(run("predict", keywords | {"_columns": columns}, fit._result, NEW=new))


def fit_of(result: _core.Result | None) -> Fit:
    """On the other ranks of a communicator, a fit that says where the result is."""
    return Fit(result) if result is not None else Elsewhere()


class Elsewhere(Fit):
    def __init__(self) -> None:
        pass

    def __bool__(self) -> bool:
        return False

    def __getattr__(self, name: str) -> Any:
        raise AttributeError("only rank 0 has the result")

    def __repr__(self) -> str:
        return "<a result that only rank 0 has>"


def load(path: FilePath) -> Fit:
    """A result that was saved by Python, R or the program."""
    return Fit(_core.load(os.fspath(path)))


def from_bytes(contents: bytes) -> Fit:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "fit.h5")).write_bytes(contents)
        return load(path)
