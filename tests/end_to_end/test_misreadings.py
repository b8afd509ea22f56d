"""Labels, keys, codes, events and weights are read as their authors meant them, or the run stops and says why."""

import statsmodels.api as sm
from simulate import *

N = 240
X, NOISE = np.random.default_rng(1).normal(size=(2, N))
GROUP = np.arange(N) % 24
OLS = "--penalty ols"


@pytest.fixture
def table(tmp_path):
    def write(name="t.csv", **columns):
        pd.DataFrame(columns).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


def estimates(found):
    return {row["name"]: row["estimate"] for row in found["parameters"]}


def roles(found):
    return {row["name"]: row["role"] for row in found["columns"]}


LABELS = {
    "dotted": [f"{block}.{plot}" for block in (1, 2) for plot in range(1, 13)],
    "padded": [f"{zero}{k}" for zero in ("", "0") for k in range(1, 13)],
    "long": [str(731000000000000000 + k) for k in range(24)],
    "dates": [f"2020-01-{day:02}" for day in range(1, 25)],
}


@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize(
    "words", ["--random g", "--formula y~x+(1|g)", "--formula y~x+(1|g:k)", "--formula y~x+factor(g)"]
)
def test_a_groupings_labels_stay_apart_in_training_and_in_new_rows(table, tmp_path, kind, words):
    path = table(g=np.array(LABELS[kind])[GROUP], k=1, x=X, y=3 * np.sin(GROUP) + X + 0.1 * NOISE)
    assert by_name(result("sample", path, words, "--draws 400 -o", tmp_path / "r.h5"))["sigma"]["mean"] < 0.13
    assert result("predict", tmp_path / "r.h5", path)["diagnostics"]["rmse"] < 0.13


def test_a_new_label_is_not_taken_for_one_with_the_same_number(table, tmp_path):
    run("sample", table(g=np.array(["3.1", "7", "8"])[GROUP % 3], x=X, y=NOISE), "--random g -o", tmp_path / "r.h5")
    found = result("predict", tmp_path / "r.h5", table("new.csv", g=["3.1", "3.10", "7", "07", "7.0"], x=0))
    assert [row["new_group"] for row in found["predictions"]] == [False, True, False, True, False]


def test_labels_that_have_lost_their_digits_are_refused(table):
    assert "rounded" in refusal("sample", table(g=7.31e17 + 1e12 * GROUP, x=X, y=NOISE), "--random g")


def test_pairs_of_labels_that_spell_the_same_stay_apart(table, tmp_path):
    a, b = (np.array(labels)[GROUP % 3] for labels in (["n:old", "n", "s"], ["e", "old:e", "e"]))
    path = table(a=a, b=b, x=X, y=3 * (GROUP % 3) + 0.1 * NOISE)
    assert len(result("sample", path, "--formula y~x+(1|a:b) -o", tmp_path / "r.h5")["random_effects"]) == 3
    assert result("predict", tmp_path / "r.h5", path)["diagnostics"]["rmse"] < 0.13


def test_strata_and_folds_keep_their_labels_apart(table, tmp_path):
    columns = {"x": X, "t": np.exp(NOISE), "dead": 1 * (GROUP % 5 > 0)}
    for words in ("--strata g --lambda 0.01", "--fold-by g"):
        fits = [
            result("fit", table(g=np.array(labels)[GROUP], **columns), "--family cox --time t", words)
            for labels in (LABELS["dotted"], [f"p{label}" for label in LABELS["dotted"]])
        ]
        assert estimates(fits[0]) == pytest.approx(estimates(fits[1]))


@pytest.mark.parametrize("name", ["id", "patient_id", "PassengerId", "subjid", "SEQN", "sample_no", "Subject", "X"])
def test_a_numeric_key_is_left_out_unless_it_is_named(table, name):
    path = table(**{name: 1000 + np.arange(N)}, x=X, y=NOISE)
    assert list(estimates(result("fit", path, OLS))) == ["intercept", "x"]
    for words in (f"--predictors {name},x", f"--formula y~.+{name}", f"--unpenalized {name}"):
        assert name in estimates(result("fit", path, "--lambda 0.01", words))


@pytest.mark.parametrize("name", ["year", "time_id", "t", "day_no", "dose", "lipid", "rank"])
def test_a_time_or_an_amount_is_no_key(table, name):
    assert name in estimates(result("fit", table(x=X, **{name: 1781 + np.arange(N)}, y=NOISE), OLS))


@pytest.mark.parametrize("codes", [[-999], [-9], [-99.9], [-9, -8, -7], [-9999, -8888]])
@pytest.mark.parametrize("words", ["", "--formula y~log(bmi)", "--data-layout sharded"])
def test_a_negative_code_is_missing(table, tmp_path, codes, words):
    bmi = 27 + 4 * X
    coded = np.where(GROUP == 7, np.resize(codes, N)[np.arange(N) // 24], bmi)
    found = result("fit", table(bmi=coded, y=X + NOISE), OLS, words, "--missing drop -o", tmp_path / "r.h5")
    clean = result("fit", table("clean.csv", bmi=bmi[GROUP != 7], y=(X + NOISE)[GROUP != 7]), OLS, words)
    assert estimates(found) == pytest.approx(estimates(clean))
    assert result("predict", tmp_path / "r.h5", table(bmi=[codes[0]]))["predictions"][0]["imputed"]


def test_a_code_is_a_gap_in_new_rows_although_training_had_none(table, tmp_path):
    run("fit", table(bmi=27 + 4 * X, change=300 * NOISE, y=X), "-o", tmp_path / "r.h5")
    found = result("predict", tmp_path / "r.h5", table(bmi=[-999, 25], change=[0, -999]))["predictions"]
    assert [row["imputed"] for row in found] == [True, False]


@pytest.mark.parametrize("words", ["", "--data-layout sharded"])
@pytest.mark.parametrize(
    "values, code", [(40 + 5 * X, 99), (40 + 5 * X, 9999), (1 * (X > 0), 9), (1 + GROUP % 5, 9), (10 * X, -999)]
)
def test_another_likely_code_stops_the_run_until_it_is_settled(table, values, code, words):
    path = table(a=np.where(GROUP == 7, code, values), y=NOISE)
    assert all(flag in refusal("fit", path, words) for flag in (f"--na a={code}", "--as-is a"))
    assert [result("fit", path, words, flag, "--missing drop")["rows"] for flag in (f"--na a={code}", "--as-is a")] == [
        N - 10,
        N,
    ]


def test_a_negative_code_can_be_kept(table):
    assert result("fit", table(a=np.where(GROUP == 7, -999, 27 + X), y=NOISE), "--as-is a")["rows"] == N


def test_short_spellings_that_differ_in_case_stay_apart(table):
    locus = np.where(np.arange(N) < 3, "failed", np.array(["AA", "Aa", "aa"])[GROUP % 3])
    found = result("fit", table(locus=locus, smokes=np.array(["yes", "No", "Yes", "no"])[GROUP % 4], y=NOISE), OLS)
    assert list(estimates(found))[1:] == ["locus=Aa", "locus=aa", "locus=failed", "smokes=yes"]


@pytest.mark.parametrize(
    "codes, words, rows",
    [
        ("EU APAC", "", N),
        ("EU APAC", "--data-layout sharded", N),
        ("ZA BW", "", N),
        ("EMEA other", "", N),
        ("EU APAC", "--na g=NA", 160),
        ("AA AG", "", 160),
        ("M F", "", 160),
        ("YES NO", "", 160),
        ("north south", "", 160),
    ],
)
def test_na_is_a_level_only_among_similar_codes(table, codes, words, rows):
    assert (
        result("fit", table(g=np.array(["NA", *codes.split()])[GROUP % 3], x=X, y=NOISE), words, "--missing drop")[
            "rows"
        ]
        == rows
    )


def test_a_trend_runs_along_a_sole_column_of_dates(table):
    day = np.random.default_rng(2).permutation(N)
    dates, y = pd.Timestamp("2020-01-01") + pd.to_timedelta(day, "D"), np.sin(day / 40) + 0.1 * NOISE
    found, named = (result("trend", table(date=dates, y=y), "--draws 0", words) for words in ("", "--position date"))
    assert found["parameters"] == named["parameters"]
    assert "--position" in refusal("trend", table(start=dates, end=dates, y=y))


def test_surplus_columns_without_names_are_refused(tmp_path):
    np.savetxt(tmp_path / "t.csv", np.c_[X, NOISE, X + NOISE**2], delimiter=",")
    np.savetxt(tmp_path / "new.csv", np.c_[GROUP, X, NOISE, X], delimiter=",")
    run("fit t.csv -o r.h5", cwd=tmp_path)
    assert "4 columns" in refusal("predict r.h5 new.csv", cwd=tmp_path)


PAIRS = [
    "case control",
    "dead living",
    "DECEASED 0:LIVING",
    "event censored",
    "B censored",
    "yes no",
    "relapse no_relapse",
]


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("words", ["--exclude t", "--family cox --time t"])
def test_a_well_known_pair_is_settled_by_its_meaning(table, pair, words):
    path = table(x=X, t=np.exp(NOISE), status=np.where(X + NOISE > 0, *pair.split()))
    assert result("fit", path, words)["event"] == pair.split()[0]


@pytest.mark.parametrize(
    "name, pair",
    [
        ("status", "B C"),
        ("status", "lost retained"),
        ("status", "dead transplant"),
        ("CNSR", "0 1"),
        ("alive", "no yes"),
    ],
)
def test_any_other_status_stops_a_survival_model(table, name, pair):
    words = ("fit", table(x=X, t=np.exp(NOISE), **{name: np.where(X > 0, *pair.split())}), "--family cox --time t")
    assert "--event" in refusal(*words) and result(*words, "--event", pair.split()[0])["event"] == pair.split()[0]


@pytest.mark.parametrize("layout", ["replicated", "sharded"])
def test_fractional_weights_are_relative(table, layout):
    weights = 50.5 + GROUP
    path = table(x=X, w=weights, ill=1 * (NOISE > X), y=X + NOISE)
    words = (path, "--predictors x --weights w --data-layout", layout)
    peer = sm.WLS(X + NOISE, sm.add_constant(X), weights).fit()
    assert column(result("fit", *words, OLS), "se") == pytest.approx(peer.bse[1:])
    peer = sm.GLM(1 * (NOISE > X), sm.add_constant(X), sm.families.Binomial(), var_weights=weights / weights.mean())
    found = result("sample", *words, "--response ill --unpenalized x")
    assert column(found, "sd") == pytest.approx(peer.fit().bse[1:], rel=0.06)


@pytest.mark.parametrize("words", ["sample", "select", "refit", "anneal", "sample --method wbb", f"fit {OLS}", "trend"])
def test_whole_weights_stop_wherever_errors_depend_on_them(table, words):
    said = refusal(words, table(x=X, w=1 + GROUP % 3, y=X + NOISE), "--weights w")
    assert "--normalize-weights" in said and "--frequency-weights" in said


def test_whole_weights_pass_where_their_meaning_changes_nothing(table):
    assert result("sample", table(x=X, w=GROUP % 2, y=X + NOISE), "--weights w")["rows"] == N // 2
    path = table(x=X, w=1 + GROUP % 3, y=X + NOISE)
    plain, relative = (result("fit", path, "--weights w", flag) for flag in ("", "--normalize-weights"))
    assert estimates(plain) == pytest.approx(estimates(relative))


@pytest.mark.parametrize("shape", ["lognormal", "negative", "cauchy"])
def test_a_curve_follows_a_very_skewed_column(table, tmp_path, shape):
    x = {"lognormal": np.exp(3.5 * X), "negative": -np.exp(3.5 * X), "cauchy": np.sinh(3 * X)}[shape]
    truth = 2 * x**2 / (1 + x**2)
    run("sample", table(x=x, y=truth + 0.2 * NOISE), "--smooth x -o", tmp_path / "r.h5")
    assert result("predict", tmp_path / "r.h5", table(x=x, y=truth))["diagnostics"]["rmse"] < 0.08


def test_without_an_intercept_only_the_first_category_of_a_random_term_keeps_every_level(table):
    path = table(a=np.where(X > 0, "p", "q"), b=np.where(np.arange(N) % 5 > 1, "r", "s"), g=GROUP, y=NOISE)
    found = result("sample", path, "--formula y~a+(0+a+b|g) --draws 40")
    assert [row["name"] for row in found["parameters"] if row["kind"] == "group_sd"] == ["a=p|g", "a=q|g", "b=s|g"]


def test_an_outlier_is_pointed_out_once(table):
    found = result("sample", table(x=np.r_[5000, X[1:]], y=NOISE), "--smooth x --draws 40")
    assert sum("line 2" in warning for warning in found["warnings"]) == 1


@pytest.mark.parametrize("words", ["sample", "sample --prior mixture", "select", "trend --method gibbs"])
def test_a_million_chains_are_refused_at_once(words):
    assert "--chains" in refusal(words, DIABETES, "--chains 1000000")
