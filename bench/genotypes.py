"""Speed, memory, accuracy and coverage of fits to genotypes, beside BGLR and susieR."""

import argparse
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from models import predicted, timed, verdict
from running import ONE_THREAD, ROOT, lariat
from simulated import Values, write_bed, write_columns

Inputs = tuple[Path, str, Path]


def peer(name: str, *words: object) -> Values:
    program = "Rscript" if name == "susie" else os.environ.get("LARIAT_BGLR", "Rscript")
    command = [program, str(ROOT / "bench/genotypes.R"), name, *map(str, words)]
    return np.array(subprocess.check_output(command, text=True, env=ONE_THREAD).split(), float)


def linked_counts(rows: int, variants: int, generator: np.random.Generator) -> Values:
    """Each chromosome is a mosaic of 20 founders, and changes its founder about every 50 variants."""
    founders = generator.uniform(size=(variants, 20)) < generator.uniform(0.1, 0.5, (variants, 1))
    copied, counts = generator.integers(20, size=2 * rows), np.empty((variants, rows), np.int8)
    for j in range(variants):
        copied[generator.integers(2 * rows, size=rows // 25)] = generator.integers(20, size=rows // 25)
        counts[j] = founders[j, copied].reshape(2, rows).sum(0)
    return counts.T


def panel(folder: Path, rows: int, variants: int, seed: int, causal: int = 200, share: float = 0.5) -> Inputs:
    """The trait y has this heritability, and case is whether it is above its median."""
    generator, genetic = np.random.default_rng(seed), np.zeros(rows)

    def blocks() -> Iterator[Values]:
        for first in range(0, variants, 5120):
            counts = linked_counts(rows, min(5120, variants - first), generator)
            chosen = generator.choice(counts.shape[1], round(causal * counts.shape[1] / variants), replace=False)
            genetic[:] += counts[:, chosen] @ generator.standard_t(4, len(chosen))
            yield counts

    bed = write_bed(folder / "g", blocks())
    y = np.sqrt(share) * genetic / genetic.std() + np.sqrt(1 - share) * generator.normal(size=rows)
    traits = {"IID": [f"i{i}" for i in range(rows)], "y": y, "case": 1 + (y > np.median(y))}
    return bed, "--response-file", write_columns(folder / "t.csv", traits)


def linked(folder: Path, seed: int) -> Iterator[str]:
    inputs = panel(folder, 4096, 20480, seed)
    measured, binary = (timed("sample", *inputs, "--response", name) for name in ("y", "case"))
    short, long = (peer("bglr", folder / "g", inputs[2], "BayesB", count)[0] for count in (20, 120))
    yield f"{verdict(measured)}, which is {100 * measured.wall / (long - short):.0f} iterations of BayesB"
    yield f"a binary trait: {verdict(binary)}, which is {binary.wall / measured.wall:.1f} times that"


def peak(folder: Path, seed: int) -> Iterator[str]:
    """An iteration makes two products for each of four chains. lariat_micro times those alone."""
    variants, words = 24576, "--response y --draws 80 --thin 1 --warmup 20 --simd"
    seconds = {}
    for rows in (256, 8192):
        inputs = panel(folder, rows, variants, seed)
        for simd in ("avx2", "auto"):
            run = timed("sample", *inputs, words, simd)
            seconds[rows, simd] = run.result["seconds"]["draw"] / 20
    for simd, lanes in (("avx2", "4"), ("auto", "8")):
        repeated = (seconds[256, simd] - (seconds[8192, simd] - seconds[256, simd]) / 31) / variants
        rate = 2 * 4 * 8192 * variants / seconds[8192, simd]
        most = float(subprocess.check_output([ROOT / "build/lariat_micro", "genotypes", lanes]))
        yield f"{simd}: {rate / 1e9:.0f} billion genotypes times chains a second, {rate / most:.0%} of the kernels' own"
        yield f"{simd}: every rank repeats {1e6 * repeated:.2f} microseconds for a variant"


def memory(folder: Path, seed: int) -> Iterator[str]:
    run = timed("sample", *panel(folder, 5000, 30000, seed), "--response y")
    yield f"{run.peak_megabytes:.0f} MB, {verdict(run)}"


def few_individuals(folder: Path, seed: int) -> Iterator[str]:
    small, large = (timed("sample", *panel(folder, 300, size, seed, 20), "--response y") for size in (500, 5000))
    yield f"{verdict(small)} and {verdict(large)}: {large.wall / small.wall:.1f} times"


def region(folder: Path, seed: int) -> Iterator[str]:
    inputs = panel(folder, 5000, 2000, seed, 3, 0.05)
    run, (seconds, sets) = timed("select", *inputs, "--response y"), peer("susie", folder / "g", inputs[2])
    found = len({row["set"] for row in run.result.get("credible_sets", [])})
    yield f"{verdict(run)} for {found} sets, which is {run.wall / seconds:.2f} of susieR's time for {sets:.0f}"


def wheat(folder: Path, seed: int) -> Iterator[str]:
    peer("wheat", folder / "wheat.csv")
    table = pd.read_csv(folder / "wheat.csv").to_numpy()
    y, sites = table[:, :4].ravel(), np.tile(["e1", "e2", "e4", "e5"], len(table))
    held = np.random.default_rng(seed).uniform(size=len(y)) < 0.25
    traits = {"IID": np.repeat([f"i{i}" for i in range(len(table))], 4), "site": sites, "y": np.where(held, np.nan, y)}
    inputs = (write_bed(folder / "g", [2 * table[:, 4:].astype(int)]), "--response-file", folder / "t.csv")
    write_columns(folder / "t.csv", traits)
    run = timed("sample", *inputs, "--formula y~site*. -o", folder / "fit.h5")
    ours = np.array([run.wall, *predicted(folder / "fit.h5", *inputs)])
    for name, own in (("Lariat", ours), ("BGLR", peer("by_environment", folder / "g", inputs[2]))):
        scores = [np.corrcoef(own[1:][rows], y[rows])[0, 1] for rows in (held & (sites == site) for site in sites[:4])]
        yield f"{name}: {own[0]:.0f} s, accuracy {np.round(scores, 3)}"
    yield verdict(run)


def mice(folder: Path, seed: int) -> Iterator[str]:
    stem = Path(os.environ["LARIAT_EXTRA"]) / "data/mice"
    traits = pd.read_csv(stem.with_suffix(".pheno"), sep="\t")
    held = (np.random.default_rng(seed).uniform(size=len(traits)) < 0.25) & traits.hdl.notna()
    case = (1 + (traits.hdl > traits.hdl.median())).mask(held | traits.hdl.isna())
    traits.assign(y=traits.hdl.mask(held), case=case).to_csv(path := folder / "traits.csv", index=False)
    inputs = (stem.with_suffix(".bed"), "--response-file", path)
    run = timed("sample", *inputs, "--response y --covariates sex -o", folder / "fit.h5")
    fits = {"Lariat": np.array([run.wall, *run.column("ess_bulk", "sigma"), *predicted(folder / "fit.h5", *inputs)])}
    fits |= {model: peer("bglr", stem, path, model, 3000) for model in ("BayesB",)}
    for name, own in fits.items():
        error = np.mean((own[2:] - traits.hdl)[held] ** 2) / traits.hdl[held].var()
        yield f"{name}: {own[0]:.0f} s, error {error:.3f}, {own[1] / own[0]:.2f} effective draws of sigma a second"
    binary = timed("sample", *inputs, "--response case --covariates sex")
    yield f"a binary trait: {verdict(binary)}, which is {binary.wall / run.wall:.1f} times the measured one's time"


def mice_coverage(folder: Path, seed: int) -> Iterator[str]:
    stem, hits = Path(os.environ["LARIAT_EXTRA"]) / "data/mice", []
    traits = pd.read_csv(stem.with_suffix(".pheno"), sep="\t")[["FID", "IID"]]
    codes = np.fromfile(stem.with_suffix(".bed"), np.uint8)[3:].reshape(-1, -(-len(traits) // 4), 1) >> [0, 2, 4, 6] & 3
    counts = np.array([2, 1, 1, 0], np.float32)[codes.reshape(len(codes), -1)[:, : len(traits)]]
    for generator in map(np.random.default_rng, range(3 * seed, 3 * seed + 3)):
        genetic = generator.normal(size=200) @ counts[generator.choice(len(counts), 200, replace=False)]
        held = generator.uniform(size=len(traits)) < 0.25
        genetic = (genetic - genetic[~held].mean()) / genetic.std()
        y = np.where(held, np.nan, genetic + generator.normal(size=len(traits)))
        traits.assign(y=y).to_csv(path := folder / "traits.csv", index=False)
        inputs = (stem.with_suffix(".bed"), "--response-file", path)
        lariat("sample", *inputs, "--response y --draws 400 --thin 1 -o", fit := folder / "fit.h5")
        values, sds = (predicted(fit, *inputs, key=key) for key in ("genetic_value", "genetic_sd"))
        hits += list((abs(values - genetic) < 1.96 * sds)[held])
    yield f"Intervals for new individuals' genetic values cover {np.mean(hits):.1%}"


def biobank(folder: Path, seed: int) -> Iterator[str]:
    inputs = panel(folder, 20000, 100000, seed, 2000)
    run = timed("sample", *inputs, "--response y")
    yield f"{verdict(run)}, {run.peak_megabytes:.0f} MB, {run.result['diagnostics']['iterations']} iterations"
    one, two = (timed("sample", *inputs, "--response y --draws 60 --thin 1 --warmup 10", ranks=n) for n in (1, 2))
    yield f"two ranks iterate {one.result['seconds']['draw'] / two.result['seconds']['draw']:.2f} times as fast"


def main() -> None:
    every = (linked, peak, memory, few_individuals, region, wheat, mice, mice_coverage, biobank)
    studies = {own.__name__: own for own in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", choices=studies)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    for name in arguments.studies:
        with tempfile.TemporaryDirectory() as folder:
            for line in studies[name](Path(folder), arguments.seed):
                print(f"{name}: {line}", flush=True)


if __name__ == "__main__":
    main()
