"""Multiple imputation: coverage of known truths, and how time and memory grow. Usage: missing.py [coverage] [size]."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

LARIAT = str(Path(__file__).resolve().parents[1] / "build/lariat")
ROWS, REPEATS = 400, 200

Floats = NDArray[np.float64]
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
    columns = {"x": x, "z": holed(random, z, np.log(seen)), "time": seen, "dead": 1.0 * (death < leaving)}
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
        words = [LARIAT, "sample", str(folder / "t.csv"), *flags, "--format", "json"]
        found = json.loads(subprocess.run(words, capture_output=True, check=False).stdout)["parameters"]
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


def measure(path: Path, *flags: str, ranks: int = 1) -> tuple[float, float, object]:
    """Seconds, the most megabytes of any process, and the parameters."""
    words = [LARIAT, "sample", f"{path}:/X", "--response", "/y", "--threads", "1", "--format", "json", *flags]
    start = time.monotonic()
    launcher = ["mpirun", "--allow-run-as-root", "-n", str(ranks)] if ranks > 1 else []
    with subprocess.Popen(launcher + words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        found = json.load(process.stdout)  # type: ignore[arg-type]
        memory = os.wait4(process.pid, 0)[2].ru_maxrss / 1e3
    return time.monotonic() - start, memory, found["parameters"]


def report_size(folder: Path) -> None:
    small, large = folder / "small.h5", folder / "large.h5"
    write_incomplete(small, 10_000)
    write_incomplete(large, 100_000)
    tenth, whole, few, two = measure(small), measure(large), measure(large, "--imputations", "5"), measure(large, ranks=2)
    print(f"100,000 rows: {whole[0]:.1f} s, which is {whole[0] / tenth[0]:.1f} times that of 10,000")
    print(f"Memory: {whole[1]:.0f} MB for 40 tables, and {few[1]:.0f} MB for 5")
    print(f"Two ranks: {whole[0] / two[0]:.2f} times as fast, with {'the same' if two[2] == whole[2] else 'OTHER'} bits")


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["coverage", "size"]
    with tempfile.TemporaryDirectory() as scratch:
        for case in (interaction, curve, survival, group_level) if "coverage" in wanted else ():
            print(case.__name__, coverage(case, Path(scratch)), flush=True)
        if "size" in wanted:
            report_size(Path(scratch))
