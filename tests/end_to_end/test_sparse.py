"""Sparse predictors give what their dense form gives."""

import gzip

import pytest
from scipy import io, sparse
from sklearn.datasets import dump_svmlight_file
from sklearn.linear_model import Lasso
from support import *


def sparse_problem(folder, rows, predictors, density=0.05, binary=False):
    generator = np.random.default_rng(rows)
    x = sparse.random(rows, predictors, density, "csr", random_state=generator)
    x.data = np.ceil(8 * x.data)
    y = x[:, :8] @ np.array([1.0, -1] * 4) / 3 + generator.normal(size=rows)
    y = (y > 0) * 1.0 if binary else y.round(4)
    dump_svmlight_file(x, y, str(folder / "x.svm"), zero_based=False)
    names = [f"V{j + 1}" for j in range(predictors)]
    return folder / "x.svm", write_table(folder / "x.csv", x.toarray(), y, names), x, y


def write_anndata(path, x, y):
    with h5py.File(path, "w") as file:
        group = file.create_group("X")
        group.attrs.update({"encoding-type": f"{x.format}_matrix", "shape": x.shape})
        for name in ("data", "indices", "indptr"):
            group[name] = getattr(x, name)
        file["var/gene"] = [f"g{j}" for j in range(x.shape[1])]
        file["var"].attrs["_index"] = "gene"
        file["obs/y"] = y
        file["obs/kind/codes"], file["obs/kind/categories"] = (y > 0).astype(np.int8), ["low", "up"]
    return path


def test_every_format_gives_the_dense_fit(tmp_path):
    svm, table, x, y = sparse_problem(tmp_path, 200, 70)
    dump_svmlight_file(
        x, y, str(tmp_path / "zero.libsvm"), zero_based=True, comment="A note", query_id=np.ones(200, int)
    )
    (tmp_path / "x.svmlight.gz").write_bytes(gzip.compress(svm.read_bytes()))
    io.mmwrite(tmp_path / "x.mtx", x)
    io.mmwrite(tmp_path / "turned.mtx", x.T)
    np.savetxt(tmp_path / "y.txt", y)
    expected = column(result("fit", table), "estimate")
    for words in (
        "x.svm", "zero.libsvm", "x.svmlight.gz", "x.mtx --response-file y.txt", "turned.mtx --response-file y.txt",
        f"{write_anndata(tmp_path / 'r.h5ad', x, y)} --response y",
        f"{write_anndata(tmp_path / 'c.h5', x.tocsc(), y)}:/X --response /obs/y",
    ):  # fmt: skip
        found = result("fit", words, cwd=tmp_path)
        assert column(found, "estimate") == pytest.approx(expected, abs=1e-9), words
    assert found["parameters"][1]["name"] == "g0"
    assert result("fit zero.libsvm", cwd=tmp_path)["parameters"][1]["name"] == "V0"
    assert result("fit r.h5ad --response kind", cwd=tmp_path)["event"] == "up"


@pytest.mark.parametrize("binary", [False, True])
def test_the_default_converges_to_the_dense_tables_posterior(tmp_path, binary):
    svm, table, _, _ = sparse_problem(tmp_path, 300, 60, binary=binary)
    assert not result("sample", svm)["failed_diagnostic"]
    # The sd of an effect that is rarely large takes many draws to tell.
    assert_same_posterior(result("sample", svm, "--draws 20000"), result("sample", table, "--draws 20000 --seed 2"))


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize(
    "words, key",
    [
        ("sample --prior laplace", "mean"),
        ("sample --method wbb --draws 20", "mean"),
        ("sample --method hmc --draws 64 --prior-rate 9 --warmup 2 --thin 1", "mean"),
        ("select --draws 200", "estimate"),
        ("path", "estimate"),
        ("refit --repeats 3", "lasso"),
        ("fit --penalty elastic-net --unpenalized V3 --exclude V9 --scale none", "estimate"),
        ("fit --penalty ridge --no-intercept", "estimate"),
    ],
)
def test_every_command_agrees_with_the_dense_table(tmp_path, words, key, binary):
    svm, table, _, _ = sparse_problem(tmp_path, 300, 60, binary=binary)
    name, *flags = words.split()
    ours, theirs = (column(result(name, data, flags), key) for data in (svm, table))
    assert ours == pytest.approx(theirs, abs=1e-6)


def test_descent_on_a_large_matrix_reaches_the_lasso(tmp_path):
    svm, table, x, y = sparse_problem(tmp_path, 1100, 1300, 0.01)
    found = result("fit", svm, "--lambda 0.03")
    sds = x.toarray().std(0)
    theirs = Lasso(0.03, tol=1e-13, max_iter=100000).fit(x.toarray() / sds, y).coef_ / sds
    assert found["warnings"] == [] and column(found, "estimate") == pytest.approx(theirs, abs=1e-7)
    assert result("fit", svm)["lambda"] == pytest.approx(result("fit", table)["lambda"])
    svm, table, _, _ = sparse_problem(tmp_path, 1100, 1300, 0.01, binary=True)
    ours, theirs = (column(result("fit", data, "--lambda 0.015"), "estimate") for data in (svm, table))
    assert ours == pytest.approx(theirs, abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    "binary, flags",
    [
        (False, "--prior-rate sample --rate-prior 50,0.05"),
        (False, "--prior-rate 20 --sigma 1"),
        (True, "--prior-rate 25"),
    ],
)
def test_sweeps_over_the_non_zeros_match_the_dense_posterior(tmp_path, binary, flags):
    svm, table, _, _ = sparse_problem(tmp_path, 500, 320, 0.03, binary)
    swept = result("sample", svm, flags, "--method gibbs --draws 8000 -o", tmp_path / "alone.h5")
    assert swept["sampler"] == "three-block" and not swept["failed_diagnostic"]
    assert_same_posterior(swept, result("sample", table, flags, "--draws 4000"))
    run("sample", svm, flags, "--method gibbs --draws 8000 -o", tmp_path / "spread.h5", ranks=2)
    assert_same_bits(tmp_path / "alone.h5", tmp_path / "spread.h5")


def test_new_rows_may_be_sparse_or_dense_and_narrower_or_wider(tmp_path):
    svm, table, x, y = sparse_problem(tmp_path, 200, 70, 0.03)
    found = result("sample", svm, "-o", tmp_path / "fit.h5")
    slopes, intercept = column(found, "mean"), found["parameters"][0]["mean"]
    for data in (svm, table):
        means = [row["mean"] for row in result("predict", tmp_path / "fit.h5", data)["predictions"]]
        assert means == pytest.approx(x @ slopes + intercept)
    for text in ("0 2:3\n1\n", "2:3 900:1\n901:1\n"):
        (tmp_path / "new.svm").write_text(text)
        rows = result("predict", tmp_path / "fit.h5", tmp_path / "new.svm")["predictions"]
        assert [row["mean"] for row in rows] == pytest.approx([intercept + 3 * slopes[1], intercept])


BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    "name, text, words",
    [
        ("a.svm", "1 1:2\n0 2:x\n", 'line 2: "x" is not a finite number'),
        ("a.svm", "1 1:2\n\n0 7\n", 'line 3: "7" is not INDEX:VALUE'),
        ("a.svm", "1 99999999999:2\n", "not a whole number from 0 to"),
        ("a.svm", "", "has no rows"),
        ("a.mtx", BANNER + "3 2 1\n4 1 1\n", 'line 3: "4" is not a whole number from 1 to 3'),
        ("a.mtx", BANNER + "3 2 2\n1 1 1\n", "fewer entries"),
        ("a.mtx", BANNER + "3 2 1\n1 1 1\n", "--response-file"),
        ("a.mtx", BANNER.replace("real", "complex"), "only real matrices"),
    ],
)
def test_a_bad_sparse_file_is_refused(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    assert words in refusal("fit", tmp_path / name)
