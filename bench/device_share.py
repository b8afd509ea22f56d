"""What a GPU leaves to the host, as a share of an iteration on one core.

With the argument gpu it times a real one. The share then includes the GPU's own time, and so is an upper bound.
Otherwise it uses the mock device, which needs: cmake --build build --target cuda_mock_timed.
Other arguments keep only the runs with those words in their title. The genotypes take the mock over half an hour.
"""

import collections
import os
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
from running import ROOT, lariat
from simulated import correlated, response_for, write_bed, write_columns


def table(path: Path, rows: int, columns: int, family: str) -> str:
    generator = np.random.default_rng(1)
    x = correlated(rows, columns, generator).round(4)
    eta = x[:, :: columns // 10] @ generator.choice([-0.3, 0.3], 10)
    with h5py.File(path, "w") as file:
        file["X"], file["y"] = x, response_for(family, eta, generator)["y"]
    return f"{path}:/X --response /y --family {family}"


def panel(stem: Path, rows: int, variants: int) -> str:
    generator = np.random.default_rng(1)
    bed = write_bed(stem, (generator.integers(3, size=(rows, 500), dtype=np.int8) for _ in range(0, variants, 500)))
    traits = {"IID": [f"i{i}" for i in range(rows)], "y": generator.normal(size=rows)}
    return f"{bed} --response-file {write_columns(stem.with_suffix('.csv'), traits)}"


def costs(inputs: str, iterations: int, log: Path) -> collections.Counter[str]:
    """Of a short run: what the mock counted, and the nanoseconds of sampling on it and on the CPU."""
    log.write_text("")
    words = f"--warmup 8 --thin 1 --draws {4 * iterations} --threads 1 --device"
    counts: collections.Counter[str] = collections.Counter()
    for device in ("cuda", "cpu"):
        run = lariat("sample", inputs, words, device)
        counts[device] = round(1e9 * run.seconds)
        counts[f"{device}_draw"] = round(1e9 * run.result["seconds"]["draw"])
    for name, count in map(str.split, log.read_text().splitlines()):
        counts[name] += int(count)
    return counts


def compare(inputs: str, log: Path, iterations: int) -> str:
    """The mock is too slow for whole runs, so this takes the difference between two short ones."""
    short, long = costs(inputs, 4, log), costs(inputs, 4 + iterations, log)
    each = {name: (long[name] - short[name]) / iterations for name in long}
    if "nanoseconds" not in each:
        on_gpu, on_cpu = each["cuda_draw"] / 1e6, each["cpu_draw"] / 1e6
        return f"{on_gpu:.2f} ms with the GPU and {on_cpu:.1f} without, so the host keeps at most {on_gpu / on_cpu:.0%}"
    share = (each["cuda"] - each["nanoseconds"]) / each["cpu_draw"]
    return (
        f"the host keeps {share:.0%} of an iteration's {each['cpu_draw'] / 1e6:.0f} ms; {each['launch']:.0f} launches, "
        f"{each['synchronize']:.0f} waits, {each['bytes_up'] / 1e6:.2f} MB up and {each['bytes_down'] / 1e6:.2f} down"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        words, is_real = set(sys.argv[1:]) - {"gpu"}, "gpu" in sys.argv[1:]
        if not is_real:
            os.environ["LARIAT_CUDA_MODULE"] = str(ROOT / "build/tests/libcuda_mock_timed.so")
        os.environ["LARIAT_MOCK_BYTES"] = str(8 << 30)
        os.environ["LARIAT_MOCK_LOG"] = str(folder / "log")
        for title, make in {
            "5,000 by 5,000": lambda: table(folder / "t.h5", 5000, 5000, "gaussian"),
            "200,000 by 200, binary": lambda: table(folder / "t.h5", 200_000, 200, "binomial"),
            "50,000 by 20,000 genotypes": lambda: panel(folder / "g", 50_000, 20_000),
        }.items():
            iterations = 150 if is_real else 10 if "genotypes" in title else 60
            if all(word in title for word in words):
                print(f"{title}: {compare(make(), folder / 'log', iterations)}", flush=True)


if __name__ == "__main__":
    main()
