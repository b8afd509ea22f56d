"""Stan's reference models beside nutpie, and the further responses beside R's single fits. bench/priors.sh runs it."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from running import PROGRAM

SURVREG = "survival::survreg(survival::Surv({}) ~ ., d[c({}, x)], dist = '{}')"
# The response, Lariat's flags, and the peer's call on the table d with the predictors x.
RESPONSES = {
    "weibull": ("event", "--family weibull --time time", SURVREG.format("time, event", "'time', 'event'", "weibull")),
    "lognormal": (
        "event",
        "--family lognormal --time time",
        SURVREG.format("time, event", "'time', 'event'", "lognormal"),
    ),
    "censored": (
        "y",
        "--censored-below -0.5",
        SURVREG.format("pmax(y, -0.5), y > -0.5, type = 'left'", "'y'", "gaussian"),
    ),
    "censored student": (
        "y",
        "--censored-below -0.5 --family student",
        SURVREG.format("pmax(y, -0.5), y > -0.5, type = 'left'", "'y'", "t"),
    ),
    "beta": ("share", "--family beta", "mgcv::gam(reformulate(x, 'share'), mgcv::betar(), d)"),
    "spread": (
        "uneven",
        "--spread x0,x1",
        "gls(reformulate(x, 'uneven'), d, weights = varComb(varExp(form = ~x0), varExp(form = ~x1)))",
    ),
    "known errors": ("y", "--se se", "lm(reformulate(x, 'y'), d, weights = se^-2)"),
}


def timed(*words: object) -> tuple[dict[str, Any], float]:
    """The result, and the least of three times of the whole command."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        done = subprocess.run(
            [PROGRAM, "sample", *map(str, words), "--format", "json"], capture_output=True, check=True
        )
        times.append(time.perf_counter() - start)
    return json.loads(done.stdout), min(times)


def pymc_model(name: str, table: pd.DataFrame) -> Any:
    import pymc as pm  # noqa: PLC0415  Only this half of the benchmark needs it.

    with pm.Model() as model:
        if name == "eight_schools":
            effects = pm.Normal("mu", 0, 5) + pm.HalfCauchy("tau", 5) * pm.Normal("z", shape=8)
            pm.Normal("y", effects, table.se.to_numpy(), observed=table.y.to_numpy())
            return model
        if name == "earnings":
            table = table[["height", "male"]].assign(both=table.height * table.male, y=np.log(table.earn))
        x = pd.get_dummies(
            table.iloc[:, :-1], columns=["age_discrete"] * (name == "nes1992"), drop_first=True
        ).to_numpy(float)
        sd = {"kilpisjarvi_mod": 0.033333, "sblrc": 10, "arK": 10, "diamonds": 1}.get(name)
        beta = pm.Normal("beta", 0, sd, shape=x.shape[1]) if sd else pm.Flat("beta", shape=x.shape[1])
        intercepts: dict[str, Callable[[], Any]] = {
            "kilpisjarvi_mod": lambda: pm.Normal("alpha", 9.3129, 100),
            "arK": lambda: pm.Normal("alpha", 0, 10),
            "sblrc": lambda: 0,
        }
        sigmas: dict[str, Callable[[], Any]] = {
            "kidiq": lambda: pm.HalfCauchy("sigma", 2.5),
            "arK": lambda: pm.HalfCauchy("sigma", 2.5),
            "sblrc": lambda: pm.HalfNormal("sigma", 10),
            "diamonds": lambda: pm.HalfStudentT("sigma", nu=3, sigma=10),
        }
        mean = intercepts.get(name, lambda: pm.Flat("alpha"))() + x @ beta
        pm.Normal(
            "y", mean, sigmas.get(name, lambda: pm.HalfFlat("sigma"))(), observed=table.iloc[:, -1].to_numpy(float)
        )
    return model


def nutpie_rate(name: str, table: pd.DataFrame, draws: int) -> float:
    """The least bulk ESS a second, without the time to compile."""
    import arviz  # noqa: PLC0415
    import nutpie  # noqa: PLC0415

    compiled = nutpie.compile_pymc_model(pymc_model(name, table))
    start = time.perf_counter()
    trace = nutpie.sample(compiled, draws=draws // 4, chains=4, seed=1, progress_bar=False)
    seconds = time.perf_counter() - start
    names = [own for own in ("alpha", "beta", "sigma", "mu", "tau") if own in trace.posterior]
    sizes = arviz.ess(trace, var_names=names)
    return min(float(sizes[own].min()) for own in names) / seconds


def posteriors() -> None:
    folder, draws = Path(os.environ["LARIAT_EXTRA"]) / "posteriordb", 20000
    print("| Posterior | Lariat | nutpie | Ratio |\n| --- | --- | --- | --- |")
    for name, case in json.loads((folder / "cases.json").read_text()).items():
        path = folder / f"{name}.csv.gz"
        found, seconds = timed(
            path, *shlex.split(case["flags"]), "--priors", case["priors"], "--errors", "model", "--draws", draws
        )
        ours = min(row["ess_bulk"] for row in found["parameters"]) / seconds
        theirs = nutpie_rate(name, pd.read_csv(path), draws if name != "diamonds" else draws // 10)
        print(f"| {name} | {ours:,.0f} | {theirs:,.0f} | {ours / theirs:,.0f} |", flush=True)


def write_responses(path: Path, rows: int) -> None:
    generator = np.random.default_rng(rows)
    x = generator.normal(size=(rows, 20)) + 0.5 * generator.normal(size=(rows, 1))
    eta, noise = x[:, ::4] @ np.full(5, 0.2), generator.normal(size=rows)
    times, ends, mean = (
        np.exp(eta) * generator.weibull(1.5, rows),
        generator.uniform(0, 4, rows),
        1 / (1 + np.exp(-eta)),
    )
    table = pd.DataFrame(x).add_prefix("x").assign(y=eta + noise, uneven=eta + noise * np.exp(0.4 * x[:, 0]))
    table = table.assign(time=np.minimum(times, ends), event=1 * (times < ends), se=generator.uniform(0.8, 1.2, rows))
    table.assign(share=generator.beta(20 * mean, 20 * (1 - mean))).to_csv(path, index=False, float_format="%.8g")


def responses() -> None:
    predictors = [f"x{j}" for j in range(20)]
    print("| Model | Lariat, s | Peer, s | Ten times the rows |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder) / "small.csv", Path(folder) / "large.csv"
        write_responses(small, 10_000)
        write_responses(large, 100_000)
        for name, (response, flags, call) in RESPONSES.items():
            words = ["--formula", f"{response} ~ {' + '.join(predictors)}", *flags.split()]
            ours, longer = (timed(path, *words)[1] for path in (small, large))
            script = f"library(mgcv); d <- read.csv('{small}'); x <- paste0('x', 0:19); "
            script += f"cat(min(replicate(3, system.time({call})[3])))"
            theirs = float(subprocess.run(["Rscript", "-e", script], capture_output=True, check=True).stdout)
            print(f"| {name} | {ours:.2f} | {theirs:.3f} | {longer / ours:.1f} |", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["posteriors", "responses"]:
        {"posteriors": posteriors, "responses": responses}[part]()
