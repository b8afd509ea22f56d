"""From data frames, arrays and sparse matrices to the library's tables."""

import datetime
from collections.abc import Container, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import InputError

NUMBER_KINDS = "fiu"
LARGEST_EXACT = 2**53  # Beyond it, neighbouring whole numbers have the same float.


class Named(NamedTuple):
    """A dense or sparse matrix, and the names of its columns if it has any. Every column is a predictor."""

    matrix: Any
    names: list[str] | None


def floats(values: Any) -> NDArray[np.float64]:
    return np.require(values, np.float64, ["C_CONTIGUOUS", "ALIGNED"])


def as_text(value: object) -> str:
    try:
        return (value if isinstance(value, bytes) else str(value).encode()).decode()
    except UnicodeError:
        raise InputError(f"{value!a} is not UTF-8 text. Read the data again with their own encoding.") from None


def label_of(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds")
    return "" if value is None else as_text(value)


def add_labels(frame: _core.Frame, name: str, values: Iterable[object]) -> None:
    """The library knows the spellings of a missing value, such as nan, NaT and the empty string."""
    known: dict[str, int] = {}
    codes = [known.setdefault(label_of(value), len(known)) for value in values]
    frame.add_text(name, floats(codes), list(known), False)


def declared_levels(series: Any) -> list[str]:
    """A Polars Categorical and an Arrow dictionary have their levels as they first appeared, which declares nothing."""
    import narwhals as nw

    native = series.to_native()
    if hasattr(getattr(native, "dtype", None), "categories") and (series.dtype == nw.Enum or hasattr(native, "index")):
        return [label_of(level) for level in native.dtype.categories]
    if getattr(getattr(native, "type", None), "ordered", False):
        return [label_of(level) for level in native.combine_chunks().dictionary.to_pylist()]
    labels = list({label_of(level) for level in series.drop_nulls().unique().to_list()})
    return [label for _, label in sorted(zip(_core.sorted_places(labels), labels, strict=True))]


def is_ordered(series: Any) -> bool:
    import narwhals as nw

    native = series.to_native()
    kind = getattr(native, "dtype", None) if hasattr(native, "dtype") else native.type
    return bool(getattr(kind, "ordered", series.dtype == nw.Enum))


def has_long_integers(values: Any) -> bool:
    """Such as IDs of 18 digits, which go to the library as text so that they stay apart."""
    ends = [values.min(), values.max()] if len(values) else []
    return any(isinstance(end, int | np.integer) and abs(int(end)) > LARGEST_EXACT for end in ends)


def add_category(frame: _core.Frame, name: str, series: Any) -> None:
    """A declared level is never a missing value, even if it is spelt "NA"."""
    levels, is_known = declared_levels(series), ~series.is_null().to_numpy()
    places = {label: k for k, label in enumerate(levels)}
    codes = np.full(len(series), np.nan)
    codes[is_known] = [places[label_of(value)] for value in series.drop_nulls().to_list()]
    frame.add_text(name, codes, levels, True)
    if not is_ordered(series):
        frame.mark_unordered(name)


def add_array(frame: _core.Frame, name: str, values: NDArray[Any]) -> None:
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1 or values.dtype.kind == "c":
        raise InputError(
            f'"{name}" must be one column of real numbers, text or dates, and not {values.dtype}{list(values.shape)}.'
        )
    if values.dtype.kind in "iu" and has_long_integers(values):
        add_labels(frame, name, values.tolist())
    elif values.dtype.kind in NUMBER_KINDS:
        frame.add_numbers(name, floats(np.ma.filled(values.astype(float, copy=False), np.nan)))
    elif values.dtype.kind == "M":
        frame.add_dates(name, floats((values.astype("datetime64[s]") - np.datetime64(0, "s")) / np.timedelta64(1, "D")))
    elif values.dtype.kind == "m":
        frame.add_numbers(name, floats(values.astype("timedelta64[us]") / np.timedelta64(1, "D")))
    else:
        add_labels(frame, name, values.tolist())


def add_series(frame: _core.Frame, name: str, series: Any) -> None:
    import narwhals as nw

    kind = series.dtype
    if kind.is_integer() and has_long_integers(series):
        add_labels(frame, name, series.to_list())
    elif kind.is_numeric():
        frame.add_numbers(name, floats((series if kind == nw.Float64 else series.cast(nw.Float64)).to_numpy()))
    elif kind == nw.Datetime or kind == nw.Duration:
        add_array(
            frame, name, (series.dt.replace_time_zone(None) if getattr(kind, "time_zone", None) else series).to_numpy()
        )
    elif kind in (nw.Categorical, nw.Enum):
        add_category(frame, name, series)
    else:
        add_labels(frame, name, series.to_list())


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


def index_of(data: object) -> Any:
    """The labels of the rows, which only pandas has."""
    index = getattr(data, "index", None)
    return index if hasattr(index, "get_indexer") else None


def aligned(values: Any, index: Any, name: str) -> Any:
    """In the order of the rows that `index` labels.

    Row numbers beside other labels may be the labels that they were, or may have come from `reset_index`.
    """
    own = index_of(values)
    if own is None or index is None or len(own) != len(index) or own.equals(index):
        return values
    places = own.get_indexer(index) if own.is_unique and index.is_unique and own.nlevels == index.nlevels else [-1]
    by_place = f"To match rows by place, pass {name}.to_numpy()."
    if min(places) < 0:
        raise InputError(f"the index of {name} is not that of the data. {by_place}")
    if any(np.array_equal(labels, np.arange(len(own))) for labels in (own, index)):
        raise InputError(
            f"{name} and the data have their index in different orders, and one of them only numbers its rows. "
            f"{by_place} To match them by label, pass {name}.loc[data.index]."
        )
    return values.iloc[places]


def add_column(frame: _core.Frame, name: str, values: Any) -> None:
    if hasattr(values, "categories") and hasattr(values, "codes"):
        import pandas as pd

        values = pd.Series(values)
    series = from_library(values)
    if series is not None and series.shape[1:] == (1,):
        series = series[:, 0]
    if series is None or len(series.shape) == 2:
        add_array(frame, name, as_array(values if series is None else series.to_numpy(), name))
    else:
        add_series(frame, name, series)


def numbered(count: int) -> list[str]:
    return [f"V{j + 1}" for j in range(count)]


def sparse_frame(matrix: Any, names: list[str] | None = None) -> tuple[_core.Frame, list[str]]:
    if matrix.ndim != 2 or matrix.dtype.kind == "c":
        raise InputError("a sparse matrix must be real, with rows and columns.")
    if matrix.format not in ("csr", "csc"):
        matrix = matrix.tocsc()
    frame, names = _core.Frame("the matrix", False), names or numbered(matrix.shape[1])
    frame.add_sparse(
        names,
        matrix.shape[0],
        matrix.format == "csr",
        floats(matrix.indptr),
        floats(matrix.indices),
        floats(matrix.data),
    )
    return frame, names


def array_frame(values: NDArray[Any], names: list[str] | None = None) -> tuple[_core.Frame, list[str]]:
    if values.dtype.names:
        return column_frame({name: values[name] for name in values.dtype.names})
    if values.ndim not in (1, 2):
        raise InputError(f"the data must be a path, a data frame or a matrix, and this has {values.ndim} dimensions.")
    values = values[:, None] if values.ndim == 1 else values
    names = names or numbered(values.shape[1])
    if values.dtype.kind not in NUMBER_KINDS + "b":
        return column_frame(dict(zip(names, np.asarray(values).T, strict=True)))
    frame = _core.Frame("the matrix", False)
    frame.add_matrix(
        names, np.require(np.ma.filled(values.astype(float, copy=False), np.nan), requirements=["ALIGNED"])
    )
    return frame, names


def index_of_rows(data: object) -> Any:
    """Of a data frame, or of the first series in a dictionary of columns."""
    parts = data.values() if isinstance(data, Mapping) else [data]
    return next((index for index in map(index_of, parts) if index is not None), None)


def column_frame(columns: Mapping[Any, object]) -> tuple[_core.Frame, list[str]]:
    frame = _core.Frame("the table", True)
    index = index_of_rows(columns)
    for name, values in columns.items():
        add_column(frame, as_text(name), aligned(values, index, as_text(name)))
    return frame, [as_text(name) for name in columns]


def completed_tables(data: object) -> list[Any]:
    """The data frames of a list that holds nothing else, and otherwise none."""
    tables = [from_library(part) for part in data[:1]] if isinstance(data, list | tuple) else []
    if not tables or tables[0] is None or len(tables[0].shape) != 2:
        return []
    tables = [from_library(part) for part in data]  # type: ignore[attr-defined]
    if any(part is None or part.shape != tables[0].shape or part.columns != tables[0].columns for part in tables):
        raise InputError("completed tables must all have the same rows and columns.")
    return tables


def one_after_another(tables: list[Any]) -> Any:
    import narwhals as nw

    return nw.concat(tables).to_native()


def frame_of(data: object, without: Container[str] = ()) -> tuple[_core.Frame, list[str]]:
    """With the names of its columns so far. More may be added."""
    if isinstance(data, Named):
        frame, names = sparse_frame(*data) if hasattr(data.matrix, "tocsc") else array_frame(*data)
        frame.mark_named(names)
        return frame, names
    if hasattr(data, "tocsc"):
        return sparse_frame(data)
    if isinstance(data, Mapping):
        return column_frame({name: values for name, values in data.items() if as_text(name) not in without})
    table = from_library(data)
    if table is None:
        return array_frame(as_array(data, "the data"))
    if len(table.shape) == 1:
        return column_frame({table.name or "y": data})
    frame, names = _core.Frame("the data frame", True), [as_text(name) for name in table.columns]
    for name, series in zip(names, table.iter_columns(), strict=True):
        if name not in without:
            add_series(frame, name, series)
    return frame, names
