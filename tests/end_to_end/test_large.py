"""The routes that the default takes on tall and wide data, against the plain ones."""

import re
import signal

import arviz
import pytest
from sklearn.linear_model import LogisticRegression
from support import *
from test_cluster import interrupt


def test_tall_classes_go_through_a_fitted_gaussian(tmp_path):
    table, x, y = problem(tmp_path / "tall.csv", 6000, 5, binary=True)
    found = result("sample", table, "--prior-rate 30 --keep-data -o", tmp_path / "fit.h5")
    assert any("exact" in name for name in stored(tmp_path / "fit.h5", "map"))
    assert_same_posterior(found, result("sample", table, "--prior-rate 30 --method gibbs --warmup 50"))
    theirs = LogisticRegression(C=1 / 60, l1_ratio=1, solver="saga", tol=1e-11, max_iter=9999).fit(standardised(x), y)
    assert column(result("fit", table, "--lambda 0.01"), "estimate") == pytest.approx(
        theirs.coef_[0] / x.std(0), abs=1e-6
    )


@pytest.mark.slow
@pytest.mark.parametrize("binary, rate", [(False, 25), (True, 14)])
def test_sweeps_on_wide_data_match_the_blocked_sampler(tmp_path, binary, rate):
    table, _, _ = problem(tmp_path / "wide.csv", 150, 3400, binary=binary)
    found = result("sample", table, f"--prior-rate {rate}")
    other = "--method gibbs --sampler three-block" if binary else "--method gibbs --warmup 40 --draws 1600"
    theirs = result("sample", table, f"--prior-rate {rate}", other)
    assert {found["updates"], theirs["updates"]} == {"joint, sweep", "joint, through the rows"}
    assert not found["failed_diagnostic"]
    assert_same_posterior(found, theirs)


def assert_same_scales(found, theirs, names):
    for name in names:
        ours, other = by_name(found)[name], by_name(theirs)[name]
        assert abs(ours["median"] - other["median"]) < 5 * np.hypot(ours["mcse"], other["mcse"]), name
        assert ours["upper"] - ours["lower"] == pytest.approx(other["upper"] - other["lower"], rel=0.2), name


@pytest.mark.slow
def test_a_large_square_model_sweeps_at_the_flows_rate(tmp_path):
    generator = np.random.default_rng(4)
    x = generator.normal(size=(720, 720))
    table = write_table(tmp_path / "large.csv", x, x @ generator.laplace(size=720) / 30 + generator.normal(size=720))
    found, flow = (
        result("sample", table, "--prior laplace -o", tmp_path / "1.h5"),
        result("sample", table, "--method flow"),
    )
    assert "sweep" in found["updates"] and found["prior_rate_rule"] == "em" and not found["failed_diagnostic"]
    assert found["prior_rate"] == pytest.approx(flow["prior_rate"], rel=0.02)
    assert_same_posterior(found, flow)
    assert_same_scales(found, flow, ["sigma"])
    run("sample", table, "--prior laplace -o", tmp_path / "3.h5", ranks=3)
    assert_same_bits(tmp_path / "1.h5", tmp_path / "3.h5")


@pytest.mark.slow
@pytest.mark.parametrize("binary", [False, True])
def test_a_sampled_rate_through_the_rows_matches_the_blocked_sampler(tmp_path, binary):
    table, _, _ = problem(tmp_path / "wide.csv", 30, 1100, binary=binary)
    words = ("sample", table, "--prior-rate sample --rate-prior 8,0.004")
    found, blocked = result(*words), result(*words, f"--method gibbs --thin {8 if binary else 1}")
    assert "through the rows" in found["updates"] and not found["failed_diagnostic"], found["warnings"]
    assert_same_posterior(found, blocked)
    assert_same_scales(found, blocked, ["prior_rate", "intercept"])


@pytest.mark.slow
def test_sweeps_that_crawl_hand_over_to_draws_through_the_rows(tmp_path):
    """Smooth spectra and almost no noise, so that each coefficient is pinned by all the others."""
    generator = np.random.default_rng(6)
    x = generator.normal(size=(140, 3000)).cumsum(1)
    table = write_table(tmp_path / "spectra.csv", x, x[:, ::300].sum(1) + 0.5 * generator.normal(size=140))
    found = result("sample", table, "--prior-rate sample --rate-prior 1,1 --draws 1200")
    assert found["warmup"] > 400
    assert "through the rows" in found["updates"] and not found["failed_diagnostic"], found["warnings"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "rows, binary, flags",
    [(150, False, "--prior-rate 60"), (130, False, "--prior-rate sample"), (60, True, "--prior-rate sample")],
)
def test_the_chain_that_takes_over_resumes_to_the_same_bits(tmp_path, rows, binary, flags):
    table, _, _ = problem(tmp_path / "wide.csv", rows, 3400, binary=binary)
    parts, checkpoint = ("sample", table, flags, "--rate-prior 1,0.0002" * ("sample" in flags)), tmp_path / "checkpoint"
    parts += ("--draws 400 --thin 3 --threads 1 -o",)
    assert "updates" in result(*parts, tmp_path / "unbroken.h5")
    assert interrupt((*parts, tmp_path / "resumed.h5"), checkpoint, 4, signal.SIGUSR1) == 75
    run(*parts, tmp_path / "resumed.h5", "--checkpoint", checkpoint, ranks=3)
    assert_same_bits(tmp_path / "unbroken.h5", tmp_path / "resumed.h5")


def test_a_large_models_rate_is_where_the_draws_put_it(tmp_path):
    generator = np.random.default_rng(3)
    x = generator.normal(size=(700, 400))
    table = write_table(tmp_path / "large.csv", x, x @ generator.laplace(size=400) / 20 + generator.normal(size=700))
    rate = result("sample", table, "--prior laplace -o", tmp_path / "fit.h5")["prior_rate"]
    draws = stored(tmp_path / "fit.h5")
    assert rate == pytest.approx(400 / (np.abs(draws["beta"] * x.std(0)).sum(2) / draws["sigma"]).mean(), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "rows, predictors, kind", [(200, 5, "noise"), (60, 3, "separated"), (40, 300, "noise"), (40, 300, "separated")]
)
def test_without_a_peak_the_rate_is_sampled(tmp_path, rows, predictors, kind):
    generator = np.random.default_rng(5)
    x, y = generator.normal(size=(rows, predictors)), generator.normal(size=rows)
    # A response at right angles to the predictors, or to their strongest directions, has less signal than any prior.
    strongest = np.linalg.svd(standardised(x), full_matrices=False)[0][:, : rows // 2]
    y = y - strongest @ (strongest.T @ y) if kind == "noise" else (strongest[:, 0] > 0) * 1.0
    table = write_table(tmp_path / "data.csv", x, y)
    assert warned(result("sample", table, "--prior-rate em --method flow --draws 8"), "EM stopped")
    found = result("sample", table, "--prior laplace")
    assert found["prior_rate_rule"] == "sample" and not found["failed_diagnostic"], found["warnings"]
    flags = re.search(r"--rate-prior 1,[0-9.e-]+[0-9]", " ".join(found["notes"]))[0]
    theirs = by_name(result("sample", table, "--prior-rate sample --method gibbs --draws 20000", flags))["prior_rate"]
    ours = by_name(found)["prior_rate"]
    assert abs(ours["mean"] - theirs["mean"]) < 4.5 * np.hypot(ours["mcse"], theirs["mcse"])


def test_many_draws_are_summarised_by_bins_as_by_sorting_and_on_any_ranks(tmp_path):
    words = ("sample", DIABETES, "--prior horseshoe --thin 1 --draws 120000 --quantile 0.3 -o")
    found, draws = result(*words, tmp_path / "1.h5"), stored(tmp_path / "1.h5")["beta"]
    for key, probability in (("lower", 0.025), ("median", 0.5), ("upper", 0.975), ("quantile", 0.3)):
        assert column(found, key) == pytest.approx(np.quantile(draws, probability, (0, 1)), rel=1e-12)
    for j, row in enumerate(found["parameters"][1:11]):
        assert row["ess_bulk"] == pytest.approx(arviz.ess(draws[..., j]), rel=0.003)
        assert row["ess_tail"] == pytest.approx(arviz.ess(draws[..., j], method="tail"), rel=0.003)
        assert row["r_hat"] == pytest.approx(arviz.rhat(draws[..., j]), abs=1e-5)
    run(*words, tmp_path / "3.h5", ranks=3)
    assert_same_bits(tmp_path / "1.h5", tmp_path / "3.h5")


@pytest.mark.slow
def test_sweeps_with_a_sampled_rate_match_the_blocked_sampler_on_any_ranks(tmp_path):
    table, _, _ = problem(tmp_path / "wide.csv", 130, 3200)
    # A diffuse prior leaves a funnel towards zero rate and sigma, where some seeds rightly give up the sweeps.
    words = ("sample", table, "--prior-rate sample --rate-prior 10,0.01")
    found, blocked = result(*words), result(*words, "--method gibbs --warmup 40 --draws 1600")
    assert found["sampler"] == "three-block" and not found["failed_diagnostic"], found["warnings"]
    assert_same_posterior(found, blocked)
    for name in ("sigma", "prior_rate"):
        ours, theirs = by_name(found)[name], by_name(blocked)[name]
        assert abs(ours["mean"] - theirs["mean"]) < 4 * np.hypot(ours["mcse"], theirs["mcse"])
        assert ours["sd"] == pytest.approx(theirs["sd"], rel=0.15)
    for ranks in (1, 3):
        run(*words, "--warmup 9 --draws 80 -o", tmp_path / f"{ranks}.h5", ranks=ranks)
    assert_same_bits(tmp_path / "1.h5", tmp_path / "3.h5")


@pytest.mark.parametrize(
    "data, flags, ranks",
    [
        (DIABETES, "", 2),
        (DIABETES, "--predictors bmi --correct metropolis --dedicated-coordinator", 4),
        (DIABETES, "--prior-rate sample", 3),
        (ROACHES, "--family negative-binomial", 3),
    ],
)
def test_ranks_that_keep_shares_of_a_long_run_give_the_same_numbers(data, flags, ranks):
    alone, shared = (result("sample", data, flags, "--draws 60004", ranks=count) for count in (1, ranks))
    for key in ("parameters", "diagnostics", "performance", "checks", "draws"):
        assert alone.get(key) == shared.get(key), key
    assert len(shared["parameters"]) >= 3


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_delayed_acceptance_has_the_exact_chains_posterior(tmp_path, family):

    generator = np.random.default_rng(1)
    x = generator.normal(size=(6000, 27))
    means = np.exp(x[:, :3] @ [0.7, -0.5, 0.4] - 1.5)
    y = generator.poisson(means) if family == "poisson" else generator.binomial(1, means / (1 + means))
    words = ("sample", write_table(tmp_path / "t.csv", x, y), "--errors model --family", family)
    delayed, exact = result(*words, "--draws 8000"), result(*words, "--method gibbs --seed 2 --draws 2000")
    assert "delayed" in delayed["updates"] and "delayed" not in exact["updates"]
    scores = (column(delayed, "mean") - column(exact, "mean")) / np.hypot(
        column(delayed, "mcse"), column(exact, "mcse")
    )
    assert abs(scores).max() < 4.5
    np.testing.assert_allclose(column(delayed, "sd")[:3], column(exact, "sd")[:3], rtol=0.1)
    assert result(*words, "--draws 400")["parameters"] == result(*words, "--draws 400", ranks=3)["parameters"]
