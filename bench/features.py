"""Times each feature from the program, Python and R, at two sizes. bench/features.sh runs it."""

import argparse
import re
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from models import timed
from running import ONE_THREAD, ROOT
from simulated import FAMILIES, correlated, response_for, write_bed, write_columns

sys.path.insert(0, str(ROOT / "build/python"))
import lariat  # noqa: E402

LINEAR = "y ~ " + " + ".join(f"x{j}" for j in range(1, 11))
NUMBERS = "x <- as.matrix(d[paste0('x', 1:10)]); "


@dataclass
class Feature:
    """Without a formula, the model has the ten columns of numbers. `peer` is R code, in which f is the formula."""

    peer: str = ""
    command: str = "sample"
    family: str = "gaussian"
    formula: str = ""
    keywords: dict[str, Any] = field(default_factory=dict)
    rows: int = 1000
    has_gaps: bool = False


def lasso(family: str, response: str = "d$y") -> str:
    return f"{NUMBERS}glmnet::cv.glmnet(x, {response}, family = {family})"


PEERS = {
    **{name: lasso(f"'{name}'") for name in ("gaussian", "binomial", "poisson", "multinomial")},
    "gamma": lasso("Gamma('log')"),
    "cox": lasso("'cox'", "survival::Surv(d$time, d$y)"),
    "student": "MASS::rlm(f, d)",
    "negative-binomial": "MASS::glm.nb(f, d)",
    "ordinal": "MASS::polr(update(f, factor(y) ~ .), d, Hess = TRUE)",
    "zero-inflated": "pscl::zeroinfl(f, d, dist = 'negbin')",
    "beta": "mgcv::gam(f, mgcv::betar(), d)",
}
GAM = "mgcv::gam(f, data = d, method = 'REML')"
FEATURES = {
    **{family: Feature(PEERS[family], family=family) for family in [*FAMILIES, "beta"]},
    **{command: Feature(PEERS["gaussian"], command) for command in ("select", "fit", "path", "anneal", "refit")},
    "bootstrap": Feature(PEERS["gaussian"], keywords={"method": "wbb"}),
    "groups": Feature("lme4::lmer(f, d)", formula="y ~ x1 + (1 + x1 | id)"),
    "binary groups": Feature("lme4::glmer(f, d, binomial)", family="binomial", formula="y ~ x1 + (1 | id)"),
    "visits": Feature(
        "nlme::gls(y ~ visit, d, nlme::corSymm(form = ~1 | id), nlme::varIdent(form = ~1 | visit))",
        formula="y ~ visit + (0 + visit | id)",
        rows=320,
    ),
    "curve": Feature(GAM, formula="y ~ x2 + s(x1)"),
    "curves by 20 levels": Feature(GAM, formula="y ~ site + s(x1, by = site)", rows=1500),
    "gaps": Feature("mice::pool(with(mice::mice(d, 20, printFlag = FALSE), lm(y ~ x1 + x2 + x3)))", has_gaps=True),
}


def table_for(feature: Feature, rows: int, generator: np.random.Generator) -> pd.DataFrame:
    x, subject, site = correlated(rows, 10, generator).round(4), np.arange(rows) // 4, generator.integers(20, size=rows)
    eta = x[:, :3] @ [0.5, -0.3, 0.2]
    labels: dict[str, Any] = {}
    if "id)" in feature.formula:
        eta += generator.normal(size=rows // 4)[subject] + 0.5 * x[:, 0] * generator.normal(size=rows // 4)[subject]
        labels = {"id": [f"s{k}" for k in subject], "visit": [f"v{i % 4}" for i in range(rows)]}
    if "s(" in feature.formula:
        eta += np.sin(2 * x[:, 0] + site * ("by" in feature.formula))
        labels = {"site": [f"l{k}" for k in site]}
    x[generator.random(x.shape) < 0.02 * feature.has_gaps] = np.nan
    numbers = {f"x{j + 1}": values for j, values in enumerate(x.T)}
    return pd.DataFrame(numbers | labels | response_for(feature.family, eta, generator))


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_r(path: Path, formula: str, *calls: str) -> list[float]:
    """The packages are loaded before the clock starts."""
    start = "".join(f"invisible(loadNamespace('{name}'))\n" for name in re.findall(r"(\w+)::", " ".join(calls)))
    start += f"d <- read.csv('{path}', stringsAsFactors = TRUE); f <- {formula or LINEAR}"
    clocked = "\n".join(f"cat(system.time(suppressWarnings({{{call}}}))[[3]], '')" for call in calls)
    output = subprocess.check_output(["Rscript", "-"], input=f"{start}\n{clocked}\n", text=True, env=ONE_THREAD)
    return [float(word) for word in output.split()]


def fit_times(feature: Feature, table: pd.DataFrame, path: Path) -> list[float]:
    """The program's megabytes, its seconds, those from Python and R, and then the peer's."""
    keywords = {"family": feature.family, **feature.keywords} | ({"time": "time"} if "time" in table else {})
    in_words = ", ".join(f"{key} = '{value}'" for key, value in keywords.items())
    function = "lariat" if feature.command == "sample" else f"lariat_{feature.command}"
    call = f"lariat::{function}({'f' if feature.formula else 'y ~ .'}, d, {in_words}, threads = 1)"
    keywords |= {"formula": feature.formula} if feature.formula else {"response": "y"}
    flags = [word for key, value in keywords.items() for word in (f"--{key}", value.replace(" ", ""))]
    run = timed(feature.command, path, *flags, "-o", path.with_suffix(".h5"))
    return [
        run.peak_megabytes,
        run.wall,
        seconds_of(partial(getattr(lariat, feature.command), table, threads=1, **keywords)),
        *in_r(path, feature.formula, call, feature.peer),
    ]


def later_times(feature: Feature, path: Path) -> list[float]:
    """Of predict, effects and report. A prediction costs the same for each row, so it gets a thousand at most."""
    fit = path.with_suffix(".h5")
    if feature.command != "sample":
        return [np.nan] * 3
    report = timed("report", fit, "-o", path.with_suffix(".html")).wall
    pd.read_csv(path, nrows=1000).to_csv(new := path.with_name("new.csv"), index=False)
    return [timed("predict", fit, new).wall, timed("effects", fit, path).wall, report]


def panel_times(folder: Path, rows: int, generator: np.random.Generator) -> list[float]:
    counts = generator.binomial(2, generator.uniform(0.1, 0.5, 2000), (rows, 2000))
    y = counts[:, :50] @ generator.normal(0, 0.2, 50) + generator.normal(size=rows)
    bed = write_bed(folder / "g", [counts])
    traits = write_columns(folder / "g.csv", {"IID": [f"i{i}" for i in range(rows)], "y": y})
    run = timed("sample", bed, "--response-file", traits, "-o", folder / "g.h5")
    return [
        run.peak_megabytes,
        run.wall,
        seconds_of(lambda: lariat.sample(bed, response_file=traits, threads=1)),
        *in_r(traits, "", f"lariat::lariat('{bed}', response_file = '{traits}', threads = 1)"),
        np.nan,
        timed("predict", folder / "g.h5", bed).wall,
        np.nan,
        timed("report", folder / "g.h5", "-o", folder / "g.html").wall,
    ]


def times_of(name: str, folder: Path, rows: int, generator: np.random.Generator) -> list[float]:
    if name == "genotypes":
        return panel_times(folder, rows, generator)
    table = table_for(FEATURES[name], rows, generator)
    table.to_csv(path := folder / "t.csv", index=False)
    return fit_times(FEATURES[name], table, path) + later_times(FEATURES[name], path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("features", nargs="*", default=[*FEATURES, "genotypes"])
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", lariat.LariatWarning)
    print(
        "| Feature | Rows | MB | Program | Python | R | Peer | `predict` | `effects` | `report` |",
        "|" + " --- |" * 10,
        sep="\n",
    )
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.features:
            for rows in np.array([1, 10]) * FEATURES.get(name, Feature()).rows:
                times = times_of(name, Path(folder), int(rows), np.random.default_rng(arguments.seed))
                cells = ["" if np.isnan(seconds) else f"{seconds:.2f}" for seconds in times]
                print(f"| {name} | {rows:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
