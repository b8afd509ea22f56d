"""ADMM and the flow against reference chains, published values and quadrature."""

import numpy as np
import pytest
from support import *


@pytest.mark.parametrize(
    "name, least_ess", [("diabetes", 0.95), ("diabetes_fixed_sigma", 0.95), ("gaia", 0.85), ("diabetes64", 0.7)]
)
def test_admm_matches_the_reference(name, least_ess):
    found = check_reference(name, "--method admm --draws 48000")
    assert found["diagnostics"]["weight_ess"] >= least_ess
    assert found["diagnostics"]["converged"]


@pytest.mark.parametrize("name", REFERENCE_FLAGS)
def test_flow_matches_the_reference(name):
    check_reference(name, f"--method flow --draws {22000 if name == 'riboflavin' else 48000}")


@pytest.mark.parametrize(
    "flags", ["--correct metropolis", "--correct reject --simd scalar", "--method admm --basis hermite --order 3"]
)
def test_other_routes_match_the_reference(flags):
    check_reference("diabetes", f"{flags} --draws 60000")


def test_the_papers_recipe_is_reported_as_poor():
    flags = "--method admm --basis laplace --order 3 --training 500 --sigma 54 --scale norm --prior-rate 0.237 --strict"
    found = result("sample", DIABETES, flags, status=1)
    assert found["diagnostics"]["weight_ess"] < 0.3
    assert found["diagnostics"]["not_monotone"] > 0.005
    assert warned(found, "folds over")


def test_the_three_solvers_give_the_same_map(tmp_path):
    maps = []
    for solver in ("cd", "girls", "lca"):
        found = result(
            "sample",
            DIABETES,
            "--method admm --prior-rate 5 --training 512 --solver",
            solver,
            "--save-map",
            tmp_path / "map.h5",
        )
        assert not warned(found, "unsolved")
        maps.append(stored(tmp_path / "map.h5", "map"))
    for key in ("transport.mixture.maps.0.expansion.coefficients", "transport.mixture.maps.0.expansion.ridge"):
        for other in maps[1:]:
            np.testing.assert_allclose(other[key], maps[0][key], atol=1e-6)


def test_an_unconverged_map_and_raw_draws_say_so(tmp_path):
    found = result("sample", DIABETES, "--method admm --max-iterations 2 --correct none -o", tmp_path / "raw.h5")
    assert warned(found, "did not converge") and warned(found, "approximate")
    assert not found["diagnostics"]["converged"]
    weights = np.exp(stored(tmp_path / "raw.h5", "sample_stats")["log_weight"])
    assert weights.sum() ** 2 / (weights.size * (weights**2).sum()) == pytest.approx(found["diagnostics"]["weight_ess"])


@pytest.mark.parametrize("method", ["flow", "admm"])
def test_em_finds_park_and_casellas_rate(method):
    assert result("sample", DIABETES, "--scale norm --method", method)["prior_rate"] == pytest.approx(0.237, abs=0.003)


@pytest.mark.parametrize("flags", ["--method flow", "--method admm --training 1024"])
def test_a_sampled_rate_has_park_and_casellas_posterior(flags):
    rate = by_name(
        result("sample", DIABETES, "--scale norm --prior-rate sample --rate-prior 1,1.78 --draws 40000", flags)
    )["prior_rate"]
    assert [rate["lower"], rate["median"], rate["upper"]] == pytest.approx([0.139, 0.279, 0.486], abs=0.01)


@pytest.mark.parametrize("name", ["eyedata", "riboflavin", "sonar"])
def test_em_ends_at_the_peak_of_the_marginal_likelihood(name):
    found = result("sample", data_file(name), "--method flow")
    assert found["diagnostics"]["converged"] or warned(found, "EM stopped")
    for factor in (0.6, 1.6):
        nearby = result(
            "sample", data_file(name), "--method flow --draws 100 --prior-rate", found["prior_rate"] * factor
        )
        assert nearby["diagnostics"]["log_evidence"] < found["diagnostics"]["log_evidence"] + 0.06


@pytest.mark.parametrize(
    "flags", ["--method flow", "--method admm", "--method admm --basis laplace --order 5 --training 20000"]
)
def test_unknown_sigma_agrees_with_quadrature(tmp_path, flags):
    path, x, y = problem(tmp_path / "data.csv", 12, 1)
    z, centred, n, rate = standardised(x)[:, 0], y - y.mean(), 12, 2.5

    def log_density(beta, log_sigma):
        sigma = np.exp(log_sigma)
        squares = centred @ centred - 2 * beta * (z @ centred) + n * beta**2
        likelihood = -(n - 1) / 2 * np.log(2 * np.pi * sigma**2) - np.log(n) / 2 - squares / (2 * sigma**2)
        return likelihood + np.log(rate / (2 * sigma)) - rate * abs(beta) / sigma + np.log(2)

    evidence, means, sds = grid_moments(log_density, np.linspace(-6, 6, 2400), np.linspace(-3, 3, 600))
    found = result("sample", path, flags, f"--prior-rate {rate} --draws 100000 --coefficients scaled")
    assert_moments(by_name(found)["x1"], means[0], sds[0])
    assert found["diagnostics"]["log_evidence"] == pytest.approx(
        evidence, abs=4 * found["diagnostics"]["log_evidence_error"] + 1e-3
    )


def test_fixed_sigma_agrees_with_quadrature(tmp_path):
    path, x, y = problem(tmp_path / "data.csv", 8, 2)
    z, centred, n, rate, sigma = standardised(x), y - y.mean(), 8, 3, 1.3

    def log_density(a, b):
        squares = sum((centred[i] - z[i, 0] * a - z[i, 1] * b) ** 2 for i in range(n))
        likelihood = -(n - 1) / 2 * np.log(2 * np.pi * sigma**2) - np.log(n) / 2 - squares / (2 * sigma**2)
        return likelihood + 2 * np.log(rate / (2 * sigma)) - rate * (abs(a) + abs(b)) / sigma

    evidence, means, sds = grid_moments(log_density, *[np.linspace(-4, 4, 1200)] * 2)
    found = result("sample", path, f"--prior-rate {rate} --sigma {sigma} --draws 100000 --coefficients scaled")
    assert_moments(by_name(found)["x2"], means[1], sds[1])
    assert_moments(by_name(found)["intercept"], y.mean(), sigma / np.sqrt(n))
    assert found["diagnostics"]["log_evidence"] == pytest.approx(evidence, abs=2e-3)


def test_logistic_agrees_with_quadrature(tmp_path):
    path, x, y = problem(tmp_path / "data.csv", 20, 1, binary=True)
    z = standardised(x)[:, 0]

    def log_density(a, b):
        return (
            -sum(np.logaddexp(0, -(2 * y[i] - 1) * (a + b * z[i])) for i in range(20)) + np.log(1.5 / 2) - 1.5 * abs(b)
        )

    evidence, means, sds = grid_moments(log_density, *[np.linspace(-7, 7, 1000)] * 2)
    found = result("sample", path, "--method flow --prior-rate 1.5 --draws 100000 --coefficients scaled")
    for row, mean, sd in zip(found["parameters"], means, sds, strict=True):
        assert_moments(row, mean, sd)
    assert found["diagnostics"]["log_evidence"] == pytest.approx(evidence, abs=3e-3)


def awkward_data(kind):
    generator = np.random.default_rng(2)
    x, noise = generator.normal(size=(60, 4)), generator.normal(size=60)
    if kind == "noise":
        design = np.column_stack([np.ones(60), x])
        return x, noise - 0.7 * design @ np.linalg.lstsq(design, noise, rcond=None)[0]
    return {
        "separated": (x, (x[:, 0] > 0) * 1.0),
        "duplicates": (x[:, [0, 0, 1, 1]], x[:, 0] + noise),
        "six rows": (x[:6], x[:6, 0] + noise[:6]),
        "three rows": (generator.normal(size=(3, 40)), noise[:3]),
        "exact": (x, x @ [1, 2, 0, -1]),
        "wide binary": (generator.normal(size=(12, 90)), np.arange(12) % 2),
    }[kind]


@pytest.mark.slow
@pytest.mark.parametrize("rate", ["em", "sample", "1e-6", "1", "1e6"])
@pytest.mark.parametrize("kind", ["separated", "duplicates", "six rows", "three rows", "exact", "noise", "wide binary"])
def test_awkward_data_give_finite_numbers_and_own_up(tmp_path, kind, rate):
    found = result(
        "sample",
        write_table(tmp_path / "data.csv", *awkward_data(kind)),
        "--method flow --draws 1000 --prior-rate",
        rate,
    )
    assert all(np.isfinite(row[key]) for row in found["parameters"] for key in ("mean", "sd", "lower", "upper"))
    assert found["diagnostics"]["weight_ess"] > 0.1 or found["failed_diagnostic"]
    if rate == "em" and kind in ("exact", "noise"):
        assert warned(found, "exact fit" if kind == "exact" else "pure noise")
    if kind == "exact" and rate == "1e-6":
        assert column(found, "median") == pytest.approx([1, 2, 0, -1], abs=1e-5)


def test_a_path_marks_the_em_rate_and_agrees_with_single_runs():
    found = result("path", DIABETES, "--method flow --scale norm --grid-size 5")
    rows = [row for row in found["path"] if row["name"] == "bmi"]
    assert [row["chosen"] for row in rows] == [False, False, True, False, False]
    assert max(rows, key=lambda row: row["log_evidence"])["prior_rate"] == found["prior_rate"]
    alone = by_name(result("sample", DIABETES, "--scale norm --prior-rate", rows[0]["prior_rate"]))["bmi"]
    assert rows[0]["median"] == pytest.approx(alone["median"], abs=0.1 * alone["sd"])
