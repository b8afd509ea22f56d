"""Multiple imputation: coverage of known truths, and how time and memory grow. Usage: missing.py [coverage] [size]."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from running import Outcome, lariat

ROWS, REPEATS = 400, 200

Floats = NDArray[np.floating]
Simulated = tuple[dict[str, Floats], list[str], dict[str, float]]


def holed(random: np.random.Generator, values: Floats, cause: Floats) -> Floats:
    """About 30% go missing, more often where the cause is high."""
    return np.where(random.logistic(size=len(values)) < (cause - cause.mean()) / cause.std() - 1, np.nan, values)


def pair(random: np.random.Generator) -> tuple[Floats, Floats]:
    z = random.normal(size=ROWS)
    return 0.5 * z + random.normal(size=ROWS), z


def interaction(random: np.random.Generator) -> Simulated:
    x, z = pair(random)
    y = x + z + 0.5 * x * z + 1.5 * random.normal(size=ROWS)
    return {"x": x, "z": holed(random, z, y), "y": y}, ["--formula", "y~x*z"], {"x": 1, "z": 1, "x:z": 0.5}


def curve(random: np.random.Generator) -> Simulated:
    x, z = pair(random)
    y = x + 2 * np.sin(1.5 * z) + 1.5 * random.normal(size=ROWS)
    return {"x": x, "z": holed(random, z, y), "y": y}, ["--formula", "y~x+s(z)"], {"x": 1}


def survival(random: np.random.Generator) -> Simulated:
    x, z = pair(random)
    death, leaving = random.exponential(np.exp(-0.5 * x - 0.5 * z)), random.exponential(2, ROWS)
    seen = np.minimum(death, leaving)
    columns: dict[str, Floats] = {
        "x": x,
        "z": holed(random, z, np.log(seen)),
        "time": seen,
        "dead": 1.0 * (death < leaving),
    }
    return columns, ["--formula", "dead~x+z", "--time", "time", "--family", "cox"], {"x": 0.5, "z": 0.5}


def group_level(random: np.random.Generator) -> Simulated:
    each = 8
    group = np.arange(ROWS) // each
    w = random.normal(size=ROWS // each)
    x = 0.5 * w[group] + random.normal(size=ROWS)
    y = x + w[group] + random.normal(size=len(w))[group] + random.normal(size=ROWS)
    columns = {"g": 1.0 * group, "x": x, "w": holed(random, w, y.reshape(-1, each).mean(1))[group], "y": y}
    return columns, ["--formula", "y~x+w+(1|g)"], {"x": 1, "w": 1}


def coverage(simulate: Callable[[np.random.Generator], Simulated], folder: Path) -> dict[str, float]:
    random, covered = np.random.default_rng(1), []
    for _ in range(REPEATS):
        columns, flags, truth = simulate(random)
        pd.DataFrame(columns).to_csv(folder / "t.csv", index=False)
        found = lariat("sample", folder / "t.csv", *flags).result["parameters"]
        rows = {row["name"]: row for row in found if row["kind"] == "coefficient"}
        covered.append([rows[name]["lower"] <= value <= rows[name]["upper"] for name, value in truth.items()])
    return dict(zip(truth, np.mean(covered, axis=0).tolist(), strict=True))


def write_incomplete(path: Path, rows: int, columns: int = 100) -> None:
    """Every row lacks two values."""
    random = np.random.default_rng(1)
    x = random.normal(size=(rows, columns)) + 0.7 * random.normal(size=(rows, 1))
    y = x[:, :10].sum(1) + 3 * random.normal(size=rows)
    x[np.arange(rows), random.integers(columns, size=(2, rows))] = np.nan
    with h5py.File(path, "w") as file:
        file["X"], file["y"] = x, y


def report_size(folder: Path) -> None:
    def measure(rows: int, flags: str = "", ranks: int = 1) -> Outcome:
        return lariat("sample", f"{folder}/{rows}.h5:/X --response /y --threads 1", flags, ranks=ranks)

    for rows in (10_000, 100_000):
        write_incomplete(folder / f"{rows}.h5", rows)
    tenth, whole, few, two = (
        measure(10_000),
        measure(100_000),
        measure(100_000, "--imputations 5"),
        measure(100_000, ranks=2),
    )
    bits = "the same" if two.result["parameters"] == whole.result["parameters"] else "OTHER"
    print(f"100,000 rows: {whole.wall:.1f} s, which is {whole.wall / tenth.wall:.1f} times that of 10,000")
    print(f"Memory: {whole.peak_megabytes:.0f} MB for 40 tables, and {few.peak_megabytes:.0f} MB for 5")
    print(f"Two ranks: {whole.wall / two.wall:.2f} times as fast, with {bits} bits")


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["coverage", "size"]
    with tempfile.TemporaryDirectory() as scratch:
        for case in (interaction, curve, survival, group_level) if "coverage" in wanted else ():
            print(case.__name__, coverage(case, Path(scratch)), flush=True)
        if "size" in wanted:
            report_size(Path(scratch))
