"""What a breeder's files hold: records, gaps, parts of a panel, strands, and cases that were sought."""

from scipy import stats
from simulate import *

FIT = "--lambda 0.001"


def trial(n, p, seed=1):
    generator = np.random.default_rng(seed)
    frequencies = generator.uniform(0.05, 0.95, p)
    counts, effects = generator.binomial(2, frequencies, (n, p)), generator.normal(0, np.sqrt(3 / p), p)
    return generator, counts, counts @ effects


def write_traits(path, individuals, **columns):
    pd.DataFrame({"IID": [f"i{i}" for i in individuals], **columns}).to_csv(path, index=False)
    return path


def predicted(*words, **options):
    return pd.DataFrame(result("predict", *words, **options)["predictions"])


@pytest.fixture(scope="module")
def herd(tmp_path_factory):
    folder = tmp_path_factory.mktemp("herd")
    generator, counts, genetic = trial(1800, 300)
    age = generator.normal(size=600)
    alleles = [("A", "T") if j % 3 == 0 else ("A", "G") for j in range(300)]
    path = write_bed(folder / "g", [counts[:600]], alleles)
    write_traits(folder / "t.csv", range(600), age=age, y=genetic[:600] + 3 * age + generator.normal(size=600))
    run("sample", path, "--response-file t.csv --covariates age -o r.h5", cwd=folder)
    return folder, counts[600:], genetic[600:] - genetic[:600].mean(), alleles


def test_several_records_of_an_individual_are_rows_of_one_table(tmp_path):
    generator, counts, genetic = trial(90, 15)
    records = generator.integers(0, 80, 250)
    site, y = generator.choice(list("abc"), 250), genetic[records] + generator.normal(size=250)
    words = [
        str(write_bed(tmp_path / "g", [counts])),
        "--response-file",
        str(write_traits(tmp_path / "t.csv", records, site=site, y=y)),
    ]
    table = pd.DataFrame(counts[records]).add_prefix("v").assign(y=y)
    table.insert(0, "site", site)
    table.to_csv(tmp_path / "table.csv", index=False)
    ours, theirs = (
        result("fit", words, "--covariates site --penalty ols"),
        result("fit", tmp_path / "table.csv", "--penalty ols"),
    )
    np.testing.assert_allclose(column(ours, "estimate"), column(theirs, "estimate"), rtol=1e-6)

    flags = "--covariates site --random IID --draws 400 --thin 2"
    sampled = result("sample", words, flags, "-o", tmp_path / "r.h5")
    assert sampled["rows"] == 250 and result("sample", words, flags, ranks=2)["parameters"] == sampled["parameters"]
    assert (np.abs(column(sampled, "mean") - column(theirs, "estimate")) < 1.5 * column(theirs, "se")).all()
    rows = predicted(tmp_path / "r.h5", words).dropna(subset="observed")
    assert sorted(zip(rows.label, rows.observed.round(6), strict=True)) == sorted(
        zip((f"i{i}" for i in records), y.round(6), strict=True)
    )
    assert not rows.new_group.any() and np.ptp(rows.groupby("label").genetic_value.std().dropna()) < 1e-9


@pytest.mark.parametrize("missing", [0, 0.5, 1])
def test_missing_calls_add_their_variance(herd, missing, tmp_path):
    folder, counts, truth, alleles = herd
    gaps = np.random.default_rng(2).random(counts.shape) < missing
    rows = predicted(folder / "r.h5", write_bed(tmp_path / "new", [np.where(gaps, -1, counts)], alleles))
    assert "mean" not in rows and list(rows.label[:2]) == ["i0", "i1"]
    assert 0.92 < (np.abs(rows.genetic_value - truth) < 1.96 * rows.genetic_sd).mean() < 0.98
    np.testing.assert_allclose(rows.call_rate, 1 - gaps.mean(axis=1), atol=1e-9)
    assert rows.reliability.mean() == pytest.approx(1 - (rows.genetic_value - truth).var() / truth.var(), abs=0.08)


def test_frequencies_and_the_other_variants_settle_the_strand(herd, tmp_path):
    folder, counts, _, alleles = herd
    plain = predicted(folder / "r.h5", write_bed(tmp_path / "plain", [counts], alleles))
    opposite = [tuple({"A": "T", "T": "A", "G": "C"}[allele] for allele in pair) for pair in alleles]
    turned = predicted(folder / "r.h5", write_bed(tmp_path / "turned", [counts], opposite))
    np.testing.assert_allclose(turned.genetic_value, plain.genetic_value, atol=1e-9)

    mixed = [pair if j % 2 else opposite[j] for j, pair in enumerate(alleles)]
    rows = predicted(folder / "r.h5", write_bed(tmp_path / "mixed", [counts], mixed))
    assert 0.85 < rows.call_rate[0] < 1 and np.corrcoef(rows.genetic_value, plain.genetic_value)[0, 1] > 0.93
    for few in (counts, counts[:1]):
        assert "mirror" in refusal("predict", folder / "r.h5", write_bed(tmp_path / "mirror", [2 - few], alleles))


def test_a_part_of_the_panel_is_the_smaller_panel(tmp_path):
    generator, counts, genetic = trial(100, 30)
    traits = [
        "--response-file",
        str(write_traits(tmp_path / "t.csv", range(100), y=genetic + generator.normal(size=100))),
    ]
    whole = write_bed(tmp_path / "g", [counts])
    (tmp_path / "variants.txt").write_text("rs2\nrs7 rs9\r\nrs12\nrs30\nother\n")
    (tmp_path / "people.txt").write_text("".join(f"f{i}\ti{i}\n" if i % 2 else f"i{i}\n" for i in range(70)))
    part = write_bed(tmp_path / "h", [counts[:70, [6, 8, 11]]], names=["rs7", "rs9", "rs12"])
    flags = "--region chr1:700-2,000 --variants variants.txt --individuals people.txt"
    for words, ranks in ((f"fit {FIT}", 1), ("sample --draws 40 --thin 1", 2)):
        ours = result(words, whole, traits, flags, cwd=tmp_path, ranks=ranks)
        assert ours["parameters"] == result(words, part, traits)["parameters"]
    for bad, words in (
        ("--region 2", "no variant"),
        ("--region 1:9", "CHR:FROM-TO"),
        ("--variants people.txt", "lists none"),
        ("--individuals variants.txt", "lists no"),
    ):
        assert words in refusal("fit", whole, traits, bad, cwd=tmp_path)
    assert "need genotypes" in refusal("fit", DIABETES, "--region 1")


def test_what_cannot_be_settled_is_refused(tmp_path):
    generator, counts, genetic = trial(60, 10)
    traits = write_traits(
        tmp_path / "t.csv", range(60), site=list("ab") * 30, y=genetic, lambs=generator.integers(0, 3, 60)
    )
    words = [str(write_bed(tmp_path / "g", [counts])), "--response-file", str(traits)]
    assert "--family binomial" in refusal("fit", words, FIT)
    assert result("fit", words, FIT, "--family gaussian")["rows"] == 60
    assert "only with a category" in refusal("sample", words, ["--formula", "y ~ lambs * ."])
    assert "one category" in refusal("sample", words, ["--formula", "y ~ site * factor(lambs) * ."])
    assert "random term" in refusal("sample", words, ["--formula", "y ~ (. | site)"])


def test_validation_gives_the_accuracy_without_the_covariates(herd):
    folder, counts, truth, alleles = herd
    found = result("sample g.bed --response-file t.csv --covariates age --validate 5 --draws 200 --thin 2", cwd=folder)
    scores = {row["name"]: row["value"] for row in found["performance"]}
    values = predicted(folder / "r.h5", write_bed(folder / "new", [counts], alleles)).genetic_value
    expected = np.corrcoef(values, truth)[0, 1] * np.sqrt(truth.var() / (truth.var() + 1))
    assert scores["r_squared"] > 0.8 and scores["genetic_accuracy"] == pytest.approx(expected, abs=0.1)


def sought_cases(folder, seed, heritability=0.3, prevalence=0.02, each=1000, p=200):
    _, counts, genetic = trial(int(1.3 * each / prevalence), p, seed)
    liability = stats.zscore(genetic) * np.sqrt(heritability) + np.random.default_rng([seed, 1]).normal(
        0, np.sqrt(1 - heritability), len(genetic)
    )
    is_case = liability > stats.norm.isf(prevalence)
    chosen = np.concatenate([np.flatnonzero(is_case)[:each], np.flatnonzero(~is_case)[:each]])
    write_traits(folder / "t.csv", range(2 * each), ill=1 * is_case[chosen])
    write_bed(folder / "g", [counts[chosen]])
    write_bed(folder / "population", [counts[-3000:]])


def test_a_prevalence_gives_the_populations_heritability_and_risks(tmp_path):
    estimates, risks = [], []
    for seed in range(4):
        sought_cases(tmp_path, seed)
        found = result("sample g.bed --response-file t.csv --prevalence 0.02 -o r.h5", cwd=tmp_path)
        estimates.append(parameter(found, "heritability", "explained")["mean"])
        risks.append(predicted("r.h5 population.bed", cwd=tmp_path)["mean"].mean())
    assert np.mean(estimates) == pytest.approx(0.3, abs=0.05) and np.mean(risks) == pytest.approx(0.02, rel=0.25)
    assert any("this sample" in note for note in result("fit g.bed --response-file t.csv", FIT, cwd=tmp_path)["notes"])
