"""PLINK's own conventions for traits, positions, chromosomes and alleles."""

from simulate import *

N, P = 120, 12
COUNTS = np.random.default_rng(1).binomial(2, 0.4, (N, P))
Y = (COUNTS[:, 0] - COUNTS[:, 5] + np.random.default_rng(2).normal(0, 0.5, N)).round(3)
FIT = "--lambda 0.001"


def panel(folder, name="g", counts=COUNTS, variants=None, people=None):
    path = write_bed(folder / name, [counts])
    for ending, rows in ((".bim", variants), (".fam", people)):
        if rows is not None:
            path.with_suffix(ending).write_text("".join(f"{row}\n" for row in rows))
    return path


def slopes(*words):
    return column(result("fit", *words, FIT), "estimate")


def values(model, path):
    return np.array([row["genetic_value"] for row in result("predict", model, path)["predictions"]])


def with_trait(families=range(N), ids=range(1, N + 1), sex=2):
    return [f"{family} {own} 0 0 {sex} {y}" for family, own, y in zip(families, ids, Y, strict=True)]


IDS = {
    "numbered families": (np.random.default_rng(3).permutation(N) + 1, np.arange(N) + 1),
    "one family": (["0"] * N, [f"i{i}" for i in range(N)]),
    "the same in both": ([f"p{i}" for i in range(N)],) * 2,
    "repeated in families": ([f"f{i // 3}" for i in range(N)], [i % 3 + 1 for i in range(N)]),
    "differing in case": (["f"] * N, [f"{'Ab' if i % 2 else 'aB'}c{i // 2}" for i in range(N)]),
    "padded": (["f"] * N, [f"{'0' * (i % 2)}{i // 2}" for i in range(N)]),
}


@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize("header", ["", "FID IID y\n", "#FID\tIID\ty\n", "ID1 ID2 y\n"])
@pytest.mark.parametrize("line", ["{} {} {}\n", "{}\t{}\t{}\n", " {}  {}\t{}\n"])
def test_a_phenotype_file_gives_the_fit_of_the_fam_file(tmp_path, ids, header, line):
    path = panel(tmp_path, people=with_trait(*IDS[ids]))
    rows = [line.format(*row) for row in zip(*IDS[ids], Y, strict=True)]
    (tmp_path / "t.pheno").write_text(header + "".join(reversed(rows)))
    np.testing.assert_allclose(slopes(path, "--response-file", tmp_path / "t.pheno"), slopes(path))


def test_without_a_header_the_first_phenotype_is_the_response_even_if_it_starts_with_a_gap(tmp_path):
    (tmp_path / "t.pheno").write_text("".join(f"f{i} i{i} {Y[i] if i else 'NA'} {i % 7 or 'NA'}\n" for i in range(N)))
    found = result("fit", panel(tmp_path), "--response-file", tmp_path / "t.pheno", FIT)
    assert found["response"] == "V3" and found["rows"] == N - 1


def test_minus_nine_and_none_are_missing_in_any_column(tmp_path):
    batches = ["-9", "NONE", *(["None", "b"] * N)]
    rows = [f"f{i} i{i} {batches[i]} {'NONE' if i == 2 else -9 if i == 3 else Y[i]}\n" for i in range(N)]
    (tmp_path / "t.pheno").write_text("FID IID batch y\n" + "".join(rows))
    found = result(
        "fit", panel(tmp_path), "--response-file", tmp_path / "t.pheno", "--covariates batch --missing drop", FIT
    )
    assert found["rows"] == N - 4 and [name for name in by_name(found) if "batch" in name] == ["batch=None"]


def test_a_negative_position_leaves_a_variant_out(tmp_path):
    variants = [f"1 rs{j} 0 {j + 1 if j else -1} A G" for j in range(P)]
    found = slopes(panel(tmp_path, variants=variants, people=with_trait()))
    assert found[0] == 0
    np.testing.assert_allclose(found[1:], slopes(panel(tmp_path, "h", COUNTS[:, 1:], people=with_trait())))


@pytest.mark.parametrize("codes", ["X chrX 23 x", "Y 24", "XY 25 PAR1", "MT chrM 26 M", "7 chr7 Chr07"])
def test_a_chromosome_is_one_under_all_its_codes(tmp_path, codes):
    paths = [
        panel(tmp_path, f"c{k}", variants=[f"{code} . 0 {j + 1} A G" for j in range(P)], people=with_trait())
        for k, code in enumerate(codes.split())
    ]
    run("fit", paths[0], FIT, "-o", model := tmp_path / "r.h5")
    for path in paths[1:]:
        np.testing.assert_equal(values(model, path), values(model, paths[0]))


def test_an_insertion_and_a_deletion_at_one_place_keep_their_own_effects(tmp_path):
    variants = np.array(["1 . 0 50 A AT", "1 . 0 50 AT A", *(f"1 . 0 {100 + j} A G" for j in range(2, P))])
    path = panel(tmp_path, variants=variants, people=with_trait())
    run("fit", path, FIT, "-o", model := tmp_path / "r.h5")
    np.testing.assert_allclose(values(model, path), (COUNTS - COUNTS.mean(0)) @ slopes(path), atol=1e-9)
    kept = np.arange(P) != 1
    fewer = panel(tmp_path, "h", COUNTS[:, kept], variants[kept])
    np.testing.assert_allclose(values(model, fewer), (COUNTS - COUNTS.mean(0))[:, kept] @ slopes(path)[kept], atol=1e-9)


@pytest.mark.skipif(not shutil.which("plink1.9"), reason="needs plink1.9")
def test_the_manuals_plink_commands_give_our_genetic_values(tmp_path):
    """With males on X, missing and repeated IDs, swapped alleles and missing calls."""
    ids = [".", "twin", "twin", "rs3"] * 3
    ids = [f"rs{j}" if name == "rs3" else name for j, name in enumerate(ids)]
    places = [f"{['1', 'X', 'MT'][j // 4]} {ids[j]} 0 {100000 * (j + 1)}" for j in range(P)]
    train = panel(tmp_path, "train", variants=[f"{place} T G" for place in places], people=with_trait(sex=1))
    new = np.where(np.random.default_rng(4).random((40, P)) < 0.1, -1, 2 - COUNTS[:40])
    path = panel(tmp_path, "new", new, [f"{place} G T" for place in places], with_trait(sex=1)[:40])
    run("sample", train, "--draws 200 -o r.h5 --scores weights.tsv", cwd=tmp_path)
    ((commands, _),) = examples_on("docs/genotypes.md", "bash")
    subprocess.run(
        ["bash", "-ec", commands.replace("plink ", "plink1.9 ")], cwd=tmp_path, check=True, capture_output=True
    )
    scores = pd.read_csv(tmp_path / "plink.profile", sep=r"\s+").SCORESUM
    np.testing.assert_allclose(scores, values(tmp_path / "r.h5", path), atol=1e-4)
