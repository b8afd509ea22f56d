"""What the plain command settles by itself: the prior, the coding, the groupings and the verdict."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from support import *


def saved(tmp_path, **columns):
    pd.DataFrame(columns).to_csv(tmp_path / "t.csv", index=False)
    return tmp_path / "t.csv"


def trial(seed, rows=150):
    random = np.random.default_rng(seed)
    arm, x = random.choice(3, rows, p=[0.15, 0.35, 0.5]), random.normal(size=rows)
    eta = 0.5 * arm + 0.4 * x * (arm == 2)
    return random, np.array(list("abc"))[arm], x, eta


def test_named_terms_get_the_answer_of_least_squares(tmp_path):
    random, arm, x, eta = trial(1)
    path = saved(tmp_path, arm=arm, x=x + 2000, y=eta + random.normal(size=len(x)))
    found = result("sample", path, "--formula y~arm*x --errors model --draws 20000")
    peer = smf.ols("y ~ arm * x", pd.read_csv(path)).fit()
    assert found["prior"] == "flat" and found["named"] == 5
    assert np.abs((column(found, "mean") - peer.params.to_numpy()[1:]) / peer.bse.to_numpy()[1:]).max() < 0.04
    assert column(found, "sd") == pytest.approx(peer.bse.to_numpy()[1:], rel=0.03)


@pytest.mark.parametrize("method", ["auto", "gibbs"])
@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_a_named_term_has_the_normal_prior_that_quadrature_gives(tmp_path, family, method):
    x = np.linspace(-3, 5, 30)
    y = 1 * (x > 1.5) if family == "binomial" else 3 * (x > 4.5)

    def log_density(level, slope):
        eta = level[..., None] + slope[..., None] * (x - x.mean())
        rows = y * eta - (np.logaddexp(0, eta) if family == "binomial" else np.exp(eta))
        return rows.sum(-1) - (slope * x.std() / 2.5) ** 2 / 2

    _, means, sds = grid_moments(log_density, np.linspace(-25, 6, 500), np.linspace(-1, 7, 400))
    found = result(
        "sample",
        saved(tmp_path, x=x, y=y),
        f"--formula y~x --family {family} --method {method} --draws 20000 --errors model",
    )
    assert found["prior"] == "normal"
    assert_moments(by_name(found)["x"], means[1], sds[1])


@pytest.mark.parametrize(
    "seed, flags", [(1, "--prior laplace"), (2, "--prior horseshoe"), (3, "--prior laplace --family poisson")]
)
def test_predictions_depend_on_no_zero_and_no_baseline(tmp_path, seed, flags):
    random, arm, x, eta = trial(seed, 60)
    y = random.poisson(np.exp(eta)) if "poisson" in flags else eta + random.normal(size=len(x))
    predictions = []
    for shift, baseline in ((0, "a"), (random.uniform(10, 1000), "c")):
        path = saved(tmp_path, arm=arm, x=x + shift, y=y)
        run(
            "sample", path, f"--formula y~arm*x --baseline arm={baseline} --draws 20000", flags, "-o", tmp_path / "r.h5"
        )
        predictions.append(pd.DataFrame(result("predict", tmp_path / "r.h5", path)["predictions"]))
    first, second = predictions
    assert (abs(first["mean"] - second["mean"]) / (first["upper"] - first["lower"])).max() < 0.025


def test_a_recoded_map_gives_the_same_posterior_again(tmp_path):
    random, arm, x, eta = trial(4)
    path = saved(tmp_path, arm=arm, x=x + 7, y=eta + random.normal(size=len(x)))
    found = result("sample", path, "--formula y~arm*x --prior laplace --draws 20000 -o", tmp_path / "r.h5")
    assert_same_posterior(found, result("draw", tmp_path / "r.h5", "--draws 20000"))


def test_a_random_slope_depends_on_no_zero(tmp_path):
    random = np.random.default_rng(5)
    farm, year = np.divmod(np.arange(300), 10)
    y = random.normal(0, 2, 30)[farm] + random.normal(0.3, 0.5, 30)[farm] * (year - 4.5) + random.normal(size=300)
    early, late = (
        by_name(result("sample", saved(tmp_path, farm=farm, year=year + first, y=y), "--formula y~year+(year|farm)"))
        for first in (0, 2011)
    )
    for name in ("year", "year|farm", "sigma"):
        assert late[name]["mean"] == pytest.approx(early[name]["mean"], abs=0.15 * early[name]["sd"])
    assert late["farm"]["mean"] == pytest.approx(2015.5 * late["year|farm"]["mean"], rel=0.01)


@pytest.mark.parametrize(
    "count, flags, prior",
    [
        (25, "", "laplace"),
        (26, "", "mixture"),
        (26, "--method gibbs", "mixture"),
        (26, "--method flow", "laplace"),
        (26, "--prior-rate 2", "laplace"),
        (26, "--formula y~x1+.", "laplace"),
        (26, "--unpenalized x2", "laplace"),
    ],
)
def test_the_prior_goes_by_the_count_of_shrunken_predictors(tmp_path, count, flags, prior):
    random = np.random.default_rng(6)
    x = random.normal(size=(200, count))
    assert (
        result("sample", write_table(tmp_path / "t.csv", x, x[:, 0] + random.normal(size=200)), flags)["prior"] == prior
    )


@pytest.mark.parametrize("rows, formula, words", [(14, "y~a+b+c", "under five rows"), (60, "y~a+b+sum", "collinear")])
def test_named_terms_that_cannot_be_estimated_are_shrunk(tmp_path, rows, formula, words):
    a, b, c, noise = np.random.default_rng(7).normal(size=(4, rows))
    found = result("sample", saved(tmp_path, a=a, b=b, c=c, sum=a + b, y=a + noise), "--formula", formula)
    assert found["prior"] == "laplace" and any(words in note for note in found["notes"])


def test_a_grouping_is_found_and_an_excluded_ones_labels_are_not_stored(tmp_path):
    random = np.random.default_rng(8)
    g, x = np.repeat(np.arange(30), 8), random.normal(size=240)
    y = 2 * random.normal(size=30)[g] + x + random.normal(size=240)
    path = saved(tmp_path, who=[f"Secret{k}" for k in g], x=x, y=y)
    found = result("sample", path, "--exclude who --validate 3 -o", tmp_path / "r.h5")
    asked = result("sample", path, "--random who")
    assert column(found, "mean", "group_sd") == pytest.approx(column(asked, "mean", "group_sd"), rel=0.03)
    assert found["warnings"] == [] and b"Secret" not in (tmp_path / "r.h5").read_bytes()
    assert all(row["new_group"] for row in result("predict", tmp_path / "r.h5", path)["predictions"])
    refused = result("sample", path, "--exclude who --random none")
    assert len(column(refused, "mean", "group_sd")) == 0 and warned(refused, "alike")
    assert (
        result("fit", path, "--exclude who")["cross_validation"]
        == result("fit", path, "--fold-by who")["cross_validation"]
    )


def test_a_measurement_that_groups_the_rows_keeps_its_slope(tmp_path):
    random = np.random.default_rng(9)
    g = np.repeat(np.arange(30), 8)
    y = 0.5 * g + 2 * random.normal(size=30)[g] + random.normal(size=240)
    kinds = [
        [
            (row["name"], row["kind"])
            for row in result("sample", saved(tmp_path, **{name: g}, x=random.normal(size=240), y=y))["parameters"]
        ]
        for name in ("age", "site")
    ]
    assert {("age", "coefficient"), ("age", "group_sd")} <= set(kinds[0])
    assert ("site", "group_sd") in kinds[1] and ("site", "coefficient") not in kinds[1]


def test_the_change_between_quartiles_follows_the_curve(tmp_path):
    random = np.random.default_rng(10)
    x = random.uniform(0, 4, 500)
    found = result("sample", saved(tmp_path, x=x, y=(x - 1) ** 2 + 0.1 * random.normal(size=500)), "--smooth x")
    (row,) = found["quartile_changes"]
    assert [row["from"], row["to"]] == pytest.approx(np.quantile(x, [0.25, 0.75]), abs=0.05)
    assert row["mean"] == pytest.approx((row["to"] - 1) ** 2 - (row["from"] - 1) ** 2, abs=0.06)


def test_a_failed_run_of_the_default_length_is_saved_and_exits_with_1(tmp_path):
    poor = "--method admm --basis hermite --order 1 --prior-rate 3000 --correct metropolis"
    done = run("sample", DIABETES, poor, "--format json -o", tmp_path / "r.h5", status=1)
    assert json.loads(done.stdout)["unconverged"] and "--allow-unconverged" in done.stderr
    assert result("summary", tmp_path / "r.h5")["failed_diagnostic"]
    for accepting in ("--allow-unconverged", "--draws 4000"):
        assert result("sample", DIABETES, poor, accepting)["failed_diagnostic"]
        run("sample", DIABETES, poor, accepting, "--strict", status=1)


@pytest.mark.parametrize("is_exact", [False, True])
def test_a_grouping_that_leaves_no_noise_gets_no_random_intercept(tmp_path, is_exact):
    """The response is the same in all of a subject's rows, or is the difference of two columns."""
    generator = np.random.default_rng(1)
    subject = np.arange(400) // 5
    a, b = generator.normal(size=80)[subject], generator.normal(size=400) / 9 + generator.normal(size=80)[subject]
    y = a - b if is_exact else a + generator.normal(size=80)[subject]
    pd.DataFrame({"subject": subject, "a": a, "b": b, "y": y}).to_csv(tmp_path / "t.csv", index=False)
    found = result("sample", tmp_path / "t.csv")
    assert not found["failed_diagnostic"] and "random_effects" not in found
    if is_exact:
        assert warned(found, "exact fit")
    else:  # There are 80 units, and not 400.
        assert found["error_unit"] == "levels of subject" and 80**-0.5 < by_name(found)["a"]["sd"] < 2 * 80**-0.5
