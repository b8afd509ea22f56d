"""Indexes, declared levels, and values given to predict."""

import pickle

import lariat
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import *

pytestmark = pytest.mark.filterwarnings("ignore::lariat.LariatWarning")


@pytest.fixture
def rows():
    generator = np.random.default_rng(3)
    table = pd.DataFrame({"x": generator.normal(size=200), "region": generator.choice(["NA", "EU", "AS"], 200)})
    table["y"] = 2 * table["x"] + 3 * (table["region"] == "NA") + generator.normal(0, 0.01, 200)
    return table.set_axis([f"r{i}" for i in range(200)])


def estimates(*data, **keywords):
    return lariat.fit(*data, penalty="ols", **keywords).summary().set_index("name")["estimate"].round(1).to_dict()


@pytest.mark.parametrize("library", ["pandas", "polars", "arrow"])
def test_a_declared_order_gives_the_baseline_and_na_is_a_level(rows, library):
    order = ["NA", "EU", "AS"]
    table = rows.astype({"region": pd.CategoricalDtype(order, ordered=library == "arrow")})
    if library != "pandas":
        table = pa.Table.from_pandas(table, preserve_index=False)
    if library == "polars":
        table = pl.from_arrow(table).with_columns(pl.col("region").cast(pl.String).cast(pl.Enum(order)))
    assert estimates(table, baseline="sorted") == {"intercept": 0, "x": 2, "region=EU": 0, "region=NA": 3}
    assert estimates(table) == {"intercept": 3, "x": 2, "region=AS": -3, "region=EU": -3}
    assert lariat.fit(table, penalty="ols").predict(table)["mean"].tolist() == pytest.approx(
        rows["y"].tolist(), abs=0.05
    )


def test_a_categorical_response_has_its_second_level_as_the_event(rows):
    y = pd.Categorical(np.where(rows["y"] > 1, "case", "control"), ["control", "case"])
    assert lariat.fit(rows[["x"]], y, penalty="ols").event == "case"


def test_rows_are_matched_by_their_index_or_refused(rows):
    x, y = rows[["x"]], 2 * rows["x"] + rows["y"] / 100
    assert estimates(x, y[::-1])["x"] == estimates({"x": x["x"], "y": y[::-1]})["x"] == 2
    assert lariat.BayesianLassoRegressor().fit(x, y[::-1]).coef_ == pytest.approx([2], abs=0.1)
    with pytest.raises(lariat.InputError, match="index"):
        lariat.fit(x, y.add_prefix("other"))
    shuffled = x.reset_index(drop=True).sample(frac=1, random_state=1)
    for data in (x, shuffled):
        with pytest.raises(lariat.InputError, match="to_numpy"):
            lariat.fit(data, y.reset_index(drop=True))
    assert estimates(x, y.to_numpy())["x"] == 2


@pytest.mark.parametrize("as_matrix", [False, True])
def test_predict_takes_an_offset_and_an_exposure(rows, as_matrix):
    x, counts = rows[["x"]].to_numpy() if as_matrix else rows[["x"]], np.arange(200) % 5
    fit = lariat.fit(x, counts, family="poisson", exposure=1 + counts % 2, offset=counts / 10, lambda_=0.01)
    base = fit.predict(x, exposure=1, offset=0)["mean"].to_numpy()
    assert fit.predict(x, exposure=np.full(200, 3), offset=np.ones(200))["mean"].to_numpy() == pytest.approx(
        3 * np.e * base
    )
    with pytest.raises(lariat.InputError, match="exposure"):
        fit.predict(x, offset=0)


def test_the_estimators_keep_names_and_impute(rows):
    x = rows[["x"]].assign(z=np.arange(200) % 7).mask(np.arange(400).reshape(200, 2) % 41 == 0)
    model = lariat.BayesianLassoRegressor(options={"missing": "impute"}).fit(x, rows["y"])
    assert {"x", "z"} <= set(model.fit_.summary()["name"]) and model.coef_ == pytest.approx([2, 0], abs=0.4)
    assert np.isfinite(model.predict(x)).all() and model.predict(x.dropna(), return_std=True)[1].min() > 1
    classifier = lariat.BayesianLassoClassifier(options={"missing": "impute"}).fit(x, rows["region"])
    assert classifier.coef_.shape == (3, 2) and classifier.predict_proba(x).shape == (200, 3)


@pytest.mark.filterwarnings("ignore:No features were selected")
def test_the_selector_may_select_nothing():
    x = np.random.default_rng(0).normal(size=(50, 4))
    selector = lariat.Selector(fdr=0.001).fit(x[:, :3], x[:, 3])
    assert selector.transform(x[:, :3]).shape == (50, 0)


def test_names_that_are_not_utf8_are_refused(rows):
    for name in (b"caf\xe9", "caf\udce8"):
        with pytest.raises(lariat.InputError, match="UTF-8"):
            estimates({name: rows["x"], "y": rows["y"]})


@pytest.mark.parametrize(
    "convert",
    [lambda table: table, pl.from_pandas, lambda table: {name: own.to_numpy() for name, own in table.items()}],
)
def test_ids_of_18_digits_stay_apart(convert):
    group = np.arange(60) % 6
    table = pd.DataFrame(
        {"g": 731000000000000000 + group, "x": np.sin(np.arange(60)), "y": group + np.cos(np.arange(60)) / 9}
    )
    assert lariat.sample(convert(table), random="g", draws=400).random_effects["level"].nunique() == 6


def test_only_an_ordered_category_is_taken_in_alphabetical_order():
    x = np.linspace(0, 1, 60)[:, None]
    grades = np.array(list("abc"))[np.arange(60) // 20]
    assert lariat.sample(x, pd.Categorical(grades, ordered=True), family="ordinal", draws=40).classes == 3
    with pytest.raises(lariat.InputError, match="levels"):
        lariat.sample(x, pd.Categorical(grades), family="ordinal")


def test_an_estimator_keeps_a_feature_that_looks_like_a_key():
    x = pd.DataFrame({"id": np.arange(40), "x": np.sin(np.arange(40))})
    assert len(lariat.BayesianLassoRegressor().fit(x, np.cos(np.arange(40))).coef_) == 2


def test_a_fit_draws_from_memory_and_saves_no_rows_unless_asked(tmp_path):
    fit = lariat.sample(pd.read_csv(ROOT / "examples/roaches.csv"), family="negative-binomial", method="flow")
    assert fit.draw(draws=400).draws["beta"].shape[1] == 100
    with pytest.raises(lariat.InputError, match="keep_data"):
        pickle.loads(pickle.dumps(fit)).draw()
    fit.save(path := tmp_path / "fit.h5", keep_data=True)
    assert path.stat().st_mode & 0o777 == 0o600 and lariat.load(path).draw(draws=400)
    (other := tmp_path / "data.csv").write_text("a,b\n")
    for write, target in ((fit.save, other), (fit.report, other), (fit.report, path)):
        with pytest.raises(lariat.InputError, match="left as it is"):
            write(target)


def test_priors_may_be_a_dictionary(rows):
    fit = lariat.sample(rows, priors={"x": "normal(5, 1e-4)", "region=EU": "normal(-1, 1e-4)"})
    means = fit.summary().set_index("name")["mean"]
    np.testing.assert_allclose(means[["x", "region=EU"]], [5, -1], atol=1e-3)


@pytest.mark.parametrize("key", ["se", "censored_below"])
def test_errors_and_limits_may_be_arrays(rows, key):
    values = np.linspace(0.1, 1, len(rows))
    rows["y"] += np.random.default_rng(1).normal(size=len(rows))
    given, named = (
        lariat.sample(rows, **{key: values}),
        lariat.sample(rows.assign(v=values), response="y", **{key: "v"}),
    )
    np.testing.assert_allclose(given.summary()["mean"], named.summary()["mean"])
    assert not np.allclose(given.summary()["mean"][:3], lariat.sample(rows).summary()["mean"][:3], atol=1e-3)
