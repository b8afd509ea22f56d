"""Gibbs samplers and annealing, against references, quadrature and importance sampling from the prior."""

import pytest
from scipy import special, stats
from support import *


@pytest.mark.slow
@pytest.mark.parametrize("name", REFERENCE_FLAGS)
def test_two_block_matches_the_reference(name):
    draws, thin = {"riboflavin": (12000, 2), "sonar": (64000, 3), "gaia": (60000, 4)}.get(name, (64000, 2))
    check_reference(name, f"--method gibbs --chains 16 --draws {draws} --thin {thin} --warmup 200")


@pytest.mark.parametrize(
    "flags", ["--sampler three-block --thin 2", "--sampler hans --thin 10", "--simd scalar --thin 2"]
)
def test_the_other_samplers_match_on_diabetes(flags):
    check_reference("diabetes", f"--method gibbs --chains 16 --draws 64000 {flags}")


def test_hans_warns_on_collinear_data():
    flags = ("sample", data_file("gaia"), "--method gibbs --sampler hans --prior-rate 1.5")
    found = result(*flags, status=1)
    assert warned(found, '"band') and warned(found, "--sampler two-block") and not found["diagnostics"]["converged"]
    run(*flags, "--strict", status=1)


def test_the_rate_is_estimated_and_sampled_as_park_and_casella_found():
    assert result("sample", DIABETES, "--method gibbs --scale norm")["prior_rate"] == pytest.approx(0.237, abs=0.003)
    found = result(
        "sample", DIABETES, "--method gibbs --scale norm --prior-rate sample --rate-prior 1,1.78 --draws 40000"
    )
    assert by_name(found)["prior_rate"]["median"] == pytest.approx(0.279, abs=0.01)


def prior_sds(prior, generator, count, size):
    if "horseshoe" in prior:
        return np.abs(generator.standard_cauchy((count, size)) * generator.standard_cauchy((count, 1)))
    rate = np.sqrt(generator.gamma(4, 1 / 0.5, (count, 1))) if "sample" in prior else 3
    return np.sqrt(2 * generator.exponential(size=(count, size))) / rate


def assert_weighted(row, weights, means, variances=0):
    weights = weights / weights.sum()
    mean = weights @ means
    error = np.hypot(row["mcse"], np.linalg.norm(weights * (means - mean)))
    assert abs(row["mean"] - mean) < 4.5 * error and error < 0.03 * row["sd"]
    assert row["sd"] == pytest.approx(np.sqrt(weights @ (variances + (means - mean) ** 2)), rel=0.05)


PRIORS = ["--prior-rate 3", "--prior-rate sample --rate-prior 4,0.5", "--prior horseshoe"]


@pytest.mark.slow
@pytest.mark.parametrize("size", [3, 44])
@pytest.mark.parametrize("sigma", [None, 1.5])
@pytest.mark.parametrize(
    "sampler, prior",
    [(s, p) for s in ("two-block", "three-block", "hans") for p in PRIORS if (s, p) != ("hans", PRIORS[2])],
)
def test_gaussian_samplers_match_a_mixture_of_exact_conditionals(tmp_path, sampler, prior, sigma, size):
    path, x, y = problem(tmp_path / "data.csv", 9, size, seed=4)
    basis = np.linalg.svd(np.eye(9) - 1 / 9)[0][:, :8]
    x, y = basis.T @ standardised(x), basis.T @ y
    variances = (
        np.minimum(prior_sds(prior, np.random.default_rng(1), 400000 if "horseshoe" in prior else 100000, size), 1e5)
        ** 2
    )
    covariance = np.eye(8) + (variances @ np.einsum("ij,kj->jik", x, x).reshape(size, 64)).reshape(-1, 8, 8)
    solved = np.linalg.solve(covariance, np.broadcast_to(np.column_stack([y, x[:, 0]]), (len(covariance), 8, 2)))
    energy = solved[..., 0] @ y
    logs = -np.linalg.slogdet(covariance)[1] / 2 - (energy / (2 * sigma**2) if sigma else 4 * np.log(energy))
    spread = variances[:, 0] * (1 - variances[:, 0] * (solved[..., 1] @ x[:, 0])) * (sigma**2 if sigma else energy / 6)
    fixed = f"--sigma {sigma}" if sigma else ""
    found = result(
        "sample",
        path,
        "--method gibbs --sampler",
        sampler,
        prior,
        fixed,
        "--coefficients scaled --chains 8 --draws 80000 --thin 2",
    )
    assert_weighted(
        by_name(found)["x1"], np.exp(logs - logs.max()), variances[:, 0] * (solved[..., 0] @ x[:, 0]), spread
    )


@pytest.mark.slow
@pytest.mark.parametrize("size", [2, 44])
@pytest.mark.parametrize("prior", PRIORS)
def test_logistic_samplers_match_importance_sampling(tmp_path, prior, size):
    _, x, y = problem(tmp_path / "data.csv", 7, size, seed=3, binary=True)
    weights = np.array([1, 2, 0.5, 1, 1, 1.5, 1])
    path = write_table(tmp_path / "data.csv", np.column_stack([x, weights]), y)
    generator = np.random.default_rng(1)
    beta = prior_sds(prior, generator, 400000, size) * generator.normal(size=(400000, size))
    likelihood = np.exp(special.log_expit((2 * y - 1) * (beta @ x.T)) @ weights)
    thin = 12 if "horseshoe" in prior else 2
    flags = f"--method gibbs --no-intercept --scale none --weights x{size + 1} --draws 60000 --thin {thin}"
    run(
        "sample",
        path,
        prior,
        " --slab-scale 1e6" * (prior == "--prior horseshoe"),
        flags,
        "--frequency-weights --errors model -o",
        tmp_path / "out.h5",
    )
    # The horseshoe has no mean where the classes separate, so compare a bounded function.
    drawn, bounded = np.tanh(stored(tmp_path / "out.h5")["beta"][..., 0]), np.tanh(beta[:, 0])
    batches = drawn.reshape(40, -1).mean(1)
    assert_weighted({"mean": drawn.mean(), "sd": drawn.std(), "mcse": batches.std() / 6}, likelihood, bounded)


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0.5, 1.4])
@pytest.mark.parametrize("kind", ["gaussian", "fixed sigma", "binomial"])
def test_the_bridge_matches_quadrature(tmp_path, kind, alpha):
    path, x, y = problem(tmp_path / "data.csv", 25, 2, binary=kind == "binomial")
    unit = 1 if kind == "binomial" else np.sqrt(np.mean(y**2))

    def log_density(a, b):
        fits = a[..., None] * x[:, 0] + b[..., None] * x[:, 1]
        prior = -(2 + 2 / alpha) * np.log(2 + np.abs(a / unit) ** alpha + np.abs(b / unit) ** alpha)
        squares = ((y - fits) ** 2).sum(-1)
        if kind == "binomial":
            return prior + special.log_expit((2 * y - 1) * fits).sum(-1)
        return prior - (squares / (2 * 1.3**2) if kind == "fixed sigma" else 12.5 * np.log(squares))

    _, means, sds = grid_moments(
        log_density, *[(np.arange(-400, 400) + 0.5) * (0.02 if kind == "binomial" else 0.007)] * 2
    )
    flags = f"--prior bridge --alpha {alpha} --no-intercept --scale none --draws 100000 --thin 1" + " --sigma 1.3" * (
        kind == "fixed sigma"
    )
    found = result("sample", path, flags)
    assert found["method"] == "gibbs" and "bridge prior needs" in found["notes"][0]
    for row, mean, sd in zip(found["parameters"], means, sds, strict=False):
        assert_moments(row, mean, sd)


@pytest.mark.parametrize("flags", ["--method flow", "--method gibbs", "--method gibbs --sampler hans", "--method admm"])
def test_one_observation_has_its_closed_form_mean(tmp_path, flags):
    path = write_table(tmp_path / "one.csv", np.array([[1.0], [0], [0]]), np.array([1.3, 0.5, -1]))
    found = result("sample", path, "--no-intercept --scale none --sigma 1 --prior-rate 2 --draws 200000", flags)
    assert abs(by_name(found)["x1"]["mean"] - 0.3635036) < 4 * by_name(found)["x1"]["mcse"]


@pytest.mark.parametrize("rate", [1, 0.1, 0.005, "sample --rate-prior 6,600 --method gibbs"])
def test_separated_classes_match_quadrature(tmp_path, rate):
    x = np.linspace(-1, 2, 20)
    path, z = write_table(tmp_path / "data.csv", x[:, None], (x > 0) * 1.0), standardised(x)

    rates = np.sqrt(
        stats.gamma(6, scale=1 / 600).ppf(np.arange(0.5, 2000) / 2000) if isinstance(rate, str) else [rate**2]
    )

    def log_density(b, ratio):  # The intercept is ratio * (|b| + 1), which straightens the cone.
        scores = (ratio * (np.abs(b) + 1))[..., None] + b[..., None] * z
        prior = np.log(np.exp(-np.abs(b[:, :1]) * rates) @ rates)[:, None]
        return special.log_expit(np.sign(x) * scores).sum(-1) + prior + np.log(np.abs(b) + 1)

    _, means, sds = grid_moments(log_density, np.linspace(-2, 15 + 18 / rates.min(), 1200), np.linspace(-3, 4, 500))
    found = result("sample", path, "--coefficients scaled --draws 200000 --prior-rate", rate)
    assert found["warnings"] == []
    assert_moments(by_name(found)["x1"], means[0], sds[0])


def test_auto_falls_back_to_gibbs_and_says_why(tmp_path):
    path, _, _ = problem(tmp_path / "data.csv", 30, 40, binary=True)
    assert result("sample", path, "--prior-rate 0.01 --method flow", status=1)["failed_diagnostic"]
    found = result("sample", path, "--prior-rate 0.01 --thin 1")
    assert found["method"] == "gibbs" and any("because for the flow" in note for note in found["notes"])


def rare_levels(path, seed):
    """Most rare levels hold one class only, so their coefficients are bounded on one side by the prior alone."""
    generator = np.random.default_rng(seed)
    shares = np.arange(1, 21) ** -1.5
    x = np.eye(20)[generator.choice(20, 300, p=shares / shares.sum())]
    x = np.column_stack([generator.normal(size=(300, 3)), x[:, x.any(0)][:, 1:]])
    chances = special.expit(x @ generator.normal(0, 3, x.shape[1]) - 2)
    return write_table(path, x, (generator.uniform(size=300) < chances) * 1)


@pytest.mark.parametrize("seed, pilot_passes, method", [(1, False, "gibbs"), (5, True, "gibbs"), (18, True, "flow")])
def test_rare_levels_end_in_a_sound_result(tmp_path, seed, pilot_passes, method):
    path = rare_levels(tmp_path / "data.csv", seed)
    pilot = result("sample", path, "--method flow --draws 4")[
        "diagnostics"
    ]  # So short a run reports the pilot's weights.
    assert (pilot["weight_ess"] > 0.15 and pilot["pareto_k"] < 0.6) == pilot_passes
    found = result("sample", path, "--draws 8000 -o", tmp_path / "out.h5")
    assert found["method"] == method and found["warnings"] == [] and column(found, "ess_bulk").min() > 1000
    # Integrating by parts, each coefficient times its score has mean -1, and the intercept's score has mean 0.
    data, draws = np.loadtxt(path, delimiter=",", skiprows=1), stored(tmp_path / "out.h5")
    x, beta = data[:, :-1], draws["beta"]
    residuals = data[:, -1] - special.expit(draws["intercept"][..., None] + beta @ x.T)
    scores = residuals @ (x - x.mean(0)) - found["prior_rate"] * x.std(0) * np.sign(beta)
    assert_zero_mean((beta * scores).mean(-1) + 1, within=0.08)
    assert_zero_mean(residuals.sum(-1), within=0.5)


MODES = {
    ("joint", 0.237): [-6.53, -231.39, 520.83, 317.96, -306.30, 92.31, -109.65, 120.73, 564.93, 71.50, 53.166],
    ("marginal", 0.237): [0, -212.03, 524.59, 305.82, -149.81, 0, -187.98, 53.50, 522.38, 59.66, 53.521],
    ("marginal", 2): [0, -27.20, 507.73, 206.84, 0, 0, -134.29, 0, 443.66, 0, 57.557],
}


@pytest.mark.parametrize("target, rate", MODES)
def test_annealing_reaches_the_mode(target, rate):
    found = result("anneal", DIABETES, "--scale norm --coefficients scaled --target", target, "--prior-rate", rate)
    assert [row["estimate"] for row in found["parameters"][1:]] == pytest.approx(MODES[target, rate], abs=0.006)
    assert [row["annealed"] for row in found["parameters"][1:]] == pytest.approx(MODES[target, rate], abs=0.5)
    assert 0 <= found["diagnostics"]["objective_annealed"] - found["diagnostics"]["objective"] < 1e-3
    assert found["anneal_trace"][-1]["best"] < found["anneal_trace"][0]["best"]


@pytest.mark.parametrize("flags", ["", "--sigma 0.7"])
def test_the_marginal_mode_of_wide_data_is_a_lasso(tmp_path, flags):
    path, _, _ = problem(tmp_path / "data.csv", 20, 60)
    mode = result("anneal", path, "--prior-rate 8 --sweeps 500", flags)
    assert column(mode, "estimate") == pytest.approx(
        column(result("fit", path, "--lambda", mode["lambda"]), "estimate"), abs=1e-7
    )


def test_summary_flags_only_real_differences(tmp_path):
    runs = {"flow": "--prior-rate 5", "gibbs": "--prior-rate 5 --method gibbs", "other": "--prior-rate 8"}
    for name, flags in runs.items():
        run("sample", DIABETES, flags, "-o", tmp_path / f"{name}.h5")
    found = result("summary", *(tmp_path / f"{name}.h5" for name in runs))
    assert {Path(row["file"]).stem for row in found["comparison"] if row["differs"]} == {"other"}
    assert warned(found, "Monte Carlo error") and len(found["comparison"]) == 36


@pytest.mark.parametrize(
    "flags, words",
    [
        ("--method flow --prior bridge", "--prior bridge needs --method gibbs"),
        ("--method gibbs --correct none", "--correct needs"),
        ("--prior horseshoe --sampler hans", "--sampler hans needs"),
        ("--alpha 0.5", "--alpha needs"),
        ("--prior horseshoe --prior-rate 2", "--prior-rate needs"),
        ("--method gibbs --sampler hans --device cuda", "no GPU path"),
        ("--method gibbs --save-map m.h5", "--save-map needs"),
        ("--method wbb --sigma 1", "--sigma needs"),
    ],
)
def test_flags_that_do_not_go_together(flags, words):
    assert words in refusal("sample", DIABETES, flags)


@pytest.mark.slow
@pytest.mark.parametrize("prior", ["--prior horseshoe", "--prior-rate sample"])
def test_a_global_scale_mixes_among_a_thousand_predictors(tmp_path, prior):
    path, x, y = problem(tmp_path / "data.csv", 40, 1000)
    found = result("sample", path, "--method gibbs --draws 8000 --thin 3", prior, "-o", tmp_path / "out.h5")
    assert by_name(found)["sigma"]["r_hat"] < 1.02 and by_name(found)["sigma"]["ess_bulk"] > 400
    # Integrating by parts along a joint scaling of beta and sigma, and along the rate.
    draws, y = stored(tmp_path / "out.h5"), y - y.mean()
    sigma, beta = draws["sigma"], draws["beta"] * x.std(0)
    terms = (y - beta @ standardised(x).T) @ y / sigma**2 - 39
    assert_zero_mean(terms * sigma / y.std() + sigma / y.std(), within=1.5)
    if "prior_rate" in draws:
        rate = draws["prior_rate"]
        assert_zero_mean(1002 - rate * np.abs(beta).sum(-1) / sigma - 0.02 * rate**2, within=3)
