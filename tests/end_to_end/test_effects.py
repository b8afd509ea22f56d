"""Average effects and left-out scores, against what they can be worked out from."""

from scipy import stats
from simulate import *

N = 400
X, Z, NOISE = np.random.default_rng(1).normal(size=(3, N))


def fit_to(folder, words="", **columns):
    pd.DataFrame(columns).to_csv(folder / "t.csv", index=False)
    return result("sample t.csv -o r.h5", words, cwd=folder)


def effects_in(folder, words="", rows=None):
    if rows is not None:
        rows.to_csv(folder / "t.csv", index=False)
    return {
        (row["name"], row["contrast"]): row["mean"]
        for row in result("effects r.h5 t.csv", words, cwd=folder)["effects"]
    }


def score_of(found, name):
    return next(row for row in found["performance"] if row["name"] == name)


@pytest.mark.parametrize("low, high", [(0, 1), (1, 2), (-1, 1), (0, 50)])
def test_two_values_are_compared_with_each_other_even_in_one_arm(tmp_path, low, high):
    slope = by_name(fit_to(tmp_path, arm=np.where(X > 0, high, low), y=(X > 0) + NOISE))["arm"]["mean"]
    found = effects_in(tmp_path, rows=pd.DataFrame({"arm": [high] * 5}))
    assert found == {("arm", f"{high} - {low}"): pytest.approx(slope * (high - low), rel=0.01)}


@pytest.mark.parametrize("unit, step", [(2e-6, "1e-06"), (0.2, "0.1"), (1, "1"), (30, "1"), (20000, "10000")])
def test_the_step_suits_the_units_and_is_stated(tmp_path, unit, step):
    slope = by_name(fit_to(tmp_path, x=unit * X, y=X + NOISE))["x"]["mean"]
    assert effects_in(tmp_path) == {("x", f"+{step}"): pytest.approx(slope * float(step), rel=0.01)}
    assert effects_in(tmp_path, "--step 1") == {("x", "+1"): pytest.approx(slope, rel=0.01)}


def test_a_mean_that_overflows_is_refused(tmp_path):
    fit_to(tmp_path, "--family zero-inflated --draws 400", x=1e-6 * X, y=np.random.default_rng(2).poisson(np.exp(X)))
    assert 0 < effects_in(tmp_path)["x", "+1e-06"] < 10
    done = subprocess.run(command("effects r.h5 t.csv --step 1e305"), cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2 and "overflows" in done.stderr


def test_a_number_that_is_also_a_factor(tmp_path):
    fit_to(tmp_path, "--formula y~factor(t)+age:t", t=1 * (Z > 0), age=2 + X, y=(2 + X) * (Z > 0) + 0.1 * NOISE)
    assert effects_in(tmp_path)["t", "1 - 0"] == pytest.approx(2 + X.mean(), abs=0.05)


@pytest.mark.parametrize("words", ["", "--missing impute"])
def test_gaps_do_not_dilute_an_effect(tmp_path, words):
    gaps = np.arange(N) % 4
    x, z = np.where(gaps == 0, np.nan, X), np.where(gaps == 1, np.nan, 3 + Z)
    rows = by_name(fit_to(tmp_path, f"--formula y~x*z {words}", x=x, z=z, y=X * (3 + Z) + 0.1 * NOISE))
    expected = rows["x"]["mean"] + rows["x:z"]["mean"] * z[gaps > 1].mean()
    assert effects_in(tmp_path)["x", "+1"] == pytest.approx(expected, rel=0.01)


def test_a_long_table_that_repeats_a_pattern_is_averaged_over_all_its_rows(tmp_path):
    fit_to(tmp_path, "--formula y~x*g --draws 400", x=X, g=np.where(Z > 0, "a", "b"), y=4 * X * (Z > 0) + NOISE)
    rows = pd.DataFrame({"x": 0.0, "g": ["a", "b", "b"]})
    few = effects_in(tmp_path, "--of x", rows)
    assert effects_in(tmp_path, "--of x", pd.concat([rows] * 5000)) == pytest.approx(few, rel=1e-4)


@pytest.mark.parametrize("at", ["x=", "x", "=1", "x=,", "x=a", "x=inf"])
def test_at_needs_values(tmp_path, at):
    fit_to(tmp_path, "--draws 40", x=X, y=NOISE)
    assert "--at" in refusal("effects r.h5 t.csv --at", at, cwd=tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("words", ["", "--validate 5 --draws 200 --prior-rate 2"])
def test_the_left_out_area_under_the_curve_is_unbiased(tmp_path, words):
    """On fresh rows the smoker's own area is 0.668, and without any predictor that matters it is a half."""
    generator, areas = np.random.default_rng(3), {1.4: [], 0: []}
    for effect in [*areas] * 12:
        smoker = generator.integers(0, 2, N)
        y = 1 * (generator.logistic(size=N) < effect * (smoker - 0.5))
        areas[effect].append(
            score_of(fit_to(tmp_path, words, smoker=smoker, age=generator.normal(size=N), y=y), "auc")["value"]
        )
    assert np.mean(areas[1.4]) == pytest.approx(0.668, abs=0.025) and np.mean(areas[0]) == pytest.approx(0.5, abs=0.04)


def test_concordance_follows_late_entry(tmp_path):
    entry = np.random.default_rng(4).uniform(0, 4, N) + 2 * (X < 0)
    time = entry + np.random.default_rng(5).exponential(np.exp(-0.7 * X))
    found = fit_to(tmp_path, "--family cox --time time --entry entry", x=X, entry=entry, time=time, died=1 * (Z > -1))
    pairs = (Z > -1)[:, None] & (time[:, None] < time) & (entry < time[:, None])
    expected = (pairs & (X[:, None] > X)).sum() / pairs.sum()
    assert result("predict r.h5 t.csv", cwd=tmp_path)["diagnostics"]["concordance"] == pytest.approx(expected)
    assert score_of(found, "concordance")["value"] == pytest.approx(expected, abs=0.015)


def test_a_score_that_has_overflowed_is_not_a_number(tmp_path):
    words = "--family poisson --validate 4 --draws 200"
    found = fit_to(tmp_path, words, x=np.r_[300, X[1:]], y=np.random.default_rng(6).poisson(np.exp(X)))
    assert [row["value"] for row in found["performance"]] == [None] * 3
    assert "no finite rmse" in run("summary r.h5", cwd=tmp_path).stdout


def test_new_rows_get_their_log_likelihood_and_replicates(tmp_path):
    fit_to(tmp_path, "--trials n --draws 400", x=X, n=9, y=np.random.default_rng(7).binomial(9, 1 / (1 + np.exp(-X))))
    (tmp_path / "new.csv").write_text("x,n,y\n1,20,14\n-2,3,\n")
    run("predict r.h5 new.csv --log-likelihood --posterior-predictive -o p.h5", cwd=tmp_path)
    draws = stored(tmp_path / "r.h5")
    chances = 1 / (1 + np.exp(-draws["intercept"].ravel() - draws["beta"].ravel()))
    logs, counts = (stored(tmp_path / "p.h5", group)["y"][0] for group in ("log_likelihood", "posterior_predictive"))
    np.testing.assert_allclose(np.sort(logs[:, 0]), np.sort(stats.binom.logpmf(14, 20, chances)))
    assert np.isnan(logs[:, 1]).all() and counts[:, 0].mean() == pytest.approx(20 * chances.mean(), abs=0.4)


def test_a_selection_shows_a_predictor_that_every_model_includes(tmp_path):
    """Its debiased estimate is weak, because many columns together nearly reproduce it."""
    generator = np.random.default_rng(8)
    x = generator.normal(size=(300, 60))
    x[:, 59] = x[:, :59].sum(1) / 59**0.5 + 0.02 * generator.normal(size=300)
    path = write_table(tmp_path / "t.csv", x, 0.4 * x[:, 59] + generator.normal(size=300))
    assert by_name(result("select", path))["x60"]["inclusion"] > 0.99
    lines = run("select", path).stdout.splitlines()
    assert any("x60" in line for line in lines[:2]) and any(line.startswith("x60 ") for line in lines)


def test_a_coefficient_of_nothing_does_not_turn_the_left_out_pairs_around(tmp_path):
    """Age is made to have no effect at all, so the pairs that smoking does not settle deserve half credit."""
    generator = np.random.default_rng(0)
    smoker = generator.integers(0, 2, 400)
    rows = pd.DataFrame({"smoker": smoker, "age": generator.normal(size=400)})
    rows["y"] = 1 * (generator.logistic(size=400) < 1.4 * smoker - 0.7)
    rows["age"] -= rows.groupby(["smoker", "y"])["age"].transform("mean")
    rows.to_csv(tmp_path / "t.csv", index=False)
    scores = {row["name"]: row["value"] for row in result("sample", tmp_path / "t.csv")["performance"]}
    of_smoking = (1 + smoker[rows["y"] == 1].mean() - smoker[rows["y"] == 0].mean()) / 2
    assert scores["auc"] == pytest.approx(of_smoking, abs=0.08)
