"""Tables from known models, for the studies and the tests."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit

Values = NDArray[Any]
FAMILIES = [
    "gaussian",
    "student",
    "binomial",
    "poisson",
    "negative-binomial",
    "gamma",
    "multinomial",
    "cox",
    "ordinal",
    "zero-inflated",
]


def correlated(rows: int, columns: int, generator: np.random.Generator, correlation: float = 0.5) -> Values:
    """Each column has this correlation with the one before it."""
    x = generator.normal(size=(rows, columns))
    for j in range(1, columns):
        x[:, j] = correlation * x[:, j - 1] + np.sqrt(1 - correlation**2) * x[:, j]
    return x


def response_for(family: str, eta: Values, generator: np.random.Generator) -> dict[str, Values]:
    """The columns that hold it. The first class of a multinomial response and the second differ by eta."""
    n = len(eta)
    counts = generator.poisson(np.exp(eta.clip(max=20) + 0.5) * generator.gamma(3, 1 / 3, n))
    if family == "cox":
        ends, limits = generator.exponential(np.exp(-eta)), generator.exponential(4, n)
        return {"time": np.minimum(ends, limits), "y": (ends < limits) * 1}
    makers: dict[str, Callable[[], Any]] = {
        "gaussian": lambda: eta + generator.normal(size=n),
        "student": lambda: eta + generator.standard_t(4, n),
        "binomial": lambda: generator.binomial(1, expit(eta)),
        "poisson": lambda: generator.poisson(np.exp(eta + 0.5)),
        "negative-binomial": lambda: counts,
        "gamma": lambda: generator.gamma(3, np.exp(eta) / 3),
        "beta": lambda: generator.beta(10 * expit(eta) + 0.1, 10 * expit(-eta) + 0.1).clip(1e-9, 1 - 1e-9),
        "multinomial": lambda: np.array(list("abc"))[
            (np.outer(eta, [0, 1, 0]) + generator.gumbel(size=(n, 3))).argmax(1)
        ],
        "ordinal": lambda: np.digitize(eta + generator.logistic(size=n), [-1, 0.3, 1.5]),
        "zero-inflated": lambda: counts * generator.binomial(1, 0.7, n),
    }
    return {"y": makers[family]()}


def family_flags(family: str) -> str:
    return f"--response y --family {family}" + (" --time time" if family == "cox" else "")


def write_columns(path: Path, *parts: dict[str, Any] | Values) -> Path:
    """Each part is a dictionary of columns, or a matrix whose columns are x1 onwards."""
    columns: dict[str, Any] = {}
    for part in parts:
        columns |= part if isinstance(part, dict) else {f"x{j + 1}": values for j, values in enumerate(part.T)}
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def effect_of(found: dict[str, Any], name: str) -> Any:
    """Of a model with several outputs, on the one that `response_for` gives its eta."""
    return next(row for row in found.get("contrasts", found["parameters"]) if row["name"] == name)


def covers(row: dict[str, Any], value: float) -> bool:
    return bool(row["lower"] <= value <= row["upper"])


def packed(counts: Values) -> bytes:
    """Counts of the first allele, individuals by variants, with -1 where a call is missing."""
    n, p = counts.shape
    codes = np.zeros((p, -(-n // 4) * 4), np.uint8)
    codes[:, :n] = np.array([3, 2, 0, 1], np.uint8)[counts.T]
    return bytes((codes[:, ::4] | codes[:, 1::4] << 2 | codes[:, 2::4] << 4 | codes[:, 3::4] << 6).tobytes())


def write_bed(
    stem: Path, blocks: Iterable[Values], alleles: Sequence[tuple[str, str]] = (), names: Sequence[str] = ()
) -> Path:
    """From blocks of variants. The individuals are i0 onwards, in families of their own."""
    n = p = 0
    with stem.with_suffix(".bed").open("wb") as stream:
        stream.write(b"\x6c\x1b\x01")
        for counts in blocks:
            stream.write(packed(counts))
            n, p = len(counts), p + counts.shape[1]
    variants = zip(names or [f"rs{j + 1}" for j in range(p)], alleles or [("A", "G")] * p, strict=True)
    stem.with_suffix(".bim").write_text("".join(f"1\t{name}\t0\t{name[2:]}00\t{a}\t{b}\n" for name, (a, b) in variants))
    stem.with_suffix(".fam").write_text("".join(f"f{i} i{i} 0 0 0 -9\n" for i in range(n)))
    return stem.with_suffix(".bed")
