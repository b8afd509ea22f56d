"""Simulation-based calibration of the flow and the chain for each family. Exits with 1 when one fails."""

import argparse
import sys
import tempfile
from functools import partial
from itertools import product
from pathlib import Path

import h5py
import numpy as np
from calibrate import BINS, KEPT, RATE, Numbers, repeat
from running import lariat, write_table
from scipy import stats

FAMILIES = ["poisson", "negative-binomial", "gamma", "student", "multinomial", "cox"]
METHODS = ["auto", "gibbs"]
ROWS, COLUMNS, CLASSES = 60, 4, 3


def simulate(family: str, generator: np.random.Generator) -> tuple[Numbers, Numbers, Numbers, float]:
    """The table, its response, the coefficients and any shape. Refusing some tables for their data biases nothing."""
    while True:
        x = generator.normal(size=(ROWS, COLUMNS)) + 0.5 * generator.normal(size=(ROWS, 1))
        beta = generator.laplace(0, 1 / RATE, (CLASSES if family == "multinomial" else 1, COLUMNS))
        eta, k = beta[0] @ x.T, 1.0 if family == "student" else np.exp(generator.normal(0, 3))
        if family == "cox":
            return np.column_stack([x, generator.exponential(np.exp(-eta))]), np.ones(ROWS), beta.ravel(), k
        y = {
            "poisson": generator.poisson(np.exp(eta)),
            "negative-binomial": generator.poisson(np.exp(eta) * generator.gamma(k, 1 / k, ROWS)),
            "gamma": np.exp(eta) * generator.gamma(k, 1 / k, ROWS),
            "student": eta + generator.standard_t(4, ROWS),
            "multinomial": np.argmax(beta @ x.T + generator.gumbel(size=(CLASSES, ROWS)), 0),
        }[family]
        counts = np.unique(y, return_counts=True)[1]
        usable = len(counts) == CLASSES and counts.min() > 1 if family == "multinomial" else len(counts) > 1
        if usable and (family != "gamma" or y.min() > 1e-30):
            return x, y, beta.ravel(), k


def ranks(family: str, method: str, seed: int) -> list[int]:
    """Of the truth among the draws, for one coefficient, the sum of their sizes, and any shape."""
    x, y, truth, shape = simulate(family, np.random.default_rng(seed))
    flags = f"--family {family} --prior-rate {RATE} --scale none --no-intercept --draws {KEPT} --chains 1 --thin 8"
    flags += f" --time x{COLUMNS + 1}" * (family == "cox")
    with tempfile.TemporaryDirectory() as folder:
        path, out = write_table(Path(folder, "data.csv"), x, y), Path(folder, "out.h5")
        lariat(
            "sample", path, flags, "--method", method, "--as-is y --errors model --threads 1 --seed", seed, "-o", out
        )
        with h5py.File(out) as file:
            draws = file["posterior"]
            beta = np.vstack([truth, draws["beta"][0]])
            shapes = [np.append(shape, draws[name][0]) for name in ("dispersion", "sigma") if name in draws]
    return [int((values[1:] < values[0]).sum()) for values in (beta[:, 0], np.abs(beta).sum(1), *shapes)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulations", type=int, default=500)
    simulations, least = parser.parse_args().simulations, 1.0
    for family, method in product(FAMILIES, METHODS):
        found = np.array(repeat(partial(ranks, family, method), simulations)) * BINS // (KEPT + 1)
        own = [stats.chisquare(np.bincount(column, minlength=BINS)).pvalue for column in found.T]
        least = min(least, min(own) * len(own))
        print(f"| {family}, {method} | {min(1, min(own) * len(own)):.3f} |", flush=True)
    return int(least * len(FAMILIES) * len(METHODS) < 0.01)


if __name__ == "__main__":
    sys.exit(main())
