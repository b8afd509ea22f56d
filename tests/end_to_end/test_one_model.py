"""Every method, layout and device that takes a model draws from the same posterior."""

import pytest
from support import *

FAMILIES = {
    "gaussian": "",
    "student": "--family student",
    "binomial": "",
    "probit": "--link probit",
    "poisson": "--family poisson",
    "negative-binomial": "--family negative-binomial",
    "zero-inflated": "--family zero-inflated",
    "gamma": "--family gamma",
    "multinomial": "--family multinomial",
    "ordinal": "--family ordinal",
    "cox": "--family cox --time time",
}
PRIORS = {
    "laplace": "--prior laplace",
    "fixed": "--prior-rate 8",
    "sampled": "--prior-rate sample --rate-prior 6,0.1",
    "horseshoe": "--prior horseshoe --slab-scale 1",
    "bridge": "--prior bridge",
    "spike-slab": "--prior spike-slab",
    "mixture": "--prior mixture",
}
SHAPES = {"tall": (300, 5), "wide": (40, 80)}
ROUTES = [
    "--method flow",
    "--method admm",
    "--method gibbs",
    "--method hmc",
    "--method gibbs --sampler three-block",
    "--method gibbs --sampler hans",
    "--data-layout sharded",
    "--data-layout sharded --method gibbs",
    "--device cuda --method flow",
    "--device cuda --method gibbs --chains 32 --draws 1280 --warmup 200 --thin 4",
]
# What a route that does not take a model says.
REFUSALS = r"needs|no GPU path|has no map|does not go with|the map gave no draw"


def simulate(path, family, rows, columns):
    generator = np.random.default_rng(rows)
    x = generator.normal(size=(rows, columns)) + 0.4 * generator.normal(size=(rows, 1))
    eta = 0.8 * x[:, 0] - 0.5 * x[:, 1]
    counts = generator.poisson(np.exp(0.5 + eta) * generator.gamma(4, 0.25, rows))
    y = {
        "gaussian": eta + generator.normal(size=rows),
        "student": eta + generator.standard_t(4, rows),
        "binomial": eta > generator.logistic(size=rows),
        "probit": eta > generator.normal(size=rows),
        "poisson": generator.poisson(np.exp(0.5 + eta)),
        "negative-binomial": counts,
        "zero-inflated": counts * (generator.uniform(size=rows) < 0.7),
        "gamma": np.exp(eta) * generator.gamma(3, size=rows),
        "multinomial": np.argmax([eta, x[:, 2], 0 * eta] + generator.gumbel(size=(3, rows)), 0),
        "ordinal": np.digitize(eta + generator.logistic(size=rows), [-0.7, 0.7]),
        "cox": generator.uniform(size=rows) < 0.8,
    }[family]
    names = [f"x{j + 1}" for j in range(columns)]
    if family == "cox":
        x, names = np.column_stack([x, generator.exponential(np.exp(-eta))]), [*names, "time"]
    return write_table(path, x, 1.0 * y, names)


def draw(table, flags, out):
    """The result and each chain's coefficients, or None if the route refuses the model or distrusts its own draws."""
    names = os.environ | (mock() if "cuda" in flags else {})
    words = command("sample", table, flags, "--errors model --allow-unconverged --format json -o", out)
    done = subprocess.run(words, capture_output=True, text=True, env=names, timeout=900)
    if done.returncode != 0:
        assert re.search(REFUSALS, done.stderr), done.stderr
        return None
    found, draws = json.loads(done.stdout), stored(out)
    beta = draws["beta"].reshape(*draws["beta"].shape[:2], -1)
    return None if found["failed_diagnostic"] else (found, beta)


def batch_means(beta, unit):
    """Of bounded functions, since some of these posteriors have no moments: each coefficient, and their size."""
    bounded = np.tanh(beta / unit)
    values = np.concatenate([bounded, np.abs(bounded).mean(-1, keepdims=True)], -1)
    return np.array([part.mean(0) for chain in values for part in np.array_split(chain, 32 // len(values))])


def case(family, prior, shape):
    """A quarter of the wide tables, with every family and prior among them, stand for the rest in a short run."""
    is_quick = (family, prior, shape) in {("gaussian", "fixed", "tall"), ("poisson", "horseshoe", "tall")}
    is_long = shape == "wide" and (list(FAMILIES).index(family) - list(PRIORS).index(prior)) % 4 != 2
    long = pytest.mark.skipif(is_long and "LARIAT_LONG_TESTS" not in os.environ, reason="a long test")
    return pytest.param(family, prior, shape, marks=() if is_quick else (pytest.mark.slow, long))


@pytest.mark.parametrize("family, prior, shape", [case(f, p, s) for f in FAMILIES for p in PRIORS for s in SHAPES])
def test_every_route_gives_one_posterior(tmp_path, family, prior, shape):
    table = simulate(tmp_path / "data.csv", family, *SHAPES[shape])
    flags = f"{FAMILIES[family]} {PRIORS[prior]}"
    if (family, prior, shape) in {("gaussian", "bridge", "wide"), ("student", "bridge", "wide")}:
        assert "sigma has no posterior" in refusal("sample", table, flags)
        return
    if not (default := draw(table, flags, tmp_path / "auto.h5")):
        assert shape == "wide" and family not in ("gaussian", "student")
        pytest.skip("the predictors can fit these rows exactly, and the run says that its chains have not mixed")
    first, beta = default
    unit, compared = 2 * np.abs(beta).mean((0, 1)) + 1e-3, 0
    ours = batch_means(beta, unit)
    # ADMM's cost grows with the cube of the columns.
    routes = [route for route in ROUTES if shape == "tall" or "admm" not in route]
    for seed, route in enumerate(routes, start=2):
        if not (drawn := draw(table, f"{flags} {route} --seed {seed}", tmp_path / "other.h5")):
            continue
        for fact in ("prior", "prior_rate_rule", "rate_prior", "flat_prior"):
            assert drawn[0].get(fact) == first.get(fact), (route, fact)
        if first.get("prior_rate_rule") == "em":
            # Where the marginal likelihood is all but flat, the rate's reported Monte Carlo error is large.
            error = np.hypot(*(own["diagnostics"].get("prior_rate_error", 0) for own in (first, drawn[0])))
            assert drawn[0]["prior_rate"] == pytest.approx(first["prior_rate"], rel=0.06, abs=3 * error), route
            drawn = (
                draw(
                    table,
                    f"{FAMILIES[family]} --prior-rate {first['prior_rate']} {route} --seed {seed}",
                    tmp_path / "other.h5",
                )
                or drawn
            )
        theirs = batch_means(drawn[1], unit)
        scores = (ours.mean(0) - theirs.mean(0)) / np.sqrt((ours.var(0, ddof=1) + theirs.var(0, ddof=1)) / len(ours))
        assert np.abs(scores).max() < 5.5, (route, scores)
        compared += 1
    assert compared > 0
