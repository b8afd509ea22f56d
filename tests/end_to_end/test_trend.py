"""Trend filtering, against a duality gap in exact arithmetic."""

import datetime
from fractions import Fraction

import pytest
from scipy import signal, stats
from support import *

CURVE = ROOT / "examples/curve.csv"
X, Y = np.loadtxt(CURVE, delimiter=",", skiprows=1).T


def exact(values):
    return np.array([Fraction(value) for value in values])


def relative_gap(x, y, w, fit, order, penalty):
    """From the fit alone. Its residuals, less their own polynomial, give a dual point, which is then made feasible."""
    x, y, w, fit = map(exact, (x, y, w, fit))
    residuals, basis = y - fit, []
    for power in range(order + 1):
        term = x**power
        for other in basis:
            term = term - other * ((w * other) @ term / ((w * other) @ other))
        basis.append(term)
        residuals = residuals - term * ((w * term) @ residuals / ((w * term) @ term))
    jumps, dual = np.diff(fit), -np.cumsum(w * residuals)[:-1]
    for k in range(1, order + 1):
        gaps = (x[k:] - x[:-k]) / k
        jumps, dual = np.diff(jumps / gaps), -np.cumsum(dual * gaps)[:-1]
    share = min(1, penalty / np.abs(dual).max())
    primal = w @ (y - fit) ** 2 / 2 + penalty * np.abs(jumps).sum()
    return float(1 - (share * (w * residuals) @ y - share**2 * (w @ residuals**2) / 2) / primal)


@pytest.mark.parametrize("form", ["even", "weighted", "uneven"])
@pytest.mark.parametrize("order, penalty", [(0, 10), (1, 300), (2, 5000), (3, 100000), (3, 10)])
def test_the_duality_gap_is_closed(tmp_path, order, penalty, form):
    generator = np.random.default_rng(order)
    w = generator.exponential(size=500) if form == "weighted" else np.ones(500)
    x = np.cumsum(generator.integers(1, 9, 500) / 4) if form == "uneven" else X
    found = result(
        "trend",
        write_table(tmp_path / "data.csv", np.column_stack([x, w]), Y),
        f"--position x1 --weights x2 --frequency-weights --draws 0 --order {order} --lambda {penalty}",
    )
    assert 0 <= relative_gap(x, Y, w, column(found, "estimate", "trend"), order, penalty) < 1e-8
    assert found["diagnostics"]["duality_gap"] < 1e-8 and 0 < len(found["knots"]) < 250


@pytest.mark.parametrize("order", range(4))
def test_a_huge_lambda_gives_the_polynomial_and_draws_are_certified(tmp_path, order):
    found = result("trend", CURVE, "--draws 0 --lambda 1e18 --order", order)
    assert column(found, "estimate", "trend") == pytest.approx(np.polynomial.Polynomial.fit(X, Y, order)(X), abs=1e-9)
    assert found["knots"] == [] and found["warnings"] == []
    found = result("trend", CURVE, "--draws 200 --prior-weight fixed --order", order, "-o", tmp_path / "out.h5")
    assert stored(tmp_path / "out.h5", "sample_stats")["duality_gap"].max() < 1e-8 and found["warnings"] == []
    truth = np.sin(4 * np.pi * X / 500) * np.exp(3 * X / 500)
    assert np.mean((column(found, "lower", "trend") < truth) & (truth < column(found, "upper", "trend"))) > 0.75
    assert np.std(column(found, "estimate", "trend") - truth) < 0.8


@pytest.mark.parametrize("penalty", [0, 1e-300, 1e-30, 1e-15])
def test_a_tiny_lambda_gives_the_series(penalty):
    found = result("trend", CURVE, "--draws 20 --lambda", penalty)
    assert column(found, "mean", "trend") == pytest.approx(Y, abs=1e-8) and found["warnings"] == []


def test_knots_stand_where_the_slope_changes(tmp_path):
    path = write_table(tmp_path / "data.csv", X[:60, None], np.abs(X[:60] - 20) - 2 * np.abs(X[:60] - 45))
    knots = result("trend", path, "--position x1 --order 1 --lambda 0.01 --draws 0")["knots"]
    assert [(knot["position"], round(knot["jump"])) for knot in knots if abs(knot["jump"]) > 0.1] == [(20, 2), (45, -4)]


def test_unsorted_repeated_dated_and_missing_rows(tmp_path):
    flags = "--draws 0 --order 2 --lambda 500 --position"
    clean = result(
        "trend", write_table(tmp_path / "clean.csv", np.column_stack([X, 2 + 0 * X]), Y), "--weights x2", flags, "x1"
    )
    day = datetime.date(2019, 12, 1)
    lines = [f"{day + datetime.timedelta(x)},{y + shift}\n" for x, y in zip(X, Y, strict=True) for shift in (-1, 1)]
    found = result(
        "trend -", flags, "date", input="date,y\n2019-01-01,NA\n" + "".join(np.random.default_rng(1).permutation(lines))
    )
    assert column(found, "estimate", "trend") == pytest.approx(column(clean, "estimate", "trend"), abs=1e-5)
    assert found["parameters"][0]["name"] == "2019-12-02" and warned(found, "1 row")


def test_a_short_series_is_refused():
    assert "--order" in refusal("trend - --lambda 1", input="y\n1\n3\n2\n5\n")


@pytest.mark.slow
@pytest.mark.parametrize("order", range(4))
@pytest.mark.parametrize("shift, unit, spacing", [(1e7, 1, 1), (0, 1e-9, 1e6), (0, 1e12, 1e-5)])
def test_units_change_only_units(tmp_path, order, shift, unit, spacing):
    plain = result("trend", CURVE, "--draws 0 --order", order)
    path = write_table(tmp_path / "data.csv", X[:, None] * spacing, Y * unit + shift)
    moved = result("trend", path, "--position x1 --draws 20 --order", order)
    assert (column(moved, "estimate", "trend") - shift) / unit == pytest.approx(
        column(plain, "estimate", "trend"), abs=1e-4
    )
    assert moved["warnings"] == []


@pytest.mark.parametrize("order", range(4))
@pytest.mark.parametrize("points", [30, 500])
def test_a_series_without_noise_is_its_own_trend(tmp_path, order, points):
    x = X[:points]
    for y in (0 * x, x**order, 1e6 + (x / 7 - 2) ** order):
        found = result("trend", write_table(tmp_path / "data.csv", x[:, None], y), "--draws 400 --order", order)
        assert column(found, "mean", "trend") == pytest.approx(y, abs=1e-6) and found["warnings"] == []


@pytest.mark.parametrize("prior, order", [("laplace", 0), ("laplace", 1), ("horseshoe", 1)])
def test_gibbs_matches_importance_sampling_from_the_prior(tmp_path, prior, order):
    x, y, count = np.array([0, 1, 3, 4, 7, 8.0]), np.array([0.2, 0.1, 1.9, 3.1, 2.4, 2.9]), 400000
    d, spans = np.diff(np.eye(6), axis=0), np.ones(5)
    if order == 1:
        d, spans = np.diff(d / np.diff(x)[:, None], axis=0), np.diff(x)[:4]
    loose, spans = 1 - order * np.log(spans.mean()), spans / spans.mean()
    stiff = loose - (order + 1) * np.log(3) - 1 - np.log(len(d)) / 2 * (prior == "horseshoe")
    generator = np.random.default_rng(1)
    logs = generator.uniform(stiff - 7, loose + 7, count)
    shape = (count, len(d))
    local = generator.exponential(2, shape) if prior == "laplace" else generator.standard_cauchy(shape) ** 2
    # D y is normal, with the covariance sigma^2 (D D' + variances).
    covariance = d @ d.T + (np.exp(2 * logs)[:, None] * spans * local)[:, :, None] * np.eye(len(d))
    pulls = np.linalg.solve(covariance, np.broadcast_to((d @ y)[:, None], (*shape, 1)))[..., 0]
    energy = pulls @ d @ y
    weights = energy ** (-len(d) / 2) / np.sqrt(np.linalg.det(covariance))
    weights *= stats.logistic.cdf(logs - stiff) * stats.logistic.cdf(loose - logs)
    weights /= weights.sum()

    path, out = write_table(tmp_path / "data.csv", x[:, None], y), tmp_path / "out.h5"
    run(
        "trend",
        path,
        f"--position x1 --lambda 1 --method gibbs --prior {prior} --order {order} --draws 40000 --thin 5 -o",
        out,
    )
    assert stored(out)["trend"].mean((0, 1)) == pytest.approx(y - weights @ pulls @ d, abs=0.015)
    chance = weights @ stats.chi2.sf(energy / 0.5**2, len(d))
    assert np.mean(stored(out, "sample_stats")["sigma"] < 0.5) == pytest.approx(chance, abs=0.02)


def noisy_curve(path, seed, correlation=0):
    truth = np.sin(4 * np.pi * X / 500) * np.exp(3 * X / 500)
    shocks = np.random.default_rng(seed).normal(0, 2 * np.sqrt(1 - correlation**2), 600)
    return write_table(path, X[:, None], truth + signal.lfilter([1], [1, -correlation], shocks)[100:]), truth


def coverage(found, truth):
    return np.mean((column(found, "lower", "trend") < truth) & (truth < column(found, "upper", "trend")))


@pytest.mark.slow
def test_gibbs_bands_cover_and_independent_noise_earns_no_warning(tmp_path):
    shares = []
    for seed in range(12):
        path, truth = noisy_curve(tmp_path / "data.csv", seed)
        found = result("trend", path, "--method gibbs --lambda em --thin 3")
        assert found["warnings"] == [] and np.std(column(found, "estimate", "trend") - truth) < 0.6
        shares.append(coverage(found, truth))
    assert 0.92 < np.mean(shares) < 0.99


@pytest.mark.slow
@pytest.mark.parametrize("method", ["wbb", "gibbs --thin 3"])
def test_correlated_noise_is_found_and_runs_allow_for_it(tmp_path, method):
    shares, knots = [], []
    for seed in range(8):
        path, truth = noisy_curve(tmp_path / "data.csv", seed, 0.8)
        assert warned(result("trend", path, "--block 1 --draws 0 --lambda 1000"), "--block auto")
        found = result("trend", path, "--draws 400 --method", method)
        assert found["diagnostics"]["autocorrelation"] == pytest.approx(0.8, abs=0.12)
        knots.append(len(found["knots"]))
        shares.append(coverage(found, truth))
    assert np.mean(shares) > 0.8 and np.median(knots) < 25


@pytest.mark.parametrize("order", range(4))
def test_gibbs_takes_a_series_without_noise_and_any_units(tmp_path, order):
    for y in (0 * X[:40], 1e9 + X[:40] ** order, 1e-12 * Y[:40]):
        found = result("trend", write_table(tmp_path / "data.csv", X[:40, None], y), "--method gibbs --order", order)
        assert column(found, "mean", "trend") == pytest.approx(y, abs=1e-4)
