"""statsmodels/statsmodels 1352: predictions lose the index of the new rows, so assigning them puts them on other rows.

The right values are statsmodels', assigned in the same way.
"""

import sys

import lariat
import numpy as np
import pandas as pd
import statsmodels.api as sm

random = np.random.default_rng(int(sys.argv[1]) if len(sys.argv) > 1 else 1)
rows = pd.DataFrame({"x": random.normal(size=300)})
rows["y"] = 3 * rows["x"] + random.normal(size=300)
rows = rows.iloc[random.permutation(300)]
train, test = rows.iloc[:200], rows.iloc[200:].copy()

test["expected"] = sm.OLS(train["y"], sm.add_constant(train[["x"]])).fit().predict(sm.add_constant(test[["x"]]))
test["got"] = lariat.sample(train, threads=1).predict(test[["x"]], threads=1)["mean"]
print(test.head(8).round(2))
right, empty = ((test["got"] - test["expected"]).abs() < 0.15).sum(), test["got"].isna().sum()
print(
    f"expected 100 of 100 rows right; got {right} right, {empty} empty and {100 - right - empty} with another row's value"
)
sys.exit(int(right < 100))
