"""The default command's time over a peer's point estimate, on the slowest of some seeds. bench/targets.sh runs it."""

import argparse
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import features
import numpy as np
from models import peer, sparse_effects, timed
from simulated import correlated, family_flags, response_for, write_columns


@dataclass
class Trial:
    words: list[object]
    peer_seconds: Callable[[], float]


def table(rows: int, columns: int, family: str, command: str, path: Path, random: np.random.Generator) -> Trial:
    """Ten effects, beside cv.glmnet."""
    x = correlated(rows, columns, random).round(4)
    eta = (1 if family == "poisson" else 2) * x @ sparse_effects(columns, 10, random)
    write_columns(path, x, response_for(family, eta, random))
    return Trial([command, path, family_flags(family)], lambda: peer("cross_validated", path, family, 1)[0])


def beside_laplace(path: Path, random: np.random.Generator) -> Trial:
    words = table(2000, 100, "gaussian", "sample", path, random).words
    return Trial(words, lambda: timed(*words, "--prior laplace").wall)


def crossed(name: str, formula: str, family: str, path: Path, random: np.random.Generator) -> Trial:
    peer("export", name, path)
    words = ["sample", path, "--family", family, "--formula", formula, "--seed", random.integers(1000)]
    return Trial(words, lambda: peer("mixed", name, formula, family)[0])


def feature(name: str, path: Path, random: np.random.Generator) -> Trial:
    own = features.FEATURES[name]
    features.table_for(own, own.rows, random).to_csv(path, index=False)
    words = ["sample", path, "--formula", own.formula.replace(" ", "")]
    return Trial(words, lambda: features.in_r(path, own.formula, own.peer)[0])


def no_excess_of_zeros(path: Path, random: np.random.Generator) -> Trial:
    features.table_for(features.FEATURES["negative-binomial"], 1500, random).to_csv(path, index=False)
    words: list[object] = ["sample", path, family_flags("zero-inflated")]
    return Trial(words, lambda: features.in_r(path, "", features.PEERS["zero-inflated"])[0])


WIDE = {"square": (2000, 2000, "gaussian"), "wide": (500, 20000, "gaussian"), "wide-binary": (200, 3000, "binomial")}
CASES: dict[str, Callable[[Path, np.random.Generator], Trial]] = {
    "tall-binary": partial(table, 200_000, 50, "binomial", "sample"),
    **{name: partial(table, *shape, "sample") for name, shape in WIDE.items()},
    **{f"select-{name}": partial(table, *shape, "select") for name, shape in WIDE.items()},
    **{f"wide-{family}": partial(table, 200, 1000, family, "sample") for family in ("poisson", "cox")},
    "hundred": beside_laplace,
    "VerbAgg": partial(crossed, "VerbAgg", "r2~Anger+Gender+btype+situ+(1|id)+(1|item)", "binomial"),
    "InstEval": partial(crossed, "InstEval", "y~service+(1|s)+(1|d)+(1|dept)", "gaussian"),
    "curves": partial(feature, "curves by 20 levels"),
    "visits": partial(feature, "visits"),
    "zeros": no_excess_of_zeros,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--seeds", type=int, nargs="+", default=range(1, 6))
    arguments = parser.parse_args()
    for name in arguments.cases:
        with tempfile.TemporaryDirectory() as folder:
            trials = [CASES[name](Path(folder, f"{seed}.csv"), np.random.default_rng(seed)) for seed in arguments.seeds]
            runs = [timed(*trial.words) for trial in trials]
            walls = [run.wall for run in runs]
            seconds = trials[np.argmax(walls)].peer_seconds()
        failed = sum(run.result["failed_diagnostic"] for run in runs)
        line = f"{name}: median {np.median(walls):.2f} s, slowest {max(walls):.2f} s, peer {seconds:.2f} s"
        print(f"{line}, ratio {max(walls) / seconds:.2f}, {failed} unconverged", flush=True)


if __name__ == "__main__":
    main()
