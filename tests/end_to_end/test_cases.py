"""Small tables, each with a fault that real ones have, and the right outcome for each."""

import sys

import numpy as np
import pytest
from support import *

CASES = ROOT / "tests/cases"


def fit(name, flags="--lambda 0.01", command="fit"):
    return result(command, CASES / f"{name}.csv", flags)


def noted(found, *words):
    return any(all(word in text for word in words) for text in found["notes"] + found["warnings"])


@pytest.mark.parametrize(
    "name, word",
    [
        ("percent_and_money", "$1,852.00"),
        ("units", "kg"),
        ("dates", "days"),
        ("identifiers", "sample"),
        ("constant_up_to_rounding", "dose"),
        ("total_row", "line 62"),
    ],
)
def test_a_messy_table_gives_the_clean_coefficients(name, word):
    found, clean = fit(name), fit(f"{name}.clean")
    estimates = {key: row["estimate"] for key, row in by_name(found).items() if key != "intercept"}
    assert estimates.pop("dose", 0) == 0 and noted(found, word) and found["rows"] == 60
    assert list(estimates.values()) == pytest.approx(column(clean, "estimate"), rel=1e-9)
    assert list(estimates) == list(by_name(clean))[1:]


def test_a_missing_code_gives_the_fit_of_a_declared_one():
    found, declared = fit("missing_code"), fit("missing_code", "--lambda 0.01 --na reading=-999")
    assert (
        found["parameters"] == declared["parameters"]
        and found["incomplete_rows"] == 3
        and noted(found, "-999", "--as-is")
    )


def test_a_slipped_decimal_is_pointed_out():
    assert warned(fit("slipped_decimal"), 'line 37, column "height"')


def test_survey_weights_are_normalised():
    for method, key in (("sample", "sd"), ("fit --penalty ols", "se")):
        found = fit("survey_weights", "--weights w", method)
        clean = fit("survey_weights.clean", "--weights w --frequency-weights", method)
        assert column(found, key) == pytest.approx(column(clean, key), rel=1e-5)
        assert found["warnings"] == clean["warnings"] == []


def test_repeated_subjects_stay_in_one_fold():
    leaky, grouped = (
        fit("repeated_subjects", "--exclude subject --random none"),
        fit("repeated_subjects", "--fold-by subject"),
    )
    assert warned(leaky, "--fold-by") and not warned(grouped, "--fold-by")
    assert grouped["lambda"] > 10 * leaky["lambda"] and "subject" not in by_name(grouped)
    assert fit("repeated_subjects", "--exclude subject")["lambda"] == grouped["lambda"]


@pytest.mark.parametrize("name, coefficient", [("hash_header", "area"), ("numeric_header", "2020")])
def test_an_odd_header_is_found(name, coefficient):
    assert fit(name)["rows"] == 60 and coefficient in by_name(fit(name))


@pytest.mark.parametrize("name, prefix, count", [("genotypes", "locus=", 2), ("top_coded", "children=", 3)])
def test_levels_are_kept_apart(name, prefix, count):
    assert fit(name)["rows"] == 60 and sum(key.startswith(prefix) for key in by_name(fit(name))) == count


@pytest.mark.parametrize("command", ["fit", "path", "path --grid-size 12"])
def test_the_grid_extends_for_little_noise(command):
    found = fit("little_noise", "", command)
    assert by_name(found)["x2"]["estimate"] == pytest.approx(0.05, rel=0.2)
    assert len(found["cross_validation"]) > 100
    assert min(row["lambda"] for row in found.get("steps", found["cross_validation"])) <= found["lambda"] * 1.0001


def test_counts_are_pointed_out():
    assert noted(fit("not_gaussian"), "counts", "--family")
    assert not noted(fit("not_gaussian", "--family gaussian"), "counts")


def test_a_table_without_a_complete_row_is_imputed():
    assert fit("no_complete_row")["incomplete_rows"] == 60
    assert warned(fit("no_complete_row", "--missing drop"), "--missing indicator")


@pytest.mark.parametrize("command", ["sample", "fit", "fit --penalty ols"])
def test_every_new_row_gets_a_prediction(tmp_path, command):
    run(command, CASES / "new_rows.csv", "-o", tmp_path / "fit.h5")
    found = result("predict", tmp_path / "fit.h5", CASES / "new_rows.new.csv")
    rows = found["predictions"]
    widths = [row["predictive_upper"] - row["predictive_lower"] for row in rows]
    assert [row["imputed"] for row in rows] == [False, True, True, True] and warned(found, "3 rows")
    assert 1.6 < widths[2] / widths[0] < 2.6 and rows[1]["mean"] == rows[3]["mean"]


SCRIPTS = sorted(path for path in (CASES / "scripts").glob("*.py") if path.stem != "support")


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_a_fault_that_other_tools_have_had_is_absent(script):
    if script.stem not in ("files", "defaults", "missing_values") and not (BUILD / "python/lariat").exists():
        pytest.skip("built without the Python package")
    names = {"LARIAT": str(BUILD / "lariat"), "PYTHONPATH": str(BUILD / "python")}
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, env=os.environ | names)
    assert done.returncode == 0, done.stdout + done.stderr


def test_groups_alone_give_the_spreads_of_the_analysis_of_variance(tmp_path):
    generator = np.random.default_rng(1)
    y = generator.normal(0, 2, (60, 1)) + generator.normal(size=(60, 8))
    table = tmp_path / "groups.csv"
    table.write_text("g,y\n" + "".join(f"g{k},{value}\n" for k, group in enumerate(y) for value in group))
    found = result("sample", table, "--formula y~0+(1|g)")
    within = y.var(axis=1, ddof=1).mean()
    between = (y.mean(axis=1) ** 2).mean() - within / 8
    assert column(found, "mean", "sigma") == pytest.approx([within**0.5], rel=0.01)
    assert column(found, "mean", "group_sd") == pytest.approx([between**0.5], rel=0.03)
