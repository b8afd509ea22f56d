"""Binomial and Poisson models with groups, beside a long run of NumPyro under the same priors."""

import tempfile
from pathlib import Path

import jax
import numpy as np
import numpyro
from numpyro import distributions, infer
from running import lariat
from simulated import Values, response_for, write_columns

GROUPS, ROWS = 20, 200


def model(family: str, x: Values, level: Values, y: Values) -> None:
    flat = distributions.ImproperUniform(distributions.constraints.real, (), ())
    sd = numpyro.sample("g", distributions.FoldedDistribution(distributions.StudentT(3.0, 0.0, 2.5)))
    effects = sd * numpyro.sample("effects", distributions.Normal().expand([GROUPS]))
    eta = numpyro.sample("intercept", flat) + numpyro.sample("x", flat) * x + effects[level]
    law = distributions.Bernoulli(logits=eta) if family == "binomial" else distributions.Poisson(jax.numpy.exp(eta))
    numpyro.sample("y", law, obs=y)


def main() -> None:
    generator, level = np.random.default_rng(1), np.arange(ROWS) % GROUPS
    for family in ("binomial", "poisson"):
        x = generator.normal(size=ROWS)
        response = response_for(family, 0.5 * x + 0.8 * generator.normal(size=GROUPS)[level], generator)
        with tempfile.TemporaryDirectory() as folder:
            path = write_columns(Path(folder, "t.csv"), {"x": x, "g": level}, response)
            run = lariat("sample", path, "--family", family, "--random g --unpenalized x --draws 40000")
        peer = infer.MCMC(infer.NUTS(model), num_warmup=1000, num_samples=40000, progress_bar=False)
        peer.run(jax.random.PRNGKey(1), family, x, level, response["y"])
        gaps = []
        for row in run.result["parameters"]:
            draws = np.asarray(peer.get_samples()[row["name"]])
            ours = np.array([row["median"], row["lower"], row["upper"]])
            gaps.append(abs(np.quantile(draws, [0.5, 0.025, 0.975]) - ours) / draws.std())
        worst = np.max(gaps, axis=0)
        print(f"{family}: medians within {worst[0]:.3f} sd, and limits within {worst[1:].max():.3f}", flush=True)


if __name__ == "__main__":
    main()
