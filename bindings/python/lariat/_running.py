"""Runs one command of the library."""

import atexit
import os
import sys
import time
import warnings
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np

from . import _core
from ._errors import InputError, LariatWarning, RunError
from ._tables import add_column, aligned, as_text, completed_tables, frame_of, index_of_rows, one_after_another

# These name a column, and may instead give its values.
COLUMN_KEYWORDS = (
    "response",
    "weights",
    "offset",
    "exposure",
    "trials",
    "time",
    "entry",
    "strata",
    "fold_by",
    "position",
    "se",
    "censored_below",
    "censored_above",
)

atexit.register(_core.settle)


def word_of(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return "; ".join(f"`{name}` ~ {law}" for name, law in value.items())
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return ",".join(f'"{word}"' if "," in word else word for word in map(word_of, value))
    return as_text(value)


def gives_values(value: object) -> bool:
    return not isinstance(value, str | np.generic) and (isinstance(value, Sized) or hasattr(value, "__array__"))


def give_data(call: _core.Call, input_name: str, data: object, keywords: dict[str, Any]) -> None:
    """The keyword `_columns` has more columns by name, which take the place of the data's own."""
    more = keywords.pop("_columns", {})
    columns = [key for key in COLUMN_KEYWORDS if gives_values(keywords.get(key))]
    if isinstance(data, str | os.PathLike):
        if columns or more:
            raise InputError(f"with a file, {[*columns, *more][0]} must name one of its columns.")
        return call.set(input_name, word_of(data))
    tables = completed_tables(data)
    if tables:
        if columns or more:
            raise InputError(f"with completed tables, {[*columns, *more][0]} must name one of their columns.")
        data, keywords["completed_tables"] = one_after_another(tables), len(tables)
    frame, names = frame_of(data, without=more)
    for key in columns:
        name = "y" if key == "response" else key
        while name in names:
            name += "_"
        more[name], keywords[key] = keywords[key], name
    index = index_of_rows(data)
    for name, values in more.items():
        add_column(frame, name, aligned(values, index, name))
    call.give(frame.finish())


def wait_for(call: _core.Call, quiet: bool) -> None:
    """Python sees Ctrl-C between the waits. Progress shows in a terminal or a notebook, after two seconds."""
    start, width = time.monotonic(), 0
    shows = not quiet and ("ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty()))
    try:
        while not call.wait(0.2):
            if shows and time.monotonic() - start > 2:
                line = call.progress()
                width = max(width, len(line))
                print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
    finally:
        call.stop()
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)


def finish(call: _core.Call, keywords: dict[str, Any]) -> _core.Result | None:
    """None on every rank but the first."""
    communicator, quiet, strict = (keywords.pop(key, None) for key in ("comm", "quiet", "strict"))
    for key, value in keywords.items():
        if value is not None:
            call.set(key.rstrip("_").replace("_", "-"), word_of(value))
    call.start(None if communicator is None else communicator.py2f())
    wait_for(call, bool(quiet))
    result = call.result()
    if result is None:
        return None
    if result.is_refused(bool(strict)):
        from ._fit import Fit  # noqa: PLC0415  It imports this module.

        hint = "" if strict else " To accept this run, pass allow_unconverged=True. The error's `fit` holds it."
        raise RunError(" ".join(result.warnings) + hint, Fit(result))
    for text in result.warnings:
        warnings.warn(text, LariatWarning, stacklevel=4)
    return result


def run(command: str, keywords: dict[str, Any], source: object = None, **tables: object) -> _core.Result | None:
    """`source` is an earlier result or its file. The tables are under the names of the command's inputs."""
    call = _core.Call(command)
    if isinstance(source, _core.Result):
        call.give(source)
    elif source is not None:
        call.set("RESULT", word_of(source))
    for input_name, data in tables.items():
        if data is not None:
            give_data(call, input_name, data, keywords)
        elif input_name != "test" and keywords.get("comm") is None:
            raise InputError("the data are None.")
    return finish(call, keywords)
