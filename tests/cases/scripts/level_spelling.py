"""catboost/catboost 1502, societe-generale/aikit 61: one value in two types, as 2 and 2.0, or True and 1.

pandas makes floats of whole numbers as soon as a column has had a gap. The right values are statsmodels'.
"""

import sys
import warnings

import lariat
import numpy as np
import pandas as pd
import statsmodels.api as sm

random = np.random.default_rng(int(sys.argv[1]) if len(sys.argv) > 1 else 1)
rows = pd.DataFrame({"stage": random.integers(1, 4, 300), "treated": random.random(300) < 0.5})
rows["y"] = 3 * rows["stage"] + 4 * rows["treated"] + random.normal(0, 0.5, 300)
new = pd.DataFrame({"stage": [1, 2, 3], "treated": [False, True, True]})


def design(table):
    return np.column_stack([np.ones(len(table)), table["stage"] == 2, table["stage"] == 3, table["treated"]])


expected = sm.OLS(rows["y"], design(rows)).fit().predict(design(new))
whole = rows.astype({"stage": "category"})
floats = rows.astype({"stage": float}).astype({"stage": "category"})
failed = False
for what, train, test in [
    ("the same types", whole, new),
    ("stage 2 in training, 2.0 in new rows", whole, new.astype({"stage": float}).astype({"stage": "category"})),
    ("stage 2.0 in training, 2 in new rows", floats, new),
    ("True in training, 1 in new rows", whole, new.astype({"treated": int})),
    ("1 in training, True in new rows", whole.astype({"treated": int}), new),
]:
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            got = lariat.sample(train, threads=1).predict(test, threads=1)["mean"].to_numpy().round(2)
            good = np.allclose(got, expected, atol=0.15)
        except lariat.InputError as error:
            got, good = f"error: {error}", False
    print(
        "ok  " if good else "FAIL",
        what,
        "\n  expected",
        expected.round(2),
        "\n  got     ",
        got,
        *(w.message for w in said),
    )
    failed |= not good
sys.exit(int(failed))
