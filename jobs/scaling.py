"""Times ADMM, genotypes and imputed tables against the ranks, and projects the first two to 1,024 ranks."""

import argparse
import csv
import math
import os
import tempfile
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import matplotlib
import numpy as np

matplotlib.use("Agg")
from matplotlib import pyplot
from running import lariat, synthetic, write_table
from simulated import write_bed, write_columns

PARTS = ("compute", "communication", "coordinator")
TILE = 32  # Training points are dealt to ranks in blocks of this many.


@dataclass
class Timing:
    """Seconds and bytes per iteration."""

    study: str
    device: str
    ranks: int
    dimension: int
    points: int
    compute: float
    communication: float
    coordinator: float
    broadcast_bytes: float
    summed_bytes: float
    collectives: float

    def seconds(self) -> float:
        return self.compute + self.communication + self.coordinator


def measure(study: str, device: str, ranks: int, predictors: int, points: int) -> Timing:
    with tempfile.TemporaryDirectory(dir=".") as folder:
        data = synthetic(Path(folder) / "data.csv", 10 * predictors + 100, predictors)
        flags = f"--method admm --prior-rate 10 --training {points} --max-iterations 8 --draws 4 --correct none"
        costs = lariat("sample", data, flags, f"--threads 1 --device {device}", ranks=ranks).result["admm_costs"][0]
    del costs["seconds"]
    timing = Timing(study, device, ranks, predictors + 1, points, **costs)
    print(f"{study:10} {device:5} {ranks:4} ranks  d = {predictors + 1:3}  {points:7} points  {timing.seconds():.4f} s")
    return timing


def time_genotypes(study: str, device: str, ranks: int, rows: int, variants: int) -> dict[str, object]:
    generator = np.random.default_rng(1)
    with tempfile.TemporaryDirectory(dir=".") as folder:
        blocks = (generator.integers(3, size=(rows, 512), dtype=np.int8) for _ in range(0, variants, 512))
        bed = write_bed(Path(folder, "g"), blocks)
        traits = write_columns(
            Path(folder, "y.csv"), {"IID": [f"i{i}" for i in range(rows)], "y": generator.normal(size=rows)}
        )
        flags = f"--draws 80 --thin 1 --warmup 4 --threads 1 --device {device}"
        run = lariat("sample", bed, "--response-file", traits, flags, ranks=ranks)
    seconds = run.result["seconds"]["draw"] / 20
    print(f"{study:10} {device:5} genotypes {ranks:4} ranks  {rows:7} rows  {seconds:.4f} s")
    return {"study": study, "device": device, "ranks": ranks, "rows": rows, "variants": variants, "seconds": seconds}


def time_imputations(study: str, device: str, ranks: int, rows: int, tables: int) -> dict[str, object]:
    """Of a binary response on 50 columns, three of which have gaps."""
    generator = np.random.default_rng(1)
    x = generator.normal(size=(rows, 50))
    y = 1.0 * (x[:, :5].sum(axis=1) / 3 > generator.logistic(size=rows))
    x[:, :3][generator.random((rows, 3)) < 0.1] = np.nan
    with tempfile.TemporaryDirectory(dir=".") as folder:
        flags = f"--prior laplace --imputations {tables} --threads 1 --device {device}"
        run = lariat("sample", write_table(Path(folder, "gaps.csv"), x, y), flags, ranks=ranks)
    seconds = run.result["seconds"]["draw"]
    print(f"{study:10} {device:5} imputed   {ranks:4} ranks  {tables:7} tables  {seconds:.4f} s")
    return {"study": study, "device": device, "ranks": ranks, "rows": rows, "tables": tables, "seconds": seconds}


def write_rows(path: Path, rows: list[dict[str, object]]) -> None:
    with path.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def project(alone: Timing, ranks: int, latency: float, bandwidth: float) -> Timing:
    """Broadcasts and sums climb a binary tree. A sum's message holds up to two partial sums per level of blocks."""
    levels = math.ceil(math.log2(ranks))
    blocks = math.ceil(alone.points / TILE)
    partial_sums = 1 if blocks % ranks == 0 and (blocks & (blocks - 1)) == 0 else 2 * math.log2(blocks)
    # The map has about as many numbers as the moments have, less the packed Jacobian.
    traffic = (partial_sums + 1) * alone.summed_bytes
    return replace(
        alone,
        study="projection",
        ranks=ranks,
        compute=alone.compute * math.ceil(blocks / ranks) / blocks,
        communication=levels * ((alone.collectives + 4) * latency + traffic / bandwidth),
    )


def project_genotypes(options: argparse.Namespace, ranks: int, costs: tuple[float, float, float]) -> dict[str, object]:
    """For a biobank. The costs are for a genotype, and what every rank repeats for a variant and for an individual."""
    rows, variants = 500_000, 1_000_000
    # Each block of 256 variants has one sum, of two numbers for each variant and chain. The etas are summed twice.
    messages = (
        variants / 256 * (options.latency + 8 * 4 * 513 / options.bandwidth) + 2 * 8 * 4 * rows / options.bandwidth
    )
    parts = {
        "products": costs[0] * rows * variants / ranks,
        "repeated": costs[1] * variants + costs[2] * rows,
        "communication": math.ceil(math.log2(ranks)) * messages,
    }
    return {"ranks": ranks, "rows": rows, "variants": variants, "seconds": sum(parts.values())} | parts


def genotype_costs(rows: int, variants: int) -> tuple[float, float, float]:
    """From one rank's times at three sizes."""
    sizes = [(rows, 4 * variants), (4 * rows, variants), (4 * rows, 4 * variants)]
    seconds = np.array([time_genotypes("costs", "cpu", 1, *size)["seconds"] for size in sizes], float)
    costs = np.linalg.solve([[n * p, p, n] for n, p in sizes], seconds).clip(min=0)
    return costs[0], costs[1], costs[2]


def name_the_limit(alone: Timing, far: Timing) -> str:
    largest = max(PARTS, key=lambda part: float(getattr(far, part)))
    limit = {
        "compute": f"the work in one block of {TILE} points, which cannot be split; "
        "more ranks need more --training points",
        "communication": "the broadcast of the map and the sum of the moments",
        "coordinator": "rank 0's consensus step",
    }[largest]
    return (
        f"Projection, not a measurement: on {far.ranks} ranks ({far.device}, d = {far.dimension}, "
        f"{far.points} points) an iteration takes {far.seconds():.2g} s, "
        f"a speed-up of {alone.seconds() / far.seconds():.0f}. The limit is {limit}."
    )


def plot(timings: list[Timing], path: Path) -> None:
    titles = {
        "strong": "Strong scaling",
        "weak": "Weak scaling",
        "dimension": "Dimension",
        "projection": "Projection (not measured)",
    }
    figure, axes = pyplot.subplots(1, 4, figsize=(15, 3.8), layout="constrained")
    for axis, (study, title) in zip(axes, titles.items(), strict=True):
        across = "dimension" if study == "dimension" else "ranks"
        for device in sorted({timing.device for timing in timings}):
            rows = [timing for timing in timings if (timing.study, timing.device) == (study, device)]
            for part in PARTS:
                points = [(getattr(row, across), getattr(row, part)) for row in rows if getattr(row, part) > 1e-6]
                axis.loglog(
                    [x for x, _ in points],
                    [y for _, y in points],
                    "o-" if device == "cpu" else "s--",
                    label=f"{part}, {device}",
                )
        axis.set(title=title, xlabel=across, ylabel="seconds per iteration")
    axes[0].legend()
    figure.savefig(path, dpi=90)


def numbers(text: str) -> list[int]:
    return [int(item) for item in text.split(",")]


def main() -> None:
    cores = int(os.environ.get("SLURM_NTASKS", len(os.sched_getaffinity(0))))
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--ranks", type=numbers, default=[2**k for k in range(cores.bit_length())], help="rank counts")
    parser.add_argument("--dimensions", type=numbers, default=[10, 20, 40, 64, 100], help="predictor counts")
    parser.add_argument("--points", type=int, default=2048, help="training points, and in weak scaling per rank")
    parser.add_argument("--individuals", type=int, default=4096, help="with genotypes, and in weak scaling per rank")
    parser.add_argument("--variants", type=int, default=2048, help="of the genotypes")
    parser.add_argument("--rows", type=int, default=2000, help="of the table with gaps")
    parser.add_argument("--tables", type=int, default=8, help="completed tables, and in weak scaling per rank")
    parser.add_argument("--latency", type=float, default=2e-6, help="the projection's network latency, in seconds")
    parser.add_argument("--bandwidth", type=float, default=1e10, help="the projection's bandwidth, in bytes a second")
    parser.add_argument("--out", type=Path, default=Path("results"), help="folder for the tables and the plot")
    options = parser.parse_args()

    timings: list[Timing] = []
    middle = options.dimensions[len(options.dimensions) // 2]
    devices = sorted({"cpu", lariat("devices").result["device"]})
    for device in devices:
        timings += [measure("strong", device, ranks, middle, options.points) for ranks in options.ranks]
        timings += [measure("weak", device, ranks, middle, options.points * ranks) for ranks in options.ranks]
        timings += [measure("dimension", device, 1, size, options.points) for size in options.dimensions]
        alone = replace(timings[-1], points=16 * options.points, compute=16 * timings[-1].compute)
        timings += [project(alone, 4**k, options.latency, options.bandwidth) for k in range(6)]
        print(name_the_limit(alone, timings[-1]))

    options.out.mkdir(parents=True, exist_ok=True)
    write_rows(options.out / "scaling.csv", [asdict(timing) for timing in timings])
    layouts = [(study, device, ranks) for device in devices for study in ("strong", "weak") for ranks in options.ranks]
    sweeps, pools = [], []
    for study, device, ranks in layouts:
        growth = ranks if study == "weak" else 1
        sweeps.append(time_genotypes(study, device, ranks, options.individuals * growth, options.variants))
        pools.append(time_imputations(study, device, ranks, options.rows, options.tables * growth))
    write_rows(options.out / "genotype_scaling.csv", sweeps)
    costs = genotype_costs(options.individuals, options.variants)
    projected = [project_genotypes(options, 4**k, costs) for k in range(6)]
    write_rows(options.out / "genotype_projection.csv", projected)
    print("Projection, not a measurement: an iteration on 500,000 individuals by a million variants takes")
    for row in projected:
        print(f"{row['seconds']:8.2f} s on {row['ranks']:4} ranks, of which each repeats {row['repeated']:.2f} s")
    write_rows(options.out / "imputation_scaling.csv", pools)
    plot(timings, options.out / "scaling.png")


if __name__ == "__main__":
    main()
