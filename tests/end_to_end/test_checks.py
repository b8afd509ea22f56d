"""Model checks, predictive performance, marginal effects, and the families that came with them."""

from simulate import *

FLAT = "--prior-rate 0.001 --draws 8000"


def misfit(kind, generator):
    x = generator.normal(size=(400, 3))
    eta, noise, level = 0.7 * x[:, 0], generator.normal(size=400), np.arange(400) // 10
    return x, *{
        "independence": ("gaussian", {"site": level, "y": eta + generator.normal(size=40)[level] + noise}),
        "linearity": ("binomial", response_for("binomial", x[:, 1] ** 2 - 1, generator)),
        "spread": ("gaussian", {"y": eta + noise * np.exp(0.5 * x[:, 0])}),
        "tails": ("gaussian", {"y": eta + generator.standard_t(2.5, 400)}),
        "zeros": ("poisson", {"y": generator.poisson(np.exp(1 + eta)) * generator.binomial(1, 0.75, 400)}),
        "proportional_hazards": (
            "cox",
            {"time": generator.weibull(np.where(x[:, 0] > 0, 2.5, 0.8)), "y": generator.binomial(1, 0.9, 400)},
        ),
    }[kind]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["independence", "linearity", "spread", "tails", "zeros", "proportional_hazards"])
def test_each_check_finds_its_misfit(tmp_path, kind):
    fired = 0
    for seed in range(10):
        x, family, columns = misfit(kind, np.random.default_rng(seed))
        found = result("sample", write_columns(tmp_path / "t.csv", x, columns), family_flags(family))
        fired += kind in failed_checks(found)
    assert fired >= 8


def test_data_from_the_model_pass(tmp_path):
    failures = []
    for seed, family in enumerate(6 * FAMILIES[:8]):
        generator = np.random.default_rng(seed)
        x = generator.normal(size=(200, 3))
        path = write_columns(
            tmp_path / "t.csv", x, {"site": np.arange(200) // 10}, response_for(family, 0.6 * x[:, 0], generator)
        )
        failures += failed_checks(result("sample", path, family_flags(family), "--draws 1000"))
    assert len(failures) <= 2, failures


def test_groups_are_not_taken_for_curves_nor_amounts_for_groups(tmp_path):
    level, bent = np.arange(600) // 30, 0
    for generator in map(np.random.default_rng, range(8)):
        columns = {"site": level, "size": generator.normal(size=20)[level]}
        y = 2 * generator.normal(size=20)[level] + generator.normal(size=600)
        failed = failed_checks(result("sample", write_columns(tmp_path / "t.csv", columns, {"y": y})))
        assert "independence" in failed
        bent += "linearity" in failed
    amounts = np.where(np.arange(600) % 2, 1000 * level, generator.integers(20000, size=600))
    assert bent <= 1
    assert "independence" not in failed_checks(
        result("sample", write_columns(tmp_path / "t.csv", {"amount": amounts, "y": y}))
    )


def test_a_trend_in_a_column_that_was_left_out_is_no_grouping(tmp_path):
    generator = np.random.default_rng(1)
    months = generator.integers(60, size=600)
    columns = {"months": months, "x": generator.normal(size=600), "y": months / 30 + generator.normal(size=600)}
    assert not failed_checks(result("sample", write_columns(tmp_path / "t.csv", columns), "--predictors x"))


def score(found, name):
    return next(row for row in found["performance"] if row["name"] == name)


def test_elpd_matches_arviz_and_refits(tmp_path):
    import arviz

    found = result("sample", DIABETES, "--log-likelihood --posterior-predictive -o", tmp_path / "fit.h5")
    stored_fit = arviz.from_netcdf(tmp_path / "fit.h5")
    theirs = arviz.loo(stored_fit)
    assert score(found, "elpd")["value"] == pytest.approx(getattr(theirs, "elpd_loo", None) or theirs.elpd, abs=0.7)
    assert score(found, "elpd")["se"] == pytest.approx(theirs.se, rel=0.02)
    assert float(stored_fit.posterior_predictive.y.std()) == pytest.approx(77, abs=2)
    assert score(result("sample", DIABETES, "--validate 10"), "elpd")["value"] == pytest.approx(
        score(found, "elpd")["value"], abs=theirs.se / 2
    )


def test_results_are_ranked_with_paired_errors(tmp_path):
    fits = [
        result("sample", DIABETES, flags, "-o", tmp_path / name)
        for name, flags in (("a.h5", "--predictors age,bmi"), ("b.h5", ""))
    ]
    best, other = result("summary", tmp_path / "a.h5", tmp_path / "b.h5")["ranking"]
    assert best["file"].endswith("b.h5") and best["difference"] == 0
    assert other["difference"] == pytest.approx(score(fits[0], "elpd")["value"] - score(fits[1], "elpd")["value"])
    assert 0 < other["se"] < score(fits[0], "elpd")["se"]


def test_effects_go_through_interactions_and_the_link(tmp_path):
    generator = np.random.default_rng(1)
    age, arm = generator.normal(size=1500), np.arange(1500) % 2
    y = generator.binomial(1, expit(age + arm - 0.8 * age * arm))
    path = write_columns(tmp_path / "t.csv", {"age": age, "arm": np.array(["a", "b"])[arm], "y": y})
    run("sample", path, ["--formula", "y ~ age * arm"], FLAT, "-o", tmp_path / "fit.h5")

    def design(age, arm):
        return np.column_stack(np.broadcast_arrays(1, age, arm, age * arm))

    x, beta = design(age, arm), np.zeros(4)
    for _ in range(20):
        chance = expit(x @ beta)
        beta += np.linalg.solve(x.T * chance * (1 - chance) @ x, x.T @ (y - chance))

    def mean(age, arm):
        return expit(design(age, arm) @ beta).mean()

    of_age, of_arm = result("effects", tmp_path / "fit.h5", path)["effects"]
    assert of_age["mean"] == pytest.approx(mean(age + 1, arm) - mean(age, arm), abs=0.002)
    assert (of_arm["contrast"], of_arm["mean"]) == ("b - a", pytest.approx(mean(age, 1) - mean(age, 0), abs=0.002))
    at = result("effects", tmp_path / "fit.h5", path, "--at age=-1,2 --by arm")["effects"]
    np.testing.assert_allclose([row["mean"] for row in at], [mean(a, b) for a in (-1, 2) for b in (0, 1)], atol=0.004)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "package", "call"),
    [
        ("ordinal", "MASS", "MASS::polr(factor(y) ~ x1 + x2, d, Hess = TRUE)"),
        ("zero-inflated", "pscl", 'pscl::zeroinfl(y ~ x1 + x2, d, dist = "negbin")'),
        ("cox", "survival", "survival::coxph(survival::Surv(start, time, y) ~ x1 + x2, d)"),
    ],
)
def test_flat_priors_match_maximum_likelihood(tmp_path, family, package, call):
    generator = np.random.default_rng(2)
    x = generator.normal(size=(3000, 2))
    columns = response_for(family, x @ [0.7, -0.4], generator)
    if family == "cox":
        columns["start"] = columns["time"] * generator.uniform(size=3000) * (x[:, 1] > 0)
    path = write_columns(tmp_path / "t.csv", x, columns)
    code = (
        f'd <- read.csv("{path}"); m <- {call}; k <- grep("x", names(coef(m))); cat(coef(m)[k], sqrt(diag(vcov(m)))[k])'
    )
    estimates, errors = np.array(rscript("-e", code, needs=[package]).split(), float).reshape(2, -1)
    found = result(
        "sample", path, family_flags(family), "--prior-rate 0.001 --errors model", "--entry start" * (family == "cox")
    )
    assert (np.abs(column(found, "median") - estimates) < 0.2 * errors).all()
    np.testing.assert_allclose(column(found, "sd"), errors, rtol=0.08)
