"""Each family and penalty, against reference chains, R's own fits and scikit-learn."""

import pytest
from scipy import special, stats
from sklearn.linear_model import ElasticNet, Lasso
from support import *

REFERENCES = {
    "roaches_poisson": ("roaches.csv", "--family poisson --exposure exposure2 --prior-rate 2"),
    "roaches_negative_binomial": ("roaches.csv", "--family negative-binomial --exposure exposure2 --prior-rate 2"),
    "car_claims_gamma": ("car_claims.csv.gz", "--family gamma --prior-rate 20"),
    "diabetes_student": ("diabetes.csv", "--family student --prior-rate 5"),
    "breast_cancer_cox": ("breast_cancer.csv", "--family cox --time time --prior-rate 10"),
    "vehicle_multinomial": ("vehicle.csv", "--prior-rate 2"),
    "sonar": ("sonar.csv", "--prior-rate 3"),
    "diabetes": ("diabetes.csv", "--scale norm --prior-rate 0.237"),
}
FLAGS = {
    "poisson": "--family poisson --exposure e",
    "negative-binomial": "--family negative-binomial --exposure e",
    "gamma": "--family gamma --offset e",
    "student": "--family student --offset e",
    "multinomial": "--family multinomial --exclude e",
    "cox": "--family cox --time e",
    "binomial": "--offset e",
    "gaussian": "--offset e",
}


def simulate(path, family, rows=150, columns=6, seed=1):
    """The last predictor, e, is an exposure, an offset or a time with many ties. The others are standardised."""
    generator = np.random.default_rng(seed)
    x = standardised(generator.normal(size=(rows, columns)) + 0.6 * generator.normal(size=(rows, 1)))
    eta, e = 0.7 * x[:, 0] - 0.5 * x[:, 1], generator.uniform(0.5, 2, rows)
    y = {
        "poisson": generator.poisson(e * np.exp(eta)),
        "negative-binomial": generator.poisson(e * np.exp(eta) * generator.gamma(2, size=rows)),
        "gamma": np.exp(eta + e) * generator.gamma(3, size=rows),
        "student": 5 + 3 * eta + e + 2 * generator.standard_t(4, rows),
        "gaussian": 5 + 3 * eta + e + 2 * generator.normal(size=rows),
        "binomial": 1 * (generator.logistic(size=rows) < eta + e - 1),
        "multinomial": np.argmax([eta, x[:, 2], 0 * eta] + generator.gumbel(size=(3, rows)), 0),
        "cox": 1 * (generator.uniform(size=rows) < 0.7),
    }[family]
    e = np.ceil(8 * generator.exponential(np.exp(-eta))) if family == "cox" else e
    return write_table(path, np.column_stack([x, e]), y, [*(f"x{j + 1}" for j in range(columns)), "e"]), x, e, y


def from_r(path, expression):
    script = f"""library(glmnet); library(survival); library(MASS)
        d <- read.csv("{path}"); x <- as.matrix(d[grep("^x", names(d))]); cat(format({expression}, digits = 15))"""
    return np.array(rscript("-e", script, needs=["glmnet", "survival", "MASS"]).split(), dtype=float)


def label(row):
    return f"{row['class']}:{row['name']}" if "class" in row else row["name"]


@pytest.mark.parametrize(
    "name, method",
    [(name, "auto") for name in list(REFERENCES)[:6]]
    + [
        (name, "hmc")
        for name in ("roaches_negative_binomial", "diabetes_student", "breast_cancer_cox", "sonar", "diabetes")
    ],
)
def test_draws_match_the_references(name, method):
    data, flags = REFERENCES[name]
    found = result("sample", public_file("data", data), flags, "--draws 30000 --errors model --method", method)
    assert not found["failed_diagnostic"]
    rows = {label(row): row for row in found["parameters"]}
    with public_file("reference", f"{name}.csv").open() as stream:
        for row in csv.DictReader(stream):
            for key, limit in (("median", 0.08), ("lower", 0.2), ("upper", 0.2)):
                assert abs(rows[row["name"]][key] - float(row[key])) < limit * float(row["sd"]), (row["name"], key)
    assert warned(found, "negative-binomial") == (name == "roaches_poisson")


@pytest.mark.parametrize("method", ["flow", "hmc"])
def test_the_rate_by_em_and_sampled_matches_quadrature(tmp_path, method):
    x, y = standardised(np.arange(12.0)), np.array([0, 1, 0, 0, 2, 1, 3, 1, 4, 2, 6, 5])
    slopes, rates = np.linspace(-2, 4, 3001), np.arange(0.005, 40, 0.01)
    logs = slopes * (x @ y) - y.sum() * special.logsumexp(np.outer(slopes, x), 1)  # The intercept integrates out.
    joint = special.softmax(logs) * rates[:, None] * np.exp(-np.outer(rates, np.abs(slopes)))
    flags = (
        "sample",
        write_table(tmp_path / "data.csv", x[:, None], y),
        "--family poisson --draws 40000 --method",
        method,
    )
    assert result(*flags)["prior_rate"] == pytest.approx(rates[joint.sum(1).argmax()], rel=0.02)
    joint *= (rates * np.exp(-0.01 * rates**2))[:, None]
    rows = by_name(result(*flags, "--prior-rate sample"))
    for name, values, weights in (("x1", slopes, joint.sum(0)), ("prior_rate", rates, joint.sum(1))):
        assert abs(rows[name]["mean"] - np.average(values, weights=weights)) < 4.5 * rows[name]["mcse"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "family, flags, call",
    [
        ("poisson", "", 'd$y, "poisson", offset = log(d$e)'),
        ("binomial", "", 'd$y, "binomial", offset = d$e'),
        ("gaussian", "", "d$y, offset = d$e"),
        ("poisson", "--penalty elastic-net --l1-ratio 0.3", 'd$y, "poisson", offset = log(d$e), alpha = 0.3'),
        ("poisson", "--positive", 'd$y, "poisson", offset = log(d$e), lower.limits = 0'),
        ("gamma", "", 'd$y, Gamma("log"), offset = d$e'),
        ("cox", "--ties breslow", 'Surv(d$e, d$y), "cox"'),
        ("multinomial", "", 'd$y, "multinomial"'),
    ],
)
def test_fits_match_glmnet(tmp_path, family, flags, call):
    path = simulate(tmp_path / "data.csv", family)[0]
    found = result("fit", path, FLAGS[family], flags, "--lambda 0.08 --strict")
    fit = f"glmnet(x, {call}, lambda = 0.08, thresh = 1e-18, maxit = 1e8)$beta"
    theirs = from_r(path, f"{{glmnet.control(epsnr = 1e-15, mxitnr = 500); unlist(lapply(c({fit}), as.vector))}}")
    assert column(found, "estimate") == pytest.approx(theirs, abs=1e-5) and 0 < np.count_nonzero(theirs) < len(theirs)


@pytest.mark.slow
@pytest.mark.parametrize(
    "family, flags, call",
    [
        ("negative-binomial", "", "glm.nb(y ~ x + offset(log(e)), d, control = glm.control(1e-13, 200))"),
        ("poisson", "", "glm(y ~ x + offset(log(e)), poisson, d, control = glm.control(1e-13))"),
        ("cox", "", "coxph(Surv(e, y) ~ x, d)"),
        ("cox", "--ties breslow", 'coxph(Surv(e, y) ~ x, d, ties = "breslow")'),
        (
            "cox",
            "--strata s --weights w --frequency-weights",
            "coxph(Surv(e, y) ~ x + strata(s), d, weights = w, robust = FALSE)",
        ),
    ],
)
def test_unpenalised_fits_match_r(tmp_path, family, flags, call):
    path, x, e, y = simulate(tmp_path / "data.csv", family, columns=3)
    write_table(
        path, np.column_stack([x, e, np.arange(150) % 3, 1 + np.arange(150) % 2]), y, ["x1", "x2", "x3", "e", "s", "w"]
    )
    theirs = from_r(path, f"{{f <- {call}; c(tail(coef(f), 3), tail(sqrt(diag(vcov(f))), 3), f$theta)}}")
    for how in ("--lambda 0", "--penalty ols"):
        found = result("fit", path, FLAGS[family], flags, "--predictors x1,x2,x3", how)
        assert column(found, "estimate") == pytest.approx(theirs[:3], abs=1e-5)
        assert column(found, "estimate", "dispersion") == pytest.approx(theirs[6:], rel=1e-4)
    assert column(found, "se") == pytest.approx(theirs[3:6], rel=0.08 if family == "negative-binomial" else 1e-4)
    assert column(found, "ratio_upper") == pytest.approx(np.exp(column(found, "upper")))


def test_survival_and_concordance_match_r(tmp_path):
    path = simulate(tmp_path / "data.csv", "cox", columns=3)[0]
    run("fit", path, FLAGS["cox"], "--penalty ols --ties breslow --keep-data -o", tmp_path / "fit.h5")
    found = result("predict", tmp_path / "fit.h5", path, "--at 2,9.5")
    theirs = from_r(
        path,
        '{f <- coxph(Surv(e, y) ~ x1 + x2 + x3, d, ties = "breslow"); '
        "c(concordance(f)$concordance, summary(survfit(f, d[1:4, ]), times = c(2, 9.5))$surv)}",
    )
    assert found["diagnostics"]["concordance"] == pytest.approx(theirs[0])
    assert [row[f"survival_{time}"] for row in found["predictions"][:4] for time in (2, 9.5)] == pytest.approx(
        theirs[1:], abs=1e-5
    )


@pytest.mark.parametrize("rows, columns", [(80, 8), (30, 90)])
def test_the_elastic_net_factors_and_signs_match_scikit_learn(tmp_path, rows, columns):
    path, x, y = problem(tmp_path / "data.csv", rows, columns)
    x, flags = standardised(x), "--lambda 0.05 --coefficients scaled --strict"
    for more, positive in (("", False), ("--positive", True)):
        theirs = ElasticNet(0.05, l1_ratio=0.3, tol=1e-13, max_iter=10**6, positive=positive).fit(x, y).coef_
        found = result("fit", path, flags, "--penalty elastic-net --l1-ratio 0.3", more)
        assert column(found, "estimate") == pytest.approx(theirs, abs=1e-7)
    factors = np.r_[3, 0.2, np.ones(columns - 2)]
    (tmp_path / "factors.csv").write_text("column,factor\nx1,3\nx2,0.2\n")
    theirs = Lasso(0.05, tol=1e-13, max_iter=10**6).fit(x / factors, y).coef_ / factors
    assert column(
        result("fit", path, flags, "--penalty-factors", tmp_path / "factors.csv"), "estimate"
    ) == pytest.approx(theirs, abs=1e-7)
    assert "--l1-ratio" in refusal("fit", path, "--penalty elastic-net --alpha 0.3")


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
@pytest.mark.parametrize("penalty", ["group", "mcp", "scad"])
def test_groups_and_folded_penalties_meet_their_conditions(tmp_path, family, penalty):
    path, x, e, y = simulate(tmp_path / "data.csv", family, columns=9)
    (tmp_path / "groups.csv").write_text("column,group\n" + "".join(f"x{j + 1},g{j // 3}\n" for j in range(9)))
    found = result(
        "fit",
        path,
        FLAGS[family],
        "--lambda 0.3 --strict --penalty",
        penalty,
        ["--groups", tmp_path / "groups.csv"] * (penalty == "group"),
    )
    beta = column(found, "estimate")
    eta = column(found, "estimate", "intercept") + x @ beta
    pulls = (y - (eta + e if family == "gaussian" else e * np.exp(eta))) @ x / len(y)
    if penalty == "group":
        sizes, forces = (np.linalg.norm(values.reshape(3, 3), axis=1).repeat(3) for values in (beta, pulls))
        slopes = np.full(9, 0.3 * np.sqrt(3))
    else:
        sizes, forces = np.abs(beta), np.abs(pulls)
        slopes = np.interp(sizes / 0.3, [0, 3] if penalty == "mcp" else [1, 3.7], [0.3, 0])
    kept = sizes > 0
    assert pulls[kept] == pytest.approx((slopes * beta)[kept] / sizes[kept], abs=1e-6)
    assert 0 < kept.sum() < 9 and (forces <= slopes)[~kept].all()


@pytest.mark.slow
@pytest.mark.parametrize("family", FLAGS)
def test_every_penalty_and_command_takes_every_family(tmp_path, family):
    rows = 400 if family == "multinomial" else 100  # With fewer, cross-validation often finds no effect at all.
    path, out = simulate(tmp_path / "data.csv", family, rows, columns=4)[0], tmp_path / "out.h5"
    for penalty in (
        "lasso",
        "ridge",
        "elastic-net --l1-ratio cv",
        "group",
        "adaptive",
        "mcp",
        "scad --positive",
        "ols",
    ):
        found = result("fit", path, FLAGS[family], "--strict --penalty", penalty, "--folds 3" * (penalty != "ols"))
        estimates = column(found, "estimate").reshape(-1, 4)
        assert estimates[0, 0] > estimates[-1, 0] if family == "multinomial" else estimates[0, 0] > 0, penalty
    for words in (
        "path --folds 3",
        "refit --repeats 3",
        "sample --method wbb --draws 40",
        "sample --method bootstrap --draws 8 --folds 3",
        "sample --log-likelihood",
    ):
        command, _, flags = words.partition(" ")
        found = result(command, path, FLAGS[family], flags, "--coefficients scaled --strict -o", out)
        predicted = result("predict", out, path)
        scores = predicted["diagnostics"]
        score, least = {
            "cox": ("concordance", 0.6),
            "binomial": ("accuracy", 0.5),
            "multinomial": ("accuracy", 0.5),
        }.get(family, ("r_squared", 0))
        assert scores[score] > least
        if command == "sample" and score == "r_squared":
            assert scores["coverage"] > 0.85
        run("report", out, "-o", tmp_path / "page.html")
        assert ("Survival" if family == "cox" else "Predictive check") in (tmp_path / "page.html").read_text()
    assert np.isfinite(stored(out, "log_likelihood")["y"]).all()
    more = result("draw", out, "--coefficients scaled")
    assert column(more, "mean") == pytest.approx(column(found, "mean"), abs=0.15 * column(found, "sd").max())


@pytest.mark.parametrize("family", ["negative-binomial", "gamma", "student"])
def test_log_likelihoods_and_predictive_limits_match_scipy(tmp_path, family):
    (path, x, e, y), out = simulate(tmp_path / "data.csv", family), tmp_path / "out.h5"
    run("sample", path, FLAGS[family], "--log-likelihood --draws 400 -o", out)
    draws = stored(out)
    eta, k = (
        draws["intercept"][..., None] + draws["beta"] @ x.T,
        draws["sigma" if family == "student" else "dispersion"][..., None],
    )
    law = {
        "negative-binomial": stats.nbinom(k, k / (k + e * np.exp(eta))),
        "gamma": stats.gamma(k, scale=np.exp(eta + e) / k),
        "student": stats.t(4, eta + e, k),
    }[family]
    assert stored(out, "log_likelihood")["y"] == pytest.approx(
        (law.logpmf if "-" in family else law.logpdf)(y), abs=1e-8
    )
    upper = np.array([row["predictive_upper"] for row in result("predict", out, path, "--level 0.8")["predictions"]])
    assert law.cdf(upper).mean((0, 1)).min() > 0.89 and law.cdf(upper - ("-" in family)).mean((0, 1)).max() < 0.91


def test_trials_are_rows_of_their_own(tmp_path):
    generator = np.random.default_rng(1)
    x, trials = generator.normal(size=(30, 2)), generator.integers(1, 9, 30)
    successes = generator.binomial(trials, special.expit(x[:, 0]))
    counted = write_table(tmp_path / "counted.csv", np.column_stack([x, trials]), successes)
    each = write_table(
        tmp_path / "each.csv",
        x.repeat(trials, 0),
        np.concatenate([np.arange(n) < k for n, k in zip(trials, successes, strict=True)]),
    )
    found = result("fit", counted, "--trials x3 --lambda 0.02 -o", tmp_path / "out.h5")
    assert column(found, "estimate") == pytest.approx(column(result("fit", each, "--lambda 0.02"), "estimate"))
    assert result("predict", tmp_path / "out.h5", counted)["predictions"][0]["observed"] == successes[0] / trials[0]
    assert column(result("sample", counted, "--trials x3"), "mean") == pytest.approx(
        column(result("sample", each), "mean"), abs=0.02
    )


@pytest.mark.parametrize("measure", ["mse", "mae", "class", "auc"])
def test_measures_are_what_they_say(tmp_path, measure):
    path, x, y = problem(tmp_path / "data.csv", 90, 4, binary=True)
    found = result("fit", path, "--lambda 0.02 --measure", measure)
    chances = special.expit(column(found, "estimate", "intercept") + x @ column(found, "estimate"))
    wanted = {
        "mse": (y - chances) ** 2,
        "mae": np.abs(y - chances),
        "class": (chances > 0.5) != y,
        "auc": np.less.outer(chances[y > 0], chances[y == 0]),
    }
    assert found["diagnostics"]["training_error"] == pytest.approx(wanted[measure].mean())
    assert "does not suit" in refusal("fit", path, "--measure concordance")


@pytest.mark.parametrize(
    "flags, last, words",
    [
        ("--family negative-binomial", "1,-1", 'line 8, column "y": -1 is not a count'),
        ("--family gamma", "1,0", 'line 8, column "y": 0 is not above zero'),
        ("--family cox --time t", "-1,1", 'line 8, column "t": the time -1 is negative'),
        ("--family poisson --exposure t", "0,2", 'line 8, column "t": the exposure must be above zero'),
        ("--family multinomial", "1,7", 'line 8, column "y": this is the only row of class "7"'),
        ("--trials t", "2,3", 'line 8, column "y": 3 is not a count of successes in 2 trials'),
    ],
)
def test_a_response_that_the_family_cannot_take_is_refused_with_its_line(flags, last, words):
    assert words in refusal("sample -", flags, input=f"x,t,y\n1,3,1\n2,5,2\n3,2,1\n4,7,2\n5,4,1\n6,9,2\n7,{last}\n")


def test_no_events_and_an_unpenalised_fit_that_runs_off_are_refused():
    assert "no events" in refusal("fit - --family cox --time t", input="x,t,y\n1,3,0\n2,5,0\n3,2,0\n")
    assert "perfect order" in refusal(
        "fit - --family cox --time t --penalty ols", input="x,t,y\n1,1,1\n2,2,1\n3,3,1\n4,4,1\n"
    )


@pytest.mark.parametrize("family", ["poisson", "negative-binomial"])
@pytest.mark.parametrize("size", [3, 1e9])
def test_huge_counts_and_a_group_of_zeros(tmp_path, family, size):
    generator = np.random.default_rng(1)
    x = np.column_stack([generator.normal(size=80), np.arange(80) < 10])
    y = generator.poisson(size * np.exp(0.5 * x[:, 0]) * (generator.gamma(20, 0.05, 80) if "-" in family else 1)) * (
        1 - x[:, 1]
    )
    for command in ("fit", "sample"):
        found = result(command, write_table(tmp_path / "data.csv", x, y), "--strict --family", family)
        values = column(found, "estimate" if command == "fit" else "median")
        assert values[0] == pytest.approx(0.5, abs=0.2) and values[1] < -2


@pytest.mark.parametrize("command, key", [("fit", "estimate"), ("sample", "median")])
def test_wild_rows_have_no_say_under_student(tmp_path, command, key):
    generator = np.random.default_rng(1)
    x = generator.normal(size=(150, 4))
    y = np.where(np.arange(150) < 5, 1e5, x[:, 0] + 0.3 * generator.normal(size=150))
    found = result(command, write_table(tmp_path / "data.csv", x, y), "--family student --strict")
    assert column(found, key) == pytest.approx([1, 0, 0, 0], abs=0.1)


@pytest.mark.parametrize("structural", [0, 0.3])
def test_the_chance_of_a_structural_zero_matches_quadrature(tmp_path, structural):
    generator = np.random.default_rng(1)
    y = generator.negative_binomial(3, 0.5, 150) * (generator.uniform(size=150) > structural)

    def log_density(mean, odds, log_k):
        k, total = np.exp(log_k), -(odds**2 + log_k**2) / 18
        for count, rows in zip(*np.unique(y, return_counts=True), strict=True):
            own = stats.nbinom.logpmf(count, k, k / (k + np.exp(mean)))
            total = total + rows * ((own if count else np.logaddexp(own, odds)) - np.logaddexp(0, odds))
        return total

    _, means, sds = grid_moments(
        log_density, np.linspace(0.2, 1.7, 50), np.linspace(-14, 1, 150), np.linspace(-2, 12, 100)
    )
    path = write_table(tmp_path / "t.csv", generator.normal(size=(150, 1)), y)
    found = result("sample", path, "--family zero-inflated --prior-rate 1e4 --draws 60000 --thin 1")
    for k in (0, 1):
        assert_moments(found["parameters"][k], means[k], sds[k])
