"""Multiple imputation, against known truths and against Rubin's rules worked out here."""

from scipy import stats
from simulate import *
from test_cuda import two_gpus


def saved(path, **columns):
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def holed(generator, values, cause, strength=1):
    """About 30% go missing, more often where the cause is high."""
    gone = generator.logistic(size=len(values)) < strength * (cause - cause.mean()) / cause.std() - 1
    return np.where(gone, None if values.dtype.kind == "U" else np.nan, values)


def pair(generator, rows):
    z = generator.normal(size=rows)
    return 0.6 * z + 0.8 * generator.normal(size=rows), z


def assert_near(found, truth, within=3.5):
    for name, value in truth.items():
        row = parameter(found, name)
        assert abs(row["mean"] - value) < within * row["sd"], (name, row)


@pytest.fixture
def mixed(tmp_path):
    generator = np.random.default_rng(1)
    x, z = pair(generator, 240)
    kind, g = generator.choice(["a", "b", "c"], 240), np.arange(240) // 8
    y = x + z + (kind == "b") + generator.normal(size=30)[g] / 2 + generator.normal(size=240)
    days = (np.datetime64("2020-01-01") + generator.integers(900, size=240)).astype(str)
    gaps = {name: holed(generator, values, y, 0.5) for name, values in {"z": z, "kind": kind, "day": days}.items()}
    return saved(tmp_path / "mixed.csv", x=x, **gaps, g=[f"g{k}" for k in g], y=y)


@pytest.fixture
def completed(tmp_path):
    """Six tables that differ in a third of z: their file, each one's columns, and the response."""
    generator = np.random.default_rng(2)
    x, z = pair(generator, 60)
    y = x + z + generator.normal(size=60)
    tables = [np.c_[np.ones(60), x, z + (np.arange(60) % 3 == 0) * generator.normal(size=60)] for _ in range(6)]
    stack = np.vstack(tables)
    return saved(tmp_path / "six.csv", x=stack[:, 1], z=stack[:, 2], y=np.tile(y, 6)), tables, y


def least_squares(tables, y):
    estimates = np.array([np.linalg.lstsq(x, y, rcond=None)[0] for x in tables])
    noises = [np.sum((y - x @ own) ** 2) / 57 for x, own in zip(tables, estimates, strict=True)]
    return estimates, np.mean([noise * np.linalg.inv(x.T @ x) for x, noise in zip(tables, noises, strict=True)], 0)


def test_least_squares_follows_rubins_rules(tmp_path, completed):
    path, tables, y = completed
    found = result("fit", path, "--penalty ols --completed-tables 6 -o", tmp_path / "r.h5")
    estimates, within = least_squares(tables, y)
    added = (1 + 1 / 6) * np.cov(estimates.T)
    share = np.diag(added) / np.diag(within + added)
    degrees = 1 / (share**2 / 5 + 1 / (58 / 60 * 57 * (1 - share)))
    error = np.sqrt(np.diag(within + added))
    expected = {"estimate": estimates.mean(0), "se": error, "missing_information": share}
    expected["upper"] = estimates.mean(0) + stats.t.ppf(0.975, degrees) * error
    for shown in (found, result("summary", tmp_path / "r.h5")):
        for key, values in expected.items():
            np.testing.assert_allclose([row[key] for row in shown["parameters"]], values, rtol=1e-7)
    new = np.array([1, 2, -3])
    row = result("predict", tmp_path / "r.h5", saved(tmp_path / "new.csv", x=[2], z=[-3]))["predictions"][0]
    assert row["upper"] - row["mean"] == pytest.approx(stats.t.ppf(0.975, 57) * np.sqrt(new @ (within + added) @ new))


def test_the_posterior_is_the_mixture_of_the_tables(tmp_path, completed):
    path, tables, y = completed
    flags = "--completed-tables 6 --unpenalized x,z --errors model --draws 60000 -o"
    found = result("sample", path, flags, tmp_path / "r.h5")
    estimates, within = least_squares(tables, y)
    variances = np.diag(within) * 57 / 55 + estimates.var(0)
    np.testing.assert_allclose(column(found, "mean"), estimates.mean(0)[1:], atol=0.004)
    np.testing.assert_allclose(column(found, "sd"), np.sqrt(variances[1:]), rtol=0.02)
    np.testing.assert_allclose(column(found, "mcse"), estimates.std(0, ddof=1)[1:] / 6**0.5, rtol=0.1)
    assert (found["rows"], found["incomplete_rows"], found["imputations"]) == (60, 20, 6)
    assert sorted(set(stored(tmp_path / "r.h5", "sample_stats")["imputation"].ravel())) == [1, 2, 3, 4, 5, 6]
    assert result("summary", tmp_path / "r.h5")["parameters"] == found["parameters"]


def test_a_penalised_fit_is_that_of_the_stacked_tables(completed):
    path, tables, y = completed
    x = np.vstack(tables)[:, 1:]
    scaled = (x - x.mean(0)) / x.std(0)
    found = result("fit", path, "--completed-tables 6 --lambda 0.2")
    slopes = scaled.T @ (np.tile(y, 6) - y.mean() - scaled @ (column(found, "estimate") * x.std(0))) / len(x)
    np.testing.assert_allclose(slopes, 0.2, rtol=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_stays_near_its_complete_table(tmp_path, family):
    generator = np.random.default_rng(3)
    x, z = pair(generator, 1500)
    columns = response_for(family, 0.5 * x + 0.5 * z, generator)
    cause = pd.Series(columns["y"]).rank().to_numpy()
    whole, gapped = (
        result("sample", saved(tmp_path / "t.csv", x=x, z=own, **columns), family_flags(family), "--draws 1200")
        for own in (z, holed(generator, z, cause))
    )
    assert gapped["rows"] == 1500 and not gapped["failed_diagnostic"]
    assert np.all(abs(column(gapped, "mean") - column(whole, "mean")) < 2.2 * column(gapped, "sd"))
    # Only the prior tells the sum of a predictor's effects over the classes.
    assert family == "multinomial" or np.mean(column(gapped, "sd") / column(whole, "sd")) > 1.02


def test_gaps_beyond_the_observed_rows_keep_their_own_level(tmp_path):
    """The nearest donors' own values would give about 1.12."""
    generator = np.random.default_rng(4)
    x, z = pair(generator, 20000)
    y = x + z + 1.5 * generator.normal(size=20000)
    found = result("sample", saved(tmp_path / "t.csv", x=x, z=holed(generator, z, y, 3.5), y=y))
    np.testing.assert_allclose(column(found, "mean"), 1, atol=0.06)


def test_an_interaction_keeps_its_size(tmp_path):
    """A regression of z on the response and its product with x would give about 0.4."""
    generator = np.random.default_rng(5)
    x, z = pair(generator, 8000)
    y = x + z + 0.5 * x * z + 1.5 * generator.normal(size=8000)
    found = result("sample", saved(tmp_path / "t.csv", x=x, z=holed(generator, z, y), y=y), "--formula y~x*z")
    assert_near(found, {"x": 1, "z": 1, "x:z": 0.5})


def test_a_missing_category_still_takes_its_effect_from_a_neighbour(tmp_path):
    generator = np.random.default_rng(6)
    kind = generator.choice(["a", "b", "c"], 3000)
    x = (kind == "b") + generator.normal(size=3000)
    y = 2 * (kind == "b") - (kind == "c") + generator.normal(size=3000)
    path = saved(tmp_path / "t.csv", x=x, kind=holed(generator, kind, y), y=y)
    assert_near(result("sample", path, "--formula y~x+kind --baseline kind=a"), {"x": 0, "kind=b": 2, "kind=c": -1})


def test_a_groups_known_value_fills_its_gaps(tmp_path):
    generator = np.random.default_rng(7)
    g = np.arange(400) // 10
    w = generator.normal(size=40)[g]
    y = w + generator.normal(size=40)[g] + generator.normal(size=400)
    whole, gapped = (
        parameter(result("sample", saved(tmp_path / "t.csv", g=g, w=own, y=y), "--formula y~w+(1|g)"), "w")
        for own in (w, np.where(np.arange(400) % 3 == 0, np.nan, w))
    )
    assert gapped["mean"] == pytest.approx(whole["mean"], abs=0.02) and gapped["missing_information"] < 0.05


def test_the_response_does_not_help_to_predict_itself(tmp_path):
    """With z known in 60% of the rows, no honest score is above 0.6. Imputed values would give nearly 1."""
    generator = np.random.default_rng(8)
    z = generator.normal(size=1000)
    path = saved(
        tmp_path / "t.csv", z=np.where(np.arange(1000) % 5 < 2, np.nan, z), y=z + generator.normal(size=1000) / 9
    )
    for flags in ("", "--validate 3"):
        scores = {row["name"]: row["value"] for row in result("sample", path, flags)["performance"]}
        assert scores["r_squared"] == pytest.approx(0.6, abs=0.08)


COMMANDS = [
    "sample --random none",
    "sample --random g --smooth z --draws 800",
    "sample --prior horseshoe --draws 800",
    "sample --method wbb",
    "sample --method bootstrap --draws 100",
    "select",
    "fit",
    "fit --penalty ols --exclude g",
    "refit --repeats 4",
    "path --grid-size 3 --exclude g",
    "anneal --exclude g",
]


@pytest.mark.parametrize("words", COMMANDS)
def test_every_command_keeps_every_row_with_the_same_bits_on_any_layout(mixed, words):
    command, *flags = words.split()
    one, several = (
        result(
            command,
            mixed,
            flags,
            "--imputations 6 --allow-unconverged" if command != "anneal" else "",
            layout,
            ranks=ranks,
        )
        for layout, ranks in (("--threads 1", 1), ("--threads 2", 3))
    )
    assert one["rows"] == 240 and one["parameters"] == several["parameters"]
    row = parameter(one, "z")
    assert row.get("mean", row.get("estimate")) == pytest.approx(1, abs=0.35)


@pytest.mark.parametrize("flags", ["--method flow --prior-rate 2", "--method wbb", "--prior mixture"])
def test_tables_take_turns_on_gpus(mixed, flags):
    words = ("sample", mixed, flags, "--exclude g --imputations 5 --draws 400 --threads 2 --device")
    on_cpu, on_gpus = result(*words, "cpu"), result(*words, "cuda", env=two_gpus(), ranks=2)
    assert on_gpus["device"] == "cuda"
    assert np.all(abs(column(on_cpu, "mean") - column(on_gpus, "mean")) < 0.3 * column(on_cpu, "sd"))


def test_a_covariate_of_genotypes_is_imputed(tmp_path):
    generator = np.random.default_rng(9)
    age = generator.normal(size=200)
    write_bed(tmp_path / "p", [generator.binomial(2, 0.3, (200, 60))])
    ids = pd.read_csv(tmp_path / "p.fam", sep=r"\s+", header=None)
    y = 2 * age + generator.normal(size=200)
    traits = saved(tmp_path / "traits.csv", FID=ids[0], IID=ids[1], age=holed(generator, age, y), y=y)
    words = ("sample", tmp_path / "p.bed", "--response-file", traits, "--response y --covariates age --imputations 5")
    found = result(*words, "--allow-unconverged")
    assert found["rows"] == 200 and found["parameters"] == result(*words, "--allow-unconverged", ranks=2)["parameters"]
    assert_near(found, {"age": 2})


def test_the_report_shows_the_gaps_and_nothing_holds_a_donors_value(tmp_path, mixed):
    found = result("sample", mixed, "-o", tmp_path / "r.h5")
    table = pd.read_csv(mixed)
    patterns = table[["z", "kind", "day"]].isna().value_counts()
    assert sorted(row["rows"] for row in found["gap_patterns"]) == sorted(patterns)
    shares = {row["level"]: row["observed_share"] for row in found["imputed_values"] if row["name"] == "kind"}
    assert shares == pytest.approx(table["kind"].value_counts(normalize=True).to_dict())
    run("report", tmp_path / "r.h5", "-o", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert all(title in page for title in ("missing together", "Missing information", "z: imputed beside observed"))
    numbers = np.concatenate(
        [np.ravel(own) for own in contents(tmp_path / "r.h5").values() if np.asarray(own).dtype == float]
    )
    inner = np.sort(table["z"].dropna())[1:-1]  # The range is stored, to mark extrapolation.
    assert not np.isin(inner, numbers).any()


def test_what_cannot_be_done_is_named(tmp_path, mixed, completed):
    assert "--missing drop" in refusal("sample", mixed, "--save-map", tmp_path / "m.h5")
    assert "--missing drop" in refusal("sample", mixed, "--exclude g --data-layout sharded")
    assert "at least 2" in refusal("sample", mixed, "--imputations 1")
    assert "one length" in refusal("sample", completed[0], "--completed-tables 7")


def test_a_mostly_missing_column_gets_an_indicator(tmp_path):
    x, z = pair(np.random.default_rng(10), 100)
    found = result("fit", saved(tmp_path / "t.csv", x=x, z=np.where(np.arange(100) < 60, np.nan, z), y=x + z))
    assert "z=(missing)" in by_name(found) and "imputations" not in found


@pytest.mark.parametrize("rule, rows", [("indicator", 240), ("drop", None)])
def test_the_other_rules_impute_nothing(mixed, rule, rows):
    found = result("sample", mixed, "--missing", rule)
    assert "imputations" not in found and ("z=(missing)" in by_name(found)) == (rule == "indicator")
    assert found["rows"] == (rows or len(pd.read_csv(mixed).dropna()))


@pytest.mark.parametrize("words", ["sample", "fit", "sample --family binomial"])
def test_a_prediction_uses_what_being_missing_says(tmp_path, words):
    generator = np.random.default_rng(1)
    x, z = pair(generator, 3000)
    gone = generator.uniform(size=3000) < 0.3
    y = x + z + 2 * gone + generator.normal(size=3000)
    y = 1.0 * (y > 1) if "binomial" in words else y
    path = saved(
        tmp_path / "t.csv", x=x, z=np.where(gone, np.nan, z), w=holed(generator, generator.normal(size=3000), x, 0), y=y
    )
    notes = [note for note in result(words, path, "-o", tmp_path / "r.h5")["notes"] if "Being missing" in note]
    assert len(notes) == 1 and notes[0].endswith(': "z".')
    means = np.array([row["mean"] for row in result("predict", tmp_path / "r.h5", path)["predictions"]])
    assert abs(np.mean((y - means)[gone])) < 0.03 * y.std()


@pytest.mark.parametrize(("rows", "columns"), [(100, 80), (400, 12)])
def test_gaps_that_say_nothing_are_not_used(tmp_path, rows, columns):
    generator = np.random.default_rng(rows)
    x = generator.normal(size=(rows, columns))
    y = x[:, 0] + generator.standard_t(3, rows)
    x[generator.uniform(size=x.shape) < 0.25] = np.nan
    found = result("fit", write_columns(tmp_path / "t.csv", x, {"y": y}))
    assert found["imputations"] > 0 and not any("Being missing" in note for note in found["notes"])


def test_gaps_in_a_model_with_no_predictors(tmp_path):
    generator = np.random.default_rng(1)
    x = generator.normal(size=200)
    path = saved(
        tmp_path / "t.csv", x=holed(generator, x, x, 0), g=list("abcdefghij") * 20, y=generator.normal(size=200)
    )
    found = result("sample", path, "--formula y~(x||g) --draws 200 --thin 1")
    assert found["predictors"] == 0 and found["imputations"] > 0


def test_too_few_tables_are_made_more_unless_their_number_was_given(tmp_path):
    generator = np.random.default_rng(1)
    x = generator.normal(size=400) * np.where(np.arange(400) < 16, 30, 1)
    z = generator.normal(size=400)
    path = saved(
        tmp_path / "t.csv",
        x=x,
        z=np.where(np.arange(400) < 16, np.nan, z),
        y=0.01 * x + 3 * z + generator.normal(size=400),
    )
    found, given = result("sample", path), result("sample", path, "--imputations 5")
    assert found["imputations"] == 20 and not warned(found, "too narrow. Use 20")
    assert given["imputations"] == 5 and warned(given, "too narrow. Use 20")
