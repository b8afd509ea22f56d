import arviz
import pytest
from scipy import special, stats
from support import *


def predictions(found, key):
    return np.array([row[key] for row in found["predictions"]], dtype=float)


def halves(tmp_path, binary=False):
    _, x, y = problem(tmp_path / "all.csv", 4400, 5, binary=binary)
    return (
        write_table(tmp_path / "train.csv", x[:400], y[:400]),
        write_table(tmp_path / "test.csv", x[400:], y[400:]),
        x[400:],
        y[400:],
    )


METHODS = [
    "sample",
    "sample --method gibbs --sigma 1",
    "sample --method wbb",
    "sample --method bootstrap --lambda 0.01",
    "fit",
    "fit --penalty ols",
    "refit --repeats 3",
    "anneal",
    "path",
]


@pytest.mark.parametrize("method", METHODS)
def test_predictive_intervals_cover_new_rows(tmp_path, method):
    train, test, _, y = halves(tmp_path)
    run(method, train, "-o", tmp_path / "fit.h5")
    found = result("predict", tmp_path / "fit.h5", test, "--level 0.9")
    covered = np.mean((predictions(found, "predictive_lower") <= y) & (y <= predictions(found, "predictive_upper")))
    assert covered == pytest.approx(0.9, abs=0.035) and found["diagnostics"]["coverage"] == pytest.approx(covered)
    assert found["diagnostics"]["rmse"] == pytest.approx(np.sqrt(np.mean((y - predictions(found, "mean")) ** 2)))


def test_a_flat_prior_and_least_squares_give_the_textbook_intervals(tmp_path):
    path, x, y = problem(tmp_path / "data.csv", 12, 2)
    design, new = np.column_stack([np.ones(12), x]), np.array([1, 3, -2])
    beta, squares = np.linalg.lstsq(design, y)[:2]
    leverage, reach = new @ np.linalg.solve(design.T @ design, new), stats.t.ppf(0.975, 9) * np.sqrt(squares[0] / 9)
    for method, error in (("fit --penalty ols", 1e-9), ("sample --unpenalized x1,x2 --draws 20000", 0.05)):
        run(method, path, "-o", tmp_path / "fit.h5")
        row = result("predict", tmp_path / "fit.h5", "-", input="x2,x1\n-2,3\n")["predictions"][0]
        assert [row["upper"] - new @ beta, new @ beta - row["predictive_lower"]] == pytest.approx(
            reach * np.sqrt([leverage, 1 + leverage]), rel=error
        )


def test_class_probabilities_average_the_draws(tmp_path):
    train, test, x, y = halves(tmp_path, binary=True)
    run("sample", train, "--draws 400 -o", tmp_path / "fit.h5")
    draws, found = stored(tmp_path / "fit.h5"), result("predict", tmp_path / "fit.h5", test)
    chances = special.expit(draws["intercept"].reshape(-1, 1) + draws["beta"].reshape(-1, 5) @ x.T)
    assert predictions(found, "mean") == pytest.approx(chances.mean(0))
    assert predictions(found, "lower") == pytest.approx(np.quantile(chances, 0.025, axis=0))
    assert found["diagnostics"]["auc"] == pytest.approx(
        np.greater.outer(chances.mean(0)[y == 1], chances.mean(0)[y == 0]).mean()
    )


def test_new_rows_go_through_the_stored_encoding(tmp_path):
    run("fit - --lambda 0 -o", tmp_path / "fit.h5", input="site,dose,y\na,1,1\nb,1,11\nc,1,21\na,2,2\nb,3,13\nc,5,25\n")
    predict = ("predict", tmp_path / "fit.h5", "-")
    found = result(*predict, input="note,Dose,site\nx,4,C\ny,NA,b\nz,0,b\n")
    means = predictions(found, "mean")
    np.testing.assert_allclose(means[[0, 2]], [24, 10])
    assert means[1] == pytest.approx(12, abs=0.1)  # At its site's mean dose. The whole mean would give 12.17.
    assert warned(found, "1 row")
    assert '"d" was not seen' in refusal(*predict, "--unseen error", input="dose,site\n1,d\n")
    assert 'no column "dose"' in refusal(*predict, input="dos,site\n1,a\n")


@pytest.mark.parametrize("flags, binary", [("", False), ("--method gibbs --sigma 2", False), ("", True)])
def test_the_log_likelihood_serves_arviz(tmp_path, flags, binary):
    path, x, y = problem(tmp_path / "data.csv", 600, 3, binary=binary)
    run("sample", path, flags, "--log-likelihood --draws 1000 -o", tmp_path / "fit.h5")
    draws, opened = stored(tmp_path / "fit.h5"), arviz.from_netcdf(tmp_path / "fit.h5")
    scores = draws["intercept"][..., None] + draws["beta"] @ x.T
    expected = (
        special.log_expit((2 * y - 1) * scores)
        if binary
        else stats.norm.logpdf(y, scores, draws.get("sigma", np.array(2))[..., None])
    )
    np.testing.assert_allclose(opened.log_likelihood["y"], expected, atol=1e-10)
    assert 2 < arviz.loo(opened).p_loo * (4 if "sigma" in flags else 1) < 7
