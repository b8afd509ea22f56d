"""What a GPU would leave to the host, measured on the mock device. It times no GPU.

First: cmake --build build --target cuda_mock_timed. The mice and diabetes64 need LARIAT_EXTRA.
An argument keeps only the runs with that word in their title.
"""

import collections
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from running import ROOT, Outcome, data_file, lariat
from simulated import correlated, response_for, write_columns


def table(path: Path, rows: int, columns: int, family: str) -> str:
    generator = np.random.default_rng(1)
    x = correlated(rows, columns, generator).round(4)
    eta = x[:, :: columns // 10] @ generator.choice([-0.3, 0.3], 10)
    return f"{write_columns(path, x, response_for(family, eta, generator))} --family {family}"


def after_reading(run: Outcome) -> float:
    return float(sum(seconds for phase, seconds in run.result["seconds"].items() if phase != "read"))


def compare(inputs: str, log: Path) -> str:
    log.unlink(missing_ok=True)
    on_mock = lariat("sample", inputs, "--threads 1 --device cuda")
    on_cpu = lariat("sample", inputs, "--threads 1 --device cpu --prior", on_mock.result["prior"])
    counts: collections.Counter[str] = collections.Counter()
    for name, count in map(str.split, log.read_text().splitlines()):
        counts[name] += int(count)
    share = (after_reading(on_mock) - counts["nanoseconds"] / 1e9) / after_reading(on_cpu)
    large = counts["operations_library"] + counts["operations_large_launch"]
    gap = np.nanmedian(abs(on_cpu.column("mean") - on_mock.column("mean")) / (on_cpu.column("sd") + 1e-300))
    return (
        f"the host keeps {share:.0%} of {after_reading(on_cpu):.1f} s, which bounds the gain at {1 / share:.1f}; "
        f"{large / (large + counts['operations_small_launch']):.1%} of operations are in libraries or large launches; "
        f"{counts['launch']} launches, {counts['synchronize']} waits, {counts['bytes_up'] / 1e6:.0f} MB up and "
        f"{counts['bytes_down'] / 1e6:.0f} down; the median mean differs by {gap:.2g} sd"
    )


def main() -> None:
    mice = Path(os.environ["LARIAT_EXTRA"]) / "data/mice"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["LARIAT_CUDA_MODULE"] = str(ROOT / "build/tests/libcuda_mock_timed.so")
        os.environ["LARIAT_MOCK_BYTES"] = str(8 << 30)
        os.environ["LARIAT_MOCK_LOG"] = str(folder / "log")
        for title, inputs in {
            "2,000 by 2,000": table(folder / "a.csv", 2000, 2000, "gaussian"),
            "200,000 by 50, binary": table(folder / "b.csv", 200_000, 50, "binomial"),
            "40,000 by 100, Poisson": table(folder / "c.csv", 40_000, 100, "poisson"),
            "mice": f"{mice}.bed --response-file {mice}.pheno --response hdl --draws 16 --thin 1 --warmup 8",
            "ADMM on diabetes64": f"{data_file('diabetes64')} --method admm --prior-rate 12 --max-iterations 5",
        }.items():
            if all(word in title for word in sys.argv[1:]):
                print(f"{title}: {compare(inputs, folder / 'log')}", flush=True)


if __name__ == "__main__":
    main()
