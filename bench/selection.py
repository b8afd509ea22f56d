"""Coverage, width, power and false discoveries of lariat select, beside a debiased lasso, on simulated designs."""

import argparse
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from running import data_file, lariat, write_table
from scipy import special, stats
from sklearn.linear_model import Lasso, LassoCV

Array = NDArray[np.float64]


def toeplitz(rows: int, columns: int, correlation: float) -> Callable[[np.random.Generator], Array]:
    root = np.linalg.cholesky(correlation ** np.abs(np.subtract.outer(np.arange(columns), np.arange(columns))))
    return lambda generator: generator.normal(size=(rows, columns)) @ root.T


def columns_of(name: str, most: int) -> Callable[[np.random.Generator], Array]:
    def read(_: np.random.Generator) -> Array:
        x = np.loadtxt(data_file(name), delimiter=",", skiprows=1)[:, :-1]
        x = x[:, np.sort(np.argsort(-x.std(0))[:most])]
        return np.asarray((x - x.mean(0)) / x.std(0))

    return read


@dataclass
class Design:
    columns: Callable[[np.random.Generator], Array]
    effects: int
    sizes: tuple[float, float] = (0.5, 1.5)  # Uniform between these, with random signs. The noise has sd 1.
    binary: bool = False


DESIGNS = {
    "Toeplitz 0.3, 40 by 100": Design(toeplitz(40, 100, 0.3), 4),
    "Toeplitz 0.95, 100 by 20": Design(toeplitz(100, 20, 0.95), 4),
    "Toeplitz 0.9, 100 by 500": Design(toeplitz(100, 500, 0.9), 3),
    "The same, 15 effects": Design(toeplitz(100, 500, 0.9), 15),
    "All 0.8, 100 by 300": Design(
        lambda g: 0.2**0.5 * g.normal(size=(100, 300)) + 0.8**0.5 * g.normal(size=(100, 1)), 5
    ),
    "eyedata, 120 by 200": Design(columns_of("eyedata", 200), 5),
    "riboflavin, 71 by 500": Design(columns_of("riboflavin", 500), 5),
    "Dense, 100 by 200": Design(toeplitz(100, 200, 0.5), 200, (0, 0.2)),
    "Binary, 300 by 200": Design(toeplitz(300, 200, 0.5), 5, binary=True),
    "Binary, 200 by 30": Design(toeplitz(200, 30, 0.8), 4, binary=True),
    "Pure noise, 100 by 200": Design(toeplitz(100, 200, 0.5), 0),
}


def debiased_lasso(x: Array, y: Array) -> tuple[Array, Array, Array]:
    from hidimstat import DesparsifiedLasso

    fit = DesparsifiedLasso(random_state=0).fit(x, y)
    fit.importance()
    return fit.confidence_bound_min_, fit.confidence_bound_max_, fit.pvalues_


def plain_debiased_lasso(x: Array, y: Array) -> tuple[Array, Array, Array]:
    """A cross-validated lasso, with square-root nodewise lassos at the penalty 1 / sqrt(n)."""
    x, y, rows = x - x.mean(0), y - y.mean(), len(y)
    beta = LassoCV(fit_intercept=False, alphas=30, eps=1e-2, cv=5, tol=1e-3).fit(x, y).coef_
    residuals = y - x @ beta
    sigma = np.sqrt(residuals @ residuals / max(rows - 1 - np.count_nonzero(beta), 1))
    estimates, errors = np.zeros((2, len(beta)))
    for j, column in enumerate(x.T):
        others, z, lasso = (
            np.asfortranarray(np.delete(x, j, 1)),
            column,
            Lasso(fit_intercept=False, warm_start=True, tol=1e-3),
        )
        for _ in range(4):
            lasso.set_params(alpha=max(z.std(), 0.02) / np.sqrt(rows)).fit(others, column, check_input=False)
            z = column - others @ lasso.coef_
        estimates[j], errors[j] = beta[j] + z @ residuals / (z @ column), sigma * np.linalg.norm(z) / abs(z @ column)
    return estimates - 1.96 * errors, estimates + 1.96 * errors, 2 * special.ndtr(-np.abs(estimates / errors))


PEERS = {"debiased lasso": plain_debiased_lasso, "hidimstat": debiased_lasso}


def measure(name: str, seed: int, method: str) -> list[float]:
    """The coverage and width of the non-zero effects' intervals, the power, the false share, and any warning."""
    design, generator = DESIGNS[name], np.random.default_rng(seed)
    x = design.columns(generator)
    truth, real = np.zeros(x.shape[1]), generator.choice(x.shape[1], design.effects, replace=False)
    truth[real] = generator.uniform(*design.sizes, len(real)) * generator.choice([-1, 1], len(real))
    noise = generator.uniform(size=len(x))
    y = 1.0 * (noise < special.expit(x @ truth)) if design.binary else x @ truth + special.ndtri(noise)
    if method in PEERS:
        (lower, upper, p_values), failed = PEERS[method](np.asfortranarray(x), y), False
        found = stats.false_discovery_control(p_values) <= 0.1
    else:
        with tempfile.TemporaryDirectory() as folder:
            run = lariat("select", write_table(Path(folder) / "data.csv", x, y), "--threads 1")
        lower, upper, found = run.column("lower"), run.column("upper"), run.column("selected") > 0
        failed = run.result["failed_diagnostic"]
    each = np.array([(lower < truth) & (truth < upper), upper - lower, found])[:, real]
    return [*(each.mean(1) if len(real) else [np.nan] * 3), found[truth == 0].sum() / max(found.sum(), 1), failed]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=100)
    parser.add_argument("--methods", nargs="+", default=["select", *PEERS])
    parser.add_argument("--only", default="", help="the designs with this in their name")
    arguments = parser.parse_args()
    print(
        "| Design | Method | Data sets | Coverage | Width | Power | False discoveries | Warned |\n" + "| --- " * 8 + "|"
    )
    with ProcessPoolExecutor() as pool:
        for name in (name for name in DESIGNS if arguments.only in name):
            for method in (own for own in arguments.methods if own == "select" or not DESIGNS[name].binary):
                count = arguments.repeats
                means = np.mean(list(pool.map(measure, [name] * count, range(count), [method] * count)), axis=0)
                cells = [f"{value:.2f}" if k == 1 else f"{value:.0%}" for k, value in enumerate(means)]
                print(f"| {name} | {method} | {count} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
