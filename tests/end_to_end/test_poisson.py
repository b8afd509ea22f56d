"""Counts, against glmnet, R's glm and the optimality conditions."""

import pytest
from scipy import stats
from support import *


def counts(path, rows=200, predictors=8, level=1.0, seed=2):
    _, x, _ = problem(path, rows, predictors, seed)
    y = np.random.default_rng(seed).poisson(np.exp(level + 0.5 * x[:, 0] - 0.3 * x[:, -1]))
    return write_table(path, x, y), x, y


def from_r(path, expression):
    script = f'suppressMessages(library(glmnet)); d <- read.csv("{path}"); x <- as.matrix(d[-ncol(d)]); '
    printed = rscript("-e", script + f'cat(sprintf("%.15g", {expression}))', needs=["glmnet"])
    return np.array(printed.split(), dtype=float)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(200, 8), (40, 120)])
def test_a_path_matches_glmnet(tmp_path, shape):
    path, x, _ = counts(tmp_path / "data.csv", *shape)
    found = result("path", path, "--family poisson --grid-size 20")
    grid = [row["lambda"] for row in found["steps"]]
    assert grid[0] == pytest.approx(from_r(path, 'glmnet(x, d$y, "poisson")$lambda[1]')[0])
    call = (
        f'as.matrix(coef(glmnet(x, d$y, "poisson", lambda = c({str(grid)[1:-1]}), thresh = 1e-20, maxit = 1e8))[-1, ])'
    )
    ours = np.zeros((20, shape[1]))
    for row in found["path"]:
        if row["kind"] == "coefficient":
            ours[grid.index(row["lambda"]), int(row["name"][1:]) - 1] = row["estimate"]
    assert np.abs((ours - from_r(path, call).reshape(20, -1)) * x.std(0)).max() < 1e-6


@pytest.mark.parametrize("level", [-2, 1, 16])
def test_an_unpenalised_fit_matches_glm(tmp_path, level):
    path, _, _ = counts(tmp_path / "data.csv", level=level)
    found = result("fit", path, "--family poisson --penalty ols")
    theirs = from_r(path, "coef(summary(glm(y ~ ., poisson, d, control = list(epsilon = 1e-10, maxit = 99))))[-1, 1:2]")
    assert [*column(found, "estimate"), *column(found, "se")] == pytest.approx(theirs, rel=1e-4, abs=1e-9)


@pytest.mark.parametrize("level", [-2, 1, 16])
def test_a_cross_validated_fit_is_optimal(tmp_path, level):
    path, x, y = counts(tmp_path / "data.csv", level=level)
    found = result("fit", path, "--family poisson --strict")
    beta = column(found, "estimate")
    pulls = standardised(x).T @ (y - np.exp(column(found, "estimate", "intercept") + x @ beta)) / len(y)
    gaps = np.where(beta == 0, np.abs(pulls) - found["lambda"], np.abs(pulls - found["lambda"] * np.sign(beta)))
    assert gaps.max() < 1e-8 * max(1, y.mean()) and beta[0] > 0.2 and not warned(found, "converge")


def test_the_weighted_bootstrap_has_the_sandwich_errors_and_predicts(tmp_path):
    path, x, y = counts(tmp_path / "data.csv", rows=1000, predictors=3)
    found = result("sample", path, "--family poisson --method wbb --penalty ols -o", tmp_path / "fit.h5", ranks=2)
    design = np.column_stack([np.ones(1000), x])
    means = np.exp(design @ [row["estimate"] for row in found["parameters"]])
    bread = np.linalg.inv(design.T * means @ design)
    assert column(found, "sd") == pytest.approx(
        np.sqrt(np.diag(bread @ (design.T * (y - means) ** 2 @ design) @ bread))[1:], rel=0.1
    )
    rows = result("predict", tmp_path / "fit.h5", path)["predictions"]
    assert [row["mean"] for row in rows] == pytest.approx(means, rel=0.01)
    assert [row["predictive_upper"] for row in rows] == pytest.approx(stats.poisson.ppf(0.975, means), abs=1)


def test_what_a_count_model_cannot_take_is_refused():
    text = "g,y\n" + "a,0\nb,3\nb,1\n" * 5
    assert 'line 17, column "y": -1 is not a count' in refusal("fit - --family poisson", input=text + "a,-1\n")
    assert "only zeros" in refusal("fit - --family poisson --penalty ols", input=text)
    assert "wbb" in refusal("sample - --family poisson --method admm", input=text)
    assert "lasso" in refusal("fit - --family poisson --penalty subset", input=text)
