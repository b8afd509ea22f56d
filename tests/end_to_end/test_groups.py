"""Formulas, random effects and curves."""

import math

from simulate import *

SLEEP = ROOT / "examples/sleepstudy.csv"
SLOPES = ["--formula", "Reaction ~ Days + (Days | Subject)"]


def half_student(log_sd):
    return log_sd - 2 * np.log1p(np.exp(2 * log_sd) / (3 * 2.5**2))


@pytest.mark.parametrize("groupings", ["a", "ab"])
def test_variances_match_quadrature(tmp_path, groupings):
    generator = np.random.default_rng(1)
    levels = {"a": np.arange(48) % 8, "b": np.arange(48) // 8}
    x = generator.normal(size=48)
    y = (
        x
        + generator.normal(size=8)[levels["a"]]
        + 0.5 * generator.normal(size=6)[levels["b"]]
        + generator.normal(size=48)
    )
    path = write_columns(tmp_path / "t.csv", {"x": x}, {g: levels[g] for g in groupings}, {"y": y})
    found = result("sample", path, "--response y --unpenalized x --draws 40000 --random", ",".join(groupings))
    flat, same = np.column_stack([np.ones(48), x]), [np.equal.outer(levels[g], levels[g]) for g in groupings]
    grid = np.stack(np.meshgrid(*[np.linspace(-8, 3, 70)] * len(same)), -1).reshape(-1, len(same))
    precisions = np.linalg.inv(np.eye(48) + np.einsum("kg,gij->kij", np.exp(2 * grid), np.array(same, float)))
    information, scores = flat.T @ precisions @ flat, flat.T @ precisions @ y
    centres = np.linalg.solve(information, scores[..., None])[..., 0]
    squares = y @ precisions @ y - (centres * scores).sum(1)
    logs = (np.linalg.slogdet(precisions)[1] - np.linalg.slogdet(information)[1] - 46 * np.log(squares)) / 2
    weights = np.exp((logs := logs + half_student(grid).sum(1)) - logs.max())
    weights /= weights.sum()
    variance = squares / 44
    sigma = np.sqrt(squares / 2) * np.exp(math.lgamma(22.5) - math.lgamma(23))
    for k, name in enumerate(groupings):
        mean = weights @ (sigma * np.exp(grid[:, k]))
        assert_moments(
            parameter(found, name, "group_sd"), mean, np.sqrt(weights @ (variance * np.exp(2 * grid[:, k])) - mean**2)
        )
    mean = weights @ centres[:, 1]
    assert_moments(
        parameter(found, "x"),
        mean,
        np.sqrt(weights @ (variance * np.linalg.inv(information)[:, 1, 1] + centres[:, 1] ** 2) - mean**2),
    )


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_other_families_match_quadrature(tmp_path, family):
    generator = np.random.default_rng(2)
    level, x = np.arange(90) % 10, generator.normal(size=90)
    y = response_for(family, 0.6 * x + 0.8 * generator.normal(size=10)[level], generator)["y"]
    found = result(
        "sample",
        write_columns(tmp_path / "t.csv", {"x": x, "g": level, "y": y}),
        family_flags(family),
        "--unpenalized x --random g --draws 40000",
    )
    effects = np.linspace(-9, 9, 181)
    intercepts, slopes, sds = np.linspace(-4, 4, 81), np.linspace(-0.8, 2.4, 65), np.arange(0.025, 4, 0.05)
    eta = slopes[:, None, None] * x + effects[:, None]
    terms = y * eta - (np.exp(eta) if family == "poisson" else np.logaddexp(0, eta))
    by_group = terms @ np.equal.outer(level, range(10))
    normal = np.exp(-((effects - intercepts[:, None, None]) ** 2) / (2 * sds[:, None] ** 2))
    normal /= normal.sum(-1, keepdims=True)
    logs = np.log(np.einsum("ase,beg->absg", normal, np.exp(by_group - by_group.max((0, 1)))) + 1e-300).sum(-1)
    _, means, spreads = grid_moments(
        lambda a, b, s: logs + half_student(np.log(s)) - np.log(s), intercepts, slopes, sds
    )
    for k, row in ((1, parameter(found, "x")), (2, parameter(found, "g", "group_sd"))):
        assert abs(row["mean"] - means[k]) < 0.05 * spreads[k] and row["sd"] == pytest.approx(spreads[k], rel=0.05)


def test_sleepstudy_agrees_with_lme4():
    found = result("sample", SLEEP, SLOPES, "--unpenalized Days --keep-coding --strict")
    assert parameter(found, "Days")["mean"] == pytest.approx(10.467, abs=0.12)
    assert 1.546 < parameter(found, "Days")["sd"] < 1.2 * 1.546
    for name, kind, value in (
        ("Subject", "group_sd", 24.74),
        ("Days|Subject", "group_sd", 5.92),
        ("(intercept),Days|Subject", "group_correlation", 0.066),
    ):
        row = parameter(found, name, kind)
        assert abs(row["median"] - value) < 0.5 * row["sd"]
    slope = next(row for row in found["random_effects"] if (row["level"], row["term"]) == ("308", "Days"))
    assert slope["mean"] == pytest.approx(9.2, abs=0.6)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("prior", PRIORS)
def test_every_prior_works_in_every_family_beside_groups(tmp_path, family, prior):
    generator = np.random.default_rng(FAMILIES.index(family))
    x, level = generator.normal(size=(240, 4)), np.arange(240) % 12
    eta = 0.8 * x[:, 0] + 0.5 * generator.normal(size=12)[level]
    path = write_columns(tmp_path / "t.csv", x, {"g": level}, response_for(family, eta, generator))
    found = result("sample", path, family_flags(family), "--random g --draws 400 --thin 1 --warmup 100 --prior", prior)
    row = effect_of(found, "x1")
    assert abs(row["mean"] - 0.8) < 4 * row["sd"] < 1


@pytest.mark.parametrize("sd", [0, 50])
def test_tiny_and_huge_variances_mix(tmp_path, sd):
    generator = np.random.default_rng(3)
    level, x = np.arange(300) % 30, generator.normal(size=300)
    y = x + sd * generator.normal(size=30)[level] + generator.normal(size=300)
    found = result(
        "sample", write_columns(tmp_path / "t.csv", {"x": x, "g": level, "y": y}), "--random g --thin 1 --strict"
    )
    row = parameter(found, "g", "group_sd")
    assert row["ess_bulk"] > 1000 and (row["upper"] < 0.4 if sd == 0 else covers(row, sd))


def test_new_groups_get_wider_intervals(tmp_path):
    run("sample", SLEEP, SLOPES, "-o", tmp_path / "fit.h5")
    new = write_columns(tmp_path / "new.csv", {"Days": [9, 9], "Subject": [308, 999]})
    known, unknown = result("predict", tmp_path / "fit.h5", new)["predictions"]
    typical = result("predict", tmp_path / "fit.h5", new, "--random-effects none")["predictions"]
    assert (known["new_group"], unknown["new_group"]) == (False, True)
    assert known["mean"] == pytest.approx(430.6, abs=6) and typical[0]["mean"] == typical[1]["mean"] == pytest.approx(
        344, abs=5
    )
    assert unknown["upper"] - unknown["lower"] > 3 * (known["upper"] - known["lower"])


def test_a_curve_is_found_and_goes_on_straight(tmp_path):
    generator = np.random.default_rng(4)
    x = generator.uniform(0, 6, 400)
    path = write_columns(tmp_path / "t.csv", {"x": x, "y": np.sin(x) + 0.3 * generator.normal(size=400)})
    assert any("--smooth x" in note for note in result("sample", path)["notes"])
    found = result("sample", path, "--smooth x --strict -o", tmp_path / "fit.h5")
    assert np.mean([covers(row, np.sin(row["x"]) - np.sin(x).mean()) for row in found["curves"]]) > 0.85
    far = result("predict", tmp_path / "fit.h5", write_columns(tmp_path / "new.csv", {"x": [7, 8, 9]}))["predictions"]
    assert far[2]["mean"] - far[1]["mean"] == pytest.approx(far[1]["mean"] - far[0]["mean"])


def test_a_formula_makes_the_columns_that_it_says(tmp_path):
    generator = np.random.default_rng(5)
    a, dose, arm = generator.normal(size=99), generator.uniform(1, 9, 99), np.array(list("pqr"))[np.arange(99) % 3]
    y = {"y": a * (arm == "q") + np.log(dose) + generator.normal(size=99)}
    raw = write_columns(tmp_path / "raw.csv", {"a": a, "the dose": dose, "arm": arm, "other": dose**2}, y)
    made = write_columns(
        tmp_path / "made.csv", {"a": a, "arm": arm, "l": np.log(dose), "q": a * (arm == "q"), "r": a * (arm == "r")}, y
    )
    fits = [
        result("fit", raw, "--lambda 0.01", ["--formula", "y ~ a * arm + log(`the dose`)"], "-o", tmp_path / "raw.h5"),
        result("fit", made, "--lambda 0.01 -o", tmp_path / "made.h5"),
    ]
    assert [row["name"] for row in fits[0]["parameters"]][1:7] == [
        "a",
        "arm=q",
        "arm=r",
        "log(the dose)",
        "a:arm=q",
        "a:arm=r",
    ]
    np.testing.assert_allclose(column(fits[0], "estimate"), column(fits[1], "estimate"), atol=1e-6)
    means = [
        [row["mean"] for row in result("predict", path.with_suffix(".h5"), path)["predictions"]] for path in (raw, made)
    ]
    np.testing.assert_allclose(*means, atol=1e-6)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--random", "one"], "one level"),
        (["--random", "row"], "one row"),
        (["--smooth", "few"], "few"),
        (["--formula", "y ~ x + (1 | g"], "^"),
        (["--formula", "y ~ bs(x, 2)"], "bs"),
        (["--formula", "y ~ z"], '"z"'),
        (["--random", "g", "--method", "admm"], "--method auto"),
    ],
)
def test_bad_terms_are_refused_with_their_cause(tmp_path, flags, words):
    x = np.random.default_rng(6).normal(size=(2, 60))
    path = write_columns(
        tmp_path / "t.csv",
        {"x": x[0], "one": 1, "row": range(60), "few": np.arange(60) % 3, "g": np.arange(60) % 6, "y": x[1]},
    )
    assert words in run("sample", path, flags, status=2).stderr
    assert "--fold-by" in refusal("fit", path, "--random g")


def test_groups_give_the_same_bits_on_any_layout(tmp_path):
    for ranks in (1, 3):
        run(
            "sample",
            SLEEP,
            SLOPES,
            f"--family student --draws 800 --threads {1 + ranks % 3} -o",
            tmp_path / f"{ranks}.h5",
            ranks=ranks,
        )
    assert_same_bits(tmp_path / "1.h5", tmp_path / "3.h5")


def test_a_grouping_is_fitted_unasked_or_else_named():
    assert column(result("sample", SLEEP), "median", "group_sd") == pytest.approx([37.12], rel=0.06)  # lme4's
    assert warned(result("sample", SLEEP, "--random none"), "--random Subject")
