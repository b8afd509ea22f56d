"""Runs the built program as a user would."""

import csv
import functools
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("LARIAT_BUILD", ROOT / "build"))
DIABETES = ROOT / "examples/diabetes.csv"
SONAR = ROOT / "examples/sonar.csv"
ROACHES = ROOT / "examples/roaches.csv"

REFERENCE_FLAGS = {
    "diabetes": "--scale norm --prior-rate 0.237",
    "diabetes_fixed_sigma": "--scale norm --prior-rate 0.237 --sigma 54",
    "diabetes64": "--prior-rate 12",
    "gaia": "--prior-rate 1.5",
    "eyedata": "--prior-rate 12",
    "riboflavin": "--prior-rate 18",
    "sonar": "--prior-rate 3",
}


def mpirun(ranks):
    return ["mpirun", "--oversubscribe", *(["--allow-run-as-root"] if os.geteuid() == 0 else []), "-n", str(ranks)]


def command(*parts, ranks=1):
    """Strings are split at spaces. Paths and lists are not."""
    words = []
    for part in parts:
        words += part.split() if isinstance(part, str) else part if isinstance(part, list) else [str(part)]
    return [*(mpirun(ranks) if ranks > 1 else []), str(BUILD / "lariat"), *words]


def run(*parts, ranks=1, status=0, env=None, **options):
    done = subprocess.run(
        command(*parts, ranks=ranks),
        capture_output=True,
        text=True,
        timeout=900,
        env=os.environ | (env or {}),
        **options,
    )
    assert done.returncode == status, done.stderr
    assert "had an illegal value" not in done.stdout + done.stderr, "BLAS refused an argument"
    return done


def result(*parts, **options):
    return json.loads(run(*parts, "--format json", **options).stdout)


def refusal(*parts, status=2, **options):
    """The one error line."""
    done = run(*parts, status=status, **options)
    lines = [line for line in done.stderr.splitlines() if line.startswith("error: ")]
    assert len(lines) == 1 and done.stdout == "", done.stderr
    assert options.get("ranks", 1) > 1 or len(done.stderr.splitlines()) == 1, done.stderr
    return lines[0]


def by_name(found):
    return {row["name"]: row for row in found["parameters"]}


def column(found, key, kind="coefficient"):
    return np.array([row[key] for row in found["parameters"] if row["kind"] == kind], dtype=float)


def warned(found, words):
    return any(words in warning for warning in found["warnings"])


def public_file(folder, name):
    for place in (
        ROOT / "examples" if folder == "data" else ROOT / "tests/reference",
        Path(os.environ.get("LARIAT_EXTRA", "/")) / folder,
    ):
        if (place / name).exists():
            return place / name
    pytest.skip(f"{folder}/{name} needs LARIAT_EXTRA")


@functools.cache
def has_r_package(name):
    return bool(shutil.which("Rscript")) and not subprocess.call(
        ["Rscript", "-e", f'quit(status = !nzchar(system.file(package = "{name}")))']
    )


def rscript(*words, needs=("base",), **options):
    """What R prints. The test is skipped where R, or one of the packages that it needs, is not installed."""
    for name in needs:
        if not has_r_package(name):
            pytest.skip(f"needs R with the package {name}")
    done = subprocess.run(["Rscript", *words], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def data_file(name):
    return public_file("data", f"{name}.csv")


def check_reference(name, flags, **options):
    """Samples until there are as many effective draws as the reference's tolerances assume, and compares."""
    with public_file("reference", f"{name}.csv").open() as stream:
        reference = list(csv.DictReader(stream))
    effective, median_limit, tail_limit = (10000, 0.06, 0.3) if name == "riboflavin" else (40000, 0.05, 0.12)
    found = result("sample", data_file(name.split("_")[0]), REFERENCE_FLAGS[name], "--errors model", flags, **options)
    assert np.median(column(found, "ess_bulk")) > 0.9 * effective
    assert found["warnings"] == [check["advice"] for check in found["checks"] if not check["passed"]]
    rows = by_name(found)
    for row in reference:
        for key, limit in (("median", median_limit), ("lower", tail_limit), ("upper", tail_limit)):
            assert abs(rows[row["name"]][key] - float(row[key])) < limit * float(row["sd"]), (row["name"], key)
    return found


def stored(path, group="posterior"):
    with h5py.File(path) as file:
        return {name: values[()] for name, values in file[group].items()}


def contents(path):
    """Every array and attribute, but for what records the time and the hardware."""
    found = {}

    def add(name, item):
        if name.split("/")[0] not in ("run", "admm_costs"):
            found.update(
                {name: item[()]}
                if isinstance(item, h5py.Dataset)
                else {f"{name}@{key}": value for key, value in item.attrs.items()}
            )

    with h5py.File(path) as file:
        file.visititems(add)
    return found


def assert_same_bits(first, second):
    assert any(name.startswith("summary/") for name in contents(first))
    np.testing.assert_equal(contents(first), contents(second))


def assert_zero_mean(terms, within):
    """Of a function of the draws, [chain, draw]. Its error, from batch means, must be small enough to tell."""
    batches = terms.reshape(40, -1).mean(1)
    error = batches.std(ddof=1) / np.sqrt(40)
    assert abs(batches.mean()) < 4.5 * error < within, (batches.mean(), error)


def write_table(path, x, y, names=None):
    names = names or [f"x{j + 1}" for j in range(x.shape[1])]
    with open(path, "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([[*names, "y"], *np.column_stack([x, y]).tolist()])
    return path


def problem(path, rows, predictors, seed=1, binary=False):
    generator = np.random.default_rng(seed)
    x = generator.normal(size=(rows, predictors)) + 0.7 * generator.normal(size=(rows, 1))
    y = x[:, 0] - 0.5 * x[:, -1] + generator.normal(size=rows)
    y = (y > 0) * 1.0 if binary else y
    return write_table(path, x, y), x, y


def standardised(x):
    return (x - x.mean(0)) / x.std(0)


def grid_moments(log_density, *axes):
    """The log integral, and each axis's mean and sd, by the midpoint rule."""
    points = np.meshgrid(*axes, indexing="ij")
    logs = log_density(*points)
    weights = np.exp(logs - logs.max())
    total = weights.sum()
    means = [(weights * point).sum() / total for point in points]
    sds = [np.sqrt((weights * (point - mean) ** 2).sum() / total) for point, mean in zip(points, means, strict=True)]
    return np.log(total * np.prod([axis[1] - axis[0] for axis in axes])) + logs.max(), means, sds


def assert_moments(row, mean, sd):
    assert abs(row["mean"] - mean) < 4.5 * row["mcse"] + 0.002 * sd, (row, mean)
    assert row["sd"] == pytest.approx(sd, rel=0.03)


def assert_same_posterior(first, second):
    """Each mean within Monte Carlo error, with no common drift in the means or the spreads."""
    pairs = [(a, b) for a, b in zip(first["parameters"], second["parameters"], strict=True) if a["sd"] > 0]
    scores = np.array([(a["mean"] - b["mean"]) / np.hypot(a["mcse"], b["mcse"]) for a, b in pairs])
    assert np.abs(scores).max() < 4.8 and np.mean(scores**2) < 1.2 + 6 / np.sqrt(len(scores)), scores
    ratios = np.log([a["sd"] / b["sd"] for a, b in pairs])
    assert np.abs(ratios).max() < 0.25 and abs(ratios.mean()) < 0.02, ratios


NUMBER = r"(?<![\w.])-?\d+(?:\.\d*)?(?:e[-+]?\d+)?"


def examples_on(page, language):
    """Each block of code, with the lines that the page then shows of its output."""
    pattern = rf"```{language}\n((?:(?!```).)*)```(?:\n+```text\n(.*?)```)?"
    return re.findall(pattern, (ROOT / page).read_text(), re.DOTALL)


def assert_shown(shown, printed):
    """The lines are among those printed, in order. Their last digits may depend on the processor."""

    def agree(ours, theirs):
        last_place = 10.0 ** -len(ours.partition(".")[2]) if "e" not in ours else 0
        return float(theirs) == pytest.approx(float(ours), rel=0.02 if "e" not in ours else 0.5, abs=1.5 * last_place)

    lines = iter(printed.splitlines())
    for line in filter(None, shown.splitlines()):
        words = re.sub(NUMBER, " # ", line).split()
        assert any(
            re.sub(NUMBER, " # ", other).split() == words
            and all(map(agree, re.findall(NUMBER, line), re.findall(NUMBER, other)))
            for other in lines
        ), f"{line}\nis not in\n{printed}"


@functools.cache
def mock():
    """The environment in which the CUDA back end runs against the mock."""
    sanitizer = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    module = str(BUILD / "tests/libcuda_mock.so")
    return {"LARIAT_CUDA_MODULE": module, "LD_PRELOAD": ":".join(sanitizer), "ASAN_OPTIONS": "detect_leaks=0"}
