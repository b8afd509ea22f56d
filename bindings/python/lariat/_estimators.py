"""Estimators for scikit-learn. For tables with categories, dates or gaps, `lariat.sample` needs no preprocessing."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ._commands import sample, select
from ._errors import InputError
from ._tables import Named, aligned, as_text, index_of, numbered

Floats = NDArray[np.float64]
SPARSE = ("csr", "csc")


class Base(BaseEstimator):  # type: ignore[misc]
    random_state: Any
    options: dict[str, Any] | None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self._imputes()
        tags.target_tags.required = True
        return tags

    def _imputes(self) -> bool:
        return not isinstance(self.options, dict) or self.options.get("missing") not in ("drop", "error")

    def _validated(self, *data: Any, **checks: Any) -> Any:
        finite = "allow-nan" if self._imputes() else True
        return validate_data(self, *data, accept_sparse=SPARSE, dtype=np.float64, ensure_all_finite=finite, **checks)

    def _training(self, X: Any, y: Any, numeric: bool) -> tuple[Named, Any]:
        X, y = self._validated(X, aligned(y, index_of(X), "y"), y_numeric=numeric, ensure_min_samples=3)
        self._names = [as_text(name) for name in getattr(self, "feature_names_in_", [])] or None
        return self._named(X), y

    def _named(self, X: Any) -> Named:
        """A pickle without `_names` holds a fit whose columns are V1 onwards."""
        return Named(X, getattr(self, "_names", None))

    def _own_columns(self) -> NDArray[np.bool_]:
        """Which of the fit's coefficients are those of columns, and not of the indicators of their missing values."""
        rows = [row for row in self.fit_.to_dict()["parameters"] if row["kind"] == "coefficient"]
        names = set(self._named(None).names or numbered(self.n_features_in_))
        return np.array([row["name"] in names for row in rows])

    def _keywords(self) -> dict[str, Any]:
        keywords = self.get_params(deep=False)
        seed = keywords.pop("random_state")
        if seed is not None and not isinstance(seed, Integral):
            seed = check_random_state(seed).randint(2**31)
        options = keywords.pop("options") or {}
        return {**keywords, "seed": seed, "allow_unconverged": True, **options}  # By convention these only warn.


class Sampled(Base):
    def _sample(self, X: Any, y: Any, **more: Any) -> None:
        keywords = self._keywords() | more
        if keywords["prior"] == "laplace" and keywords["method"] in ("wbb", "bootstrap"):
            del keywords["prior"]  # A bootstrap takes none.
        self.fit_ = sample(X, y, **keywords)
        rows = self.fit_.to_dict()["parameters"]
        self.coef_: Any = np.array([row["mean"] for row in rows if row["kind"] == "coefficient"])[self._own_columns()]
        self.intercept_: Any = np.array([row["mean"] for row in rows if row["kind"] == "intercept"] or [0.0])

    def _rows(self, X: Any) -> Any:
        check_is_fitted(self)
        return self._validated(X, reset=False)

    def _draws(self, rows: Any) -> dict[str, Floats]:
        """As [value, draw], with only the columns' own coefficients, which is enough for rows that are complete."""
        if self._imputes() and np.isnan(rows.sum()):
            raise InputError("return_std needs rows without NaN. predict_interval takes any.")
        draws = {name: values.reshape(np.prod(values.shape[:2]), -1).T for name, values in self.fit_.draws.items()}
        return draws | {"beta": draws["beta"][self._own_columns()]}


class BayesianLassoRegressor(RegressorMixin, Sampled):  # type: ignore[misc]
    """The posterior of a sparse regression.

    The arguments are those of `lariat.sample`. `random_state` is its seed, and `options` holds any others.

    Attributes:
        coef_: The posterior mean of each coefficient
        intercept_: The same for the intercept
        fit_: The whole result, with its draws and summary
    """

    def __init__(
        self,
        *,
        family: str = "gaussian",
        prior: str = "laplace",
        prior_rate: float | str | None = None,
        method: str = "auto",
        draws: int | None = None,
        threads: int | None = None,
        random_state: Any = None,
        options: dict[str, Any] | None = None,
    ) -> None:
        self.family = family
        self.prior = prior
        self.prior_rate = prior_rate
        self.method = method
        self.draws = draws
        self.threads = threads
        self.random_state = random_state
        self.options = options

    def fit(self, X: Any, y: Any) -> BayesianLassoRegressor:
        """Draws from the posterior."""
        self._sample(*self._training(X, y, numeric=True))
        self.intercept_ = float(self.intercept_[0])
        return self

    def predict(self, X: Any, return_std: bool = False) -> Floats | tuple[Floats, Floats]:
        """The posterior mean of the response, and if asked, the standard deviation of a new one."""
        rows = self._rows(X)
        found = self.fit_.predict(self._named(rows))
        means: Floats = found["mean"].to_numpy(float, copy=True)
        return (
            (means, np.concatenate([self._spreads(rows[k : k + 512]) for k in range(0, len(means), 512)]))
            if return_std
            else means
        )

    def _spreads(self, rows: Any) -> Floats:
        """The variance of the mean over the draws, plus the mean of the family's own."""
        draws = self._draws(rows)
        means = rows @ draws["beta"] + draws.get("intercept", 0)
        facts = self.fit_.to_dict()
        if self.family in ("gaussian", "student"):
            degrees = facts.get("degrees")
            inflation = 1 if degrees is None else degrees / (degrees - 2) if degrees > 2 else np.inf
            noise = inflation * draws.get("sigma", facts.get("sigma") or facts.get("residual_sd", np.nan)) ** 2
        elif self.family == "beta":
            means = 1 / (1 + np.exp(-means))
            noise = means * (1 - means) / (1 + draws["dispersion"])
        else:
            means = np.exp(means)
            noise = means * (self.family != "gamma") + means**2 / draws.get("dispersion", np.inf)
        return np.asarray(np.sqrt(means.var(axis=1) + np.broadcast_to(noise, means.shape).mean(axis=1)))

    def predict_interval(self, X: Any, level: float = 0.95) -> Floats:
        """The lower and upper limit of a new response, for each row."""
        rows = self._named(self._rows(X))
        return np.array(self.fit_.predict(rows, level=level)[["predictive_lower", "predictive_upper"]], float)


class BayesianLassoClassifier(ClassifierMixin, Sampled):  # type: ignore[misc]
    """The posterior of a sparse logistic or multinomial regression, with the arguments of `BayesianLassoRegressor`.

    Attributes:
        classes_: In the order of `predict_proba`'s columns
        coef_: The posterior means: one row for two classes, and otherwise one for each
        intercept_: The same for the intercepts
        fit_: The whole result, whose classes are positions in `classes_`
    """

    def __init__(
        self,
        *,
        prior: str = "laplace",
        prior_rate: float | str | None = None,
        method: str = "auto",
        draws: int | None = None,
        threads: int | None = None,
        random_state: Any = None,
        options: dict[str, Any] | None = None,
    ) -> None:
        self.prior = prior
        self.prior_rate = prior_rate
        self.method = method
        self.draws = draws
        self.threads = threads
        self.random_state = random_state
        self.options = options

    def fit(self, X: Any, y: Any) -> BayesianLassoClassifier:
        """Draws from the posterior."""
        X, y = self._training(X, y, numeric=False)
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise InputError("y has only one class.")
        self._sample(X, codes, family="binomial" if len(self.classes_) == 2 else "multinomial")
        self.coef_ = self.coef_.reshape(-1, self.n_features_in_)
        return self

    def _columns(self, X: Any, binary: list[str], prefixes: list[str], level: float) -> Floats:
        rows = self._named(self._rows(X))
        keys = [f"{prefix}_{k}" for k in range(len(self.classes_)) for prefix in prefixes]
        return np.array(self.fit_.predict(rows, level=level)[binary if len(self.classes_) == 2 else keys], float)

    def predict_proba(self, X: Any) -> Floats:
        """Each class's probability, averaged over the posterior."""
        chances = self._columns(X, ["mean"], ["probability"], 0.95)
        return np.hstack([1 - chances, chances]) if len(self.classes_) == 2 else chances

    def predict(self, X: Any, return_std: bool = False) -> Any:
        """The likeliest class, and if asked, the posterior standard deviation of its probability."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        if not return_std:
            return self.classes_[likeliest]
        rows = self._rows(X)
        return self.classes_[likeliest], np.array([self._spread(rows[[i]], k) for i, k in enumerate(likeliest)])

    def _spread(self, row: Any, which: int) -> float:
        outputs, draws = len(self.coef_), self._draws(row)
        etas = (row @ draws["beta"].T.reshape(-1, self.n_features_in_).T).reshape(-1, outputs)
        etas = etas + draws.get("intercept", np.zeros((outputs, 1))).T
        etas = np.hstack([np.zeros_like(etas), etas]) if outputs == 1 else etas
        return float(np.exp(etas[:, which] - np.logaddexp.reduce(etas, axis=1)).std())

    def predict_interval(self, X: Any, level: float = 0.95) -> Floats:
        """The limits of the second class's probability, as [row, limit]. With more classes: [row, class, limit]."""
        limits = self._columns(X, ["lower", "upper"], ["lower", "upper"], level)
        return limits if len(self.classes_) == 2 else limits.reshape(len(limits), -1, 2)


class Selector(SelectorMixin, Base):  # type: ignore[misc]
    """Keeps the predictors that `lariat.select` discovers at the false discovery rate `fdr`.

    The response is numbers or two classes.

    Attributes:
        inclusion_: Each predictor's posterior probability of an effect
        pvalues_: Of each debiased estimate
        fit_: The whole result, with its credible sets
    """

    def __init__(
        self,
        *,
        fdr: float = 0.1,
        draws: int | None = None,
        threads: int | None = None,
        random_state: Any = None,
        options: dict[str, Any] | None = None,
    ) -> None:
        self.fdr = fdr
        self.draws = draws
        self.threads = threads
        self.random_state = random_state
        self.options = options

    def fit(self, X: Any, y: Any) -> Selector:
        """Runs the selection."""
        self.fit_ = select(*self._training(X, y, numeric=False), **self._keywords())
        rows = self.fit_.summary().query("kind == 'coefficient'")[self._own_columns()]
        self.inclusion_, self.pvalues_ = (rows[key].to_numpy(float) for key in ("inclusion", "p_value"))
        self.support_ = rows["selected"].to_numpy(bool)
        return self

    def _get_support_mask(self) -> Any:
        check_is_fitted(self)
        return self.support_
