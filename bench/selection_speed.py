"""The whole of lariat select on one thread, against millipede, hidimstat and cv.glmnet."""

import subprocess
import time

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from running import data_file, lariat
from selection import debiased_lasso

SEEDS = range(1, 5)


def millipede_run(frame: pd.DataFrame, seed: int) -> tuple[float, NDArray[np.float64]]:
    """Under the prior that Lariat is given below, and without the time to import it."""
    from millipede import NormalLikelihoodVariableSelector

    start = time.perf_counter()
    selector = NormalLikelihoodVariableSelector(frame, frame.columns[-1], S=10.0, tau=1.0, precompute_XX=True)
    selector.run(T=10000, T_burnin=1000, verbosity=None, seed=seed)
    return time.perf_counter() - start, selector.pip.to_numpy()


def cost(runs: list[tuple[float, NDArray[np.float64]]]) -> float:
    """Seconds times the variance of inclusion between seeds, which is the same for a run of any length."""
    return float(np.mean([run[0] for run in runs]) * np.var([run[1] for run in runs], axis=0, ddof=1).mean())


def main() -> None:
    path = data_file("eyedata")
    frame = pd.read_csv(path)
    frame = (frame - frame.mean()) / frame.std(ddof=0)
    runs = [lariat("select", path, "--threads 1 --slab-variance 1 --inclusion-prior 0.05 --seed", k) for k in SEEDS]
    ours, theirs = [(run.wall, run.column("inclusion")) for run in runs], [millipede_run(frame, k) for k in SEEDS]
    gap = np.abs(np.mean([run[1] for run in ours], 0) - np.mean([run[1] for run in theirs], 0)).max()
    print(f"eyedata, at equal error: {cost(theirs) / cost(ours):.1f} times millipede; inclusion within {gap:.3f}")

    start = time.perf_counter()
    debiased_lasso(frame.to_numpy()[:, :-1], frame.to_numpy()[:, -1])
    print(f"eyedata: {(time.perf_counter() - start) / lariat('select', path, '--threads 1').wall:.1f} times hidimstat")

    script = f"""d <- as.matrix(read.csv("{data_file("riboflavin")}")); p <- ncol(d)
        cat(median(replicate(7, system.time(glmnet::cv.glmnet(d[, -p], d[, p]))[3])))"""
    once = float(subprocess.check_output(["Rscript", "-e", script]))
    print(f"riboflavin: {lariat('select', data_file('riboflavin'), '--threads 1').wall / once:.0f} runs of cv.glmnet")


if __name__ == "__main__":
    main()
