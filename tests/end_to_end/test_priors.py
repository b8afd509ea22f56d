"""A user's own priors, against closed forms, quadrature and Stan's reference posteriors."""

import shlex

import pandas as pd
from scipy import stats
from support import *


@pytest.fixture
def trial(tmp_path):
    generator, n = np.random.default_rng(1), 60
    table = pd.DataFrame({"dose": generator.uniform(100, 300, n), "age": generator.normal(50, 10, n)})
    table = table.assign(
        arm=generator.choice(["drug", "other", "placebo"], n), site=generator.choice(list("abcdef"), n)
    )
    table["y"] = 0.02 * table.dose + 2 * (table.arm == "drug") + generator.normal(0, 3, n)
    table["ill"] = 1 * (table.y + generator.normal(0, 3, n) > 5)
    table.to_csv(tmp_path / "t.csv", index=False)
    return table, tmp_path / "t.csv"


def fit(path, formula, priors, *more, **options):
    return result(
        "sample", path, ["--formula", formula, "--priors", priors], "--errors model --draws 20000", *more, **options
    )


def assert_moments(row, mean, sd):
    assert abs(row["mean"] - mean) < 0.05 * sd and row["sd"] == pytest.approx(sd, rel=0.04), row


def moments_on(grid, log_density):
    weights = np.exp(log_density - log_density.max())
    mean = (weights * grid).sum() / weights.sum()
    return mean, np.sqrt((weights * (grid - mean) ** 2).sum() / weights.sum())


@pytest.mark.parametrize("flags", ["", "--scale none", "--method hmc"])
def test_normal_priors_are_on_the_coefficients_as_they_are_printed(trial, flags):
    table, path = trial
    priors = "(intercept) ~ normal(1, 2); arm:age ~ normal(0.05, 0.02); arm=other ~ normal(-1, 1)"
    priors += "; age ~ flat; * ~ normal(0, 3)"
    found = by_name(fit(path, "y ~ dose + age * arm", priors, "--sigma 3", flags))
    levels = {level: 1.0 * (table.arm == level) for level in ("other", "placebo")}
    columns = {"intercept": (1 + 0 * table.age, 1, 2), "dose": (table.dose, 0, 3), "age": (table.age, 0, np.inf)}
    columns |= {"arm=other": (levels["other"], -1, 1), "arm=placebo": (levels["placebo"], 0, 3)}
    columns |= {f"age:arm={level}": (table.age * own, 0.05, 0.02) for level, own in levels.items()}
    x, means, sds = (np.array(part, float) for part in zip(*columns.values(), strict=True))
    covariance = np.linalg.inv(x @ x.T / 9 + np.diag(sds**-2))
    for name, mean, variance in zip(
        columns, covariance @ (x @ table.y / 9 + means / sds**2), np.diag(covariance), strict=True
    ):
        assert_moments(found[name], mean, np.sqrt(variance))


LAWS = {
    "cauchy(0, 0.002)": stats.cauchy(0, 0.002),
    "student(3, 0.03, 0.004)": stats.t(3, 0.03, 0.004),
    "exponential(200)": stats.expon(scale=1 / 200),
    "gamma(3, 100)": stats.gamma(3, scale=0.01),
}


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("sign", [1, -1])
def test_each_law_matches_quadrature(trial, law, sign, tmp_path):
    """With the sign turned, the data pull a positive coefficient against its bound."""
    table = trial[0].assign(dose=sign * trial[0].dose)
    table.to_csv(tmp_path / "signed.csv", index=False)
    grid, x, y = np.linspace(-0.08, 0.08, 32001), table.dose - table.dose.mean(), table.y - table.y.mean()
    squares = y @ y - 2 * grid * (x @ y) + grid**2 * (x @ x)
    found = by_name(fit(tmp_path / "signed.csv", "y ~ dose", f"dose ~ {law}", "--thin 4"))["dose"]
    assert_moments(found, *moments_on(grid, LAWS[law].logpdf(grid) - (len(y) - 1) / 2 * np.log(squares)))


def test_a_logistic_model_matches_quadrature(trial):
    table, path = trial
    a, b = np.meshgrid(np.linspace(-5, 4, 400), np.linspace(-0.02, 0.03, 400))
    eta = a[..., None] + b[..., None] * table.dose.to_numpy()
    logs = (
        (table.ill.to_numpy() * eta - np.logaddexp(0, eta)).sum(axis=-1)
        + stats.norm(-1, 0.7).logpdf(a)
        + stats.cauchy(0, 0.003).logpdf(b)
    )
    found = by_name(fit(path, "ill ~ dose", "(Intercept) ~ normal(-1, 0.7); dose ~ cauchy(0, 0.003)"))
    assert_moments(found["intercept"], *moments_on(a, logs))
    assert_moments(found["dose"], *moments_on(b, logs))


@pytest.mark.parametrize(
    "text, law", [("normal(0, 10)", stats.norm(0, 10)), ("student(5, 0, 2.5)", stats.t(5, 0, 2.5))]
)
def test_a_prior_holds_a_level_that_separates_the_classes(text, law, tmp_path):
    pd.DataFrame({"treated": [0] * 60 + [1] * 20, "ill": [0, 1] * 30 + [0] * 20}).to_csv(
        tmp_path / "t.csv", index=False
    )
    a, b = np.meshgrid(np.linspace(-2, 2, 200), np.linspace(-300, 2, 6000))
    logs = 30 * a - 60 * np.logaddexp(0, a) - 20 * np.logaddexp(0, a + b) + law.logpdf(b)
    found = fit(tmp_path / "t.csv", "ill ~ treated", f"treated ~ {text}", "--thin 4")
    assert not found["failed_diagnostic"]
    assert_moments(by_name(found)["treated"], *moments_on(b, logs))


def test_the_scales_have_their_own_laws_whatever_sigma_is(trial):
    table, path = trial
    sigmas, sds = np.meshgrid(np.linspace(1.5, 5, 90), np.linspace(0.005, 4, 200))
    x, same = (
        np.column_stack([np.ones(60), table.dose]),
        1.0 * (table.site.to_numpy()[:, None] == table.site.to_numpy()),
    )
    values, vectors = np.linalg.eigh(same)
    x, y, precisions = vectors.T @ x, vectors.T @ table.y, 1 / (sigmas[..., None] ** 2 + sds[..., None] ** 2 * values)
    gram, products = np.einsum("abi,ij,ik->abjk", precisions, x, x), np.einsum("abi,ij,i->abj", precisions, x, y)
    squares = precisions @ y**2 - (products * np.linalg.solve(gram, products[..., None])[..., 0]).sum(axis=-1)
    logs = (np.log(precisions).sum(axis=-1) - np.linalg.slogdet(gram)[1] - squares) / 2
    logs += stats.norm(2, 0.4).logpdf(sigmas) + stats.norm(1, 0.8).logpdf(sds)
    found = by_name(fit(path, "y ~ dose + (1 | site)", "(sigma) ~ normal(2, 0.4); (sd site) ~ normal(1, 0.8)"))
    assert_moments(found["sigma"], *moments_on(sigmas, logs))
    assert_moments(found["site"], *moments_on(sds, logs))


@pytest.mark.parametrize("prior", ["laplace", "horseshoe", "mixture", "spike-slab", "bridge"])
def test_a_vague_intercept_changes_nothing_beside_any_prior(prior):
    flags = f"--prior {prior} --errors model --draws 8000"
    plain = result("sample", DIABETES, flags, ["--priors", "bmi ~ flat"])
    vague = result("sample", DIABETES, flags, ["--priors", "bmi ~ normal(0, 1e4); (intercept) ~ normal(0, 1e6)"])
    for ours, theirs in zip(vague["parameters"], plain["parameters"], strict=True):
        assert abs(ours["mean"] - theirs["mean"]) < 0.25 * theirs["sd"], ours["name"]


@pytest.mark.parametrize(
    "name", ["earnings", "kidiq", "mesquite", "nes1992", "kilpisjarvi_mod", "sblrc", "arK", "diamonds", "eight_schools"]
)
def test_stans_reference_posteriors(name):
    case = json.loads(public_file("posteriordb", "cases.json").read_text())[name]
    words = [*shlex.split(case["flags"]), "--priors", case["priors"]]
    rows = result("sample", public_file("posteriordb", f"{name}.csv.gz"), words, "--errors model --draws 40000")[
        "parameters"
    ]
    shown = {"coefficient": "{}", "group_sd": "(sd {})"}
    found = {shown.get(row["kind"], "({})").format(row["name"]): row for row in rows}
    for key, (sd, lower, median, upper) in case["reference"].items():
        assert abs(found[key]["median"] - median) < 0.06 * sd, key
        assert max(abs(found[key]["lower"] - lower), abs(found[key]["upper"] - upper)) < 0.2 * sd, key


def test_the_prior_alone_is_the_prior(trial, tmp_path):
    priors = "(intercept) ~ normal(1, 2); dose ~ gamma(3, 100); (sigma) ~ normal(0, 2)"
    priors += "; (sd site) ~ exponential(2); arm ~ student(5, 0, 1)"
    found = fit(
        trial[1], "y ~ dose + arm + (1 | site)", priors, "--prior-only --posterior-predictive -o", tmp_path / "r.h5"
    )
    laws = {
        "intercept": stats.norm(1, 2),
        "dose": LAWS["gamma(3, 100)"],
        "sigma": stats.halfnorm(0, 2),
        "site": stats.expon(0, 0.5),
        "arm=other": stats.t(5),
    }
    for name, law in laws.items():
        assert_moments(by_name(found)[name], law.mean(), law.std())
    with h5py.File(tmp_path / "r.h5") as file:
        assert file["posterior_predictive/y"][..., 0].mean() == pytest.approx(1 + 0.03 * trial[0].dose[0], abs=0.3)
    assert "checks" not in found and "performance" not in found
    assert "(intercept), dose, (sigma)" in refusal("sample", trial[1], ["--formula", "y ~ dose"], "--prior-only")


@pytest.mark.parametrize(
    "flags, quartile",
    [
        ("--prior-rate 2", np.log(2) / 2),
        ("--prior spike-slab --slab-variance 4 --inclusion-prior 0.8", 2 * stats.norm.isf(0.25 / 0.8)),
    ],
)
def test_the_prior_alone_includes_the_shrinkage(trial, flags, quartile):
    found = result(
        "sample",
        trial[1],
        "--response y --predictors dose,age --sigma 1 --prior-only --draws 40000 --level 0.5",
        ["--priors", "(intercept) ~ normal(0, 1)"],
        flags,
    )
    assert by_name(found)["age"]["upper"] * trial[0].age.std(ddof=0) == pytest.approx(quartile, rel=0.06)


def test_a_conflict_is_found_and_agreement_is_not(trial):
    def conflict(priors):
        found = fit(trial[1], "y ~ dose", priors)
        return next(row for row in found["checks"] if row["name"] == "prior_conflict")

    line = stats.linregress(trial[0].dose, trial[0].y)
    near = conflict("dose ~ normal(0.01, 0.01)")
    assert near["passed"] and near["statistic"] == pytest.approx(
        abs(line.slope - 0.01) / np.hypot(0.01, line.stderr), abs=0.1
    )
    assert conflict("dose ~ normal(0, 100); (sigma) ~ cauchy(0, 1e4)")["passed"]
    assert '"dose" far above its prior, normal(-0.03, 0.005)' in conflict("dose ~ normal(-0.03, 0.005)")["advice"]
    assert '"sigma" far above' in conflict("(sigma) ~ normal(0, 0.3)")["advice"]


def test_every_prior_in_force_is_listed(trial, tmp_path):
    words = ["--priors", "dose ~ normal(0, 0.5)", "--response", "y", "--exclude", "ill", "--random", "site"]
    found = result("sample", trial[1], words, "-o", tmp_path / "r.h5")
    listed = {row["name"]: row["prior"] for row in found["priors"]}
    assert (
        listed["dose"] == "normal(0, 0.5)"
        and listed["(intercept)"] == "flat"
        and listed["(sd site)"] == "student(3, 0, 2.5 sigma)"
    )
    assert listed["age, arm=other, arm=placebo"] == "laplace"
    assert "dose ~ normal(0, 0.5); (intercept) ~ flat by default" in run("summary", tmp_path / "r.h5").stdout
    run("report", tmp_path / "r.h5", "-o", tmp_path / "page.html")
    assert "student(3, 0, 2.5 sigma)" in (tmp_path / "page.html").read_text()


def test_priors_go_with_gaps_ranks_and_a_treatment(trial, tmp_path):
    trial[0].assign(age=trial[0].age.mask(trial[0].index % 5 == 0)).to_csv(tmp_path / "gaps.csv", index=False)
    words = [
        "--response",
        "y",
        "--exclude",
        "ill",
        "--treatment",
        "age",
        "--priors",
        "age ~ normal(0.3, 0.001); (intercept) ~ normal(0, 50)",
    ]
    found = result("sample", tmp_path / "gaps.csv", words)
    assert found["imputations"] == 20 and by_name(found)["age"]["mean"] == pytest.approx(0.3, abs=0.001)
    assert result("sample", tmp_path / "gaps.csv", words, ranks=2)["parameters"] == found["parameters"]


@pytest.mark.parametrize(
    "priors, words",
    [
        ("dse ~ normal(0, 1)", 'Did you mean "dose"'),
        ("dose ~ normal(0)", "normal(mean, sd)"),
        ("dose ~ normal(0, -1)", "above zero"),
        ("dose ~ gamma(0, 1)", "the first number"),
        ("dose ~ laplace(0, 1)", 'no law "laplace"'),
        ("dose ~ normal(0, one)", '"one" is not a number'),
        ("dose ~ normal(0, 1) age ~ normal(0, 1)", "semicolon"),
        ("dose normal(0, 1)", "a ~"),
        ("dose ~ flat; DOSE ~ normal(0, 1)", "two priors"),
        ("(sd site) ~ flat", "no column or term"),
        ("(sigma) ~ normal(-100, 1)", "no mass"),
    ],
)
def test_a_bad_prior_is_named(trial, priors, words):
    assert words in refusal("sample", trial[1], ["--formula", "y ~ dose + age", "--priors", priors])


def test_a_term_stands_for_its_coefficients(trial):
    found = result("sample", trial[1], ["--formula", "y ~ . - ill - site + age:arm"], "--treatment arm:age")
    assert found["treatment"] == "age:arm=other, age:arm=placebo"
