"""Point estimates and bootstraps, against optimality conditions, enumeration, closed forms and glmnet."""

import itertools

import pytest
from scipy import optimize, special, stats
from support import *


def load(path):
    with open(path) as stream:
        rows = list(csv.reader(stream))[1:]
    labels = [row[-1] for row in rows]
    y = np.array([label == "R" for label in labels] if labels[0] in "MR" else labels, dtype=float)
    return np.array([row[:-1] for row in rows], dtype=float), y


def scaled_gradient(found, x, y):
    """The scaled coefficients, and minus the loss's gradient in them."""
    beta = column(found, "estimate")
    scores = column(found, "estimate", "intercept") + x @ beta
    residuals = y - (special.expit(scores) if found["family"] == "binomial" else scores)
    assert abs(residuals.mean()) < 1e-8 * y.std() and found["diagnostics"]["converged"]
    return beta * x.std(0), standardised(x).T @ residuals / len(y)


DATA = ["diabetes", "gaia", "sonar", "eyedata", "riboflavin"]


@pytest.mark.parametrize("name", DATA)
def test_the_lasso_and_ridge_are_optimal(name):
    x, y = load(data_file(name))
    top = np.abs(standardised(x).T @ y).max() / len(y)
    for penalty in [1.01 * top, 0.3 * top, 0.01 * top, 1e-4 * top, "cv"]:
        found = result("fit", data_file(name), "--lambda", penalty)
        b, g = scaled_gradient(found, x, y)
        assert (
            np.where(b == 0, np.abs(g) - found["lambda"], np.abs(g - found["lambda"] * np.sign(b))).max() < 1e-8 * top
        )
    found = result("fit", data_file(name), "--penalty ridge")
    b, g = scaled_gradient(found, x, y)
    assert np.abs(g - 2 * found["lambda"] * b).max() < 1e-8 * top


GLMNET = """
    suppressMessages(library(glmnet)); table <- read.csv("{path}"); y <- table[[ncol(table)]]
    fit <- glmnet(as.matrix(table[-ncol(table)]), y, family = "{family}", alpha = {alpha},
                  lambda = {penalty} * 1.3^(20:0), thresh = 1e-20, maxit = 1e8)
    cat(sprintf("%.15g", coef(fit)[-1, 21]))
"""


@pytest.mark.parametrize("name, penalty", [(name, "lasso") for name in DATA] + [(name, "ridge") for name in DATA[:4]])
def test_fits_agree_with_converged_glmnet(name, penalty):
    x, y = load(data_file(name))
    found = result(
        "fit", data_file(name), "--penalty", penalty, "--lambda", 0.03 * y.std() if penalty == "lasso" else 0.5
    )
    factor = 1 if penalty == "lasso" else 2 if name == "sonar" else 2 * y.std()
    script = GLMNET.format(
        path=data_file(name), family=found["family"], alpha=int(penalty == "lasso"), penalty=found["lambda"] * factor
    )
    theirs = np.array(rscript("-e", script, needs=["glmnet"]).split(), dtype=float)
    assert np.abs((column(found, "estimate") - theirs) * x.std(0)).max() < 1e-6 * y.std()


def test_lambda_has_glmnets_convention():
    found = result("fit - --scale none --lambda 1", input="x,y\n" + "".join(f"{i},{2 * i}\n" for i in range(1, 6)))
    assert column(found, "estimate") == pytest.approx([1.5])


@pytest.mark.parametrize("size", [8, 60])
@pytest.mark.parametrize("q", [0.3, 0.8, 1.05, 1.5, 3])
def test_lq_is_stationary(tmp_path, q, size):
    path, x, y = problem(tmp_path / "data.csv", 40, size)
    for penalty in (0.05, "cv"):
        found = result("fit", path, "--penalty lq --folds 3 --q", q, "--lambda", penalty)
        b, g = scaled_gradient(found, x, y)
        free = np.abs(b) > 1e-6
        assert free.any() and g[free] == pytest.approx(
            found["lambda"] * q * np.abs(b[free]) ** (q - 1) * np.sign(b[free]), abs=1e-6
        )
        assert any("local minimum" in note for note in found["notes"]) == (q < 1)


@pytest.mark.parametrize("seed", range(4))
def test_best_subset_agrees_with_enumeration(tmp_path, seed):
    generator = np.random.default_rng(seed)
    x = generator.normal(size=(30, 11)) @ generator.normal(size=(11, 11))
    y = x @ generator.normal(size=11) + 6 * generator.normal(size=30)
    path, z = write_table(tmp_path / "data.csv", x, y), standardised(x)
    best = [
        min(np.linalg.lstsq(z[:, subset], y - y.mean())[1][0] / 30 for subset in itertools.combinations(range(11), k))
        for k in range(1, 12)
    ]
    for size in (1, 3, 5, 8):
        assert result("fit", path, "--penalty subset --bound", size)["diagnostics"]["training_error"] == pytest.approx(
            best[size - 1], rel=1e-9
        )
    found = result("fit", path, "--penalty subset --lambda 1")
    assert found["diagnostics"]["nonzero"] == 1 + np.argmin(np.array(best) / 2 + np.arange(1, 12))


def test_best_subset_says_when_it_only_searched(tmp_path):
    assert "approximate" not in result("fit", problem(tmp_path / "data.csv", 100, 32)[0], "--penalty subset --bound 9")
    found = result("fit", problem(tmp_path / "data.csv", 100, 400)[0], "--penalty subset --bound 2")
    assert found["approximate"] and np.flatnonzero(column(found, "estimate")).tolist() == [0, 399]


def test_the_garrote_has_its_closed_form_on_orthogonal_columns(tmp_path):
    generator = np.random.default_rng(1)
    x = standardised(np.linalg.qr(standardised(generator.normal(size=(50, 5))))[0])
    y = x @ [3, -1, 0.2, 0, 0.7] + generator.normal(size=50)
    least_squares = x.T @ y / 50
    found = result("fit", write_table(tmp_path / "data.csv", x, y), "--penalty garrote --lambda 0.3")
    assert column(found, "estimate") == pytest.approx(
        least_squares * np.maximum(1 - 0.3 / least_squares**2, 0), abs=1e-10
    )


@pytest.mark.parametrize("penalty, bound", [("lasso", 50), ("ridge", 300), ("garrote", 3.5), ("lq --q 1.5", 120)])
def test_a_bound_is_met_at_the_lambda_reported(penalty, bound):
    found = result("fit", DIABETES, "--coefficients scaled --penalty", penalty, "--bound", bound)
    b, initial = (
        column(found, "estimate"),
        column(result("fit", DIABETES, "--coefficients scaled --penalty ols"), "estimate"),
    )
    assert {"la": np.abs(b), "ri": b**2, "ga": b / initial, "lq": np.abs(b) ** 1.5}[penalty[:2]].sum() == pytest.approx(
        bound, rel=1e-8
    )
    assert b == pytest.approx(
        column(
            result("fit", DIABETES, "--coefficients scaled --penalty", penalty, "--lambda", found["lambda"]), "estimate"
        ),
        abs=1e-6,
    )


def test_least_squares_has_textbook_errors_and_names_aliased_columns(tmp_path):
    path, x, y = problem(tmp_path / "data.csv", 30, 3)
    design = np.column_stack([np.ones(30), x])
    beta, squares = np.linalg.lstsq(design, y)[:2]
    se = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares / 26)
    found = result("fit", write_table(path, np.column_stack([x, x[:, 0] - x[:, 2]]), y), "--penalty ols")
    rows = [[row[key] for key in ("estimate", "se", "p_value")] for row in found["parameters"][:4]]
    np.testing.assert_allclose(rows, np.column_stack([beta, se, 2 * stats.t.sf(np.abs(beta / se), 26)]), rtol=1e-8)
    assert warned(found, '"x4"') and by_name(found)["x4"]["estimate"] == 0


@pytest.mark.parametrize("classes", ["0,0,0,1,1,1", "0,0,1,0,1,1"])
def test_separated_classes_have_no_unpenalised_fit(classes):
    text = "x,y\n" + "".join(
        f"{x},{y}\n" for x, y in zip([1, 2, 3, 3 + (classes[4] == "0"), 5, 6], classes.split(","), strict=True)
    )
    assert "separated" in refusal("fit - --penalty ols", input=text)
    assert warned(result("refit - --lambda 0.01", input=text), "separate")
    assert result("fit - --lambda 1e-6", input=text)["diagnostics"]["converged"]


@pytest.mark.parametrize("size, binary", [(3, False), (20, False), (3, True)])
def test_leave_one_out_equals_refitting_without_each_row(tmp_path, size, binary):
    path, x, y = problem(tmp_path / "data.csv", 14, size, binary=binary)
    found = result("fit", path, "--folds 14 --lambda cv-1se")
    curve, errors = found["cross_validation"], []
    for i in range(14):
        rest = result("fit", write_table(path, np.delete(x, i, 0), np.delete(y, i)), "--lambda", curve[20]["lambda"])
        score = column(rest, "estimate", "intercept")[0] + x[i] @ column(rest, "estimate")
        errors.append(-2 * special.log_expit((2 * y[i] - 1) * score) if binary else (y[i] - score) ** 2)
    assert [curve[20]["error"], curve[20]["se"]] == pytest.approx(
        [np.mean(errors), stats.sem(errors)], rel=1e-3 if binary else 1e-9
    )
    best = min(curve, key=lambda row: row["error"])
    assert found["lambda"] == max(row["lambda"] for row in curve if row["error"] <= best["error"] + best["se"])


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize(
    "flags",
    ["--lambda 0.05", "--penalty ols", "--penalty ridge --lambda 0.1 --no-intercept", "--lambda 9 --unpenalized x2"],
)
def test_weights_equal_repeated_rows(tmp_path, flags, binary):
    path, x, y = problem(tmp_path / "data.csv", 50, 3, binary=binary)
    counts = np.arange(50) % 4
    weighted = result(
        "fit", write_table(path, np.column_stack([x, counts]), y), "--weights x4 --frequency-weights", flags
    )
    repeated = result("fit", write_table(path, np.repeat(x, counts, 0), np.repeat(y, counts)), flags)
    assert column(weighted, "estimate").any()
    for ours, theirs in zip(weighted["parameters"], repeated["parameters"], strict=True):
        assert ours == pytest.approx(theirs, abs=1e-8)


def test_a_path_holds_the_fits():
    rows = result("path", SONAR, "--grid 0.01,0.1")["path"]
    for penalty in (0.01, 0.1):
        expected = {
            name: row["estimate"]
            for name, row in by_name(result("fit", SONAR, "--lambda", penalty)).items()
            if row["estimate"]
        }
        assert {
            row["name"]: row["estimate"] for row in rows if row["lambda"] == penalty and row["estimate"]
        } == pytest.approx(expected)
    shares = [
        row["zero_share"]
        for row in result("path", DIABETES, "--method wbb --grid 100,5,0.01")["path"]
        if row["name"] == "sex"
    ]
    assert shares[0] > shares[1] > shares[2]


@pytest.mark.parametrize("weight", ["fixed", "shared", "each"])
def test_the_weighted_bootstrap_soft_thresholds_one_observation(tmp_path, weight):
    path = write_table(tmp_path / "one.csv", np.array([[1.0], [0], [0]]), np.array([1.3, 0.5, -1]))
    run(
        "sample",
        path,
        "--method wbb --no-intercept --scale none --draws 40000 --lambda",
        2 / 3,
        "--prior-weight",
        weight,
        "-o",
        tmp_path / "out.h5",
    )
    draws = stored(tmp_path / "out.h5")["beta"].ravel()
    for value in (0, 0.4, 0.9, 1.2):  # The draw is at most this when w0 / w1 is at least the ratio.
        ratio = (1.3 - value) / 2
        assert np.mean(draws <= value) == pytest.approx(
            1 - np.exp(-1 / ratio) if weight == "fixed" else 1 / (1 + ratio), abs=0.01
        )


@pytest.mark.parametrize("method", ["wbb", "bootstrap"])
@pytest.mark.parametrize("binary", [False, True])
def test_unpenalised_replicates_have_the_sandwich_error(tmp_path, method, binary):
    path, x, y = problem(tmp_path / "data.csv", 1500, 2, binary=binary)
    found = result("sample", path, "--penalty ols --draws 3000 --method", method)
    design = np.column_stack([np.ones(1500), x])
    fitted = design @ [row["estimate"] for row in found["parameters"]]
    fitted = special.expit(fitted) if binary else fitted
    bread = np.linalg.solve(design.T * (fitted * (1 - fitted) if binary else 1) @ design, design.T * (y - fitted))
    assert [row["sd"] for row in found["parameters"]] == pytest.approx(np.linalg.norm(bread, axis=1), rel=0.05)
    assert all(row["bias"] == row["mean"] - row["estimate"] and row["zero_share"] == 0 for row in found["parameters"])


def test_cross_validation_stops_only_well_past_its_least_error(tmp_path):
    path, x, y = problem(tmp_path / "data.csv", 320, 300)
    found = result("fit", path)
    errors = np.array([row["error"] for row in found["cross_validation"]])
    assert errors.argmin() + 20 < len(errors) < 100 and errors[-1] > 1.2 * errors.min()
    # Every predictor matters here, and folds of four rows often think too soon that they overfit.
    y = y + x @ np.random.default_rng(1).normal(size=300)
    curve = result("fit", write_table(path, x, y), "--folds 80")["cross_validation"]
    assert len(curve) == 100 and min(row["error"] for row in curve) < 30


def test_each_replicate_cross_validates_and_a_rare_column_gives_no_nan(tmp_path):
    path, x, y = problem(tmp_path / "data.csv", 30, 3)
    found = result(
        "sample",
        write_table(path, np.column_stack([x, np.arange(30) == 0]), y),
        "--method bootstrap --draws 200 -o",
        tmp_path / "out.h5",
    )
    assert len(set(stored(tmp_path / "out.h5", "sample_stats")["lambda"].ravel())) > 100
    assert found["diagnostics"]["failed_replicates"] == 0 and by_name(found)["x4"]["zero_share"] > 0.3


def test_failed_replicates_are_counted_and_a_rare_class_is_named(tmp_path):
    path, x, _ = problem(tmp_path / "data.csv", 40, 2)
    found = result(
        "sample", write_table(path, x, (np.arange(40) < 2) * 1), "--method bootstrap --lambda 0.05", status=1
    )
    failed = found["diagnostics"]["failed_replicates"]
    assert (
        failed / (1000 + failed) == pytest.approx(0.95**40, abs=0.04)
        and warned(found, f"{failed} of")
        and found["draws"] == 1000
    )
    assert warned(result("fit", path), "rarer class")
    assert "only one row" in refusal("fit", write_table(path, x, (np.arange(40) < 1) * 1))


def test_lambda_from_em_gives_the_posterior_mode():
    sampled = result("sample", DIABETES)
    assert result("fit", DIABETES, "--lambda em")["lambda"] == pytest.approx(
        sampled["prior_rate"] * by_name(sampled)["sigma"]["median"] / 442
    )


def test_refit_keeps_what_the_vote_says():
    found = result("refit", DIABETES, "--repeats 40 --vote 0.6")
    kept = [row["name"] for row in found["parameters"][1:] if row["inclusion"] >= 0.6]
    plain = by_name(result("fit", DIABETES, "--penalty ols --predictors", ",".join(kept)))
    assert 4 < len(kept) < 10 and "ignore" in found["notes"][0]
    for row in found["parameters"]:
        assert [row["estimate"], row.get("se")] == pytest.approx(
            [plain[row["name"]][key] for key in ("estimate", "se")] if row["name"] in plain else [0, None]
        )


def write_matrix(path, matrix):
    np.savetxt(path, matrix, delimiter=",")
    return path


def test_an_identity_penalty_matrix_gives_the_lasso(tmp_path):
    matrix = write_matrix(tmp_path / "d.csv", np.eye(10))
    for parts, key in (
        (("fit", DIABETES), "estimate"),
        (("sample", DIABETES, "--method wbb --lambda 2 --prior-weight each"), "mean"),
    ):
        assert column(result(*parts, "--penalty-matrix", matrix), key) == pytest.approx(
            column(result(*parts), key), rel=1e-7, abs=0
        )
    assert "10 columns" in refusal("fit", DIABETES, "--exclude age --penalty-matrix", matrix)


@pytest.mark.parametrize("rows, size, differences", [(40, 8, 5), (40, 8, 20), (10, 25, 24), (10, 25, 60)])
def test_the_generalised_lasso_is_optimal(tmp_path, rows, size, differences):
    path, x, y = problem(tmp_path / "data.csv", rows, size)
    generator = np.random.default_rng(2)
    d = np.array(
        [np.eye(size)[k % size] - np.eye(size)[(k + generator.integers(1, size)) % size] for k in range(differences)]
    )
    b, g = scaled_gradient(
        result("fit", path, "--lambda 0.08 --penalty-matrix", write_matrix(tmp_path / "d.csv", d)), x, y
    )
    tied = np.abs(d @ b) < 1e-8
    rest = g - 0.08 * d[~tied].T @ np.sign(d[~tied] @ b)
    assert (
        0 < tied.sum() < differences
        and np.abs(optimize.lsq_linear(d[tied].T, rest, (-0.08, 0.08), "bvls", 1e-14).fun).max() < 1e-8
    )


# Tables 1.1 and 1.3 of Basu, Einbeck and Troffaes: the estimate, its standard error, the statistic and the p-value.
CHAPTER = {
    "gaia": (
        "--lambda 2.169427",
        """
        band1 841.04 140.89 5.97 0.00   band2 1001.36 298.78 3.35 0.00
        band6 8960.42 434.64 20.62 0.00   band7 -3664.57 257.19 -14.25 0.00
        band8 2842.23 260.48 10.91 0.00   band9 -987.10 201.13 -4.91 0.00
        band10 -1584.91 213.89 -7.41 0.00   band11 150.19 175.58 0.86 0.39
        band14 685.64 204.44 3.35 0.00   band15 -588.20 234.04 -2.51 0.01
        band16 -641.26 259.41 -2.47 0.01
        """,
    ),
    "sonar": (
        "--lambda 0.02315 --exclude " + ",".join(f"V{j}" for j in range(49, 61)),
        """
        intercept -0.49 0.24 -2.01 0.04   V1 -0.72 0.33 -2.16 0.03
        V4 -0.91 0.39 -2.32 0.02   V7 0.67 0.30 2.18 0.03
        V11 -1.10 0.49 -2.24 0.02   V12 -0.34 0.41 -0.82 0.41
        V16 1.05 0.34 3.14 0.00   V20 -0.88 0.57 -1.54 0.12
        V21 0.25 0.57 0.44 0.66   V23 -0.77 0.33 -2.35 0.02
        V28 0.12 0.41 0.30 0.77   V29 -0.63 0.48 -1.31 0.19
        V31 0.87 0.31 2.82 0.00   V36 1.04 0.58 1.80 0.07
        V37 0.27 0.56 0.49 0.62   V40 0.34 0.33 1.04 0.30
        V43 -0.03 0.46 -0.06 0.95   V44 -0.80 0.58 -1.37 0.17
        V45 -0.80 0.79 -1.01 0.31   V46 -0.06 0.64 -0.09 0.93
        V48 -1.23 0.39 -3.16 0.00
        """,
    ),
}


@pytest.mark.parametrize("name", CHAPTER)
def test_the_chapters_refits_are_reproduced_to_every_digit(name):
    found = result("refit", data_file(name), "--coefficients scaled", CHAPTER[name][0])
    printed = []
    for row in found["parameters"][name == "gaia" :]:
        factor = np.sqrt(found["rows"] / (found["rows"] - 1)) if row["kind"] == "coefficient" else 1
        if "se" in row:
            numbers = (row["estimate"] * factor, row["se"] * factor, row["statistic"], row["p_value"])
            printed += [row["name"], *(f"{number:.2f}" for number in numbers)]
    assert printed == CHAPTER[name][1].split()


def test_each_bootstrap_replicate_keeps_the_bound(tmp_path):
    run("sample", DIABETES, "--method bootstrap --penalty subset --bound 3 --draws 40 -o", tmp_path / "out.h5")
    assert ((stored(tmp_path / "out.h5")["beta"] != 0).sum(-1) == 3).all()


def test_unpenalised_columns_that_separate_are_refused(tmp_path):
    path, x, _ = problem(tmp_path / "data.csv", 30, 3)
    assert "separate" in refusal("fit", write_table(path, x, (x[:, 0] > 0) * 1), "--unpenalized x1")
