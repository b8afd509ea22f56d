"""Any flags on any table end in a result or a refusal. `.ci/run all` also runs this under the sanitizers."""

import itertools
import random

import pandas as pd
import pytest
from simulate import write_bed
from support import *

ROUNDS = int(os.environ.get("LARIAT_ROUNDS", 20))
HANG_SECONDS = int(os.environ.get("LARIAT_HANG_SECONDS", 300))
FAMILIES = {
    "y": [
        "",
        "",
        "",
        "--family student",
        "--offset o",
        "--spread g,o",
        "--se size",
        "--censored-below 0",
        "--family student --censored-above o --spread x0",
    ],
    "ill": [
        "",
        "",
        "--offset o",
        "--link probit",
        "--family cox --time t",
        "--family cox --time tries --entry w",
        "--family cox --time t --strata g --ties breslow",
        "--family weibull --time size",
        "--family lognormal --time size --spread o",
    ],
    "count": [
        "--family poisson",
        "--family poisson --exposure size",
        "--family negative-binomial",
        "--trials tries",
        "--family zero-inflated",
        "--family ordinal",
        "--family negative-binomial --spread o",
    ],
    "size": ["--family gamma", "--family gamma --spread g"],
    "share": ["--family beta", "--family beta --spread o"],
    "kind": [""],
}
PENALTIES = [
    *(f"--penalty {name}" for name in ("ols", "ridge", "elastic-net", "group", "adaptive", "mcp", "subset", "garrote")),
    *("--lambda 0.05", "--lambda em", "--positive", "--fold-by g"),
]
OWN_PRIORS = [
    "--priors x0~normal(1,0.1)",
    "--priors *~cauchy(0,2)",
    "--priors g~exponential(3);(intercept)~student(3,0,1)",
    "--priors x0~gamma(0.5,1);(sigma)~flat",
    "--prior-only --priors (intercept)~normal(0,1);(sigma)~exponential(1)",
]
PRIORS = ["--prior-rate 2", "--prior-rate sample", "--prior-rate em", "--sigma 1"]
CHOICES = {
    "sample --draws 40": [PRIORS, ["--method flow", "--method hmc", "--method gibbs"], ["--chains 1", "--thin 2"]],
    "sample --draws 40 --warmup 20": [
        [
            "--prior horseshoe",
            "--prior bridge",
            "--prior spike-slab",
            "--prior mixture",
            "--prior horseshoe --slab-scale 2",
            *PRIORS,
        ],
        ["--sampler hans", "--sampler three-block", "--method gibbs"],
        ["--random t", "--smooth o", "--treatment x0", "--validate 2", "--posterior-predictive", "--random t,w"],
        OWN_PRIORS,
    ],
    "sample --draws 40 --method admm --training 256 --max-iterations 3 --prior-rate 2": [["--correct none"]],
    "sample --draws 8 --folds 3 --method wbb": [PENALTIES],
    "sample --draws 8 --folds 3 --method bootstrap": [PENALTIES],
    "select --draws 40": [
        ["--slab-variance 1"],
        ["--inclusion-prior 0.2"],
        ["--prior mixture", "--random t", "--treatment x0"],
    ],
    "fit --folds 3": [PENALTIES, ["--measure mae", "--measure auc"]],
    "path --grid-size 3 --folds 3": [PENALTIES],
    "refit --repeats 3 --folds 3": [],
    "anneal --sweeps 30": [PRIORS],
}
ANYWHERE = [
    *(
        "--weights w --frequency-weights",
        "--weights size",
        "--keep-data",
        "--no-intercept",
        "--scale none",
        "--missing impute",
        "--data-layout sharded",
    ),
    *("--unpenalized x0", "--baseline g=b", "--coefficients scaled"),
]


TERMS = [
    *(
        "x0",
        "g",
        "x0 * g",
        "x0:t",
        "factor(t)",
        "factor(w) + x0:w",
        "log(size)",
        "sqrt(tries)",
        "offset(o)",
        "0",
        "(x0 + o):g",
        "I(o^2)",
        "poly(o, 3):g",
    ),
    *(
        "s(o)",
        "s(size, k = 4)",
        "s(o, by = g)",
        "s(x0)",
        "(1 | g)",
        "(1 | t)",
        "(o | g)",
        "(0 + g | t)",
        "(x0 || w)",
        "(1 | g/t)",
    ),
]
EFFECTS = [
    *("", "", "--pairs", "--by g", "--by w", "--by o", "--of x0", "--of g --pairs", "--step 1e6", "--step 1e-9"),
    *("--at x0=0,1e300", "--at g=a,b", "--at t=1", "--at o=", "--weights w", "--weights o", "--weights g"),
    *("--at-time 1", "--between g", "--between t --by g"),
]
PREDICTIONS = ["", "", "--random-effects none", "--at 0,2", "--log-likelihood", "--posterior-predictive"]
MODELLING = ["sample --draws 40 --thin 1 --warmup 20", "select --draws 40", "fit --folds 3"]


SHAPES = [(4, 2), (9, 1), (12, 30), (30, 45), (40, 4), (80, 6), (7, 400)]


def awkward_table(choose, generator, shapes):
    rows, width = choose.choice(shapes)
    x = generator.normal(size=(rows, width)).round(choose.choice([0, 4]))
    if choose.random() < 0.4:
        x[:, generator.random(width) < 0.5] = 3
    if choose.random() < 0.4:
        x[:, -1] = x[:, 0]
    eta = choose.choice([0, 1, 8]) * x[:, 0].clip(-1, 1)
    table = pd.DataFrame(x).add_prefix("x").mask(generator.random(x.shape) < choose.choice([0, 0, 0.05]))
    return table.assign(
        g=generator.choice(list("abc"), rows),
        w=generator.integers(0, 3, rows),
        o=generator.normal(size=rows),
        t=generator.integers(0, 6, rows),
        y=eta + choose.choice([0, 1, 1]) * generator.normal(size=rows),
        ill=1 * (generator.logistic(size=rows) < eta),
        count=(count := generator.poisson(np.exp(eta / 2))),
        tries=count + generator.integers(0, 3, rows),
        size=generator.gamma(2, np.exp(eta / 2)),
        kind=generator.choice(list("pqr"), rows),
        share=generator.beta(np.exp(eta / 4), 2),
    )


def random_words(choose, table):
    command_name = choose.choice([*CHOICES, *list(CHOICES)[:2] * 2])
    response = choose.choice([*FAMILIES, "y", "y", "ill"])
    flags = [choose.choice(group) for group in CHOICES[command_name] if choose.random() < 0.6]
    flags += [flag for flag in ANYWHERE if choose.random() < 0.15]
    predictors = ",".join(name for name in table if name.startswith("x"))
    family = choose.choice(FAMILIES[response])
    predictors += ",g" * ("strata" not in family and "--fold-by g" not in flags)
    return f"{command_name} --response {response} {family} --predictors {predictors} {' '.join(flags)}"


def random_formula(choose):
    response = choose.choice([*FAMILIES, "y", "ill"])
    family = choose.choice(FAMILIES[response])
    terms = [term for term in TERMS if not set(re.findall(r"\w+", term)) & {response, *family.split()}]
    formula = f"{response}~{'+'.join(choose.sample(terms, choose.randint(1, 3)))}".replace(" ", "")
    options = ["--weights size", "--missing impute", "--no-intercept", "--scale none", "--keep-data", "--as-is x0"]
    flags = [family, *(flag for flag in options if choose.random() < 0.1)]
    return f"{choose.choice([*MODELLING, *MODELLING[:1] * 4])} --formula {formula} {' '.join(flags)}"


def random_panel(choose, generator, table, stem):
    """Genotypes with missing calls and variants that do not vary, and the table as their file of traits."""
    frequencies = generator.choice([0, 0.05, 0.5], choose.choice([1, 5, 70]))
    counts = generator.binomial(2, frequencies, (len(table), len(frequencies)))
    counts[generator.random(counts.shape) < choose.choice([0, 0.1, 0.9])] = -1
    traits = table.assign(IID=[f"i{i}" for i in range(len(table))]).sample(frac=choose.choice([1, 0.7]), random_state=1)
    traits.to_csv(
        stem.with_suffix(".pheno"), sep=choose.choice(" \t,"), index=False, na_rep=choose.choice(["-9", "NA"])
    )
    return [str(write_bed(stem, [counts])), "--response-file", str(stem.with_suffix(".pheno"))]


def random_genotype_words(choose):
    response = choose.choice([*FAMILIES, "y", "y", "ill"])
    options = [
        "--covariates x0,g",
        "--random t",
        "--smooth o",
        "--min-frequency 0.2",
        "--missing impute",
        "--weights size",
    ]
    flags = [flag for flag in options if choose.random() < 0.25]
    return f"{choose.choice(MODELLING)} --response {response} {choose.choice(FAMILIES[response])} {' '.join(flags)}"


def ends_well(*parts):
    """Whether it gave a result. A refusal is one line, and holds no number that is not one."""
    done = subprocess.run(command(*parts, "--threads 1"), capture_output=True, text=True, timeout=HANG_SECONDS)
    said = done.stderr.splitlines()
    refused = done.returncode in (1, 2) and len(said) == 1 and said[0].startswith("error: ")
    assert done.returncode == 0 or refused and not re.search(r"\bnan\b|internal", said[0]), (parts, done.stderr[-3000:])
    assert "runtime error" not in done.stderr, (parts, done.stderr[-3000:])
    return done.returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind, seed", [*(("flags", k) for k in range(8)), *itertools.product(["formula", "genotypes"], range(3))]
)
def test_random_flags_end_in_a_result_or_a_refusal(kind, seed, tmp_path):
    choose, generator, results = random.Random(seed), np.random.default_rng(seed), 0
    for k in range(ROUNDS):
        shapes = SHAPES if kind == "flags" else [(9, 1), (40, 4), (80, 6)]
        table, rows, out = awkward_table(choose, generator, shapes), [str(tmp_path / f"{k}.csv")], tmp_path / "out.h5"
        table.to_csv(rows[0], index=False)
        if kind == "genotypes":
            rows, words = random_panel(choose, generator, table, tmp_path / f"panel{k}"), random_genotype_words(choose)
        else:
            words = random_formula(choose) if kind == "formula" else random_words(choose, table)
        if ends_well(words, rows, "-o", out):
            results += 1
            ends_well("predict", out, rows, choose.choice(PREDICTIONS))
            for flags in choose.sample(EFFECTS, 2):
                ends_well("effects", out, rows, flags)
            ends_well("report", out, "-o", tmp_path / "page.html")
    assert results > ROUNDS / 5
