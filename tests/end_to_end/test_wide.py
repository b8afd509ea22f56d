"""The mixture prior, treatments, and selection in other families."""

import itertools

from simulate import *


@pytest.mark.parametrize("rows", [40, 6])
def test_the_mixture_matches_enumeration(tmp_path, rows):
    generator = np.random.default_rng(1)
    x = generator.normal(size=(rows, 12)) + 0.8 * generator.normal(size=(rows, 1))
    y = x[:, 0] - 0.6 * x[:, 5] + generator.normal(size=rows)
    flags = "--prior mixture --small-variance 0.3 --slab-variance 1.5 --inclusion-prior 0.2 --draws 40000"
    found = result("sample", write_table(tmp_path / "t.csv", x, y), flags)
    z, centred = standardised(x), y - y.mean()
    models = np.array(list(itertools.product([0, 1], repeat=12)))
    variances = 0.3 / 12 + 1.5 * models
    covariances = np.eye(rows) + (z * variances[:, None]) @ z.T
    solved = np.linalg.solve(covariances, np.tile(centred[:, None], (len(models), 1, 1)))[..., 0]
    logs = (
        models.sum(1) * np.log(0.25) - np.linalg.slogdet(covariances)[1] / 2 - (rows - 1) * np.log(solved @ centred) / 2
    )
    weights = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    np.testing.assert_allclose(column(found, "inclusion"), weights @ models, atol=0.015)
    assert (
        np.abs(column(found, "mean") - weights @ (variances * (solved @ z)) / x.std(0)) < 4.5 * column(found, "mcse")
    ).all()


def sparse_problem(path, family="gaussian", rows=150, width=400):
    generator = np.random.default_rng(2)
    x = generator.normal(size=(rows, width))
    return write_columns(path, x, response_for(family, x[:, :3] @ [1.0, -1, 1], generator))


def test_the_two_routes_agree(tmp_path):
    path = sparse_problem(tmp_path / "t.csv", rows=60, width=300)
    fits = [
        result("sample", path, "--prior mixture --draws 8000 --thin 2 --sampler", kind)
        for kind in ("two-block", "three-block")
    ]
    assert ["through the rows" in found["updates"] for found in fits] == [True, False]
    for name, kind in (("all", "explained"), ("sigma", "sigma"), ("x1", "coefficient")):
        a, b = (
            next(row for row in found["parameters"] if row["kind"] == kind and name in row["name"]) for found in fits
        )
        assert abs(a["mean"] - b["mean"]) < 4.5 * np.hypot(a["mcse"], b["mcse"]) < 0.5 * a["sd"]


def test_a_few_large_effects_name_the_mixture_which_finds_them(tmp_path):
    path = sparse_problem(tmp_path / "t.csv")
    assert warned(result("sample", path, "--prior laplace --draws 400"), "--prior mixture")
    inclusion = column(result("sample", path, "--strict"), "inclusion")
    assert inclusion[:3].min() > 0.99 and inclusion[3:].sum() < 2


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox"])
def test_a_treatment_is_freed_of_its_confounders(tmp_path, family):
    generator = np.random.default_rng(3)
    x = generator.normal(size=(300, 40))
    dose = 0.6 * x[:, :10].sum(1) + generator.normal(size=300)
    path = write_columns(
        tmp_path / "t.csv", {"dose": dose}, x, response_for(family, 0.15 * x[:, :10].sum(1), generator)
    )
    assert "confounding" in failed_checks(
        result("sample", path, family_flags(family), "--unpenalized dose --draws 400")
    )
    found = result("sample", path, family_flags(family), "--treatment dose --draws 1000")
    assert found["prior"] == "mixture" and abs(parameter(found, "dose")["mean"]) < 2.6 * parameter(found, "dose")["sd"]


@pytest.mark.parametrize("family", ["gaussian", "poisson", "gamma", "cox", "ordinal"])
def test_select_finds_the_effects_and_predicts(tmp_path, family):
    path = sparse_problem(tmp_path / "t.csv", family, 300, 30)
    found = result("select", path, family_flags(family), "--draws 1000 --fdr 0.01 -o", tmp_path / "fit.h5")
    chosen = column(found, "selected")
    assert chosen[:3].all() and not chosen[3:].any()
    assert (np.abs(column(found, "estimate")[:3] - [1, -1, 1]) < 4 * column(found, "se")[:3]).all()
    assert len(result("predict", tmp_path / "fit.h5", path)["predictions"]) == 300


@pytest.mark.parametrize(
    "family, prior", [("binomial", "mixture"), ("poisson", "mixture"), ("cox", "laplace"), ("multinomial", "laplace")]
)
def test_the_two_routes_agree_in_other_families(tmp_path, family, prior):
    """The scale is held where sweeps can cope, and a duplicated row leaves the basis short of a direction."""
    generator = np.random.default_rng(2)
    x = generator.normal(size=(30, 250))
    x[1] = x[0]
    path = write_columns(tmp_path / "t.csv", x, response_for(family, x[:, 0], generator))
    firm = "--slab-variance 0.5 --small-variance 0.5 --inclusion-prior 0.02"
    firm = firm if prior == "mixture" else "--prior-rate 25 --method gibbs"
    fits = [
        result("sample", path, family_flags(family), "--prior", prior, firm, "--draws 6000 --thin 1 --sampler", kind)
        for kind in ("two-block", "three-block")
    ]
    assert ["through the rows" in found["updates"] for found in fits] == [True, False]
    pairs = [(a, b) for a, b in zip(*(found["parameters"] for found in fits), strict=True) if a["sd"] > 0]
    scores = np.array([(a["mean"] - b["mean"]) / np.hypot(a["mcse"], b["mcse"]) for a, b in pairs])
    assert np.abs(scores).max() < 4.8 and np.mean(scores**2) < 1.4
    assert abs(np.median(np.log([a["sd"] / b["sd"] for a, b in pairs]))) < 0.03


@pytest.mark.parametrize("family, prior", [("cox", "laplace"), ("binomial", "mixture")])
def test_the_route_through_the_rows_has_the_same_bits_on_any_layout(tmp_path, family, prior):
    path = sparse_problem(tmp_path / "t.csv", family, 41, 403)
    for ranks, threads in ((1, 1), (3, 2)):
        flags = f"{family_flags(family)} --prior {prior} --draws 80 --thin 1 --threads {threads} -o"
        assert "through the rows" in result("sample", path, flags, tmp_path / f"{ranks}.h5", ranks=ranks)["updates"]
    assert_same_bits(tmp_path / "1.h5", tmp_path / "3.h5")


def test_flat_columns_do_not_let_a_separable_table_run_off(tmp_path):
    """Under plain flat priors, these four would outweigh the tail of the scale's prior."""
    generator = np.random.default_rng(4)
    path = write_columns(
        tmp_path / "t.csv", generator.normal(size=(30, 400)), response_for("binomial", np.zeros(30), generator)
    )
    found = result("sample", path, "--prior mixture --unpenalized x1,x2,x3 --draws 2000 --thin 2")
    assert parameter(found, "all", "explained")["median"] < 0.9 and parameter(found, "x1")["sd"] < 10


def test_large_effects_on_nearly_equal_columns_mix(tmp_path):
    generator = np.random.default_rng(1)
    x = generator.normal(size=(400, 300))
    x[:, 1] = x[:, 0] + 0.02 * generator.normal(size=400)
    y = 7 * x[:, 0] - 4 * x[:, 1] + x[:, 2] + 0.1 * x[:, 3] + 0.1 * generator.normal(size=400)
    found = result("sample", write_columns(tmp_path / "t.csv", x, {"y": y}), "--prior mixture --slab-variance 5000")
    assert "search among large effects" in found["updates"]
    design = np.column_stack([np.ones(400), x[:, :4]])
    exact = np.linalg.lstsq(design, y, rcond=None)[0]
    sds = 0.1 * np.sqrt(np.diag(np.linalg.inv(design.T @ design)))
    for k in (1, 2):
        row = parameter(found, f"x{k}")
        assert abs(row["mean"] - exact[k]) < sds[k] and row["sd"] == pytest.approx(sds[k], rel=0.2)
