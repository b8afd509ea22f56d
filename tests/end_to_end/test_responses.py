"""Unequal noise, known errors, censoring, failure times and shares, against R's packages and direct sums."""

import pandas as pd
from scipy import stats
from support import *


def made(n=1500, seed=1):
    generator = np.random.default_rng(seed)
    table = pd.DataFrame(
        {"x": generator.normal(3, 1, n), "z": generator.uniform(0, 2, n), "g": generator.choice(list("abc"), n)}
    )
    eta = 0.5 * table.x - 0.4 * (table.g == "b") - 1
    time, end = np.exp(eta) * generator.weibull(1.5, n), generator.uniform(0, 6, n)
    mean, se = 1 / (1 + np.exp(-eta)), generator.uniform(0.3, 1, n)
    return table.assign(
        y=eta + generator.normal(size=n),
        uneven=eta + generator.normal(size=n) * np.exp(0.6 * table.z - 0.5 * (table.g == "c")),
        heavy=eta + generator.standard_t(4, n),
        time=np.minimum(time, end),
        event=1 * (time < end),
        share=generator.beta(8 * mean, 8 * (1 - mean)),
        se=se,
        study=np.arange(n),
        effect=eta + generator.normal(0, 0.5, n) + se * generator.normal(size=n),
    )


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("responses") / "t.csv"
    made().to_csv(path, index=False)
    return path


def fit(path, formula, *more, **options):
    return result("sample", path, ["--formula", formula], "--errors model", *more, **options)


SURVREG = "m <- survival::survreg({}, d, {}); b <- c(coef(m), log(m$scale)); s <- sqrt(diag(vcov(m)))"
PEERS = {
    "weibull": (
        "event ~ x + g",
        "--family weibull --time time",
        SURVREG.format("survival::Surv(time, event) ~ x + g", "dist = 'weibull'"),
    ),
    "lognormal": (
        "event ~ x + g",
        "--family lognormal --time time",
        SURVREG.format("survival::Surv(time, event) ~ x + g", "dist = 'lognormal'"),
    ),
    "tobit": (
        "y ~ x + g",
        "--censored-below 0",
        SURVREG.format("survival::Surv(pmax(y, 0), y > 0, type = 'left') ~ x + g", "dist = 'gaussian'"),
    ),
    "student": (
        "heavy ~ x + g",
        "--family student --censored-above z",
        SURVREG.format("survival::Surv(pmin(heavy, z), heavy < z) ~ x + g", "dist = 't', parms = 4"),
    ),
    "beta": (
        "share ~ x + g",
        "--family beta",
        "library(mgcv); m <- gam(share ~ x + g, betar(), d); b <- coef(m); s <- sqrt(diag(vcov(m)))",
    ),
    "meta": (
        "effect ~ x + g + (1 | study)",
        "--se se",
        "m <- metafor::rma(effect, sei = se, mods = ~ x + g, data = d[1:400, ]); b <- coef(m); s <- m$se",
    ),
    "spread": (
        "uneven ~ x + g",
        "--spread z,g",
        "library(nlme); m <- gls(uneven ~ x + g, d[order(d$g), ],"
        "weights = varComb(varExp(form = ~z), varIdent(form = ~1 | g)));"
        "b <- c(coef(m), log(m$sigma), coef(m$modelStruct)); s <- sqrt(c(diag(vcov(m)), diag(m$apVar)[c(4, 1:3)]))",
    ),
}


@pytest.mark.parametrize("name", PEERS)
def test_each_model_matches_its_peer(table, name, tmp_path):
    formula, flags, code = PEERS[name]
    script = f"d <- read.csv('{table}'); {code}; cat(b, '\\n', s)"
    theirs, errors = (
        np.array(line.split(), float)
        for line in rscript("-e", script, needs=("survival", "mgcv", "metafor", "nlme")).splitlines()
    )
    if name == "meta":
        made()[:400].to_csv(table := tmp_path / "few.csv", index=False)
    rows = fit(table, formula, flags, ["--priors", "* ~ flat"], "--draws 8000")["parameters"]
    rows = [row for row in rows if name != "spread" or row["kind"] != "sigma"][: len(theirs)]
    for row, estimate, error in zip(rows, theirs, errors, strict=True):
        mean, sd = (
            (np.log(row["median"]), row["sd"] / row["mean"]) if row["kind"] == "sigma" else (row["mean"], row["sd"])
        )
        assert abs(mean - estimate) < 0.2 * error and sd == pytest.approx(error, rel=0.08), row
    assert name != "spread" or [row.get("class") for row in rows[4:]] == ["spread"] * 4


def test_cells_with_a_bound_are_censored(tmp_path):
    data = made(200)[["x", "g", "y"]]
    data["y"] = np.exp(data.y).round(3)
    data.to_csv(tmp_path / "plain.csv", index=False)
    data.assign(y=[f"< {1.0}" if y <= 1 else ">=9" if y >= 9 else y for y in data.y]).to_csv(
        tmp_path / "cells.csv", index=False
    )
    for formula, limits in (("y ~ x + g", (1, 9)), ("log(y) ~ x + g", (0, np.log(9)))):
        cells = fit(tmp_path / "cells.csv", formula, "-o", tmp_path / "r.h5")
        flags = fit(tmp_path / "plain.csv", formula, "--censored-below {} --censored-above {}".format(*limits))
        np.testing.assert_allclose(column(cells, "mean"), column(flags, "mean"), rtol=1e-6)
        assert cells["censored_rows"] == ((data.y <= 1) | (data.y >= 9)).sum()
    assert result("predict", tmp_path / "r.h5", tmp_path / "cells.csv")["diagnostics"]["coverage"] > 0.9
    assert result("sample", tmp_path / "cells.csv")["censored_rows"] == cells["censored_rows"]
    assert "line" in refusal("sample", tmp_path / "cells.csv", "--response x")
    assert "needs a posterior" in refusal("fit", tmp_path / "cells.csv")


def densities_by_hand(name, data, draws):
    """Each row's log likelihood, for each draw."""
    eta = draws["intercept"][:, None] + draws["beta"].reshape(-1, 1) * data.x.to_numpy()
    shape = draws.get("sigma", draws.get("dispersion", np.ones(1)))[:, None]
    if "spread" in draws:
        shape = np.exp(draws["spread"][:, :1] + draws["spread"][:, 1:] * data.z.to_numpy())
    if name in ("weibull", "lognormal"):
        law = (
            stats.weibull_min(1 / shape, scale=np.exp(eta))
            if name == "weibull"
            else stats.lognorm(shape, scale=np.exp(eta))
        )
        return np.where(data.event, law.logpdf(data.time), law.logsf(data.time))
    if name == "beta":
        return stats.beta(shape / (1 + np.exp(-eta)), shape / (1 + np.exp(eta))).logpdf(data.share)
    if name == "gamma":
        return stats.gamma(shape, scale=np.exp(eta) / shape).logpdf(data.time)
    if name == "counts":
        return stats.nbinom(shape, shape / (shape + np.exp(eta))).logpmf(data["count"])
    law = stats.t(2.5, eta, shape) if name == "student" else stats.norm(eta, data.se.to_numpy())
    return np.where(
        data.heavy <= -1, law.logcdf(-1), np.where(data.heavy >= data.z, law.logsf(data.z), law.logpdf(data.heavy))
    )


LIMITS = "--censored-below -1 --censored-above z"
MODELS = {
    "weibull": ("event", "--family weibull --time time --spread z"),
    "lognormal": ("event", "--family lognormal --time time"),
    "beta": ("share", "--family beta --spread z"),
    "gamma": ("time", "--family gamma --spread z"),
    "counts": ("count", "--family negative-binomial --spread z"),
    "student": ("heavy", f"--family student --degrees 2.5 {LIMITS}"),
    "known": ("heavy", f"--se se {LIMITS}"),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_log_likelihood_is_scipys_for_old_rows_and_new(name, tmp_path):
    data = made(80).assign(count=lambda own: (3 * own.time).round())
    data.to_csv(tmp_path / "t.csv", index=False)
    found = fit(
        "t.csv",
        f"{MODELS[name][0]} ~ x",
        MODELS[name][1],
        "--draws 2000 --random none --log-likelihood -o r.h5",
        cwd=tmp_path,
    )
    run("predict r.h5 t.csv --log-likelihood -o p.h5", cwd=tmp_path)
    with h5py.File(tmp_path / "r.h5") as file, h5py.File(tmp_path / "p.h5") as new:
        draws = {
            key: own[:].reshape(2000, *own.shape[2:])
            for key, own in file["posterior"].items()
            if own.shape[:2] == (4, 500)
        }
        expected = densities_by_hand(name, data, draws)
        for own in (file, new):
            np.testing.assert_allclose(own["log_likelihood/y"][:].reshape(2000, -1), expected, atol=1e-6)
    waic = (np.log(np.exp(expected).mean(axis=0)) - expected.var(axis=0)).sum()
    assert found["performance"][0]["value"] == pytest.approx(waic, abs=1)


def test_predictive_intervals_follow_the_spread(table, tmp_path):
    fit(table, "uneven ~ x + g", "--spread z,g -o", tmp_path / "r.h5")
    (new := made(4000, 2)).to_csv(tmp_path / "new.csv", index=False)
    rows = pd.DataFrame(result("predict r.h5 new.csv", cwd=tmp_path)["predictions"])
    covered = new.uneven.between(rows.predictive_lower, rows.predictive_upper)
    assert covered.groupby([new.z > 1, new.g == "c"]).mean().between(0.92, 0.975).all()


@pytest.mark.parametrize("family", ["weibull", "cox"])
def test_survival_is_predicted_scored_and_compared(table, family, tmp_path):
    fit(table, "event ~ x + g", f"--family {family} --time time -o", tmp_path / "r.h5")
    (new := made(3000, 2)).to_csv(tmp_path / "new.csv", index=False)

    def truth(rows):
        return stats.weibull_min(1.5, scale=np.exp(0.5 * rows.x - 0.4 * (rows.g == "b") - 1))

    found = result("predict r.h5 new.csv --at 1.5", cwd=tmp_path)
    rows, scores, lasting = pd.DataFrame(found["predictions"]), found["diagnostics"], truth(new).sf(1.5)
    assert np.abs(rows["survival_1.5"] - lasting).mean() < 0.025
    assert scores["brier"] == pytest.approx((lasting * (1 - lasting)).mean(), abs=0.01)
    assert scores["calibration_slope"] == pytest.approx(1, abs=0.12) and scores[
        "observed_over_expected"
    ] == pytest.approx(1, abs=0.1)
    if family == "weibull":
        assert np.abs(np.log(rows["median"] / truth(new).median())).mean() < 0.05
        assert np.abs(np.log(rows["mean"] / truth(new).mean())).mean() < 0.05
    effect = result("effects r.h5 new.csv --of g --at-time 1.5", cwd=tmp_path)["effects"][0]
    assert (
        effect["lower"]
        < (truth(new.assign(g="b")).sf(1.5) - truth(new.assign(g="a")).sf(1.5)).mean()
        < effect["upper"]
        < 0
    )
    assert 0.5 < result("effects r.h5 new.csv --of g", cwd=tmp_path)["at_time"] < 2
    new.assign(x=3 + (new.x - 3) * 2).to_csv(tmp_path / "bold.csv", index=False)
    assert result("predict r.h5 bold.csv", cwd=tmp_path)["diagnostics"]["calibration_slope"] == pytest.approx(
        0.5, abs=0.08
    )


@pytest.mark.parametrize("name", PEERS)
def test_each_goes_with_gaps_groups_curves_and_wider_errors(name, tmp_path):
    data = made(300).assign(site=lambda own: own.index % 12)
    data.assign(x=data.x.mask(data.index % 9 == 0)).to_csv(tmp_path / "t.csv", index=False)
    formula, flags, _ = PEERS[name]
    words = (
        ["--formula", formula + " + s(z) + (1 | site)"],
        flags.replace("above z", "above 2"),
        "--prior horseshoe --errors robust",
    )
    found = result("sample t.csv -o r.h5", *words, cwd=tmp_path)
    slope = by_name(found)["x"]
    assert found["imputations"] > 0 and found["errors"] == "robust" and abs(slope["mean"] - 0.5) < 3 * slope["sd"]
    assert result("effects r.h5 t.csv --of x", cwd=tmp_path)["effects"][0]["lower"] > 0
    assert len(result("predict r.h5 t.csv", cwd=tmp_path)["predictions"]) == 300
    run("report r.h5 -o page.html", cwd=tmp_path)


def test_a_level_without_events_has_a_proper_posterior(tmp_path):
    made(200).assign(event=lambda own: own.event * (own.g != "c")).to_csv(tmp_path / "t.csv", index=False)
    found = fit(tmp_path / "t.csv", "event ~ x + g", "--family weibull --time time")
    assert 0 < by_name(found)["g=c"]["lower"] < by_name(found)["g=c"]["upper"] < 100 and not found["failed_diagnostic"]


def test_powers_and_polynomials_are_rs(table, tmp_path):
    script = f"d <- read.csv('{table}'); m <- lm(y ~ poly(x, 3) + I(z^2), d); cat(coef(m), predict(m, d[1:3, ]))"
    theirs = np.array(rscript("-e", script).split(), float)
    found = result("fit", table, ["--formula", "y ~ poly(x, 3) + I(z^2)"], "--penalty ols -o", tmp_path / "r.h5")
    assert list(by_name(found))[1:] == ["poly(x, 3)1", "poly(x, 3)2", "poly(x, 3)3", "I(z^2)"]
    made()[:3].to_csv(tmp_path / "new.csv", index=False)
    ours = [row["estimate"] for row in found["parameters"]] + [
        row["mean"] for row in result("predict r.h5 new.csv", cwd=tmp_path)["predictions"]
    ]
    np.testing.assert_allclose(ours, theirs, rtol=1e-5)
    assert "only a power" in run("fit", table, ["--formula", "y ~ I(x * z)"], status=2).stderr


def test_the_checks_name_these_remedies(tmp_path):
    data = made(600)
    data.assign(y=np.maximum(data.y, 0), uneven=3 * data.z + data.z * (data.y - 0.5 * data.x)).to_csv(
        tmp_path / "t.csv", index=False
    )
    assert warned(fit(tmp_path / "t.csv", "y ~ x + g"), "--censored-below 0")
    assert warned(fit(tmp_path / "t.csv", "uneven ~ x + z"), "--spread z")


@pytest.mark.parametrize(
    "formula, flags, words",
    [
        ("y ~ x", "--family beta", 'line 2, column "y"'),
        ("event ~ x", "--family weibull --time rounded", 'column "rounded": the time 0 is not above zero'),
        ("y ~ x", "--se heavy", 'column "heavy": the standard error'),
        ("event ~ x", "--spread z", "a sigma or a dispersion"),
        ("event ~ x", "--censored-below 0", "Gaussian or Student"),
        ("y ~ x", "--censored-below 1 --censored-above z", "must be less than"),
        ("y ~ x", "--censored-below 100", "not censored"),
        ("y ~ x", "--censored-below limit", 'no column "limit"'),
    ],
)
def test_a_bad_response_is_named(formula, flags, words, tmp_path):
    made(50).assign(rounded=lambda own: own.time.round(), y=lambda own: own.y.where(own.index > 0, 7)).to_csv(
        tmp_path / "t.csv", index=False
    )
    assert words in refusal("sample", tmp_path / "t.csv", ["--formula", formula], flags)
