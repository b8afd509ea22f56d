"""On random small models, another way to write the same data changes only what it should."""

import random
import types

from simulate import *

SEEDS = range(int(os.environ.get("LARIAT_MODELS", 14)))
FAMILIES = ["gaussian", "binomial", "poisson", "negative-binomial"]
TERMS = ["x + z + arm", "x * arm + z + treated", "x + log(z) + treated * arm", "x:z + x + z + arm + treated"]
GROUPS = ["", " + (1 | site)", " + (1 + x | site)", " + (1 | site:arm)"]


# These follow the first eight models, in turn.
FURTHER = [
    ("gaussian", "--spread z,treated"),
    ("gaussian", "--censored-below 0"),
    ("gaussian", "--se error"),
    ("beta", ""),
    ("weibull", "--time t"),
    ("lognormal", "--time t"),
]


def random_model(seed):
    choose, generator, n = random.Random(seed), np.random.default_rng(seed), 150
    site, arm = generator.integers(0, 8, n), generator.integers(0, 3, n)
    table = pd.DataFrame(
        {"x": generator.normal(size=n), "z": generator.uniform(1, 5, n), "treated": generator.integers(0, 2, n)}
    )
    table = table.assign(arm=np.array(list("abc"))[arm], site=[f"s{k}" for k in site], n=generator.integers(1, 4, n))
    eta = 0.5 * table.x + 0.4 * (arm == 1) + 0.4 * table.treated + generator.normal(0, 0.4, 8)[site]
    family, flags = (FAMILIES[seed % len(FAMILIES)], "") if seed % 14 < 8 else FURTHER[seed % 14 - 8]
    table["y"] = {
        "gaussian": eta + generator.normal(size=n),
        "binomial": 1 * (generator.logistic(size=n) < eta),
        "poisson": generator.poisson(np.exp(eta)),
        "negative-binomial": generator.poisson(np.exp(eta) * generator.gamma(3, 1 / 3, n)),
        "beta": generator.beta(5 * np.exp(eta), 5),
    }.get(family, generator.binomial(1, 0.7, n))
    if "--time" in flags:
        table["t"] = np.exp(eta) * generator.weibull(1.5, n)
    if "--se" in flags:
        table["error"] = generator.uniform(0.8, 1.2, n)
    formula = f"y ~ {choose.choice(TERMS)}{GROUPS[(seed + seed // 4) % len(GROUPS)]}"
    words = ["--formula", formula, "--family", family, *flags.split()]
    return types.SimpleNamespace(table=table, words=words, generator=generator)


def on_table(folder, table, *words):
    table.to_csv(folder / "t.csv", index=False)
    return result(*words, cwd=folder)


def answers(folder, model, table, new, flags=(), step=1):
    """Everything is in the order of the formula's terms, of the arms and of the new rows."""
    draws = 8000 if "--time" in model.words else 2000  # The limits of a mean time are far out in a long tail.
    sampled = on_table(folder, table, f"sample t.csv -o r.h5 --draws {draws}", model.words, list(flags))
    selected = result("select t.csv --draws 2000", model.words, list(flags), cwd=folder)
    found = {
        "sample": pd.DataFrame(sampled["parameters"]).query("kind == 'coefficient'"),
        "select": pd.DataFrame(selected["parameters"]).rename(columns={"estimate": "mean", "se": "sd"}),
        "effects": pd.DataFrame(result(f"effects r.h5 t.csv --of x,arm --step {step}", cwd=folder)["effects"]),
        "predict": pd.DataFrame(on_table(folder, new, "predict r.h5 t.csv")["predictions"]),
    }
    found["predict"]["sd"] = (found["predict"].upper - found["predict"].lower) / 4
    return found


def assert_alike(ours, theirs, unit=1):
    """Within a quarter of an sd, which is five Monte Carlo errors at the least effective sample size."""
    for key, first in ours.items():
        second = theirs[key].copy()
        if key in ("sample", "select"):
            second.loc[second.name.str.contains(r"\bx\b"), ["mean", "sd"]] *= unit
        assert len(first) == len(second), key
        assert (np.abs(first["mean"].to_numpy() - second["mean"].to_numpy()) < 0.25 * first.sd.to_numpy()).all(), key
        np.testing.assert_allclose(first.sd, second.sd, rtol=0.2, err_msg=key)
    np.testing.assert_allclose(ours["select"].inclusion, theirs["select"].inclusion, atol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_units_names_and_order_change_only_what_they_should(seed, tmp_path):
    model = random_model(seed)
    table, new = model.table, model.table[:10]
    plain = answers(tmp_path, model, table, new)

    unit = 10.0 ** model.generator.choice([-6, 5])
    assert_alike(
        plain, answers(tmp_path, model, *(own.assign(x=unit * own.x) for own in (table, new)), step=unit), unit
    )

    sites = dict(zip(sorted(set(table.site)), ["3.1", "3.10", "07", "7", "a:b", "Aa", "aa", "7" * 18], strict=True))
    names = {"site": sites, "arm": {"a": "placebo", "b": "dose 1", "c": "dose=2"}}
    renamed = (own.replace(names) for own in (table, new))
    assert_alike(plain, answers(tmp_path, model, *renamed, ["--baseline", "arm=placebo"]))

    columns = model.generator.permutation(table.columns)
    assert_alike(plain, answers(tmp_path, model, table.sample(frac=1, random_state=seed)[columns], new[columns[::-1]]))


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_counts_are_repeated_rows(seed, tmp_path):
    model = random_model(seed)
    model.words += ["--random", "none"]  # Rows that are repeated exactly would make any column look like a grouping.
    table, new = model.table, model.table[:10]
    repeated = table.loc[table.index.repeat(table.n)]
    expected = answers(tmp_path, model, repeated, new)
    assert_alike(expected, answers(tmp_path, model, table, new, ["--weights", "n", "--frequency-weights"]))
    if "binomial" in model.words:
        assert_alike(expected, answers(tmp_path, model, table.assign(y=table.y * table.n), new, ["--trials", "n"]))


@pytest.mark.parametrize("seed", SEEDS[:12])  # The others compare survival, as test_responses.py does.
def test_an_effect_is_the_average_change_in_the_predictions(seed, tmp_path):
    model = random_model(seed)
    table = model.table.assign(n=model.table.n / 1.7)
    on_table(tmp_path, table, "sample t.csv -o r.h5 --weights n --draws 400", model.words)
    for row in result("effects r.h5 t.csv --by site", cwd=tmp_path)["effects"][:: 8 + 1]:
        own, name = table[table.site == row["by"]], row["name"]
        ends = (
            [own[name] + float(row["contrast"]), own[name]]
            if row["contrast"][0] == "+"
            else row["contrast"].split(" - ")
        )
        changed = pd.concat([own.assign(**{name: end}) for end in ends])
        means = pd.DataFrame(on_table(tmp_path, changed, "predict r.h5 t.csv")["predictions"])["mean"].to_numpy()
        assert row["mean"] == pytest.approx(np.average(means[: len(own)] - means[len(own) :], weights=own.n), abs=1e-9)
