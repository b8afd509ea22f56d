"""VCF and BCF files, against PLINK 2's reading of them and against the same numbers as a table."""

import gzip

from simulate import *

PLINK2, BCFTOOLS = shutil.which("plink2"), shutil.which("bcftools")
FIT = "--response y --lambda 0.01"
HEAD = '##fileformat=VCFv4.2\n##contig=<ID=1>\n##contig=<ID=X>\n##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n'
DOSAGES = '##FORMAT=<ID=DS,Number=A,Type=Float,Description="">\n'


def write_vcf(path, cells, head=HEAD, form="GT", alt="G"):
    """`cells` is individuals by variants."""
    names = [
        "#CHROM",
        "POS",
        "ID",
        "REF",
        "ALT",
        "QUAL",
        "FILTER",
        "INFO",
        "FORMAT",
        *(f"i{i}" for i in range(len(cells))),
    ]
    rows = [["1", f"{j + 1}00", f"rs{j + 1}", "A", alt, ".", ".", ".", form, *own] for j, own in enumerate(cells.T)]
    path.write_text(head + "".join("\t".join(row) + "\n" for row in [names, *rows]))
    return path


def traits_in(folder, y, **more):
    columns = {"FID": "family", "IID": [f"i{i}" for i in range(len(y))], "y": y} | more
    return ["--response-file", str(write_columns(folder / "t.csv", columns))]


def called(folder, n=61, p=9):
    generator = np.random.default_rng(n)
    cells = generator.choice(["0/0", "0/1", "1|0", "1/1", "./.", ".", "0", "1"], (n, p))
    return write_vcf(folder / "g.vcf", cells), traits_in(folder, generator.normal(size=n))


def dosed(folder, n, p):
    """Dosages that a byte holds exactly, some of them missing."""
    generator = np.random.default_rng(1)
    x = np.round(254 * generator.beta(0.5, 0.5, (n, p))) / 127
    y = x[:, 0] - x[:, -1] + generator.normal(size=n)
    x[generator.uniform(size=x.shape) < 0.03] = np.nan
    vcf = write_vcf(folder / "d.vcf", np.where(np.isnan(x), ".", x.round(5).astype(str)), HEAD + DOSAGES, "DS")
    table = write_table(folder / "x.csv", np.where(np.isnan(x), np.nanmean(x, 0), x), y)
    return [str(vcf), *traits_in(folder, y, site=generator.choice(["a", "b"], n))], table


@pytest.mark.skipif(not PLINK2, reason="needs plink2")
@pytest.mark.parametrize("n", [60, 61, 63])
def test_calls_are_read_as_plink_reads_them(tmp_path, n):
    vcf, traits = called(tmp_path, n)
    words = [PLINK2, "--vcf", vcf, "--const-fid", "family", "--make-bed", "--out", tmp_path / "p"]
    subprocess.run(words, check=True, capture_output=True)
    ours, theirs = (result("fit", path, traits, FIT) for path in (vcf, tmp_path / "p.bed"))
    assert ours["parameters"] == theirs["parameters"] and np.count_nonzero(column(ours, "estimate")) > 3


@pytest.mark.skipif(not PLINK2, reason="needs plink2")
def test_dosages_are_read_as_plink_reads_them(tmp_path):
    generator = np.random.default_rng(2)
    x = generator.uniform(0, 2, (200, 5))
    cells = np.char.add(np.array(["0/0:", "0/1:", "1/1:"])[x.round().astype(int)], x.round(3).astype(str))
    cells[::7, 1], cells[::9, 2], cells[::5, 3] = "./.:.", "0/1:.", "1:0.8"
    vcf, y = write_vcf(tmp_path / "g.vcf", cells, HEAD + DOSAGES, "GT:DS"), x.sum(1) + generator.normal(size=200)
    subprocess.run(
        [PLINK2, "--vcf", vcf, "dosage=DS", "--export", "A", "--out", tmp_path / "p"], check=True, capture_output=True
    )
    read = 2 - pd.read_csv(tmp_path / "p.raw", sep="\t").iloc[:, 6:]
    table = write_table(tmp_path / "x.csv", read.fillna(read.mean()).to_numpy(), y)
    ours, theirs = result("fit", vcf, traits_in(tmp_path, y), FIT), result("fit", table, FIT)
    np.testing.assert_allclose(column(ours, "estimate"), column(theirs, "estimate"), atol=0.004)


@pytest.mark.skipif(not BCFTOOLS, reason="needs bcftools")
@pytest.mark.parametrize(("kind", "name"), [("z", "c.vcf.gz"), ("b", "c.bcf"), ("u", "u.bcf")])
def test_every_form_gives_one_fit_and_none_may_be_cut_short(tmp_path, kind, name):
    vcf, traits = called(tmp_path)
    subprocess.run([BCFTOOLS, "view", "-O", kind, "-o", tmp_path / name, vcf], check=True)
    assert result("fit", tmp_path / name, traits, FIT)["parameters"] == result("fit", vcf, traits, FIT)["parameters"]
    whole = (tmp_path / name).read_bytes()
    for length in (0, 10, len(whole) // 2, len(whole) - 28, len(whole) - 1):
        (tmp_path / name).write_bytes(whole[:length])
        assert name in refusal("fit", tmp_path / name, traits, FIT)


def test_blanks_at_the_ends_of_lines_change_nothing(tmp_path):
    vcf, traits = called(tmp_path)
    clean = result("fit", vcf, traits, FIT)
    vcf.write_bytes(vcf.read_bytes().replace(b"\n", b" \r\n") + b"  \r\n")
    assert result("fit", vcf, traits, FIT)["parameters"] == clean["parameters"]


def test_plain_gzip_is_read_unless_it_is_cut_short(tmp_path):
    vcf, traits = called(tmp_path, p=900)
    packed, path = gzip.compress(vcf.read_bytes()), tmp_path / "g.vcf.gz"
    path.write_bytes(packed)
    assert result("fit", path, traits, FIT)["variants"] == 900
    for length in (len(packed) // 2, len(packed) - 9, len(packed) - 2):
        path.write_bytes(packed[:length])
        assert "cut short" in refusal("fit", path, traits, FIT)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[:-40], "record 9"),
        (lambda text: text.replace("\t1/1", "\t1/2", 1), "allele that it does not have"),
        (lambda text: text.replace("\t1/1", "\t1/1/0", 1), "more than two alleles"),
        (lambda text: text.replace("\t1/1", "\tA/G", 1), "damaged"),
        (lambda text: text.replace("\t1/1", "\t1/1\t0/0", 1), "column for each sample"),
        (lambda text: text.replace("\ti1\t", "\ti0\t"), "twice"),
        (lambda text: text.replace("\tGT\t", "\tXX\t"), "no GT"),
        (lambda text: text.replace("\t200\t", "\tfar\t"), "record 2"),
        (lambda text: text[: text.index("\n1\t") + 1], "no variants"),
        (lambda text: "a,b\n1,2\n", "not a VCF"),
    ],
)
def test_bad_files_are_refused_with_their_cause(tmp_path, change, words):
    vcf, traits = called(tmp_path)
    vcf.write_text(change(vcf.read_text()))
    assert words in refusal("fit", vcf, traits, FIT)


def test_each_alt_allele_is_a_variant(tmp_path):
    generator = np.random.default_rng(1)
    pairs = generator.integers(3, size=(300, 2))
    y = (pairs == 1).sum(1) - 2.0 * (pairs == 2).sum(1) + generator.normal(0, 0.1, 300)
    vcf = write_vcf(tmp_path / "g.vcf", np.array([[f"{a}/{b}"] for a, b in pairs]), alt="G,T")
    found = by_name(result("fit", vcf, traits_in(tmp_path, y), "--response y --lambda 1e-6"))
    assert [found[f"1:100:{alt}:A"]["estimate"] for alt in "GT"] == pytest.approx([1, -2], abs=0.05)


def test_dosages_and_a_table_have_one_posterior_and_one_prediction(tmp_path):
    inputs, table = dosed(tmp_path, 301, 70)
    a, b = (
        result("sample", own, "--response y --prior mixture --draws 8000 --thin 2 -o", tmp_path / f"{k}.h5")
        for k, own in enumerate((inputs, table))
    )
    assert_same_posterior(*({"parameters": found["parameters"][:72]} for found in (a, b)))
    means = [
        [row["mean"] for row in result("predict", tmp_path / f"{k}.h5", own)["predictions"]]
        for k, own in enumerate((inputs, table))
    ]
    np.testing.assert_allclose(*means, atol=0.04)


@pytest.mark.parametrize("formula", ["y~.", "y~site*."])
def test_dosages_give_the_same_bits_on_any_ranks(tmp_path, formula):
    inputs, _ = dosed(tmp_path, 700, 150)
    for ranks in (1, 3):
        run(
            "sample",
            inputs,
            "--draws 16 --thin 1 --warmup 8 --formula",
            formula,
            "-o",
            tmp_path / f"{ranks}.h5",
            ranks=ranks,
        )
    assert_same_bits(tmp_path / "1.h5", tmp_path / "3.h5")
