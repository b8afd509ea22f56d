"""Selection and the spike-and-slab prior, against enumeration, importance sampling and planted effects."""

import itertools

import pytest
from scipy import special, stats
from sklearn.linear_model import Lasso
from support import *


def enumerated(x, y, variances, log_priors):
    """Inclusion and the mean coefficients, over all models and over equally likely slab variances."""
    x, y = standardised(x), y - y.mean()
    models = np.array(list(itertools.product([0, 1], repeat=x.shape[1])))
    logs, means = [], []
    for g in variances:
        systems = x.T @ x * models[:, :, None] * models[:, None, :] * g + np.eye(x.shape[1])
        means.append(g * np.linalg.solve(systems, (models * (y @ x))[..., None])[..., 0])
        misfit = y @ y - means[-1] @ (y @ x)
        logs.append(log_priors(models.sum(1)) - np.linalg.slogdet(systems)[1] / 2 - (len(y) - 1) / 2 * np.log(misfit))
    weights = special.softmax(logs)
    return weights.sum(0) @ models, np.einsum("gm,gmj->j", weights, means)


def collinear(rows, columns, seed=1):
    generator = np.random.default_rng(seed)
    x = 0.35 * generator.normal(size=(rows, columns)) + generator.normal(size=(rows, 3))[:, np.arange(columns) % 3]
    return x, x[:, 0] - 0.7 * x[:, 4] + generator.normal(size=rows)


def test_inclusion_matches_enumeration(tmp_path):
    x, y = collinear(50, 15)
    found = result(
        "select", write_table(tmp_path / "data.csv", x, y), "--slab-variance 1 --inclusion-prior 0.2 --strict"
    )
    assert column(found, "inclusion") == pytest.approx(enumerated(x, y, [1], lambda k: k * np.log(0.25))[0], abs=0.02)
    assert {row["kind"] for row in found["parameters"]} == {"coefficient"}


@pytest.mark.parametrize("rows", [7, 40])
def test_learned_priors_and_averaged_predictions_match_enumeration(tmp_path, rows):
    x, y = collinear(rows, 9)
    variances = np.tan(np.interp(np.arange(0.5, 100), [0, 100], np.arctan([0.1, 30**0.5]))) ** 2
    inclusion, means = enumerated(x, y, variances, lambda k: special.betaln(1 + k, 1.9 + 9 - k))
    path, out = write_table(tmp_path / "data.csv", x, y), tmp_path / "out.h5"
    found = result("sample", path, "--prior spike-slab --draws 20000 --strict -o", out)
    assert column(found, "inclusion") == pytest.approx(inclusion, abs=0.01)
    assert (stored(out)["beta"] != 0).mean((0, 1)) == pytest.approx(inclusion, abs=0.02)
    predicted = [row["mean"] for row in result("predict", out, path)["predictions"]]
    assert predicted == pytest.approx(y.mean() + standardised(x) @ means, abs=0.04)


def test_binary_inclusion_with_weights_matches_importance_sampling(tmp_path):
    (x, y), generator = collinear(14, 5), np.random.default_rng(2)
    x, y, w = standardised(x), 1.0 * (y > 0), generator.choice([0.5, 1, 2], 14)
    beta = generator.normal(size=(400000, 5)) * (generator.uniform(size=(400000, 5)) < 0.3)
    beta[:, 1] = generator.uniform(-6, 6, len(beta))
    weights = special.softmax(
        special.log_expit((beta @ x.T + generator.uniform(-6, 6, (len(beta), 1))) * (2 * y - 1)) @ w
    )
    path = write_table(tmp_path / "data.csv", np.column_stack([x, w]), y)
    found = result(
        "select",
        path,
        "--weights x6 --unpenalized x2 --scale none --slab-variance 1 --inclusion-prior 0.3 --draws 20000",
    )
    assert np.linalg.norm(weights) < 0.02
    assert column(found, "inclusion") == pytest.approx(weights @ (beta != 0), abs=0.025)


def test_identical_columns_share_their_inclusion_and_a_set(tmp_path):
    _, x, y = problem(tmp_path / "data.csv", 80, 12)
    x[:, 5] = -3 * x[:, 0]
    path = write_table(tmp_path / "data.csv", x, y)
    found = result("select", path, "-o", tmp_path / "out.h5")
    rows = by_name(found)
    assert rows["x1"]["inclusion"] == rows["x6"]["inclusion"] > 0.5 and not rows["x1"]["selected"]
    sets = {row["name"]: row["set"] for row in found["credible_sets"]}
    assert sets["x1"] == sets["x6"] != sets.get("x12")
    assert "At least one of x" in "".join(run("select", path).stdout.splitlines()[:3])
    run("report", tmp_path / "out.h5", "-o", tmp_path / "page.html")
    assert f"set {sets['x1']}: x6 and others" in (tmp_path / "page.html").read_text()
    assert result("predict", tmp_path / "out.h5", path)["diagnostics"]["rmse"] == pytest.approx(1, abs=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("columns", [25, 320])
def test_intervals_follow_from_the_draws_and_square_root_lassos(tmp_path, columns):
    path, x, y = problem(tmp_path / "data.csv", 60, columns)
    found = result("select", path, "--coefficients scaled --fdr 0.2")
    run("sample", path, "--prior spike-slab --thin 1 -o", tmp_path / "out.h5")
    draws, sigmas = (
        stored(tmp_path / "out.h5")["beta"].reshape(-1, columns) * x.std(0),
        stored(tmp_path / "out.h5")["sigma"],
    )
    x, y = standardised(x), y - y.mean()
    for j in (0, 3, columns - 1):
        others, z = np.delete(x, j, 1), x[:, j]
        for _ in range(40):
            z = x[:, j] - Lasso(max(z.std(), 0.02) * min(60, columns) ** 0.5 / 60, tol=1e-6, max_iter=20000).fit(
                others, x[:, j]
            ).predict(others)
        corrected = draws[:, j] + (y - draws @ x.T) @ z / (z @ x[:, j])
        se = np.sqrt(corrected.var() + np.mean(sigmas**2) * (z @ z) / (z @ x[:, j]) ** 2)
        assert found["parameters"][j]["se"] == pytest.approx(se, rel=0.04)
        assert found["parameters"][j]["estimate"] == pytest.approx(corrected.mean(), abs=0.15 * se)
    assert list(column(found, "selected") > 0) == list(stats.false_discovery_control(column(found, "p_value")) <= 0.2)


def test_chains_that_disagree_say_so():
    found = result("select", data_file("eyedata"), "--draws 8")
    assert found["failed_diagnostic"] and warned(found, "The chains disagree")


def test_a_messy_table_and_nothing_penalised():
    found = result("select", ROOT / "tests/cases/constant_up_to_rounding.csv", "--missing impute")
    assert all(0 <= row["inclusion"] <= 1 for row in found["parameters"])
    free = result("select", DIABETES, "--predictors bmi,map --unpenalized bmi,map")
    plain = result("fit", DIABETES, "--predictors bmi,map --penalty ols")
    assert column(free, "estimate") == pytest.approx(column(plain, "estimate"))
    assert column(free, "se") == pytest.approx(column(plain, "se"), rel=0.01) and free["credible_sets"] == []


def test_fine_mapping_finds_the_planted_effects(tmp_path):
    script = f"""data(N3finemapping, package = "susieR"); d <- N3finemapping
        write.csv(data.frame(d$X, y = d$Y[, 1]), "{tmp_path}/n3.csv", row.names = FALSE)
        cat(which(d$true_coef[, 1] != 0))"""
    planted = rscript("-e", script, needs=["susieR"]).split()
    rows = result("select", tmp_path / "n3.csv")["credible_sets"]
    sets = {row["name"]: row["set"] for row in rows}
    assert {sets[f"X{j}"] for j in planted} == set(sets.values()) == {1, 2, 3}


@pytest.mark.slow
@pytest.mark.parametrize("slab", [None, 0.7])
@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("columns", [3, 45])
def test_the_horseshoe_matches_importance_sampling(tmp_path, columns, binary, slab):
    path, x, y = problem(tmp_path / "data.csv", 6, columns, seed=3)
    y = 1.0 * (y > np.median(y)) if binary else y
    generator, x = np.random.default_rng(1), standardised(x)
    variances = (generator.standard_cauchy((150000, 1)) * generator.standard_cauchy((150000, columns))) ** 2
    variances = 1 / (1 / variances + (slab**-2 if slab else 0))
    if binary:
        write_table(path, x, y)
        # Few of the prior's draws fit the classes, so this needs more of them.
        draws = (np.sqrt(variances) * generator.normal(size=variances.shape) for _ in range(6))
        parts = [(special.log_expit(beta @ x.T * (2 * y - 1)).sum(1), beta > 0) for beta in draws]
        logs, chances = map(np.concatenate, zip(*parts, strict=True))
    else:
        x, y = x.T @ np.linalg.svd(np.ones((1, 6)))[2][1:].T, np.linalg.svd(np.ones((1, 6)))[2][1:] @ y
        covariance = np.eye(5) + (variances @ (x[:, :, None] * x[:, None, :]).reshape(columns, -1)).reshape(-1, 5, 5)
        inverse = np.linalg.inv(covariance)
        energy = inverse @ y @ y
        logs = -np.linalg.slogdet(covariance)[1] / 2 - 2.5 * np.log(energy)
        spread = np.maximum(variances - variances**2 * np.einsum("ja,kab,jb->kj", x, inverse, x, optimize=True), 1e-300)
        chances = stats.t.cdf(variances * (inverse @ y @ x.T) / np.sqrt(spread * energy[:, None] / 5), 5)
    flags = " --no-intercept --scale none" * binary + f" --slab-scale {slab or 1e6}"
    # Separated classes hold a large coefficient's sign for long, so they need more iterations for this precision.
    found = result("sample", path, f"--prior horseshoe --draws 16000 --thin {12 if binary and not slab else 3}" + flags)
    assert column(found, "p_positive") == pytest.approx(special.softmax(logs) @ chances, abs=0.025)


@pytest.mark.slow
def test_classes_get_a_slab(tmp_path):
    x = np.linspace(-1, 2, 20)
    path = write_table(tmp_path / "data.csv", np.column_stack([x, np.cos(9 * x)]), 1.0 * (x > 0))
    plain, asked = (result("sample", path, "--prior horseshoe", more) for more in ("", "--slab-scale 2.5"))
    assert plain["parameters"] == asked["parameters"] and plain["warnings"] == []


def test_an_unmixed_wide_horseshoe_is_told_to_fix_sigma_only_if_it_has_not(tmp_path):
    words = ("sample", problem(tmp_path / "wide.csv", 20, 80)[0], "--prior horseshoe --warmup 5 --draws 80")
    assert warned(result(*words), "--sigma, which rules out exact fits")
    assert warned(result(*words, "--sigma 1"), "a longer --warmup")
