"""Each family's effective draws a second and cross-validated fit on one thread, beside a peer's."""

import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from running import ONE_THREAD, ROOT, data_file, lariat

# The data, the flags, the prior rate, and the column of exposures or times
CASES = {
    "poisson": ("roaches", "--exposure e", 2, "exposure2"),
    "negative-binomial": ("roaches", "--exposure e", 2, "exposure2"),
    "gamma": ("car_claims", "--exclude e", 20, ""),
    "student": ("diabetes", "--exclude e", 5, ""),
    "cox": ("breast_cancer", "--time e", 10, "time"),
    "multinomial": ("vehicle", "--exclude e", 2, ""),
}


def scaled_table(name: str, extra: str) -> pd.DataFrame:
    frame = pd.read_csv(data_file(name))
    y, e = frame.pop(frame.columns[-1]), frame.pop(extra) if extra else 1.0
    frame = ((frame - frame.mean()) / frame.std(ddof=0)).set_axis([f"x{j + 1}" for j in range(frame.shape[1])], axis=1)
    return frame.assign(e=e, y=y)


def numpyro_rate(family: str, frame: pd.DataFrame, rate: float) -> float:
    """With warm-up and without compiling. Its Cox model has Breslow's ties, which cost less."""
    os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"
    import arviz
    import jax
    import numpyro
    from numpyro import distributions, infer

    frame = frame.sort_values("e", ascending=False)
    x, y = frame.to_numpy()[:, :-2].astype(float), pd.factorize(frame["y"], sort=True)[0]
    classes = y.max() + 1 if family == "multinomial" else 1

    def model() -> None:
        beta = numpyro.sample("beta", distributions.Laplace(0, 1 / rate).expand([x.shape[1], classes]))
        eta = x @ beta + numpyro.sample("intercept", distributions.Normal(0, 10).expand([classes]))
        if family == "multinomial":
            numpyro.sample("y", distributions.Categorical(logits=eta), obs=y)
        elif family == "cox":
            numpyro.factor("y", y @ (eta[:, 0] - jax.lax.cumlogsumexp(eta[:, 0])))
        else:
            sigma = numpyro.sample("sigma", distributions.LogNormal(0, 3))
            values = ((frame["y"] - frame["y"].mean()) / frame["y"].std()).to_numpy()
            numpyro.sample("y", distributions.StudentT(4, sigma * eta[:, 0], sigma), obs=values)

    start, step = infer.hmc.hmc(
        potential_fn=(info := infer.util.initialize_model(jax.random.key(0), model)).potential_fn
    )

    def advance(state: Any, _: None) -> tuple[Any, Any]:
        return (following := step(state)), following.z["beta"]

    state = start(info.param_info, num_warmup=1000, rng_key=jax.random.key(1))
    compiled = jax.jit(lambda first: jax.lax.scan(advance, first, length=3000)[1]).lower(state).compile()
    began = time.perf_counter()
    draws = np.asarray(compiled(state))[1000:].reshape(2000, -1)
    seconds = time.perf_counter() - began
    return float(min(arviz.ess(own[None]) for own in draws.T) / seconds)


def in_r(task: str, path: Path, family: str, rate: float) -> float:
    return float(
        subprocess.check_output(["Rscript", ROOT / "bench/families.R", task, path, family, str(rate)], env=ONE_THREAD)
    )


def main() -> None:
    print(
        "| Family | Method | Effective draws a second | Against the peer | `fit`, of cv.glmnet's time |\n"
        + "| --- " * 5
        + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        for family, (name, flags, rate, extra) in CASES.items():
            frame, path = scaled_table(name, extra), Path(folder, "data.csv")
            frame.to_csv(path, index=False)
            words = (path, "--threads 1 --family", family, flags)
            run = lariat("sample", *words, "--draws 40000 --prior-rate", rate)
            ours, in_stan = (
                run.column("ess_bulk").min() / run.seconds,
                family in ("poisson", "negative-binomial", "gamma"),
            )
            ratio = ours / (in_r("stan", path, family, rate) if in_stan else numpyro_rate(family, frame, rate))
            lacks_peer = family in ("negative-binomial", "student")
            share = "" if lacks_peer else f"{lariat('fit', *words).wall / in_r('cv', path, family, rate):.2f}"
            peer = "rstanarm" if in_stan else "NumPyro"
            print(
                f"| {family}, {name} | {run.result['method']} | {ours:,.0f} | {ratio:.0f} × {peer} | {share} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
