"""A program for release 2's Python package, with its pickles. Later releases must pass it unedited."""

import pickle
import tempfile
import warnings
from pathlib import Path

import lariat
import numpy as np
import pandas as pd
from scipy import sparse

warnings.simplefilter("ignore")
table = pd.read_csv("table.csv").dropna()
x = table[["x", "dose"]]

fit = lariat.sample(table[["x", "site", "y"]].astype({"site": "category"}), seed=2, quiet=True, strict=True)
assert list(fit.summary()["name"][1:4]) == ["x", "site=north", "site=west"]
assert fit.draws["beta"].shape == (4, 1000, 3) and fit.family == "gaussian" and fit.to_dict()["draws"] == 4000
assert {"mean", "lower", "predictive_upper"} <= set(fit.predict(table)) and len(
    lariat.predict(fit, table).predictions
) == len(table)
assert fit.draw(draws=40).draws["sigma"].shape == (4, 10) and "log_likelihood" in fit.to_arviz()
with tempfile.TemporaryDirectory() as folder:
    fit.save(path := Path(folder, "fit.h5"))
    fit.report(Path(folder, "fit.html"))
    assert lariat.load(path).summary().equals(fit.summary())

counts = lariat.sample(x, table["count"], family="poisson", exposure=table["tries"])
assert abs(counts.draws["beta"][..., 0].mean() - 0.6) < 0.2
assert len(counts.predict(x.assign(exposure=2.0))) == len(x)
assert lariat.select(sparse.csr_matrix(x), table["y"]).summary().set_index("name")["selected"]["V1"]
assert lariat.fit(x.to_numpy(), table["y"].to_numpy(), lambda_=0.01).summary()["estimate"][1] > 0.3
assert len(lariat.path(x, table["y"], grid=[0.1, 0.01]).path) > 0
try:
    lariat.sample(table, response="nothing")
    raise AssertionError
except lariat.InputError:
    pass

assert lariat.BayesianLassoRegressor(random_state=1).fit(x, table["y"]).predict_interval(x).shape == (len(x), 2)
assert lariat.BayesianLassoClassifier().fit(x, table["ill"]).predict_proba(x).shape == (len(x), 2)
assert lariat.Selector(fdr=0.05).fit(x, table["y"]).get_support()[0]

stored = pickle.loads(Path("stored/fits.pickle").read_bytes())
np.testing.assert_allclose(stored["fit"].predict(table[:5])["mean"], stored["means"], rtol=1e-9)
np.testing.assert_allclose(stored["estimator"].predict(x[:5], return_std=True), stored["estimates"], rtol=1e-9)
