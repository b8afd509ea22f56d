"""Plots the weighted bootstrap's mean against the exact posterior mean, for one observation y ~ N(theta, 1)."""

import sys
import tempfile
from pathlib import Path

import matplotlib
import numpy as np

matplotlib.use("Agg")
from matplotlib import pyplot
from running import lariat, write_table

RATE = 1.0
METHODS = {
    "posterior": f"--sigma 1 --prior-rate {RATE}",
    "weighted bootstrap": f"--method wbb --lambda {RATE / 3}",
    "the same, with a fixed prior weight": f"--method wbb --lambda {RATE / 3} --prior-weight fixed",
}


def mean_at(y: float, flags: str, folder: Path) -> float:
    """A table needs three rows, so two more say nothing of theta."""
    path = write_table(folder / "one.csv", np.array([[1.0], [0], [0]]), np.array([y, 0.5, -1]))
    return float(
        lariat("sample", path, "--family gaussian --no-intercept --scale none --draws 40000", flags).column("mean")[0]
    )


def main() -> None:
    values = np.linspace(-5, 5, 21)
    with tempfile.TemporaryDirectory() as folder:
        for label, flags in METHODS.items():
            means = [mean_at(y, flags, Path(folder)) for y in values]
            pyplot.plot(values, means, label=label)
            print(f"{label}: {means[12]:.2f} at y = {values[12]:g}, {means[16]:.2f} at y = {values[16]:g}")
    pyplot.xlabel("y")
    pyplot.ylabel("mean of theta")
    pyplot.legend()
    pyplot.savefig(sys.argv[1])


if __name__ == "__main__":
    main()
