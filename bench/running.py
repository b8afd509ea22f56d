"""Runs the built program, for the benchmarks and the studies."""

import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = ROOT / "build/lariat"
ONE_THREAD = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


def data_file(name: str) -> Path:
    """From the examples, or from the folder data in $LARIAT_EXTRA."""
    for folder in (ROOT / "examples", Path(os.environ.get("LARIAT_EXTRA", ROOT)) / "data"):
        for path in folder.glob(f"{name}.csv*"):
            return path
    raise FileNotFoundError(f"{name} needs LARIAT_EXTRA")


@dataclass
class Outcome:
    result: dict[str, Any]
    wall: float
    peak_megabytes: float

    @property
    def seconds(self) -> float:
        """Of fitting and drawing."""
        return float(self.result["seconds"]["fit"] + self.result["seconds"].get("draw", 0))

    def column(self, key: str, kind: str = "coefficient") -> NDArray[np.float64]:
        return np.array([row.get(key) for row in self.result["parameters"] if row["kind"] == kind], dtype=float)


def lariat(*words: object, ranks: int = 1) -> Outcome:
    """Strings are split at spaces. The peak memory is that of the largest rank."""
    launcher = ["mpirun", "--oversubscribe", "-n", str(ranks), *(["--allow-run-as-root"] if os.geteuid() == 0 else [])]
    flags = [piece for word in words for piece in (word.split() if isinstance(word, str) else [str(word)])]
    meter = ["/usr/bin/time", "--format", "peak %M"] if Path("/usr/bin/time").exists() else []
    start = time.perf_counter()
    done = subprocess.run(
        [*(launcher if ranks > 1 else []), *meter, str(PROGRAM), *flags, "--format", "json"],
        capture_output=True,
        text=True,
    )
    wall = time.perf_counter() - start
    if done.returncode != 0 and '"unconverged": true' not in done.stdout:
        raise RuntimeError(done.stderr)
    peaks = [int(line.split()[1]) * 1024 / 1e6 for line in done.stderr.splitlines() if line.startswith("peak ")]
    return Outcome(json.loads(done.stdout), wall, max(peaks, default=float("nan")))


def write_table(path: Path, x: NDArray[np.float64], y: NDArray[np.float64]) -> Path:
    names = ",".join([*(f"x{j + 1}" for j in range(x.shape[1])), "y"])
    np.savetxt(path, np.column_stack([x, y]), fmt="%.9g", delimiter=",", header=names, comments="")
    return path


def synthetic(path: Path, rows: int, predictors: int) -> Path:
    """Correlated predictors, of which one in five matters."""
    generator = np.random.default_rng(predictors)
    x = generator.normal(size=(rows, predictors)) + 0.5 * generator.normal(size=(rows, 1))
    return write_table(path, x, x[:, ::5].sum(axis=1) + 3 * generator.normal(size=rows))
