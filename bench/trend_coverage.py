"""The coverage of each trend method's 95% bands, on simulated curves."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from running import lariat, write_table
from scipy import signal

X = np.arange(1, 501) / 500
WAVES = np.sin(4 * np.pi * X) * np.exp(3 * X)
# The truth, the order, the noise's sd and its autocorrelation
CURVES = {
    "Waves": (WAVES, 3, 2, 0),
    "Bump": (np.sin(3 * X) + 2 * np.exp(-(((X - 0.5) / 0.04) ** 2)), 2, 0.4, 0),
    "Bends": (np.interp(X, [0, 0.2, 0.55, 0.7, 1], [0, 3, 1, 4, 3]), 1, 1, 0),
    "Steps": (np.array([0, 3, 1, 4])[np.searchsorted([0.2, 0.55, 0.7], X)], 0, 1, 0),
    "Waves, AR(1) 0.8": (WAVES, 3, 2, 0.8),
}
METHODS = ["wbb --block 1", "gibbs --block 1", "gibbs --prior horseshoe --block 1", "wbb", "gibbs"]


def measure(curve: str, method: str, seed: int, folder: Path) -> list[float]:
    truth, order, sd, correlation = CURVES[curve]
    shocks = np.random.default_rng(seed).normal(0, sd * np.sqrt(1 - correlation**2), 600)
    path = write_table(folder / "curve.csv", X[:, None], truth + signal.lfilter([1], [1, -correlation], shocks)[100:])
    run = lariat("trend", path, f"--position x1 --order {order} --method {method}")
    lower, upper = run.column("lower", "trend"), run.column("upper", "trend")
    return [
        float(np.mean((lower < truth) & (truth < upper))),
        float(np.mean(upper - lower)),
        run.result["failed_diagnostic"],
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=30)
    repeats = parser.parse_args().repeats
    print("| | " + " | ".join(CURVES) + " |\n" + "| --- " * (len(CURVES) + 1) + "|")
    with tempfile.TemporaryDirectory() as folder:
        for method in METHODS:
            cells = []
            for curve, (*_, correlation) in CURVES.items():
                if "block" not in method and correlation == 0:
                    cells.append("")
                    continue
                share, width, failed = np.mean([measure(curve, method, k, Path(folder)) for k in range(repeats)], 0)
                cells.append(f"{100 * share:.0f} ({width:.2f})" + (f", {100 * failed:.0f}% warn" if failed else ""))
            print(f"| `{method}` | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
