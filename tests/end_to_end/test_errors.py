"""Widened errors, against sandwich estimators that are worked out independently."""

import h5py
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from support import *


@pytest.fixture
def table(tmp_path):
    def write(**columns):
        pd.DataFrame(columns).to_csv(tmp_path / "t.csv", index=False)
        return tmp_path / "t.csv"

    return write


def unequal(rows=600, seed=1):
    random = np.random.default_rng(seed)
    a, b = random.normal(size=(2, rows))
    return a + 50, b, a + random.normal(size=rows) * (0.3 + a**2)


def sds(found):
    return column(found, "sd")


def test_unequal_spread_gives_hc3s_errors_and_leaves_the_estimates(table):
    a, b, y = unequal()
    path = table(a=a, b=b, y=y)
    wide, own = (result("sample", path, "--formula y~a+b --draws 20000", more) for more in ("", "--errors model"))
    peer = sm.OLS(y, sm.add_constant(np.c_[a, b])).fit()
    assert (wide["errors"], own["errors"]) == ("robust", "model")
    assert sds(own) == pytest.approx(peer.bse[1:], rel=0.03)
    assert [row["sd"] for row in wide["parameters"][:3]] == pytest.approx(np.maximum(peer.HC3_se, peer.bse), rel=0.06)
    assert column(wide, "mean") == pytest.approx(column(own, "mean"), abs=0.002)
    assert (sds(wide) >= sds(own)).all() and wide["performance"] == own["performance"]
    assert wide["warnings"] == [] and any(row["mended"] for row in wide["checks"])
    run("sample", path, "--strict")
    run("sample", path, "--strict --errors model", status=1)


def test_data_from_the_model_are_seldom_widened(table):
    widened = 0
    for seed in range(30):
        random = np.random.default_rng(seed)
        x = random.normal(size=(200, 4))
        widened += (
            result("sample", table(**dict(zip("abcd", x.T, strict=True)), y=x[:, 0] + random.normal(size=200)))[
                "errors"
            ]
            == "robust"
        )
    assert widened <= 3


@pytest.mark.parametrize("family", ["binomial", "cox --time t"])
def test_a_level_with_few_events_is_not_taken_for_a_misfit(table, family):
    widened = 0
    for seed in range(20):
        random = np.random.default_rng(seed)
        x, level = random.normal(size=300), random.choice(list("abcd"), 300, p=[0.6, 0.36, 0.025, 0.015])
        time, end = random.exponential(np.exp(-0.6 * x)), random.exponential(2, 300)
        path = table(x=x, level=level, t=np.minimum(time, end), y=1 * (time < end))
        widened += result("sample", path, "--formula y~x+level --draws 1000 --family", family)["errors"] == "robust"
    assert widened <= 2


def clustered(seed=2, groups=60, each=12):
    random = np.random.default_rng(seed)
    g = np.repeat(np.arange(groups), each)
    x = random.normal(size=groups)[g]
    return random, g, x, 0.5 * x + random.normal(size=groups)[g]


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "gamma", "cox", "multinomial"])
def test_a_grouping_that_the_formula_lacks_gives_cluster_robust_errors(table, family):
    random, g, x, eta = clustered()
    cluster = {"cov_type": "cluster", "cov_kwds": {"groups": g}}
    design, time, flags = sm.add_constant(x), random.exponential(np.exp(-eta)), f"--family {family}"
    if family == "cox":
        y, flags = 1 * (random.uniform(size=len(g)) < 0.8), flags + " --time time"
        right = sm.PHReg(time, x[:, None], status=y).fit(groups=g).bse[0]
    elif family == "multinomial":
        y = np.argmax(np.c_[0 * eta, eta, -eta] + random.gumbel(size=(len(g), 3)), axis=1)
        right = sm.MNLogit(y, design).fit(disp=0, **cluster).bse[1, 0]
    else:
        y, law = {
            "gaussian": (eta + random.normal(size=len(g)), sm.families.Gaussian()),
            "binomial": (1 * (random.logistic(size=len(g)) < eta), sm.families.Binomial()),
            "poisson": (random.poisson(np.exp(eta)), sm.families.Poisson()),
            "gamma": (random.gamma(3, np.exp(eta) / 3), sm.families.Gamma(sm.families.links.Log())),
        }[family]
        right = sm.GLM(y, design, law).fit(**cluster).bse[1]
    found = result("sample", table(g=[f"g{k}" for k in g], x=x, time=time, y=y), "--formula y~x", flags)
    row = found["contrasts"][0] if family == "multinomial" else by_name(found)["x"]
    # Leaving a group out gives somewhat more than the plain sandwich does.
    assert found["error_unit"] == "levels of g" and 0.95 < row["sd"] / right < 1.3
    assert not warned(found, "alike")


@pytest.mark.parametrize("family", ["ordinal", "student", "negative-binomial", "zero-inflated"])
def test_the_other_families_see_that_repeated_rows_tell_nothing_new(table, family):
    random = np.random.default_rng(3)
    x = random.normal(size=400)
    counts = random.poisson(np.exp(1 + 0.5 * x) * random.gamma(3, 1 / 3, 400))
    y = {
        "ordinal": np.digitize(0.5 * x + random.logistic(size=400), [-1, 0, 1]),
        "student": x + random.standard_t(4, 400),
        "negative-binomial": counts,
        "zero-inflated": counts * (random.uniform(size=400) < 0.7),
    }[family]
    once = result("sample", table(x=x, y=y), "--formula y~x --family", family)
    again = np.repeat(np.arange(400), 4)
    copies = result("sample", table(g=again, x=x[again], y=y[again]), "--formula y~x --fold-by g --family", family)
    assert sds(copies) == pytest.approx(sds(once), rel=0.2)


def test_a_row_that_counts_several_people_is_that_many_units(table):
    a, b, y = unequal(300)
    counts = np.random.default_rng(4).integers(1, 6, 300)
    rows = np.repeat(np.arange(300), counts)
    flags = "--formula y~a+b --draws 20000 --errors robust"
    whole = result("sample", table(a=a[rows], b=b[rows], y=y[rows]), flags)
    counted = result("sample", table(a=a, b=b, n=counts, y=y), flags, "--weights n --frequency-weights")
    assert sds(counted) == pytest.approx(sds(whole), rel=0.02)


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_sharded_rows_are_widened_alike_on_any_ranks(table, family, tmp_path):
    a, b, y = unequal(3000)
    path = table(
        a=a, b=b, kind=np.array(list("pqr"))[np.arange(3000) % 3], y=np.abs(y).round() if family == "poisson" else y
    )
    whole = result("sample", path, "--family", family)
    one, two = (result("sample", path, "--data-layout sharded --family", family, ranks=ranks) for ranks in (1, 2))
    assert one["errors"] == "robust" and one["parameters"] == two["parameters"]
    assert sds(one) == pytest.approx(sds(whole), rel=0.08)


def test_stored_draws_new_draws_and_predictions_are_all_widened(table, tmp_path):
    a, b, y = unequal()
    path, out, alone = table(a=a, b=b, y=y), tmp_path / "r.h5", tmp_path / "map.h5"
    found = result("sample", path, "-o", out, "--save-map", alone)
    with h5py.File(out) as file:
        beta, intercept = file["posterior/beta"][()].reshape(-1, 2), file["posterior/intercept"][()].ravel()
    assert found["widening"] > 1.5 and beta.std(0, ddof=1) == pytest.approx(sds(found))
    for source in (out, alone):
        more = result("draw", source, "--draws 60000", ranks=2)
        assert more["errors"] == "robust" and sds(more) == pytest.approx(sds(found), rel=0.04)
    first = result("predict", out, path)["predictions"][0]
    assert first["upper"] == pytest.approx(np.quantile(intercept + beta @ [a[0], b[0]], 0.975), abs=0.01)
    assert result("effects", out, path, "--of a --step 1")["effects"][0]["sd"] == pytest.approx(sds(found)[0], rel=0.05)


def test_a_long_run_is_widened_alike_on_any_ranks(table):
    path = table(**dict(zip("aby", unequal(), strict=True)))
    one, two = (result("sample", path, "--draws 60000", ranks=ranks) for ranks in (1, 2))
    assert one["errors"] == "robust" and one["parameters"] == two["parameters"]
