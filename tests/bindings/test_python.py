"""The Python package gives the program's numbers, and lives well in an interpreter."""

import gc
import pickle
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import arviz
import joblib
import lariat
import nbclient
import nbformat
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import sparse
from shared import CALLS, flags_of, messy_frame, numbers_of
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator
from support import *

pytestmark = pytest.mark.filterwarnings("ignore::lariat.LariatWarning")
FRAME = pd.read_csv(DIABETES)
X, Y = FRAME.to_numpy()[:, :-1], FRAME.to_numpy()[:, -1]


def python(script, **options):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120, **options)


@pytest.mark.parametrize("name", CALLS)
def test_each_command_gives_the_programs_numbers(name):
    path, keywords = CALLS[name]
    expected = numbers_of(result(name, path, flags_of(keywords)))
    for data in (path, pd.read_csv(path)):
        assert numbers_of(getattr(lariat, name)(data, **keywords).to_dict()) == expected


def test_the_commands_on_results_do_too(tmp_path):
    fit, saved = lariat.sample(FRAME), tmp_path / "fit.h5"
    fit.save(saved)
    assert numbers_of(fit.draw(draws=400).to_dict()) == numbers_of(result("draw", saved, "--draws 400"))
    assert lariat.predict(saved, FRAME).to_dict()["predictions"] == result("predict", saved, DIABETES)["predictions"]
    assert fit.predict(FRAME).equals(pickle.loads(pickle.dumps(fit)).predict(DIABETES))
    assert numbers_of(lariat.summary(fit, level=0.5).to_dict()) == numbers_of(result("summary", saved, "--level 0.5"))
    assert len(lariat.summary(fit, lariat.load(saved)).comparison) >= 12 and len(lariat.devices().devices) == 1
    lariat.report(fit, saved, output=tmp_path / "both.html")
    fit.report(tmp_path / "one.html")
    assert all("<svg" in text for text in (fit._repr_html_(), *(path.read_text() for path in tmp_path.glob("*.html"))))
    np.testing.assert_array_equal(fit.draws["beta"], stored(saved)["beta"])


def test_categories_dates_and_gaps_mean_the_same_in_every_library(tmp_path):
    (frame := messy_frame()).to_csv(path := tmp_path / "messy.csv", index=False)
    expected = result("sample", path, "-o", tmp_path / "fit.h5")
    predictions = result("predict", tmp_path / "fit.h5", path)["predictions"]
    assert {"day", "site=north"} <= set(by_name(expected)) and expected["imputations"] >= 5
    for data in (
        frame,
        frame.convert_dtypes(),
        pl.from_pandas(frame),
        pl.from_pandas(frame).lazy(),
        pa.table(frame),
        dict(frame),
    ):
        fit = lariat.sample(data)
        assert fit.to_dict()["parameters"] == expected["parameters"]
        assert lariat.predict(fit, data).to_dict()["predictions"] == predictions
    coded = lariat.fit(frame.assign(site=pd.Categorical(np.arange(len(frame)) % 3)))
    assert "site=2" in list(coded.summary()["name"])


def test_matrices_of_any_layout_give_the_tables_numbers():
    expected = lariat.sample(FRAME).draws["beta"]
    for x in (X, np.asfortranarray(X), X[::-1].copy()[::-1], X.tolist(), FRAME.iloc[:, :-1], sparse.coo_array(X)):
        np.testing.assert_allclose(lariat.sample(x, Y).draws["beta"], expected, rtol=1e-7, atol=1e-8)
    twice = lariat.fit(np.vstack([X, X]), np.hstack([Y, Y]), lambda_=1).summary()["estimate"]
    np.testing.assert_allclose(lariat.fit(X, Y, weights=np.full(442, 2), lambda_=1).summary()["estimate"], twice)


def test_loo_works_and_has_the_files_log_likelihood(tmp_path):
    run("sample", DIABETES, "--log-likelihood -o", tmp_path / "fit.h5")
    data = lariat.sample(FRAME).to_arviz()
    np.testing.assert_allclose(data.log_likelihood["y"], stored(tmp_path / "fit.h5", "log_likelihood")["y"])
    assert 6 < arviz.loo(data).p_loo < 13 and "bmi" in data.posterior["predictor"]


def test_messages_name_keywords():
    for keywords, words in (
        ({"prior_rate": -1}, "^prior_rate must be"),
        ({"prior_rat": 1}, 'Did you mean "prior_rate"'),
        ({"lambda_": 1}, 'lambda_ needs method="wbb"'),
        ({"no_intercept": "perhaps"}, "true or false"),
        ({"weights": [1, 2]}, "has 442 rows"),
    ):
        with pytest.raises(lariat.InputError, match=words):
            lariat.sample(FRAME, **keywords)
    with pytest.warns(lariat.LariatWarning, match="not mixed"):
        lariat.sample(FRAME, method="gibbs", draws=40)
    with pytest.raises(lariat.RunError, match="not mixed"):
        lariat.sample(FRAME, method="gibbs", draws=40, strict=True)
    assert "prior_rate:" in lariat.sample.__doc__ and issubclass(lariat.InputError, ValueError)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["BayesianLassoRegressor", "BayesianLassoClassifier", "Selector"])
def test_scikit_learns_own_checks_pass(name):
    check_estimator(getattr(lariat, name)(draws=200))


def test_estimators_work_in_a_search_and_their_spreads_match_their_intervals():
    steps = make_pipeline(lariat.Selector(draws=400), lariat.BayesianLassoRegressor())
    assert GridSearchCV(steps, {"bayesianlassoregressor__prior_rate": [5, 5000]}, cv=3).fit(X, Y).best_index_ == 0
    model = lariat.BayesianLassoRegressor().fit(X, Y + 0.5)  # The limits of counts would stop at zero.
    (means, sds), limits = model.predict(X, return_std=True), model.predict_interval(X)
    np.testing.assert_allclose(means, X @ model.coef_ + model.intercept_)
    np.testing.assert_allclose(limits[:, 1] - limits[:, 0], 3.92 * sds, rtol=0.01)
    for classes in (Y > 140, np.digitize(Y, [100, 200])):
        model = lariat.BayesianLassoClassifier().fit(X, classes)
        (labels, sds), limits = model.predict(X[:20], return_std=True), model.predict_interval(X[:20])
        widths = np.diff(limits if limits.ndim == 2 else limits[range(20), labels])[:, 0]
        np.testing.assert_allclose(widths, 3.92 * sds, rtol=0.1)


def means_at(seed):
    return lariat.sample(X, Y, seed=seed).summary()["mean"].tolist()


def test_threads_forks_and_joblib_give_what_turns_give():
    expected = [means_at(seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(means_at, range(8))) == expected
    assert joblib.Parallel(2, "multiprocessing")(joblib.delayed(means_at)(seed) for seed in range(8)) == expected
    fits = joblib.Parallel(2)(joblib.delayed(lariat.sample)(X, Y, seed=seed) for seed in range(2))
    assert [fit.summary()["mean"].tolist() for fit in fits] == expected[:2]


@pytest.mark.slow
def test_a_thousand_fits_do_not_grow_memory():
    def resident_after(count):
        for _ in range(count):
            assert lariat.sample(X, Y, draws=400).draws["beta"].size == 4000
        gc.collect()
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")

    before = resident_after(200)
    assert resident_after(1000) - before < 8e6  # Each fit holds over 100 kB.


def test_an_interrupt_ends_a_long_run_and_the_module_goes_on():
    script = f"""if True:
        import lariat
        try:
            print(flush=True)
            lariat.sample("{DIABETES}", method="gibbs", thin=10**8)
        except KeyboardInterrupt:
            print(lariat.sample("{DIABETES}").method)
    """
    with subprocess.Popen(
        [sys.executable, "-c", script],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[0] == "flow\n" and process.returncode == 0


@pytest.mark.parametrize("order", ["lariat, h5py, netCDF4", "netCDF4, h5py, lariat"])
def test_it_loads_beside_other_copies_of_hdf5(tmp_path, order):
    script = f"import {order}; lariat.sample('{DIABETES}').save('a.h5')"
    done = python(
        f"{script}; print(h5py.File('a.h5')['posterior/beta'].shape, len(netCDF4.Dataset('a.h5').groups) > 3)",
        cwd=tmp_path,
    )
    assert done.stdout == "(4, 1000, 10) True\n", done.stderr


def test_two_ranks_give_the_bits_of_one():
    script = f"""if True:
        from mpi4py import MPI
        import lariat
        if fit := lariat.sample("{SONAR}", comm=MPI.COMM_WORLD):
            print(fit.ranks, hash(tuple(fit.draws["beta"].flat)), lariat.sample("{DIABETES}").ranks)
    """
    printed = subprocess.check_output([*mpirun(2), sys.executable, "-c", script], text=True, timeout=120)
    assert printed.split() == ["2", str(hash(tuple(lariat.sample(SONAR).draws["beta"].flat))), "1"]


CELLS = [
    st.floats(),
    st.floats(-3, 3),
    st.integers(0, 1),
    st.integers(),
    st.booleans(),
    st.text(max_size=4),
    st.binary(max_size=3),
    st.sampled_from(["a", "b", None, "1,5", "Total"]),
    st.dates(),
    st.datetimes(),
    st.timedeltas(),
    st.decimals(),
    st.complex_numbers(),
    st.lists(st.integers(), max_size=1),
    st.none(),
]


@st.composite
def frames(draw):
    rows, kinds = draw(st.integers(0, 12)), st.sampled_from([*CELLS, *CELLS[1:2] * 10, st.one_of(CELLS)])
    columns = [draw(st.lists(kind, min_size=rows, max_size=rows)) for kind in draw(st.lists(kinds, max_size=4))]
    names = draw(st.lists(st.text(max_size=2) | st.integers(), min_size=len(columns), max_size=len(columns)))
    return pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1)


@settings(max_examples=300, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck))
@given(frames(), st.sampled_from([lariat.sample, lariat.fit]), st.booleans())
def test_any_frame_is_fitted_or_refused(frame, function, as_array):
    data = frame.to_numpy() if as_array else frame
    try:
        assert len(function(data).predict(data)) > 0
    except (lariat.InputError, lariat.RunError) as error:
        assert str(error)


def test_the_notebook_runs():
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", 4)
    nbclient.NotebookClient(notebook, timeout=120, resources={"metadata": {"path": ROOT / "examples"}}).execute()
    assert any(
        "<svg" in output.get("data", {}).get("text/html", "")
        for cell in notebook.cells
        for output in cell.get("outputs", [])
    )


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_python_prints_what_it_shows(page):
    code, shown = ("".join(parts) for parts in zip(*examples_on(page, "python"), strict=True))
    done = python(code, cwd=ROOT)
    assert done.returncode == 0 and shown, done.stderr
    assert_shown(shown, done.stdout)


@pytest.mark.skipif(not (BUILD / "liblariat_cuda.so").exists(), reason="built without CUDA")
def test_the_package_finds_its_cuda_back_end(tmp_path):
    # An empty library passes for a driver, so the back end is loaded, and it is CUDA's runtime that objects.
    subprocess.run(["gcc", "-shared", "-x", "c", "/dev/null", "-o", tmp_path / "libcuda.so.1"], check=True)
    code = f"import lariat; lariat.sample({str(DIABETES)!r}, device='cuda')"
    said = python(code, env=os.environ | {"LD_LIBRARY_PATH": str(tmp_path)}).stderr
    assert "driver version" in said and "did not load" not in said, said


def test_a_failed_sampler_raises_an_error_that_holds_the_fit():
    poor = {"method": "admm", "basis": "hermite", "order": 1, "prior_rate": 3000, "correct": "metropolis"}
    with pytest.raises(lariat.RunError, match="allow_unconverged") as caught:
        lariat.sample(X, Y, **poor)
    with pytest.warns(lariat.LariatWarning):
        accepted = lariat.sample(X, Y, allow_unconverged=True, **poor)
    np.testing.assert_array_equal(caught.value.fit.draws["beta"], accepted.draws["beta"])
    with pytest.warns(lariat.LariatWarning):
        model = lariat.BayesianLassoRegressor(options=poor).fit(X, Y)
    assert model.fit_.failed_diagnostic


def test_a_list_of_completed_tables_is_pooled():
    generator = np.random.default_rng(1)
    first = pd.DataFrame(generator.normal(size=(40, 2)), columns=["x", "y"])
    tables = [first.assign(x=first.x + (first.index < 10) * generator.normal(size=40)) for _ in range(5)]
    slopes = [np.polyfit(table.x, table.y, 1)[0] for table in tables]
    for own in (tables, [pl.from_pandas(table) for table in tables]):
        found = lariat.fit(own, response="y", penalty="ols").to_dict()
        assert found["imputations"] == 5 and column(found, "estimate") == pytest.approx([np.mean(slopes)])
    with pytest.raises(lariat.InputError, match="same rows"):
        lariat.fit([first, first[:30]])
