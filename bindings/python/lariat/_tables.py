"""From data frames, arrays and sparse matrices to the library's tables."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import InputError

NUMBER_KINDS = "fiu"


def floats(values: Any) -> NDArray[np.float64]:
    return np.require(values, np.float64, ["C_CONTIGUOUS", "ALIGNED"])


def as_text(value: object) -> str:
    """A lone surrogate, as a badly decoded file leaves, has no UTF-8 form."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text.encode(errors="replace").decode()


def label_of(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds")
    return "" if value is None else as_text(value)


def add_labels(frame: _core.Frame, name: str, values: Iterable[object], is_category: bool) -> None:
    """The library knows the spellings of a missing value, such as nan, NaT and the empty string."""
    known: dict[str, int] = {}
    codes = [known.setdefault(label_of(value), len(known)) for value in values]
    frame.add_text(name, floats(codes), list(known), is_category)


def add_array(frame: _core.Frame, name: str, values: NDArray[Any]) -> None:
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1 or values.dtype.kind == "c":
        raise InputError(
            f'"{name}" must be one column of real numbers, text or dates, and not {values.dtype}{list(values.shape)}.'
        )
    if values.dtype.kind in NUMBER_KINDS:
        frame.add_numbers(name, floats(np.ma.filled(values.astype(float, copy=False), np.nan)))
    elif values.dtype.kind == "M":
        frame.add_dates(name, floats((values.astype("datetime64[s]") - np.datetime64(0, "s")) / np.timedelta64(1, "D")))
    elif values.dtype.kind == "m":
        frame.add_numbers(name, floats(values.astype("timedelta64[us]") / np.timedelta64(1, "D")))
    else:
        add_labels(frame, name, values.tolist(), False)


def add_series(frame: _core.Frame, name: str, series: Any) -> None:
    import narwhals as nw

    kind = series.dtype
    if kind.is_numeric():
        frame.add_numbers(name, floats((series if kind == nw.Float64 else series.cast(nw.Float64)).to_numpy()))
    elif kind == nw.Datetime or kind == nw.Duration:
        add_array(
            frame, name, (series.dt.replace_time_zone(None) if getattr(kind, "time_zone", None) else series).to_numpy()
        )
    else:
        add_labels(frame, name, series.to_list(), kind in (nw.Categorical, nw.Enum))


def from_library(data: object) -> Any:
    """The narwhals form of a data frame or series of any library that it knows, or else None."""
    if isinstance(data, np.ndarray | list | tuple | Mapping):
        return None
    import narwhals as nw

    try:
        found: Any = nw.from_native(data, allow_series=True, pass_through=True)
    except nw.exceptions.DuplicateError as error:
        raise InputError(f"two columns have one name. Rename one. {error}") from None
    if isinstance(found, nw.LazyFrame):
        return found.collect()
    return found if isinstance(found, nw.DataFrame | nw.Series) else None


def as_array(values: object, name: str) -> NDArray[Any]:
    try:
        return np.asanyarray(values)
    except ValueError as error:
        raise InputError(f'"{name}" is not an array: {error}') from None


def add_column(frame: _core.Frame, name: str, values: object) -> None:
    series = from_library(values)
    if series is None or len(series.shape) == 2:
        add_array(frame, name, as_array(values if series is None else series.to_numpy(), name))
    else:
        add_series(frame, name, series)


def numbered(count: int) -> list[str]:
    return [f"V{j + 1}" for j in range(count)]


def sparse_frame(matrix: Any) -> tuple[_core.Frame, list[str]]:
    if matrix.ndim != 2 or matrix.dtype.kind == "c":
        raise InputError("a sparse matrix must be real, with rows and columns.")
    if matrix.format not in ("csr", "csc"):
        matrix = matrix.tocsc()
    frame, names = _core.Frame("the matrix", False), numbered(matrix.shape[1])
    frame.add_sparse(
        names,
        matrix.shape[0],
        matrix.format == "csr",
        floats(matrix.indptr),
        floats(matrix.indices),
        floats(matrix.data),
    )
    return frame, names


def array_frame(values: NDArray[Any]) -> tuple[_core.Frame, list[str]]:
    if values.dtype.names:
        return column_frame({name: values[name] for name in values.dtype.names})
    if values.ndim not in (1, 2):
        raise InputError(f"the data must be a path, a data frame or a matrix, and this has {values.ndim} dimensions.")
    values = values[:, None] if values.ndim == 1 else values
    names = numbered(values.shape[1])
    if values.dtype.kind not in NUMBER_KINDS + "b":
        return column_frame(dict(zip(names, np.asarray(values).T, strict=True)))
    frame = _core.Frame("the matrix", False)
    frame.add_matrix(
        names, np.require(np.ma.filled(values.astype(float, copy=False), np.nan), requirements=["ALIGNED"])
    )
    return frame, names


def column_frame(columns: Mapping[Any, object]) -> tuple[_core.Frame, list[str]]:
    frame = _core.Frame("the table", True)
    for name, values in columns.items():
        add_column(frame, as_text(name), values)
    return frame, [as_text(name) for name in columns]


def frame_of(data: object) -> tuple[_core.Frame, list[str]]:
    """With the names of its columns so far. More may be added."""
    if hasattr(data, "tocsc"):
        return sparse_frame(data)
    if isinstance(data, Mapping):
        return column_frame(data)
    table = from_library(data)
    if table is None:
        return array_frame(as_array(data, "the data"))
    if len(table.shape) == 1:
        return column_frame({table.name or "y": data})
    frame, names = _core.Frame("the data frame", True), [as_text(name) for name in table.columns]
    for name, series in zip(names, table.iter_columns(), strict=True):
        add_series(frame, name, series)
    return frame, names
