"""Compares the network priors' errors on simulated networks with planted changes."""

import tempfile
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray
from running import lariat
from scipy import special

NODES, TIMES, PLANTED = 24, 45, (15, 30)
METHODS = [
    *(f"gibbs --draws 1000 --prior {prior}" for prior in ("laplace", "horseshoe", "t", "horseshoe-like")),
    "em",
    *(f"lla --prior {prior}" for prior in ("laplace", "horseshoe", "horseshoe-pg")),
]


def simulate(path: Path, seed: int) -> NDArray[np.float64]:
    """Writes the edges and returns their true probabilities. At each planted time 30% of the pairs flip."""
    generator = np.random.default_rng(seed)
    close = np.tile(generator.uniform(size=(NODES, NODES)) < 0.35, (TIMES, 1, 1))
    for time in PLANTED:
        close[time:] ^= generator.uniform(size=(NODES, NODES)) < 0.3
    theta = np.where(close, 0.2, -3.0)
    chances = special.softmax([0 * theta, theta, theta, 2 * theta + 1.5], axis=0)
    states = (generator.uniform(size=theta.shape) > np.cumsum(chances, axis=0)).sum(0)
    ties = np.triu(states % 2, 1) + np.triu(states // 2, 1).transpose(0, 2, 1)
    np.savetxt(path, np.argwhere(ties), "%d", ",", header="time,source,target", comments="")
    upper = np.triu(chances[1] + chances[3], 1)
    return np.asarray(upper + upper.transpose(0, 2, 1))


def errors(method: str, seed: int, folder: Path) -> list[float]:
    truth = simulate(folder / "edges.csv", seed)
    run = lariat("network", folder / "edges.csv", "--method", method, "-o", folder / "out.h5")
    shares = np.array([row["change_share"] for row in run.result["changes"]])
    with h5py.File(folder / "out.h5") as file:
        error = np.sqrt(np.nanmean((file["network/probability"][()] - truth) ** 2))
    return [error, shares[list(PLANTED)].mean(), np.median(shares), set(np.argsort(shares)[-2:]) == set(PLANTED)]


def main() -> None:
    print("| Method | RMS error of tie probabilities | Change share: planted times | Median time | Both peaks right |")
    print("| --- " * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for method in METHODS:
            error, planted, usual, right = np.mean([errors(method, seed, Path(folder)) for seed in range(5)], axis=0)
            print(
                f"| `{method.replace(' --draws 1000', '')}` "
                f"| {error:.3f} | {planted:.3f} | {usual:.3f} | {5 * right:.0f} of 5 |",
                flush=True,
            )


if __name__ == "__main__":
    main()
