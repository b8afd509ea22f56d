"""Other programs' speeds, each on one thread."""

import functools
import os
import subprocess
import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from running import ONE_THREAD, ROOT, data_file


def rate_of(work: Callable[[], object]) -> float:
    """Calls a second, after one to warm up."""
    work()
    start, calls = time.perf_counter(), 0
    while (seconds := time.perf_counter() - start) < 2:
        work()
        calls += 1
    return calls / seconds


def micro(*words: object) -> float:
    return float(subprocess.check_output([ROOT / "build/lariat_micro", *map(str, words)]))


@functools.cache
def in_r(task: str, name: str, value: float = 0) -> float:
    return float(
        subprocess.check_output(["Rscript", ROOT / "bench/peers.R", task, data_file(name), str(value)], env=ONE_THREAD)
    )


@functools.cache
def polyagamma_rate() -> float:
    from polyagamma import random_polyagamma

    generator = np.random.default_rng(1)
    tilts = generator.uniform(-8, 8, 1 << 16)
    return len(tilts) * rate_of(lambda: random_polyagamma(1, tilts, random_state=generator))


def scaled_data(name: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    table = pd.get_dummies(pd.read_csv(data_file(name)), drop_first=True).to_numpy(float, copy=True)
    table -= table.mean(0)
    return table[:, :-1] / table[:, :-1].std(0), table[:, -1]


def numpyro_rate(name: str, prior_rate: float) -> float:
    """Effective draws a second of NUTS on the same posterior, warm-up included and compilation left out."""
    os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"
    import arviz
    import jax
    import numpyro
    from numpyro import distributions, infer

    x, y = scaled_data(name)

    def model() -> None:
        if len(np.unique(y)) == 2:
            beta = numpyro.sample("beta", distributions.Laplace(0, 1 / prior_rate).expand([x.shape[1]]))
            intercept = numpyro.sample("intercept", distributions.Normal(0, 10))
            numpyro.sample("y", distributions.Bernoulli(logits=intercept + x @ beta), obs=(y > 0) * 1.0)
            return
        sigma = jax.numpy.exp(numpyro.sample("log_sigma", distributions.Normal(0, 10)))
        beta = numpyro.sample("beta", distributions.Laplace(0, sigma / prior_rate).expand([x.shape[1]]))
        numpyro.sample("y", distributions.Normal(x @ beta, sigma), obs=y / y.std())

    def run_chain(key: jax.Array) -> jax.Array:
        chain = infer.MCMC(infer.NUTS(model), num_warmup=1000, num_samples=4000, progress_bar=False)
        chain.run(key)
        return jax.numpy.asarray(chain.get_samples()["beta"])

    sample = jax.jit(run_chain)
    draws = np.asarray(sample(jax.random.PRNGKey(1)))
    return float(min(arviz.ess(values[None]) for values in draws.T)) * rate_of(
        lambda: sample(jax.random.PRNGKey(1)).block_until_ready()
    )


def skglm_paths(name: str) -> float:
    from skglm import Lasso

    x, y = scaled_data(name)
    x, grid = np.asfortranarray(x), np.abs(x.T @ y).max() / len(y) * np.geomspace(1, 0.01, 100)
    return rate_of(lambda: Lasso(fit_intercept=False).path(x, y, grid))


def sklearn_networks() -> tuple[float, float]:
    """Networks trained and tested a second, and the accuracy of one."""
    from sklearn.neural_network import MLPClassifier

    table = np.random.default_rng(1).permutation(np.loadtxt(data_file("mnist_5k"), delimiter=","))
    x, y = table[:, :-1] / 255, table[:, -1]
    network = MLPClassifier(
        (128, 64), solver="sgd", batch_size=25, learning_rate_init=0.05, momentum=0, max_iter=40, n_iter_no_change=40
    )
    warnings.simplefilter("ignore")
    return rate_of(lambda: network.fit(x[:500], y[:500]).predict_proba(x[500:])), float(network.score(x[500:], y[500:]))
