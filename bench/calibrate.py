"""Simulation-based calibration of the exact samplers, and the coverage of every method's 95% intervals.

Exits with 1 when an exact sampler fails calibration.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

import h5py
import numpy as np
from numpy.typing import NDArray
from running import Outcome, lariat, write_table
from scipy import special, stats

Numbers = NDArray[np.float64]
Found = TypeVar("Found")
RATE, KEPT, BINS = 2.0, 99, 10


@dataclass
class Problem:
    rows: int
    truth: Numbers
    correlation: float = 0.3  # Between neighbouring predictors
    binary: bool = False

    def predictors(self, generator: np.random.Generator) -> Numbers:
        places = np.arange(len(self.truth))
        root = np.linalg.cholesky(self.correlation ** np.abs(places[:, None] - places))
        return np.asarray(generator.normal(size=(self.rows, len(places))) @ root.T)

    def response(self, generator: np.random.Generator, scores: Numbers) -> Numbers:
        if self.binary:
            return np.asarray(generator.uniform(size=self.rows) < special.expit(scores), dtype=float)
        return scores + generator.normal(size=self.rows)

    def log_likelihood(self, y: Numbers, scores: Numbers, sigma: Numbers) -> Numbers:
        terms = special.log_expit((2 * y - 1) * scores) if self.binary else stats.norm.logpdf(y, scores, sigma[:, None])
        return np.asarray(terms.sum(1))


def sparse(size: int, factor: float = 1) -> Numbers:
    truth = np.zeros(size)
    truth[[0, 4, 9, 14]] = [1, -0.6, 0.4, -0.2]
    return factor * truth


PROBLEMS = {
    "sparse": Problem(100, sparse(20)),
    "dense": Problem(100, 0.3 * np.cos(np.arange(20))),
    "collinear": Problem(100, sparse(20), 0.95),
    "wide": Problem(40, sparse(100, 1.5)),
    "logistic": Problem(150, sparse(20, 1.5), binary=True),
}

METHODS = {
    "flow": "sample --errors model --method flow --prior-rate em --draws 2000",
    "flow, rate sampled": "sample --errors model --method flow --prior-rate sample --draws 2000",
    "admm": "sample --errors model --method admm --prior-rate em --draws 2000",
    "gibbs": "sample --errors model --method gibbs --prior-rate em --draws 2000",
    "gibbs, horseshoe": "sample --errors model --prior horseshoe",
    "wbb": "sample --method wbb --draws 400",
    "bootstrap": "sample --method bootstrap --draws 200 --folds 5",
    "refit": "refit --repeats 10",
}


def applies(method: str, problem: Problem) -> bool:
    return method != "admm" or not (problem.binary or len(problem.truth) > problem.rows)


def fit(words: str, x: Numbers, y: Numbers, seed: int, folder: str) -> Outcome:
    return lariat(
        words, write_table(Path(folder, "data.csv"), x, y), "--threads 1 --seed", seed, "-o", Path(folder, "out.h5")
    )


def ranks(method: str, problem: Problem, seed: int) -> list[int]:
    """Of the truth among the draws, for one coefficient, the sum of their sizes, the log likelihood and sigma.

    The prior on sigma is improper, but the model is invariant to its scale, so any true value serves.
    """
    generator = np.random.default_rng(seed)
    x, truth = problem.predictors(generator), generator.laplace(0, 1 / RATE, len(problem.truth))
    y = problem.response(generator, x @ truth)
    thinning = {"gibbs": "--thin 40"}.get(method, "--thin 8")
    with tempfile.TemporaryDirectory() as folder:
        fit(
            f"sample --method {method} --prior-rate {RATE} --scale none --no-intercept --draws {KEPT} --chains 1 "
            "--errors model " + thinning,
            x,
            y,
            seed,
            folder,
        )
        with h5py.File(Path(folder, "out.h5")) as file:
            beta = np.vstack([truth, file["posterior/beta"][0]])
            sigma = np.append(1, file["posterior"].get("sigma", np.ones((1, KEPT)))[0])
    quantities = [beta[:, 0], np.abs(beta).sum(1), problem.log_likelihood(y, beta @ x.T, sigma), sigma]
    return [int((values[1:] < values[0]).sum()) for values in quantities[: 3 if problem.binary else 4]]


def coverage(method: str, problem: Problem, seed: int) -> list[float]:
    """Of the non-zero coefficients and of the zero ones, the mean width, and whether a diagnostic failed."""
    generator = np.random.default_rng(seed)
    x = problem.predictors(generator)
    with tempfile.TemporaryDirectory() as folder:
        run = fit(METHODS[method], x, problem.response(generator, x @ problem.truth), seed, folder)
    lower, upper = (np.nan_to_num(run.column(key)) for key in ("lower", "upper"))  # What refit drops is the point 0.
    covered, zero = (lower <= problem.truth) & (problem.truth <= upper), problem.truth == 0
    return [
        covered[~zero].mean(),
        covered[zero].mean() if zero.any() else np.nan,
        (upper - lower).mean(),
        run.result["failed_diagnostic"],
    ]


def repeat(work: Callable[[int], Found], count: int) -> list[Found]:
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return list(pool.map(work, range(1, count + 1)))


def print_table(title: str, methods: list[str], cell: Callable[[str, Problem], str]) -> None:
    print(f"\n{title}\n\n| | {' | '.join(PROBLEMS)} |\n|{' --- |' * (len(PROBLEMS) + 1)}")
    for method in methods:
        cells = [cell(method, problem) if applies(method, problem) else "" for problem in PROBLEMS.values()]
        print(f"| {method} | {' | '.join(cells)} |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulations", type=int, default=500, help="data sets for each calibration")
    parser.add_argument("--repeats", type=int, default=100, help="data sets for each coverage")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS), help="for the coverage")
    arguments = parser.parse_args()
    p_values: list[float] = []

    def uniformity(method: str, problem: Problem) -> str:
        if problem is PROBLEMS["dense"]:
            return "as sparse"  # The truth comes from the prior, so the two are one problem.
        found = np.array(repeat(partial(ranks, method, problem), arguments.simulations)) * BINS // (KEPT + 1)
        own = [stats.chisquare(np.bincount(column, minlength=BINS)).pvalue for column in found.T]
        p_values.extend(own)
        return f"{min(1, min(own) * len(own)):.3f}"

    def coverages(method: str, problem: Problem) -> str:
        signal, noise, width, failed = np.mean(repeat(partial(coverage, method, problem), arguments.repeats), axis=0)
        return (
            f"{signal:.0%}"
            + f" / {noise:.0%}" * bool(noise >= 0)
            + f" ({width:.2f})"
            + f" [{failed:.0%}]" * bool(failed >= 0.05)
        )

    if arguments.simulations:
        print_table(
            "p-values for uniform ranks, adjusted for the quantities tested", ["flow", "admm", "gibbs"], uniformity
        )
    if arguments.repeats:
        print_table(
            "Coverage of non-zero / zero coefficients (mean width) [runs that failed a diagnostic]",
            arguments.methods,
            coverages,
        )
    return int(any(p_value * len(p_values) < 0.01 for p_value in p_values))


if __name__ == "__main__":
    sys.exit(main())
