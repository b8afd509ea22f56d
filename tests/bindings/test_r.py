"""The R package passes R's own checks, and gives the program's numbers. tests/r.sh builds and checks it."""

import pytest
from shared import CALLS, flags_of, messy_frame
from support import *

LIBRARY = BUILD / "lariat.Rcheck"
pytestmark = pytest.mark.skipif("LARIAT_R" not in os.environ, reason="tests/r.sh runs these")


def in_r(code):
    """The value of the code, with all its digits."""
    script = f'library(lariat, lib.loc = "{LIBRARY}"); cat(sprintf("%.17g", suppressWarnings({{{code}}})))'
    done = subprocess.run(
        ["Rscript", "-e", script], capture_output=True, text=True, env=os.environ | {"LC_ALL": "C.UTF-8"}
    )
    assert done.returncode == 0, done.stderr
    return [float(word) for word in done.stdout.split()]


def as_r(value):
    return f"c({', '.join(map(as_r, value))})" if isinstance(value, list) else "TRUE" if value is True else repr(value)


@pytest.mark.parametrize("name", CALLS)
def test_each_command_gives_the_programs_numbers_in_r(name):
    path, keywords = CALLS[name]
    found = result(name, path, flags_of(keywords))
    section, key = {"network": ("changes", "size"), "neural": ("parameters", "mean")}.get(
        name, ("parameters", "estimate")
    )
    key = next(own for own in (key, "mean", *found[section][0]) if isinstance(found[section][0].get(own), float))
    arguments = ", ".join(f"{key} = {as_r(value)}" for key, value in keywords.items())
    function = "lariat" if name == "sample" else f"lariat_{name}"
    expected = [row[key] for row in found[section]]
    assert in_r(f'{function}("{path}", {arguments})${section}${key}') == expected
    # R's own reader may round a number's last bit otherwise.
    assert in_r(f'{function}(read.csv("{path}"), {arguments})${section}${key}') == pytest.approx(expected, rel=1e-6)


def test_categories_dates_and_gaps_mean_the_same_in_r(tmp_path):
    messy_frame().to_csv(path := tmp_path / "messy.csv", index=False)
    found = result("sample", path, "--missing impute -o", tmp_path / "fit.h5")
    expected = [
        row["mean"] for row in (*found["parameters"], *result("predict", tmp_path / "fit.h5", path)["predictions"])
    ]
    types = "day = as.Date(day), site = factor(site), smokes = as.logical(smokes)"
    read = f'd <- transform(read.csv("{path}", na.strings = ""), {types})'
    for model in ("d", "y ~ . - patient, d"):
        assert (
            in_r(f'{read}; fit <- lariat({model}, missing = "impute"); c(summary(fit)$mean, predict(fit, d)$mean)')
            == expected
        )


@pytest.mark.parametrize("page", ["README.md", "docs/r.md"])
def test_the_manuals_r_prints_what_it_shows(page):
    ((code, shown),) = examples_on(page, "r")
    printed = subprocess.check_output(
        ["Rscript", "-e", code], cwd=ROOT, env=os.environ | {"R_LIBS": str(LIBRARY)}, text=True
    )
    assert shown
    assert_shown(shown, printed)


SCRIPTS = sorted(path for path in (ROOT / "tests/cases/scripts").glob("*.R") if path.stem != "check")


@pytest.mark.parametrize(
    "script",
    [*SCRIPTS, *sorted(ROOT.glob("tests/release*/opens.R"))],
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_a_script_gets_its_right_answers(script):
    rscript(script, needs=["survival", "mice"], cwd=script.parent, env=os.environ | {"R_LIBS": str(LIBRARY)})
