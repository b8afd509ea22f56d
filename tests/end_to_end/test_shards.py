"""Rows that stay with the ranks that read them."""

import gzip
import resource

import pandas as pd
import pytest
from support import *

SHARDED = "--data-layout sharded"
RESPONSES = {
    "gaussian": "--response y",
    "binomial": "--response ill",
    "poisson": "--response count --family poisson --exposure w",
}


def model(family):
    return f"{RESPONSES[family]} --missing drop --predictors a,b,day,site,flat" + (
        " --weights w --frequency-weights" if family != "poisson" else ""
    )


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Longer than the first rows that decide the types. A level, and a column's second value, come only after them."""
    generator, rows = np.random.default_rng(1), 14000
    a, b, late = generator.normal(size=rows), 1e6 + generator.normal(size=rows), np.arange(rows) > 0.9 * rows
    site = np.where(late, "Aa", generator.choice(["north", "North", "south, far"], rows))
    eta, w = a / 2 - (b - 1e6) / 4 + (site == "Aa") / 2, generator.integers(1, 4, rows)
    frame = pd.DataFrame(
        {
            "remark": [f'{"x" * generator.integers(150)}\n"{i}", 3,\nnext' for i in range(rows)],
            "a": np.where(generator.random(rows) < 0.01, np.nan, a),
            "b": b,
            "day": np.datetime64("2020-01-01") + generator.integers(300, size=rows),
            "site": site,
            "flat": late * generator.normal(size=rows),
            "w": w,
            "y": eta + generator.normal(size=rows),
            "ill": np.where(eta + generator.logistic(size=rows) > 0, "yes", "no"),
            "count": generator.poisson(w * np.exp(eta)),
        }
    )
    frame.to_csv(path := tmp_path_factory.mktemp("shards") / "rows.csv", index=False)
    assert path.stat().st_size > 2.4e6
    return path


@pytest.mark.parametrize("family", RESPONSES)
def test_sharded_fits_are_the_replicated_ones(table, family):
    ours, theirs = (result("fit", table, model(family), "--lambda 0.003", layout) for layout in (SHARDED, ""))
    assert ours["data_layout"] == "sharded" and ours["rows"] == theirs["rows"] < 14000
    assert list(by_name(ours)) == list(by_name(theirs)) and warned(ours, "with missing values")
    assert column(ours, "estimate") == pytest.approx(column(theirs, "estimate"), rel=1e-6, abs=1e-9)
    ours, theirs = (result("fit", table, model(family), layout) for layout in (SHARDED, ""))
    assert ours["diagnostics"]["cv_error"] == pytest.approx(theirs["diagnostics"]["cv_error"], rel=2e-3)


def test_streamed_least_squares_has_the_same_errors(table):
    ours, theirs = (result("fit", table, model("gaussian"), "--penalty ols", layout) for layout in (SHARDED, ""))
    for key in ("estimate", "se"):
        assert column(ours, key) == pytest.approx(column(theirs, key), rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("family", RESPONSES)
def test_sharded_draws_match_and_do_not_depend_on_the_ranks(tmp_path, table, family):
    words = ("sample", table, model(family))
    ours = result(*words, SHARDED, "--threads 1 -o", tmp_path / "1.h5")
    theirs = result(*words, "--seed 2")
    assert_same_posterior(ours, theirs)
    assert ours["diagnostics"]["log_evidence"] == pytest.approx(theirs["diagnostics"]["log_evidence"], abs=0.05)
    for ranks, flags in ((2, "--threads 2"), (3, "--dedicated-coordinator")):
        assert result(*words, SHARDED, flags, "-o", tmp_path / "more.h5", ranks=ranks)["ranks"] == ranks
        assert_same_bits(tmp_path / "1.h5", tmp_path / "more.h5")
    assert len(result("predict", tmp_path / "1.h5", table)["predictions"]) == 14000


def test_cross_validation_does_not_depend_on_the_ranks(tmp_path, table):
    for ranks in (1, 3):
        run("path", table, model("binomial"), SHARDED, "-o", tmp_path / f"{ranks}.h5", ranks=ranks)
    assert_same_bits(tmp_path / "1.h5", tmp_path / "3.h5")


def test_parts_streams_and_slabs_hold_the_same_rows(tmp_path, table):
    frame = pd.read_csv(table)[["a", "b", "y"]]
    (parts := tmp_path / "parts").mkdir()
    frame[:5000].to_csv(parts / "0.csv", index=False)
    frame[5000:9000].to_csv(parts / "1.csv.gz", index=False)
    frame[9000:].to_csv(parts / "2.csv", index=False, header=False, lineterminator="\r\n")
    (parts / "_SUCCESS").write_text("done")
    (tmp_path / "all.gz").write_bytes(gzip.compress(table.read_bytes()))
    with h5py.File(tmp_path / "all.h5", "w") as file:
        file["X"], file["y"] = frame[["a", "b"]].to_numpy(), frame["y"].to_numpy()
    expected = column(result("fit", table, "--response y --predictors a,b --lambda 0.01 --missing drop"), "estimate")
    for words in ("parts", f"all.gz {SHARDED} --response y --predictors a,b", f"all.h5:/X --response /y {SHARDED}"):
        assert column(
            result("fit", words, "--lambda 0.01 --missing drop", cwd=tmp_path, ranks=2), "estimate"
        ) == pytest.approx(expected)
    piped = result(
        "fit -", SHARDED, "--response y --predictors a,b --lambda 0.01 --missing drop", input=table.read_text()
    )
    assert column(piped, "estimate") == pytest.approx(expected)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_bad_cell_in_a_later_share_has_its_true_line(tmp_path, table, ranks):
    frame = pd.read_csv(table, dtype=str)
    frame.loc[13777, "b"] = "1O5"
    frame.to_csv(tmp_path / "bad.csv", index=False)
    message = refusal("fit", tmp_path / "bad.csv", model("gaussian"), SHARDED, ranks=ranks)
    assert f'line {2 + 3 * 13777}, column "b": "1O5"' in message


@pytest.mark.parametrize(
    "words",
    [
        "sample --method wbb",
        "refit",
        "fit --missing indicator",
        "fit --family gamma",
        "sample --response ill --link probit",
    ],
)
def test_what_needs_every_row_says_so(table, words):
    name, *flags = words.split()
    assert "--data-layout" in refusal(name, table, flags, SHARDED, "--predictors a,b")


def test_gigabytes_of_rows_that_cannot_fit_are_refused_at_once(tmp_path):
    path = tmp_path / "huge.csv"
    path.write_text("a,b,y\n" + "1,2,0\n3,5,1\n" * 400000)
    os.truncate(path, 2**31)

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))

    assert "Use --data-layout sharded" in refusal("sample", path, "--data-layout replicated", preexec_fn=limit)
    assert "ranks with that much each" in refusal("sample", path, preexec_fn=limit)
