"""Every kind of result opens in ArviZ and makes a page that a browser draws."""

import html
import io
import re
import shutil
import struct

import arviz
import pytest
from support import *

RESULTS = {
    "ADMM convergence|EM&#39;s next move|Trace of": ("sample", DIABETES, "--method admm"),
    "Cross-validation|Ratios of the odds": ("sample", SONAR, "--method wbb --draws 100"),
    "Path|>Estimates<": ("path", DIABETES),
    "Path|chosen": ("path", DIABETES, "--method flow --grid-size 5"),
    "Inclusion frequencies": ("refit", DIABETES),
    "Annealing": ("anneal", DIABETES),
    "Trend|knots": ("trend", ROOT / "examples/curve.csv", "--draws 40 --keep-data"),
    "Pairs that change|Change points": ("network", ROOT / "examples/edges.csv", "--draws 100 --holdout 1"),
    "Convergence": ("network", ROOT / "examples/edges.csv", "--method em"),
    "Test accuracy": ("neural", SONAR, "--draws 20"),
}


def page_of(tmp_path, *results):
    run("report", *results, "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert not re.search(r"<script|src=|href=|url\(|[ML]-?(nan|inf)", page)
    return page


@pytest.mark.slow
@pytest.mark.parametrize("titles", RESULTS)
def test_each_result_opens_and_gets_its_plots(tmp_path, titles):
    found = result(*RESULTS[titles], "-o", tmp_path / "out.h5")
    assert "summary" in arviz.from_netcdf(tmp_path / "out.h5").groups()
    assert result("summary", tmp_path / "out.h5")["parameters"] == found["parameters"]
    page = page_of(tmp_path, tmp_path / "out.h5")
    assert all(title in page for title in titles.split("|"))
    assert ("A diagnostic failed" in page) == found["failed_diagnostic"]


def test_thousands_of_predictors_make_a_short_page_that_chromium_draws(tmp_path):
    path, _, _ = problem(tmp_path / "data.csv", 30, 4000)
    run("sample", path, "--draws 400 --prior-rate 30 -o", tmp_path / "flow.h5")
    run("sample", path, "--draws 40 --method wbb -o", tmp_path / "wbb.h5")
    page = page_of(tmp_path, tmp_path / "flow.h5", tmp_path / "wbb.h5")
    assert len(page) < 400_000 and "the clearest 30 of 4000" in page and "Standard errors by method" in page
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed")
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path}/profile",
        "--window-size=1040,1600",
    ]
    subprocess.run(
        ["chromium", *flags, f"--screenshot={tmp_path}/page.png", (tmp_path / "page.html").as_uri()],
        check=True,
        capture_output=True,
        timeout=120,
    )
    picture = (tmp_path / "page.png").read_bytes()
    assert struct.unpack(">I", picture[16:20]) == (1040,) and len(picture) > 50_000  # A blank page is a tenth of that.


def test_hostile_names_stay_text(tmp_path):
    names = ["<script>", "=1+1", "a/b", "σ"]
    path, x, y = problem(tmp_path / "data.csv", 30, 4)
    parts = ("sample", write_table(path, x, y, names), "-o", tmp_path / "out.h5")
    assert list(by_name(result(*parts)))[1:5] == names
    assert [row["name"] for row in csv.DictReader(io.StringIO(run(*parts, "--format csv").stdout))][1:5] == [
        "<script>",
        "'=1+1",
        "a/b",
        "σ",
    ]
    assert all(name in run(*parts).stdout for name in names)
    assert list(arviz.from_netcdf(tmp_path / "out.h5").posterior["predictor"]) == names
    assert all(f">{name}</td>" in html.unescape(page_of(tmp_path, tmp_path / "out.h5")) for name in names)
    assert len(result("predict", tmp_path / "out.h5", path)["predictions"]) == 30
    assert "\x1b" not in run("fit", write_table(path, x, y, ["\x1b[2J", "b", "c", "d"])).stdout


def test_curves_come_before_densities_and_one_plot_has_the_intervals(tmp_path):
    run("sample", DIABETES, "--formula y~sex+s(bmi) -o", tmp_path / "out.h5")
    page = page_of(tmp_path, tmp_path / "out.h5")
    assert page.index("Estimates and intervals") < page.index("centred over the data") < page.index("Distributions")
    assert page.split("<h2>Coefficients")[1].split("<h2>")[0].count("<figure") == 1


@pytest.mark.parametrize("effect", [0.1, 1, 3])
def test_an_axis_of_ratios_has_round_ticks(tmp_path, effect):
    generator = np.random.default_rng(1)
    x = generator.normal(size=(2000, 2))
    y = generator.random(2000) < 1 / (1 + np.exp(effect * (x[:, 0] - x[:, 1])))
    run("sample", write_table(tmp_path / "data.csv", x, y.astype(float), ["a", "b"]), "-o", tmp_path / "out.h5")
    section = page_of(tmp_path, tmp_path / "out.h5").split("<h2>Coefficients")[1].split("<h2>")[0]
    ticks = re.findall(r'"middle">([\d.]+)<', section)
    assert section.count("<figure") == 1 and len(ticks) >= 3
    assert all(len(tick.replace(".", "").strip("0")) <= 2 for tick in ticks), ticks
