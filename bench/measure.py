"""Measures every speed and memory target in one run, and writes a table and a plot of time against dimension.

The data sets beyond examples/ are looked for in $LARIAT_EXTRA/data. A row whose data or peer is missing is skipped.
"""

import argparse
import csv
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import peers
from matplotlib.figure import Figure
from running import PROGRAM, ROOT, Outcome, data_file, lariat, synthetic, write_table

SCRATCH = tempfile.TemporaryDirectory()
PRIORS = {"diabetes": 0.237 * 442**0.5, "diabetes64": 12, "eyedata": 12, "sonar": 3}


@dataclass
class Row:
    work: str
    value: float
    unit: str
    target: float | None = None
    detail: str = ""
    at_most: bool = False

    def __str__(self) -> str:
        target = ""
        if self.target is not None:
            met = self.value <= self.target if self.at_most else self.value >= self.target
            target = f"{'≤' if self.at_most else '≥'} {self.target:g}{'' if met else ' **missed**'}"
        return f"| {self.work} | {number(self.value)} {self.unit} | {target} | {self.detail} |"


Rows = Iterator[Row]


def number(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def scratch(name: str) -> Path:
    return Path(SCRATCH.name) / name


def alone(*words: object, repeats: int = 3, ranks: int = 1) -> Outcome:
    """The middle one of a few runs, on one thread a rank."""
    runs = [lariat(*words, "--threads 1 --device cpu", ranks=ranks) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def reference_error(name: str, run: Outcome) -> str:
    for folder in (ROOT / "tests", Path(os.environ.get("LARIAT_EXTRA", ROOT))):
        for path in folder.glob(f"reference/{name}.csv"):
            found = {row["name"]: row["median"] for row in run.result["parameters"]}
            errors = [
                abs(found[row["name"]] - float(row["median"])) / float(row["sd"])
                for row in csv.DictReader(path.read_text().splitlines())
            ]
            return f"; medians within {max(errors):.3f} sd"
    return ""


def admm_iteration(name: str, size: int, target: float) -> Rows:
    run = alone("sample", data_file(name), "--method admm --training 2048 --draws 4 --prior-rate", PRIORS[name])
    seconds = run.result["admm_costs"][0]["seconds"]
    yield Row(
        f"ADMM iteration, {name}",
        peers.micro("eigensolver", size, 2048) / seconds,
        "× LAPACK's dsyevd",
        target,
        f"{number(1e3 * seconds)} ms",
    )
    yield Row(f"ADMM memory, {name}", run.peak_megabytes, "MB", round(3 * 8 * 2048 * size**2 / 1e6 + 100), at_most=True)


def admm_scaling() -> Rows:
    words = ("sample", data_file("diabetes"), "--method admm --prior-rate 5")
    # These runs are short, so they alternate and meet the same moods of the machine.
    ratios = [alone(*words, "--simd scalar", repeats=1).seconds / alone(*words, repeats=1).seconds for _ in range(21)]
    yield Row("ADMM fit, diabetes, SIMD", float(np.median(ratios)), "× scalar lanes", 4)
    words = ("sample", data_file("diabetes64"), "--method admm --prior-rate 12")
    yield Row(
        "ADMM fit and draws, diabetes64, 2 ranks",
        alone(*words).seconds / alone(*words, ranks=2).seconds,
        "× 1 rank",
        1.7,
    )


def effective_draws(method: str, name: str, draws: int, target: float) -> Rows:
    run = alone(
        "sample",
        data_file(name),
        "--method",
        method,
        "--draws",
        draws,
        "--prior-rate",
        PRIORS[name],
        "--chains 16" * (method == "gibbs"),
    )
    effective = run.column("ess_bulk").min()
    rate, work = effective / run.wall, f"Effective draws, {method}, {name}"
    detail = f"{number(rate)} a second, or {number(effective / run.seconds)} in the sampler alone"
    stan = peers.in_r("stan", name, PRIORS[name])
    yield Row(work, rate / stan, "× rstanarm", target, detail + reference_error(name, run))
    if method == "flow":
        yield Row(work, rate / peers.numpyro_rate(name, PRIORS[name]), "× NumPyro")


def replicates(method: str, name: str, penalty: float, draws: int, target: float) -> Rows:
    run = alone("sample", data_file(name), "--method", method, "--draws", draws, "--lambda", penalty or "cv")
    work = f"WBB draws, {name}" if penalty else f"Bootstrap with cross-validation, {name}"
    detail = f"{number(draws / run.seconds)} a second, {run.result['diagnostics']['failed_replicates']} failed"
    yield Row(work, draws / run.seconds / peers.in_r(method, name, penalty), "× glmnet", target, detail)


def lasso_path() -> Rows:
    run = alone("path", data_file("riboflavin"), "--lambda 0.04", repeats=21)
    detail = f"{number(1e3 * run.seconds)} ms; optimality violated by {run.result['diagnostics']['violation']:.0e}"
    yield Row("Lasso path, riboflavin", 1 / run.seconds / peers.in_r("path", "riboflavin"), "× glmnet", 1.5, detail)
    yield Row("Lasso path, riboflavin", 1 / run.seconds / peers.skglm_paths("riboflavin"), "× skglm")


def polya_gamma() -> Rows:
    rate = peers.micro("polya-gamma")
    yield Row(
        "Pólya-Gamma variates",
        rate / peers.polyagamma_rate(),
        "× polyagamma",
        3,
        f"{number(rate / 1e6)} million a second",
    )


def trend() -> Rows:
    runs = {}
    for points, draws in ((500, 2000), (50000, 20)):
        x = np.arange(1.0, points + 1) / points
        y = np.sin(4 * np.pi * x) * np.exp(3 * x) + 2 * np.random.default_rng(1).normal(size=points)
        runs[points] = alone(
            "trend", write_table(scratch("curve.csv"), x[:, None], y), "--lambda 100000 --draws", draws
        )
    yield Row(
        "Cubic trend WBB, 500 points",
        2000 / runs[500].seconds,
        "draws a second",
        200,
        f"duality gap {runs[500].result['diagnostics']['duality_gap']:.0e}",
    )
    detail = f"{number(runs[50000].peak_megabytes)} MB against {number(runs[500].peak_megabytes)} MB"
    yield Row("The same, 50,000 points", runs[50000].seconds / runs[500].seconds, "× the time per point", None, detail)


def neural() -> Rows:
    run, (rate, accuracy) = (
        alone("neural", data_file("mnist_5k"), "--train-rows 500 --draws 20"),
        peers.sklearn_networks(),
    )
    ours = run.column("median", "accuracy")[0]
    detail = f"{number(20 / run.seconds)} a second; median accuracy {ours:.3f} against {accuracy:.3f}"
    yield Row("Neural networks, 500 digits", 20 / run.seconds / rate, "× scikit-learn", 3, detail)


def network() -> Rows:
    generator = np.random.default_rng(1)
    ties = np.argwhere(generator.uniform(size=(50, 500, 500)) < generator.beta(0.1, 2, (500, 500)) * (1 - np.eye(500)))
    np.savetxt(scratch("edges.csv"), ties, "%d", ",", header="time,source,target", comments="")
    words = ("network", scratch("edges.csv"), "--chains 1 --warmup 0 --draws 8")
    run = alone(*words)
    rate = 8 * 3 * 50 * 500 * 499 / 2 / run.seconds
    yield Row(
        "Network sweep, per parameter and time",
        rate / peers.polyagamma_rate(),
        "× a polyagamma variate's speed",
        1,
        f"{number(1e9 / rate)} ns",
    )
    yield Row("Network, 2 ranks", run.seconds / alone(*words, ranks=2).seconds, "× 1 rank", 1.7)
    largest = alone(*words, "--prior horseshoe -o", scratch("network.h5"), repeats=1)
    yield Row(
        "Network memory, 500 nodes by 50 times",
        largest.peak_megabytes,
        "MB",
        2000,
        "horseshoe, with the result file",
        True,
    )


def wall_seconds(*words: str | Path) -> float:
    times = []
    for _ in range(11):
        start = time.perf_counter()
        subprocess.run([PROGRAM, *words], capture_output=True, check=True)
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def whole_commands() -> Rows:
    diabetes = data_file("diabetes")
    yield Row("`lariat --version`", 1e3 * wall_seconds("--version"), "ms", 30, at_most=True)
    yield Row(
        "`lariat sample` on diabetes, start to exit", 1e3 * wall_seconds("sample", diabetes), "ms", 100, at_most=True
    )
    small, large = (
        alone("sample", diabetes, "--draws", draws, "-o", scratch("draws.h5"), repeats=1) for draws in ("1e6", "1e7")
    )
    yield Row(
        "Ten million draws to disk, with their summary",
        large.peak_megabytes,
        "MB",
        300,
        f"{number(large.wall)} s",
        True,
    )
    yield Row(
        "Ten times the draws",
        large.wall / small.wall,
        "× the time",
        13,
        f"{number(large.peak_megabytes / small.peak_megabytes)} × the memory",
        True,
    )
    small, large = (alone("sample", diabetes, "--method wbb --draws", draws, repeats=1) for draws in ("1e5", "1e6"))
    yield Row(
        "WBB memory for each further replicate",
        (large.peak_megabytes - small.peak_megabytes) / 0.9,
        "bytes",
        None,
        "its draw is 88, and summarising takes 22",
    )
    yield Row(
        "Riboflavin's 4,000 draws", lariat("sample", data_file("riboflavin")).peak_megabytes, "MB", 500, at_most=True
    )


def large_table() -> Rows:
    small = synthetic(scratch("small.csv"), 100_000, 100)
    header, body = small.read_text().split("\n", 1)
    with scratch("large.csv").open("w") as stream:
        stream.writelines([header + "\n"] + [body] * 10)
    tenth, run = alone("fit", small), alone("fit", scratch("large.csv"))
    yield Row(
        "Reading and encoding a CSV file", 10 * len(body) / 1e6 / run.result["seconds"]["read"], "MB a second", 200
    )
    yield Row(
        "Cross-validated fit, a million rows by 100",
        run.peak_megabytes / 808,
        "× the numbers in memory",
        1.5,
        f"{number(run.wall)} s in all",
        True,
    )
    yield Row(
        "Ten times the rows",
        run.wall / tenth.wall,
        "× the time",
        13,
        f"{number(run.peak_megabytes / tenth.peak_megabytes)} × the memory",
        True,
    )


def plot_dimensions(path: Path) -> None:
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.add_subplot(xlabel="predictors, with 500 rows", ylabel="seconds for 4,000 draws")
    for method, largest in (("flow", 1000), ("gibbs", 300), ("admm", 100), ("wbb", 300)):
        sizes = [size for size in (3, 10, 30, 100, 300, 1000) if size <= largest]
        penalty = "--lambda 0.1" if method == "wbb" else "--prior-rate 5"
        runs = [
            alone("sample", synthetic(scratch("x.csv"), 500, size), "--draws 4000 --method", method, penalty, repeats=1)
            for size in sizes
        ]
        axes.loglog(sizes, [run.seconds for run in runs], "o-", label=method)
    axes.legend()
    figure.savefig(path, dpi=100)


STUDIES: dict[str, list[Callable[[], Rows]]] = {
    "admm": [partial(admm_iteration, "diabetes", 11, 5), partial(admm_iteration, "diabetes64", 65, 3), admm_scaling],
    "flow": [
        partial(effective_draws, "flow", *row)
        for row in (
            ("diabetes", 4_000_000, 2000),
            ("diabetes64", 500_000, 500),
            ("eyedata", 100_000, 500),
            ("sonar", 100_000, 200),
        )
    ],
    "gibbs": [
        partial(effective_draws, "gibbs", "diabetes", 2_000_000, 200),
        partial(effective_draws, "gibbs", "diabetes64", 160_000, 40),
        polya_gamma,
    ],
    "wbb": [
        partial(replicates, "wbb", "diabetes", 1, 200_000, 50),
        partial(replicates, "wbb", "gaia", 2.17, 12_000, 30),
    ],
    "bootstrap": [
        partial(replicates, "bootstrap", "gaia", 0, 400, 50),
        partial(replicates, "bootstrap", "sonar", 0, 24, 3),
    ],
    "path": [lasso_path],
    "trend": [trend],
    "neural": [neural],
    "network": [network],
    "commands": [whole_commands],
    "reading": [large_table],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[*STUDIES, "plot"], default=[*STUDIES, "plot"])
    parser.add_argument("--out", type=Path, default=Path("results/bench"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    lines = ["| Work | Measured | Target | Detail |", "| --- | --- | --- | --- |"]
    for study in (study for name in arguments.only for study in STUDIES.get(name, [])):
        try:
            for row in study():
                print(row, flush=True)
                lines.append(str(row))
        except (FileNotFoundError, ImportError) as missing:
            print(f"Skipped: {missing}")
    lines.append(
        str(
            Row("This machine's matrix product", peers.micro("product", 500) / 1e9, "GFlop/s", None, "OpenBLAS's dgemm")
        )
    )
    (arguments.out / "table.md").write_text("\n".join(lines) + "\n")
    if "plot" in arguments.only:
        plot_dimensions(arguments.out / "dimension.png")


if __name__ == "__main__":
    main()
