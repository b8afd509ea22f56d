"""Variants whose effects differ between sites, against a known truth and the exact Gaussian posterior."""

import types

from simulate import *

SITES, SDS = ["east", "north", "west"], [0.1, 0.6, 1.2]
SHORT = "--formula y~site*. --draws 16 --thin 1 --warmup 8"


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    folder, generator, n, p = tmp_path_factory.mktemp("sites"), np.random.default_rng(1), 400, 150
    counts = generator.binomial(2, generator.uniform(0.2, 0.8, p), (n, p))
    z = (counts - counts.mean(0)) / counts.std(0) / np.sqrt(p)
    genetic = z @ (generator.normal(size=(p, 1)) + generator.normal(size=(p, 3)) * SDS)
    records = pd.DataFrame(
        {"IID": np.repeat([f"i{i}" for i in range(n)], 3), "site": SITES * n, "genetic": genetic.ravel()}
    )
    records["y"] = records.genetic + np.tile([0, 2, 5], n) + generator.normal(0, 0.7, 3 * n)
    held = generator.uniform(size=3 * n) < 0.25
    records[~held].sample(frac=1, random_state=1).to_csv(folder / "t.csv", index=False)
    records.to_csv(folder / "all.csv", index=False)
    inputs = [str(write_bed(folder / "g", [counts])), "--response-file", str(folder / "t.csv")]
    found = result("sample", inputs, "--formula y~site*. -o", folder / "fit.h5")
    return types.SimpleNamespace(folder=folder, inputs=inputs, found=found, records=records, held=held, z=z)


def predicted(trial, *traits):
    return pd.DataFrame(result("predict", trial.folder / "fit.h5", trial.inputs[0], *traits)["predictions"])


def test_each_site_has_its_own_variance(trial):
    for name, sd in zip(["shared", *(f"site={site}" for site in SITES)], [1, *SDS], strict=True):
        row = parameter(trial.found, name, "genetic_sd")
        assert abs(row["mean"] - sd) < 3 * row["sd"] + 0.1 and row["sd"] < 0.15, row
    assert parameter(trial.found, "site=west:rs7")["sd"] > 0


def test_predictions_are_those_of_the_gaussian_model_with_the_true_variances(trial):
    rows, held, site = predicted(trial, "--response-file", trial.folder / "all.csv"), trial.held, np.tile(range(3), 400)
    kernel = np.kron(trial.z @ trial.z.T, 1 + np.diag(np.square(SDS))) + 1e4 * (site[:, None] == site)
    exact = kernel[:, ~held] @ np.linalg.solve(
        kernel[~held][:, ~held] + 0.49 * np.eye((~held).sum()), trial.records.y[~held]
    )
    assert np.std(rows["mean"] - exact) < 0.12
    assert 0.9 < np.mean((abs(rows.genetic_value - trial.records.genetic) < 1.96 * rows.genetic_sd)[held]) < 0.99


def test_a_new_site_gets_the_shared_effects_and_a_wider_interval(trial):
    trial.records[::3].assign(site="moon").to_csv(trial.folder / "new.csv", index=False)
    new, alone = predicted(trial, "--response-file", trial.folder / "new.csv"), predicted(trial)
    np.testing.assert_allclose(new.genetic_value, alone.genetic_value)
    sigma = parameter(trial.found, "sigma", "sigma")["mean"]
    variance = (
        np.mean(((new.predictive_upper - new.predictive_lower) / 3.92) ** 2) - np.mean(new.genetic_sd**2) - sigma**2
    )
    assert variance - np.var([0, 2, 5]) == pytest.approx(np.mean(np.square(SDS)), abs=0.35)


def test_a_point_estimate_is_that_of_the_same_columns_in_a_table(trial, tmp_path):
    found = by_name(
        result("fit", trial.inputs, "--formula y~site*. --penalty ridge --lambda 0.1 --scale none --unpenalized site")
    )
    rows = trial.records[~trial.held]
    counts = trial.z[rows.index // 3]
    counts = np.round((counts - trial.z.min(0)) / np.ptp(trial.z, axis=0) * 2)
    centred, sites = counts - counts.mean(0), [(rows.site == site).to_numpy()[:, None] for site in SITES]
    table = write_columns(
        tmp_path / "t.csv",
        np.hstack([centred, *(centred * own for own in sites)]),
        {"site": rows.site.to_numpy(), "y": rows.y.to_numpy()},
    )
    other = by_name(result("fit", table, "--penalty ridge --lambda 0.1 --scale none --unpenalized site"))
    assert [found[name]["estimate"] for name in ("rs1", "site=east:rs2", "site=west:rs150")] == pytest.approx(
        [other[name]["estimate"] for name in ("x1", "x152", "x600")], rel=1e-3
    )


@pytest.mark.parametrize("flags", ["", "--random IID --family student"])
def test_any_ranks_and_a_gpu_give_the_same_bits(trial, tmp_path, flags):
    run("sample", trial.inputs, SHORT, flags, "-o", tmp_path / "1.h5")
    run("sample", trial.inputs, SHORT, flags, "-o", tmp_path / "3.h5", ranks=3)
    assert_same_bits(tmp_path / "1.h5", tmp_path / "3.h5")
    on_gpu = result("sample", trial.inputs, SHORT, flags, "--device cuda", env=mock())
    assert (
        on_gpu["device"] == "cuda"
        and on_gpu["parameters"] == result("sample", trial.inputs, SHORT, flags)["parameters"]
    )


@pytest.mark.parametrize(
    "words", ["select --formula y~site*.", "sample --formula y~site:.+. --spread site", "sample --formula y~0+site*."]
)
def test_other_models_find_the_sites_deviations(trial, words):
    found = result(words, trial.inputs, "--draws 80 --thin 1")
    assert (
        found["environment"] == "site"
        and sum(row["name"].startswith("site=west:") for row in found["parameters"]) == 150
    )


def test_the_other_commands_take_it(trial, tmp_path):
    run("report", trial.folder / "fit.h5", "-o", tmp_path / "r.html")
    assert "along the chromosomes" in (tmp_path / "r.html").read_text()
    found = result(
        "sample", trial.inputs, "--formula y~site*. --draws 100 --thin 1 --validate 3 --scores", tmp_path / "w.tsv"
    )
    assert {row["name"]: row["value"] for row in found["performance"]}["genetic_accuracy"] > 0.55
    assert len(pd.read_csv(tmp_path / "w.tsv", sep="\t")) == 150
