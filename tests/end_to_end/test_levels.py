"""Baselines, events and the other things that a file declares, against least squares."""

import io
import signal
import time
import zipfile

import openpyxl
import pandas as pd
import pyreadstat
import pytest
from support import *

OLS = "--penalty ols"
MEANS = {"placebo": 10, "drug": 12, "surgery": 15}


@pytest.fixture
def trial():
    generator = np.random.default_rng(1)
    table = pd.DataFrame({"arm": generator.integers(0, 3, 90), "x": generator.normal(size=90)})
    return table.assign(y=np.array([*MEANS.values()])[table["arm"]] + table["x"] + generator.normal(0, 0.01, 90))


def labelled(table, folder):
    pyreadstat.write_sav(table, path := folder / "trial.sav", variable_value_labels={"arm": dict(enumerate(MEANS))})
    return path


def as_words(table, folder):
    table.assign(arm=np.array([*MEANS])[table["arm"]]).to_csv(path := folder / "trial.csv", index=False)
    return path


def estimates(*parts):
    return {row["name"]: round(row["estimate"], 1) for row in result("fit", *parts, OLS)["parameters"]}


def test_the_baseline_is_the_first_declared_level_unless_it_is_chosen(trial, tmp_path):
    path = labelled(trial, tmp_path)
    assert estimates(path, "--baseline sorted") == {"intercept": 12, "arm=placebo": -2, "arm=surgery": 3, "x": 1}
    assert (
        estimates(path)
        == estimates(path, "--baseline declared")
        == {"intercept": 10, "arm=drug": 2, "arm=surgery": 5, "x": 1}
    )
    assert '"none"' in refusal("fit", path, "--baseline arm=none")
    assert "--categorical" in refusal("fit", path, "--baseline x=1")


@pytest.mark.parametrize("layout", ["replicated", "sharded"])
@pytest.mark.parametrize(
    "flag, expected",
    [
        ("--baseline arm=surgery", {"intercept": 15, "arm=drug": -3, "arm=placebo": -5}),
        ("--no-intercept", {f"arm={arm}": mean for arm, mean in MEANS.items()}),
    ],
)
def test_any_coding_predicts_the_same(trial, tmp_path, layout, flag, expected):
    path, out = as_words(trial, tmp_path), tmp_path / "out.h5"
    found = result("fit", path, flag, "--lambda 1e-7 --data-layout", layout, "-o", out)
    assert {row["name"]: round(row["estimate"], 1) for row in found["parameters"]} == expected | {"x": 1}
    assert [row["mean"] for row in result("predict", out, path)["predictions"]] == pytest.approx(trial["y"], abs=0.05)


def test_the_weight_variable_of_spss_weights_the_rows(trial, tmp_path):
    table = trial.assign(y=trial["y"] + trial["x"] ** 2, w=1.0 + trial["arm"])[["w", "x", "y"]]
    pyreadstat.write_sav(table, path := tmp_path / "t.sav")
    contents = bytearray(path.read_bytes())
    contents[76:80] = (1).to_bytes(4, "little")  # The header's weight index counts variables from 1.
    path.write_bytes(contents)
    expected = np.polyfit(table["x"], table["y"], 1, w=np.sqrt(table["w"]))[0]
    assert column(result("fit", path, OLS, "--frequency-weights"), "estimate") == pytest.approx([expected])


@pytest.mark.parametrize(
    "shown, days", [("%tw", 7.02), ("%th", 182.6), ("%tq", 91.3), ("%-tm", 30.44), ("%tC", 1 / 864e5), ("%tdCY", 1)]
)
def test_statas_calendars_give_an_effect_for_each_day(tmp_path, shown, days):
    steps = np.round(np.linspace(15000, 20000, 40) / days)
    table = pd.DataFrame({"when": steps, "y": steps * days + np.resize([1, -1], 40)})
    pyreadstat.write_dta(table, path := tmp_path / "t.dta", variable_format={"when": shown})
    assert column(result("fit", path, OLS), "estimate") == pytest.approx([1], rel=2e-3)


def test_a_workbook_is_found_through_its_relationships(trial, tmp_path):
    book, plain = openpyxl.Workbook(), io.BytesIO()
    for row in [list(trial), *trial.to_numpy().tolist()]:
        book.active.append(row)
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path := tmp_path / "t.xlsx", "w") as new:
        for name in old.namelist():
            moved = name.replace("xl/", "book/").replace("workbook.xml", "main.xml")
            new.writestr(
                moved, old.read(name).replace(b"xl/workbook.xml", b"book/main.xml").replace(b"/xl/", b"/book/")
            )
    assert estimates(path)["x"] == round(np.linalg.lstsq(trial[["x", "arm"]].assign(one=1), trial["y"])[0][0], 1)


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_lzf_is_read_and_names_must_be_utf8(trial, tmp_path, encoding):
    names = [name.encode(encoding) for name in "éè"]
    with h5py.File(path := tmp_path / "t.h5ad", "w") as file:
        file.create_dataset("X", data=np.tile(trial[["x", "arm"]], (9, 1)), compression="lzf")
        for name, index, columns in (("obs", [b"%d" % i for i in range(810)], ["y"]), ("var", names, [])):
            file.create_group(name).attrs.update({"_index": "_index", "column-order": np.array(columns, "S")})
            file[name]["_index"] = np.array(index)
        file["obs/y"] = np.tile(2 * trial["x"] - trial["arm"], 9)
    if encoding != "utf-8":
        assert "not UTF-8" in refusal("fit", path, "--response y")
        return
    found = result("fit", path, "--response y --lambda 1e-6")
    assert {row["name"]: round(row["estimate"], 2) for row in found["parameters"][1:]} == {"é": 2, "è": -1}


def test_times_of_zero_and_rows_without_trials(trial, tmp_path):
    table = trial.assign(t=np.arange(90) // 9, died=trial["arm"] % 2, n=2 * trial["arm"], hits=trial["arm"])
    table.assign(later=table["t"] + 1).to_csv(path := tmp_path / "t.csv", index=False)
    cox = f"{path} --family cox --response died --predictors x"
    assert estimates(cox, "--time t") == estimates(cox, "--time later")
    run("sample", cox, "--time t -o", out := tmp_path / "out.h5")
    assert 0.5 < result("predict", out, path, "--at 0")["predictions"][0]["survival_0"] < 1
    found = result("sample", path, "--response hits --trials n --predictors x -o", out)
    assert any("no trials" in note for note in found["notes"])
    assert len(result("predict", out, path)["predictions"]) == 90


@pytest.mark.parametrize("seed", range(3))
def test_an_exact_fit_is_found_among_more_columns_than_rows(tmp_path, seed):
    _, x, y = problem(tmp_path / "noisy.csv", 60, 110, seed)
    assert not warned(result("sample", tmp_path / "noisy.csv"), "exact fit")
    found = result("sample", write_table(tmp_path / "exact.csv", x, np.float32(x[:, 3] - x[:, 7])))
    assert warned(found, "exact fit") and column(found, "mean")[[3, 7]] == pytest.approx([1, -1], abs=0.1)


def test_a_terminated_run_leaves_no_partial_file(tmp_path):
    words = command("sample", DIABETES, "--draws 3000000 -o", tmp_path / "out.h5")
    with subprocess.Popen(words, stdout=subprocess.DEVNULL) as process:
        while not subprocess.check_output(
            ["find", tmp_path, "-ignore_readdir_race", "-name", "*.partial", "-size", "+1"]
        ):
            assert process.poll() is None
            time.sleep(0.005)
        process.terminate()
        assert process.wait() == -signal.SIGTERM
    assert list(tmp_path.glob("*.partial")) == []
