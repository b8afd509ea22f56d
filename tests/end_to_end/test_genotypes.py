"""PLINK's files, from reading to prediction."""

import signal
import types

from simulate import *
from test_cluster import interrupt

PLINK = shutil.which("plink1.9")
QUICK = "--draws 200 --thin 1 --warmup 40"


def study_in(folder, n=600, p=700, seed=1, missing=0.02):
    generator = np.random.default_rng(seed)
    counts = generator.binomial(2, generator.uniform(0.1, 0.9, p), (n, p))
    genetic = counts[:, [0, 1, p - 1]] @ [0.8, -0.8, 0.8] + counts @ generator.normal(0, 0.5 / np.sqrt(p), p)
    counts[generator.uniform(size=counts.shape) < missing] = -1
    age, order = generator.normal(size=n), generator.permutation(n)
    y = genetic + age + generator.normal(size=n)
    traits = pd.DataFrame(
        {
            "FID": [f"f{i}" for i in range(n)],
            "IID": [f"i{i}" for i in range(n)],
            "age": age,
            "y": y,
            "case": 1 + (y > np.median(y)),
        }
    )
    traits.iloc[order].to_csv(folder / "traits.tsv", sep="\t", index=False)
    filled = np.where(counts < 0, np.ma.masked_less(counts, 0).mean(0).data, counts)
    inputs = [str(write_bed(folder / "g", [counts])), "--response-file", str(folder / "traits.tsv")]
    return types.SimpleNamespace(
        counts=counts, filled=filled, age=age, y=y, genetic=genetic, inputs=inputs, folder=folder
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    own = study_in(tmp_path_factory.mktemp("genotypes"))
    own.fit = own.folder / "fit.h5"
    own.found = result(
        "sample", own.inputs, "--response y --covariates age -o", own.fit, "--scores", own.folder / "weights.tsv"
    )
    return own


def predictions(study, bed, key="genetic_value"):
    found = result("predict", study.fit, bed, study.inputs[1:])
    return np.array([row[key] for row in found["predictions"]])


@pytest.mark.parametrize("n", [60, 61, 62, 63])
def test_genotypes_are_read_as_the_same_numbers_in_a_table(tmp_path, n):
    own = study_in(tmp_path, n, 9, missing=0.1)
    fits = [
        result("fit", own.inputs, "--response y --lambda 0.01"),
        result("fit", write_table(tmp_path / "t.csv", own.filled, own.y), "--lambda 0.01"),
    ]
    np.testing.assert_allclose(column(fits[0], "estimate"), column(fits[1], "estimate"), atol=1e-5)
    if PLINK:
        subprocess.run(
            [PLINK, "--bfile", tmp_path / "g", "--keep-allele-order", "--recode", "A", "--out", tmp_path / "r"],
            check=True,
            capture_output=True,
        )
        np.testing.assert_equal(pd.read_csv(tmp_path / "r.raw", sep=" ").iloc[:, 6:].fillna(-1).to_numpy(), own.counts)


@pytest.mark.parametrize("prior", ["--prior mixture", "--prior laplace --prior-rate 8"])
def test_packed_genotypes_and_a_table_have_one_posterior(tmp_path, prior):
    own = study_in(tmp_path, 301, 60)
    table = write_table(tmp_path / "t.csv", own.filled, own.y)
    a, b = (result("sample", inputs, "--response y --draws 8000 --thin 2", prior) for inputs in (own.inputs, table))
    assert_same_posterior(*({"parameters": found["parameters"][:62]} for found in (a, b)))


def test_they_still_have_one_posterior_when_a_residual_is_fifty_sds_out(tmp_path):
    own = study_in(tmp_path, 6000, 40)
    own.y[7] += 50 * np.sqrt(2)
    write_columns(tmp_path / "y.csv", {"IID": [f"i{i}" for i in range(6000)], "y": own.y})
    table, flags = (
        write_table(tmp_path / "t.csv", own.filled, own.y),
        "--errors model --prior mixture --draws 6000 --thin 1",
    )
    a, b = result("sample", own.inputs[:2], tmp_path / "y.csv", flags), result("sample", table, flags)
    assert_same_posterior(*({"parameters": found["parameters"][:42]} for found in (a, b)))


def test_the_default_fit_converges_and_covers(study):
    assert not study.found["failed_diagnostic"] and study.found["prior"] == "mixture"
    assert covers(parameter(study.found, "all", "explained"), study.genetic.var() / (study.genetic.var() + 1))
    values, sds = (predictions(study, study.inputs[0], key) for key in ("genetic_value", "genetic_sd"))
    assert np.mean(np.abs(values - study.genetic + study.genetic.mean()) < 1.96 * sds) > 0.85


def test_a_run_that_passes_says_how_many_linked_variants_have_not_mixed(study, tmp_path):
    generator = np.random.default_rng(2)
    counts = generator.binomial(2, 0.5, (600, 700))
    counts[:, 10:20] = counts[:, :10]
    y = 4 * counts[:, :10].sum(1) + generator.normal(size=600)
    traits, fit, page = (tmp_path / name for name in ("traits.csv", "fit.h5", "page.html"))
    pd.DataFrame({"IID": [f"i{i}" for i in range(600)], "y": y}).to_csv(traits, index=False)
    found = result("sample", write_bed(tmp_path / "g", [counts]), "--response-file", traits, "--response y -o", fit)
    stuck = [row for row in found["parameters"] if (row["r_hat"] or 1) > 1.1]
    assert not found["failed_diagnostic"] and found["diagnostics"]["unmixed"] == len(stuck) > 1
    assert any(max(stuck, key=lambda row: row["r_hat"])["name"] in note for note in found["notes"])
    assert f"passed, except for {len(stuck)} parameters" in run("summary", fit).stdout
    run("report", fit, "-o", page)
    assert f"{len(stuck)} parameters that no diagnostic judges" in page.read_text()
    assert "unmixed" not in study.found["diagnostics"]


@pytest.mark.skipif(not PLINK, reason="needs plink1.9")
def test_plink_scores_as_we_predict(study, tmp_path):
    words = [
        PLINK,
        "--bfile",
        study.folder / "g",
        "--score",
        study.folder / "weights.tsv",
        "1",
        "4",
        "6",
        "header",
        "sum",
        "--out",
        tmp_path / "s",
    ]
    subprocess.run(words, check=True, capture_output=True)
    assert np.ptp(pd.read_csv(tmp_path / "s.profile", sep=r"\s+").SCORESUM - predictions(study, study.inputs[0])) < 1e-3


def test_swapped_alleles_and_another_order_change_nothing(study, tmp_path):
    order, swapped = np.random.default_rng(2).permutation(700), np.arange(700) % 3 == 0
    counts = np.where(swapped & (study.counts >= 0), 2 - study.counts, study.counts)[:, order]
    alleles = [("G", "A") if swapped[j] else ("T", "C") if j % 3 == 1 else ("A", "G") for j in order]
    other = write_bed(tmp_path / "other", [counts], alleles, [f"rs{j + 1}" for j in order])
    np.testing.assert_allclose(predictions(study, other), predictions(study, study.inputs[0]), atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("flags", ["--response y --covariates age", "--response case", "--response y --family student"])
def test_any_number_of_ranks_gives_the_same_bits(study, tmp_path, flags):
    for ranks in (1, 2, 3):
        run("sample", study.inputs, flags, "--draws 16 --thin 1 --warmup 8 -o", tmp_path / f"{ranks}.h5", ranks=ranks)
        assert_same_bits(tmp_path / "1.h5", tmp_path / f"{ranks}.h5")


def test_cases_and_controls_are_coded_as_plink_codes_them(study):
    found = result("sample", study.inputs, "--response case --covariates age", QUICK)
    assert (found["family"], found["link"]) == ("binomial", "probit") and parameter(found, "rs1")["lower"] > 0


def test_select_gives_credible_sets(study):
    found = result("select", study.inputs, "--response y --covariates age")
    assert {"rs1", "rs2", "rs700"} <= {row["name"] for row in found["credible_sets"]}


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("g.bed", lambda text: text[:-1], "bytes"),
        ("g.bed", lambda text: text[:2] + b"\0" + text[3:], "make-bed"),
        ("g.fam", lambda text: text + b"a b 0 0 0 -9\n" * 4, "bytes"),
        ("g.bim", lambda text: text[: text.rindex(b"1\trs")], "bytes"),
        ("traits.tsv", lambda text: text.replace(b"\ti", b"\tj"), "match"),
        ("g.fam", lambda text: text.replace(b"f1 i1 ", b"f0 i0 "), "repeats"),
    ],
)
def test_bad_files_are_refused_with_their_cause(tmp_path, name, change, words):
    own = study_in(tmp_path, 40, 9)
    (tmp_path / name).write_bytes(change((tmp_path / name).read_bytes()))
    assert words in refusal("sample", own.inputs, "--response y")


def test_another_panel_is_refused(study, tmp_path):
    other = write_bed(tmp_path / "other", [study.counts], names=[f"rs{j + 5000}" for j in range(700)])
    assert "variants" in refusal("predict", study.fit, other, study.inputs[1:])


@pytest.mark.slow
def test_a_stopped_run_resumes_to_the_same_bits_on_other_ranks(study, tmp_path):
    parts, checkpoint = ("sample", study.inputs, "--response y --draws 400 --thin 4 -o"), tmp_path / "run.checkpoint"
    run(*parts, tmp_path / "unbroken.h5")
    assert interrupt((*parts, tmp_path / "resumed.h5"), checkpoint, 2, signal.SIGUSR1, 3) == 75
    run(*parts, tmp_path / "resumed.h5", "--checkpoint", checkpoint, ranks=3)
    assert_same_bits(tmp_path / "unbroken.h5", tmp_path / "resumed.h5")


def test_every_instruction_set_gives_the_same_products(tmp_path):
    own = study_in(tmp_path, 333, 600)
    words = (
        "sample",
        own.inputs,
        "--response y --covariates age --prior-rate 30 --warmup 2 --draws 16 --thin 1 --simd",
    )
    plain, *others = (column(result(*words, simd), "mean") for simd in ("scalar", "avx2", "auto"))
    for means in others:
        assert np.median(abs(means - plain)) < 1e-3 * plain.std()
