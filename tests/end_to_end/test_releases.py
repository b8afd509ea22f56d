"""What each release stored. The files in its folder were written with a build of it, and are never edited."""

import gzip
import hashlib
import sys
from functools import partial

import pytest
from support import *

RELEASES = [ROOT / f"tests/release{number}" for number in (1, 2, 3)]
# These are worked out afresh from the draws, by sums in single precision.
SINGLE_PRECISION = {"ess_bulk", "ess_tail", "r_hat", "mcse"}


def promised(name):
    """A case for each entry of that file, in each release."""
    return pytest.mark.parametrize(
        "folder, key, expected",
        [
            pytest.param(folder, key, expected, id=f"{folder.name} {key}")
            for folder in RELEASES
            if (folder / f"{name}.json").exists()
            for key, expected in json.loads((folder / f"{name}.json").read_text()).items()
        ],
    )


def test_exit_statuses():
    run("sample table.csv --response nothing", cwd=RELEASES[0], status=2)
    run("sample table.csv --method gibbs --draws 8 --strict", cwd=RELEASES[0], status=1)


def assert_rows(found, expected, tolerance):
    assert len(found) >= len(expected)
    for ours, theirs in zip(found, expected, strict=False):
        for key, value in theirs.items():
            within = max(tolerance, 1e-6) if key in SINGLE_PRECISION else tolerance
            wanted = pytest.approx(value, rel=within, abs=within) if isinstance(value, float) else value
            assert ours[key] == wanted, (key, theirs)


def assert_within_limits(found, expected):
    """A gap was once given its column's mean, and is now averaged over."""
    for key, value in found[0].items():
        ending = key.removeprefix("probability") if key.startswith("probability_") else ""
        if (key == "mean" or ending) and value is not None:
            low, high = (expected[0].get(side + ending) for side in ("lower", "upper"))
            assert value == pytest.approx(expected[0][key], abs=0.1 if low is None else (high - low) / 4), key


def assert_means_agree(found, expected):
    """Within Monte Carlo error, so that the random streams are free to change."""
    for ours, theirs in zip(found, expected, strict=False):
        error = np.hypot(ours["mcse"] or 0, theirs.get("mcse", ours["mcse"]) or 0)
        assert abs(ours["mean"] - theirs["mean"]) <= 6 * error, (ours, theirs)


@promised("stored")
def test_a_stored_result_gives_the_same_summary_predictions_and_new_draws(folder, key, expected, tmp_path):
    path = folder / f"stored/{key}.h5"
    summary = result("summary", path)
    assert_rows(summary["parameters"], expected["parameters"], 1e-10)
    run("report", path, "-o", tmp_path / "page.html")
    if "probabilities" in expected:
        assert_rows(summary["probabilities"], expected["probabilities"], 1e-10)
    for name, rows in expected.get("sections", {}).items():
        assert_rows(summary[name], rows, 1e-10)
    if "predictions" in expected:
        found = result("predict", path, expected["new_rows"], cwd=folder)
        for ours, theirs in zip(found["predictions"], expected["predictions"], strict=False):
            (assert_within_limits if ours.get("imputed") else partial(assert_rows, tolerance=1e-9))([ours], [theirs])
        assert len(found["predictions"]) >= len(expected["predictions"])
    if "new_draws" in expected:
        assert_means_agree(result("draw", path, "--draws 400")["parameters"], expected["new_draws"])


def unpacked(folder, name, tmp_path):
    (path := tmp_path / name).write_bytes(gzip.decompress((folder / f"checkpoints/{name}.gz").read_bytes()))
    return path


def hash_of_first_draws(path, each):
    draws = stored(path)
    parts = [np.atleast_3d(draws[name])[:, :each] for name in ("intercept", "beta", "sigma") if name in draws]
    return hashlib.sha256(np.concatenate(parts, -1).tobytes()).hexdigest()


@promised("checkpoints")
def test_a_checkpoint_keeps_its_draws_and_reaches_its_releases_posterior(folder, key, expected, tmp_path):
    path, out = unpacked(folder, key, tmp_path), tmp_path / "out.h5"
    if "upgrade" in expected:
        assert "weights" in refusal(expected["words"], "--checkpoint", path, cwd=folder)
    found = result(expected["words"], expected.get("upgrade", ""), "--checkpoint", path, "-o", out, cwd=folder)
    assert "Resumed from the checkpoint." in found["notes"] and found["draws"] == expected["draws"]
    assert_means_agree(found["parameters"], expected["parameters"])
    # finished.json has the hash of each chain's first draws, as release 3 wrote them when it finished that run.
    if finished := json.loads((folder / "finished.json").read_text()).get(key):
        assert hash_of_first_draws(out, finished["each"]) == finished["sha256"]


def test_a_checkpoint_of_another_model_is_left_alone_and_names_its_flags(tmp_path):
    folder = RELEASES[1]
    words = json.loads((folder / "checkpoints.json").read_text())["wide"]["words"].replace("--prior-rate sample", "")
    before = (path := unpacked(folder, "wide", tmp_path)).read_bytes()
    refused = run(words, "--prior-rate 3 --checkpoint", path, cwd=folder, status=2)
    flags = refused.stderr.split("To go on with that one, pass ")[1].rstrip(".\n")
    assert "--prior-rate sample" in flags and path.read_bytes() == before
    assert "Resumed from the checkpoint." in result(words, flags, "--checkpoint", path, cwd=folder)["notes"]


def run_python(script, folder):
    names = {"PYTHONPATH": str(BUILD / "python")}
    subprocess.run([sys.executable, "-c", script], cwd=folder, env=os.environ | names, check=True)


def test_the_pickle_of_release_2_predicts():
    script = """
import pickle, numpy as np, pandas as pd
stored, table = pickle.load(open("stored/fits.pickle", "rb")), pd.read_csv("table.csv").dropna()[:5]
np.testing.assert_allclose(stored["fit"].predict(table)["mean"], stored["means"], rtol=1e-9)
found = stored["estimator"].predict(table[["x", "dose"]], return_std=True)
np.testing.assert_allclose(found, stored["estimates"], rtol=1e-9)
"""
    run_python(script, RELEASES[1])


def test_the_pickle_of_release_3_predicts_and_draws():
    script = """
import pickle, numpy as np, pandas as pd
stored, table = pickle.load(open("stored/fits.pickle", "rb")), pd.read_csv("table.csv")[:5]
np.testing.assert_allclose(stored["fit"].predict(table)["mean"], stored["means"], rtol=1e-9)
np.testing.assert_allclose(stored["estimator"].predict(table[["x", "dose"]]), stored["estimates"], rtol=1e-9)
again = pickle.loads(pickle.dumps(stored["binary"])).draw(draws=400).summary()
assert (abs(again["mean"] - stored["new_draws"]) < 8 * again["mcse"]).all()
"""
    run_python(script, RELEASES[2])
