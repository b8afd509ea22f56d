"""lightgbm-org/LightGBM 2366: new rows in an unnamed matrix with more columns than the fit had.

Nothing says which column is the extra one. scikit-learn refuses; a warning about the columns is sound too.
"""

import sys
import warnings

import lariat
import numpy as np
from sklearn.linear_model import LinearRegression

random = np.random.default_rng(int(sys.argv[1]) if len(sys.argv) > 1 else 1)
X = random.normal(size=(300, 3))
y = X @ [3, -2, 0] + random.normal(size=300)
new = np.column_stack([np.ones(4), X[:4]])  # A constant was put in front

reference = LinearRegression().fit(X, y)
try:
    reference.predict(new)
except ValueError as error:
    print(
        f"expected a refusal, as scikit-learn's: {error}\n  (the rows' own means are {reference.predict(X[:4]).round(2)})"
    )
fit = lariat.sample(X, y, threads=1)
with warnings.catch_warnings(record=True) as said:
    warnings.simplefilter("always")
    try:
        got = fit.predict(new, threads=1)["mean"].to_numpy()
    except lariat.InputError as error:
        print("got the refusal:", error)
        sys.exit(0)
print(f"got {got.round(2)}, with the warnings {[str(w.message) for w in said]}")
sys.exit(not any("column" in str(w.message) for w in said))
