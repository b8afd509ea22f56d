"""The default commands on tall, wide, sparse and sharded data, on one thread, beside cv.glmnet and adelie."""

import argparse
import resource
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from running import ONE_THREAD, PROGRAM, ROOT, Outcome, data_file, lariat, write_table
from scipy import io, sparse

Floats = NDArray[np.float64]
SHAPES = [(200_000, 50, "binomial"), (2000, 2000, "gaussian"), (500, 20_000, "gaussian"), (200, 3000, "binomial")]
CORRELATIONS = (0.0, 0.5, 0.9)


def response(fits: Floats, family: str, generator: np.random.Generator) -> Floats:
    if family == "binomial":
        return (fits + generator.logistic(size=len(fits)) > 0).astype(float)
    return fits + 2 * generator.normal(size=len(fits))


def dense(rows: int, columns: int, family: str, seed: int, correlation: float) -> tuple[Floats, Floats]:
    """Each column is correlated with the one before, and ten have an effect."""
    generator = np.random.default_rng(seed)
    x = generator.normal(size=(columns, rows))
    for j in range(1, columns):
        x[j] = correlation * x[j - 1] + np.sqrt(1 - correlation**2) * x[j]
    fits = generator.choice([-1.0, 1.0], 10) @ x[generator.choice(columns, 10, replace=False)]
    return x.T, response(fits, family, generator)


def glmnet_seconds(*words: object) -> float:
    return float(subprocess.check_output(["Rscript", ROOT / "bench/scale.R", *map(str, words)], env=ONE_THREAD))


def adelie_seconds(matrix: Path, rows: int, family: str) -> float:
    """It has an environment of its own, because it needs an old NumPy."""
    code = (
        f"import time, adelie, numpy; all = numpy.fromfile('{matrix}').reshape(-1, {rows}); t = time.perf_counter();"
        f"adelie.cv_grpnet(all[:-1].T, adelie.glm.{family}(all[-1]), n_folds=10, min_ratio=0.01, progress_bar=False);"
        "print(time.perf_counter() - t)"
    )
    python = ROOT / "build/adelie/bin/python"
    return float(subprocess.check_output([python, "-c", code], env=ONE_THREAD) if python.exists() else "nan")


def describe(drawn: Outcome) -> str:
    found = drawn.result
    ess = min(row["ess_bulk"] for row in found["parameters"] if row["sd"] > 0)
    stages = ", ".join(f"{stage} {seconds:.1f}" for stage, seconds in found["seconds"].items())
    return (
        f"sample {drawn.wall:.1f} s ({stages}), {drawn.peak_megabytes:.0f} MB, {found['method']}, rate by "
        f"{found['prior_rate_rule']}, least ESS {ess:.0f}, failed diagnostic: {found['failed_diagnostic']}"
    )


def slowest_seed(folder: Path, shape: tuple[int, int, str], correlation: float, options: argparse.Namespace) -> None:
    """The point fit and the peers get the table on which sampling took longest."""
    rows, _, family = shape
    runs = {}
    for seed in range(options.seed, options.seed + options.seeds):
        table = write_table(folder / "dense.csv", *dense(*shape, seed, correlation))
        runs[seed] = lariat("sample --prior laplace --threads 1", table)
        print(f"  seed {seed}: {describe(runs[seed])}", flush=True)
    worst = max(runs, key=lambda seed: runs[seed].wall)
    x, y = dense(*shape, worst, correlation)
    np.column_stack([x, y]).T.tofile(folder / "dense.bin")
    fitted = lariat("fit --threads 1", write_table(folder / "dense.csv", x, y))
    peer, other = (seconds(folder / "dense.bin", rows, family) for seconds in (glmnet_seconds, adelie_seconds))
    print(
        f"  On seed {worst}: fit {fitted.wall:.1f} s, cv.glmnet {peer:.1f} s, adelie {other:.1f} s; "
        f"times cv.glmnet's: sample {runs[worst].wall / peer:.2f}, fit {fitted.wall / peer:.2f}",
        flush=True,
    )


def shapes(folder: Path, options: argparse.Namespace) -> None:
    for rows, columns, family in SHAPES:
        for correlation in CORRELATIONS if not options.rows or rows in options.rows else ():
            print(f"{rows} by {columns}, {family}, with a correlation of {correlation}:")
            slowest_seed(folder, (rows, columns, family), correlation, options)


def write_sparse(folder: Path, rows: int, columns: int, density: float, seed: int) -> str:
    generator = np.random.default_rng(seed)
    x = sparse.random(rows, columns, density, "csc", random_state=generator, data_rvs=generator.standard_normal)
    fits = x[:, :100] @ generator.choice([-0.3, 0.3], 100) / np.sqrt(density)
    io.mmwrite(folder / "x.mtx", x, precision=7)
    np.savetxt(folder / "y.csv", response(fits, "gaussian", generator), header="y", comments="")
    return f"{folder}/x.mtx --response-file {folder}/y.csv"


def sparse_data(folder: Path, options: argparse.Namespace) -> None:
    data = write_sparse(folder, 20_000, 10_000, 0.01, options.seed)
    drawn, fitted = lariat("sample --prior laplace --threads 1", data), lariat("fit --threads 1", data)
    peer = glmnet_seconds(folder / "x.mtx", folder / "y.csv", "gaussian")
    print(f"20000 by 10000 at 1%, which is 24 MB: {describe(drawn)}")
    print(f"  fit {fitted.wall:.1f} s and {fitted.peak_megabytes:.0f} MB, cv.glmnet {peer:.1f} s", flush=True)


def streamed(folder: Path, options: argparse.Namespace) -> None:
    """One part, given a hundred times, so that the disk need not hold ten million rows."""
    part = write_table(folder / "part.csv", *dense(100_000, 50, "gaussian", options.seed, options.correlation))
    (folder / "parts").mkdir()
    for number in range(100):
        (folder / f"parts/{number}.csv").symlink_to(part)
    start = time.perf_counter()
    subprocess.run(
        [PROGRAM, "sample", folder / "parts", "--prior", "laplace", "--threads", "1"],
        check=True,
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (500_000_000, 500_000_000)),
    )
    print(f"10 million by 50, gaussian, in 500 MB of address space: {time.perf_counter() - start:.0f} s", flush=True)


def sharded(folder: Path, options: argparse.Namespace) -> None:
    part = write_table(folder / "binary.csv", *dense(100_000, 50, "binomial", options.seed, options.correlation))
    (folder / "binary").mkdir()
    for number in range(8):
        (folder / f"binary/{number}.csv").symlink_to(part)
    for ranks in (1, 2, 4):
        drawn = lariat("sample --prior laplace --threads 1", folder / "binary", ranks=ranks)
        print(f"800000 by 50, binomial, sharded over {ranks}: {describe(drawn)}", flush=True)


def growth(folder: Path, options: argparse.Namespace) -> None:
    """Ten times the size, where the count of operations is linear in it."""
    makers: dict[str, Callable[[int], object]] = {
        "rows": lambda by: write_table(
            folder / "g.csv", *dense(10_000 * by, 50, "binomial", options.seed, options.correlation)
        ),
        "columns": lambda by: write_table(
            folder / "g.csv", *dense(100, 1000 * by, "gaussian", options.seed, options.correlation)
        ),
        "non-zeros": lambda by: write_sparse(folder, 6000, 3000, 0.002 * by, options.seed),
    }
    for name, make in makers.items():
        small, large = (lariat("sample --threads 1 --prior-rate 30", make(by)) for by in (1, 10))
        time_ratio, memory_ratio = large.wall / small.wall, large.peak_megabytes / small.peak_megabytes
        print(f"Ten times the {name}: {time_ratio:.1f} times the time, {memory_ratio:.1f} the memory", flush=True)


def summaries(_folder: Path, _options: argparse.Namespace) -> None:
    for name, flags in (("diabetes", "--draws 5e6"), ("diabetes64", "--draws 1e6"), ("diabetes64", "--method admm")):
        one, two = (lariat("sample --threads 1", data_file(name), flags, ranks=ranks) for ranks in (1, 2))
        assert one.result["parameters"] == two.result["parameters"]
        print(f"{name} {flags}: {one.wall:.2f} s, and {one.wall / two.wall:.2f} times as fast on two ranks", flush=True)


def main() -> None:
    studies = {study.__name__: study for study in (shapes, sparse_data, streamed, sharded, growth, summaries)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"of {', '.join(studies)} (default: all)")
    parser.add_argument("--seed", type=int, default=7, help="the first one")
    parser.add_argument("--correlation", type=float, default=0.7, help="outside the study of shapes")
    parser.add_argument("--seeds", type=int, default=5, help="how many for each shape and correlation")
    parser.add_argument("--rows", type=int, nargs="*", help="only the shapes with so many rows")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in options.studies or studies:
            studies[name](Path(folder), options)


if __name__ == "__main__":
    main()
