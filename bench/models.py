"""Speed, error and coverage of grouped, wide and confounded models, beside their peers in R."""

import argparse
import gzip
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from running import ONE_THREAD, ROOT, Outcome, data_file, lariat
from simulated import (
    FAMILIES,
    Values,
    correlated,
    covers,
    effect_of,
    family_flags,
    response_for,
    write_columns,
)

GROUPED = {
    "sleepstudy": ("Reaction~Days+(Days|Subject)", "gaussian"),
    "cbpp": ("cbind(incidence,size-incidence)~period+(1|herd)", "binomial"),
    "grouseticks": ("TICKS~YEAR+cHEIGHT+(1|BROOD)+(1|INDEX)+(1|LOCATION)", "poisson"),
    "VerbAgg": ("r2~Anger+Gender+btype+situ+(1|id)+(1|item)", "binomial"),
    "InstEval": ("y~service+(1|s)+(1|d)", "gaussian"),
}
# Rows, columns, large effects, and the small effects' variance.
WIDE = [(100, 1000, 5, 0.0), (300, 2000, 20, 0.0), (300, 200, 8, 0.0), (300, 1000, 5, 2.0), (300, 1000, 0, 2.0)]
# Rows, columns, and each column's effect on the treatment and on the response, by its number.
CONFOUNDED: dict[str, tuple[int, int, Callable[[Values], Values], Callable[[Values], Values]]] = {
    "ten confounders of 50": (200, 50, lambda j: 0.6 * (j <= 10), lambda j: 0.2 * (j <= 10)),
    "falling effects": (100, 200, lambda j: 1 / j**2, lambda j: 1 / j**2),
    "ten confounders of 300": (150, 300, lambda j: 0.6 * (j <= 10), lambda j: 0.2 * (j <= 10)),
    "all slight confounders": (200, 300, lambda j: 0.07 + 0 * j, lambda j: 0.04 + 0 * j),
    "ten instruments": (150, 200, lambda j: 0.6 * (j <= 10), lambda j: 0.3 * ((j > 10) & (j <= 15))),
}


def peer(*words: object, program: str = "Rscript") -> Values:
    command = [program, str(ROOT / "bench/models.R"), *map(str, words)]
    return np.array(subprocess.check_output(command, text=True, env=ONE_THREAD).split(), float)


def timed(*words: object, ranks: int = 1) -> Outcome:
    return lariat(*words, "--threads 1", ranks=ranks)


def verdict(run: Outcome) -> str:
    return f"{run.wall:.2f} s" + (", unconverged" if run.result["failed_diagnostic"] else "")


def predicted(fit: Path, *words: object, key: str = "mean") -> Values:
    return np.array([row[key] for row in lariat("predict", fit, *words).result["predictions"]])


def sparse_effects(columns: int, count: int, generator: np.random.Generator) -> Values:
    """Their squares add up to 1."""
    signs = generator.permutation(np.arange(columns) < count) * generator.choice([-1, 1], columns)
    return np.asarray(signs / np.sqrt(max(count, 1)))


def families(folder: Path, _: int) -> Iterator[str]:
    generator = np.random.default_rng(1)
    for rows, columns, others in (
        (200, 1000, ["poisson", "cox"]),
        (5000, 100, ["multinomial"]),
        (5000, 5, ["poisson"]),
    ):
        x, level = correlated(rows, columns, generator), generator.integers(500, size=rows)
        factor = {"level": [f"l{k}" for k in level]} if columns == 5 else {}
        eta = x @ sparse_effects(columns, 5, generator) + len(factor) * 0.5 * generator.normal(size=500)[level]
        for family in ["binomial", *others]:
            path = write_columns(folder / "t.csv", x, factor, response_for(family, eta, generator))
            run = timed("sample --prior laplace", path, family_flags(family))
            yield f"{rows} by {columns + 500 * len(factor)}, {family}: {verdict(run)}"
    x = correlated(500, 1000, generator)
    path = write_columns(
        folder / "t.csv", x, response_for("gaussian", 2 * x @ sparse_effects(1000, 10, generator), generator)
    )
    for prior in ("laplace", "horseshoe"):
        yield f"500 by 1000, {prior}: {verdict(timed('sample', path, '--prior', prior))}"


def groups(folder: Path, _: int) -> Iterator[str]:
    for name, (formula, family) in GROUPED.items():
        peer("export", name, path := folder / "t.csv")
        own = formula.replace("YEAR", "factor(YEAR)")
        if name == "cbpp":
            own = "incidence~factor(period)+(1|herd) --trials size"
        run = timed("sample", path, "--family", family, "--formula", own)
        ess = min(*run.column("ess_bulk"), *run.column("ess_bulk", "group_sd"))
        line = f"{name}: {verdict(run)}, ESS {ess:.0f}, {run.peak_megabytes:.0f} MB"
        line += f"; lme4 {peer('mixed', name, formula, family)[0]:.2f} s"
        if name != "InstEval":
            seconds, theirs = peer("stan", name, formula, family)
            line += f"; {ess / run.wall / (theirs / seconds):.0f} times rstanarm"
        yield line


def many_groups(folder: Path, _: int) -> Iterator[str]:
    generator = np.random.default_rng(1)
    for rows in (100_000, 1_000_000):
        level, x = np.arange(rows) // 10, generator.normal(size=rows).round(3)
        y = (x + generator.normal(size=rows // 10)[level] + generator.normal(size=rows)).round(3)
        run = timed("sample", write_columns(folder / "t.csv", {"x": x, "g": level, "y": y}), "--random g")
        yield f"{rows} rows in {rows // 10} groups: {verdict(run)}, {run.peak_megabytes:.0f} MB"


def survival(folder: Path, repeats: int) -> Iterator[str]:
    hits = []
    for generator in map(np.random.default_rng, range(repeats)):
        x = generator.normal(size=(170, 3))
        eta = x @ [0.7, -0.5, 0]
        path = write_columns(folder / "t.csv", x[:150], response_for("cox", eta[:150], generator))
        lariat("sample", path, family_flags("cox"), "-o", fit := folder / "fit.h5")
        rows = lariat("predict", fit, write_columns(folder / "new.csv", x[150:]), "--at 1").result["predictions"]
        truths = np.exp(-np.exp(eta[150:]))
        hits += [r["survival_lower_1"] <= own <= r["survival_upper_1"] for r, own in zip(rows, truths, strict=True)]
    yield f"Limits of survival cover {np.mean(hits):.1%}"


def group_coverage(folder: Path, repeats: int) -> Iterator[str]:
    level = np.arange(300) % 30
    for family in FAMILIES:
        hits, inside = [], []
        for generator in map(np.random.default_rng, range(repeats)):
            tables = []
            for name, first in (("t.csv", 0), ("new.csv", 30)):
                z = generator.normal(size=30)[level]
                response = response_for(family, 0.5 * z + 0.7 * generator.normal(size=30)[level], generator)
                tables.append(write_columns(folder / name, {"z": z, "g": first + level}, response))
            run = lariat(
                "sample", tables[0], family_flags(family), "--random g --draws 1000 --thin 1 -o", folder / "fit.h5"
            )
            hits.append(covers(effect_of(run.result, "z"), 0.5))
            if family in ("gaussian", "student", "gamma"):
                rows = lariat("predict", folder / "fit.h5", tables[1]).result["predictions"]
                inside += [row["predictive_lower"] <= row["observed"] <= row["predictive_upper"] for row in rows]
        yield f"{family}: {np.mean(hits):.0%}" + (f", new groups {np.mean(inside):.1%}" if inside else "")


def curves(folder: Path, repeats: int) -> Iterator[str]:
    errors, inside = np.zeros(2), []
    for generator in map(np.random.default_rng, range(repeats)):
        x = generator.uniform(size=300)
        truth = np.sin(8 * x) * np.exp(x)
        path = write_columns(folder / "t.csv", {"x": x, "y": truth + generator.normal(size=300)})
        lariat("sample", path, "--smooth x -o", fit := folder / "fit.h5")
        errors += [np.mean((own - truth) ** 2) for own in (predicted(fit, path), peer("curve", path)[1:])]
        inside.append(
            np.mean((predicted(fit, path, key="lower") <= truth) & (truth <= predicted(fit, path, key="upper")))
        )
    yield f"Root mean squared error over mgcv's {np.sqrt(errors[0] / errors[1]):.2f}, coverage {np.mean(inside):.1%}"


def wide_error(folder: Path, repeats: int) -> Iterator[str]:
    for rows, columns, large, small in WIDE:
        errors = np.zeros(4)
        for generator in map(np.random.default_rng, range(repeats)):
            x = correlated(rows + 300, columns, generator)
            eta = x @ (
                2 * sparse_effects(columns, large, generator) + generator.normal(0, np.sqrt(small / columns), columns)
            )
            train = write_columns(folder / "t.csv", x[:rows].round(4), response_for("gaussian", eta[:rows], generator))
            test = write_columns(folder / "new.csv", x[rows:].round(4))
            means = [peer("cross_validated", train, "gaussian", alpha, test)[1:] for alpha in (1, 0)]
            for prior in ("spike-slab", "mixture"):
                lariat("sample", train, "--draws 1000 --thin 1 --prior", prior, "-o", folder / "fit.h5")
                means.append(predicted(folder / "fit.h5", test))
            errors += [1 + np.mean((own - eta[rows:]) ** 2) for own in means]
        ratios = (errors[1:] / errors[0]).round(2)
        yield f"{rows} by {columns}, {large} large: ridge, spike-and-slab and mixture {ratios}"


def family_error(folder: Path, repeats: int) -> Iterator[str]:
    """Of the linear predictor, up to a constant."""
    for family in ("binomial", "poisson", "cox"):
        errors = np.zeros(2)
        for generator in map(np.random.default_rng, range(repeats)):
            x = correlated(500, 500, generator).round(4)
            eta = (1 if family == "poisson" else 2) * x @ sparse_effects(500, 5, generator)
            train = write_columns(folder / "t.csv", x[:200], response_for(family, eta[:200], generator))
            run = lariat("sample", train, family_flags(family), "--prior mixture --draws 1000 --thin 1")
            lasso = peer("cross_validated", train, family, 1, write_columns(folder / "new.csv", x[200:]))[1:]
            errors += [np.var(own - eta[200:]) for own in (lasso, x[200:] @ run.column("median"))]
        yield f"{family}: the mixture's error over the lasso's {errors[1] / errors[0]:.2f}"


def reviews(folder: Path, _: int) -> Iterator[str]:
    with gzip.open(Path(os.environ["LARIAT_EXTRA"]) / "data/we8there.svm.gz", "rt") as stream:
        lines = np.array(stream.readlines())
    errors = np.zeros(2)
    for held in np.random.default_rng(1).permutation(len(lines)) % 5 == np.arange(5)[:, None]:
        (train := folder / "t.svm").write_text("".join(lines[~held]))
        (test := folder / "new.svm").write_text("".join(lines[held]))
        lariat("sample", train, "--family gaussian --prior mixture --draws 400 --thin 1 -o", folder / "fit.h5")
        y = np.array([float(line.split()[0]) for line in lines[held]])
        errors += [
            np.sum((own - y) ** 2) for own in (peer("sparse", train, test)[1:], predicted(folder / "fit.h5", test))
        ]
    yield f"we8there: the mixture's error over the lasso's {errors[1] / errors[0]:.2f}"


def real_error(folder: Path, _: int) -> Iterator[str]:
    for name in ("eyedata", "riboflavin", "wheat"):
        table = pd.read_csv(data_file(name)).to_numpy()
        x, y, errors = table[:, :-1], table[:, -1], np.zeros(2)
        for held in np.random.default_rng(1).permutation(len(y)) % 5 == np.arange(5)[:, None]:
            train, test = (
                write_columns(folder / "t.csv", x[~held], {"y": y[~held]}),
                write_columns(folder / "new.csv", x[held]),
            )
            lariat("sample", train, "--prior mixture --draws 1000 --thin 1 -o", folder / "fit.h5")
            means = peer("cross_validated", train, "gaussian", 1, test)[1:], predicted(folder / "fit.h5", test)
            errors += [np.sum((own - y[held]) ** 2) for own in means]
        yield f"{name}: the mixture's error over the lasso's {errors[1] / errors[0]:.2f}"


def treatments(folder: Path, repeats: int) -> Iterator[str]:
    first = next(iter(CONFOUNDED))
    for name, family in [
        *((name, "gaussian") for name in CONFOUNDED),
        *((first, own) for own in ("binomial", "poisson", "cox")),
    ]:
        rows, columns, on_dose, on_response = CONFOUNDED[name]
        hits, j = [], np.arange(1.0, columns + 1)
        for generator in map(np.random.default_rng, range(repeats)):
            x = generator.normal(size=(rows, columns)).round(4)
            dose = x @ on_dose(j) + generator.normal(size=rows)
            path = write_columns(
                folder / "t.csv", {"dose": dose}, x, response_for(family, 0.2 * dose + x @ on_response(j), generator)
            )
            hits.append(
                covers(
                    effect_of(
                        lariat("sample", path, family_flags(family), "--treatment dose --draws 600 --thin 1").result,
                        "dose",
                    ),
                    0.2,
                )
            )
        yield f"{name}, {family}: {np.mean(hits):.0%}"


def treatment_width(folder: Path, repeats: int) -> Iterator[str]:
    ratios, confounds = [], np.arange(50) < 10
    for generator in map(np.random.default_rng, range(repeats)):
        x = generator.normal(size=(1000, 50)).round(4)
        dose = x @ (0.6 * confounds) + generator.normal(size=1000)
        y = response_for("gaussian", 0.2 * dose + x @ (0.2 * confounds), generator)
        path = write_columns(folder / "t.csv", {"dose": dose}, x, y)
        fits = timed("sample", path, "--treatment dose --draws 1000 --thin 1"), timed("fit", path, "--penalty ols")
        ours, theirs = (effect_of(run.result, "dose") for run in fits)
        ratios.append((ours["upper"] - ours["lower"]) / (theirs["upper"] - theirs["lower"]))
    yield f"The interval is {np.mean(ratios):.2f} times as wide as that of least squares"


def main() -> None:
    studies = {
        own.__name__: own
        for own in (
            families,
            groups,
            many_groups,
            survival,
            group_coverage,
            curves,
            wide_error,
            family_error,
            real_error,
            reviews,
            treatments,
            treatment_width,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", choices=studies)
    parser.add_argument("--repeats", type=int, default=100, help="data sets for each error or coverage")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.studies:
            for line in studies[name](Path(folder), arguments.repeats):
                print(f"{name}: {line}", flush=True)


if __name__ == "__main__":
    main()
