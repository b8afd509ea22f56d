"""What each release promised. The files in its folder were written with a build of it, and are never edited.

A command or a program gets only the steps that the changelog gives.
"""

import gzip
import sys

import pytest
from support import *

RELEASES = [ROOT / f"tests/release{number}" for number in (1, 2, 3)]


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


@promised("flags")
def test_every_flag_and_choice_is_still_offered(folder, key, expected):
    offered = dict(re.findall(r"^  (-\S+)(?: (\S+))?", run(key, "--help").stdout, re.MULTILINE))
    for flag, _, value in (entry.partition(" ") for entry in expected):
        assert bool(offered[flag]) == bool(value), flag
        assert "|" not in value or set(value.split("|")) <= set(offered[flag].split("|")), flag


def kind_of(value):
    return {bool: "flag", str: "text", list: "list"}.get(type(value), "number")


def keys_of(printed):
    found = set()
    for key, value in printed.items():
        found.add(f"{key}:{kind_of(value)}")
        rows = [row for row in (value if isinstance(value, list) else [value]) if isinstance(row, dict)]
        found |= {f"{key}.{name}:{kind_of(cell)}" for row in rows for name, cell in row.items()}
    return found


@promised("keys")
def test_every_json_key_is_still_there_with_its_type(folder, key, expected):
    upgraded = key.replace("--weights w", "--weights w --frequency-weights")
    assert set(expected) - keys_of(result(upgraded, cwd=folder)) == set()


def test_exit_statuses():
    run("sample table.csv --response nothing", cwd=RELEASES[0], status=2)
    run("sample table.csv --method gibbs --draws 8 --strict", cwd=RELEASES[0], status=1)


def assert_rows(found, expected, tolerance):
    assert len(found) >= len(expected)
    for ours, theirs in zip(found, expected, strict=False):
        for key, value in theirs.items():
            wanted = pytest.approx(value, rel=tolerance, abs=tolerance) if isinstance(value, float) else value
            assert ours[key] == wanted, (key, theirs)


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
        assert_rows(found["predictions"], expected["predictions"], 1e-9)
    if "new_draws" in expected:
        assert_rows(result("draw", path, "--draws 400")["parameters"], expected["new_draws"], 1e-6)


@promised("checkpoints")
def test_a_checkpoint_goes_on_to_the_posterior_that_its_release_reached(folder, key, expected, tmp_path):
    (path := tmp_path / key).write_bytes(gzip.decompress((folder / f"checkpoints/{key}.gz").read_bytes()))
    if "upgrade" in expected:
        assert "weights" in refusal(expected["words"], "--checkpoint", path, cwd=folder)
    found = result(expected["words"], expected.get("upgrade", ""), "--checkpoint", path, cwd=folder)
    assert "Resumed from the checkpoint." in found["notes"] and found["draws"] == expected["draws"]
    for ours, theirs in zip(found["parameters"], expected["parameters"], strict=False):
        assert abs(ours["mean"] - theirs["mean"]) <= 6 * np.hypot(ours["mcse"] or 0, theirs["mcse"] or 0), ours


@pytest.mark.parametrize("folder", RELEASES[:2], ids=lambda folder: folder.name)
def test_a_program_that_uses_the_library_still_runs(folder, tmp_path):
    subprocess.run([BUILD / f"tests/lariat_{folder.name}", folder, ROOT / "examples"], cwd=tmp_path, check=True)


def test_a_python_program_still_runs_and_opens_its_pickles():
    names = {"PYTHONPATH": str(BUILD / "python")}
    subprocess.run([sys.executable, "program.py"], cwd=RELEASES[1], env=os.environ | names, check=True)


def test_the_pickle_of_release_3_predicts_and_draws():
    script = """
import pickle, numpy as np, pandas as pd
stored, table = pickle.load(open("stored/fits.pickle", "rb")), pd.read_csv("table.csv")[:5]
np.testing.assert_allclose(stored["fit"].predict(table)["mean"], stored["means"], rtol=1e-9)
np.testing.assert_allclose(stored["estimator"].predict(table[["x", "dose"]]), stored["estimates"], rtol=1e-9)
again = pickle.loads(pickle.dumps(stored["binary"]))
np.testing.assert_allclose(again.draw(draws=400).summary()["mean"], stored["new_draws"], rtol=1e-6)
"""
    names = {"PYTHONPATH": str(BUILD / "python")}
    subprocess.run([sys.executable, "-c", script], cwd=RELEASES[2], env=os.environ | names, check=True)
