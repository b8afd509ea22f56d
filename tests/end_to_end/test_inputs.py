"""Files as people save them give the clean file's result, or a message that says what to do."""

import gzip
import resource

import pytest
from support import *

NAMES = ["dose", "größe", "y"]
ROWS = [
    ["1.5", "-2", "3.25"],
    ["2.25", "4", "1"],
    ["1200.5", "-0.001", "7.5"],
    ["4", "3", "-2.75"],
    ["5.5", "1", "0.5"],
    ["0", "9", "4"],
]


def text(separator=",", ending="\n", cell=str, names=NAMES, labels=False):
    rows = [[str(i + 1)] * labels + [cell(value) for value in row] for i, row in enumerate(ROWS)]
    return "".join(separator.join(row) + ending for row in ([names] if names else []) + rows)


def fit(tmp_path, content, flags="", how=result):
    path = tmp_path / "data.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return how("fit", path, "--lambda 0.01", flags)


FORMS = {
    "semicolons": text(";"),
    "tabs": text("\t"),
    "spaces": text("   "),
    "quotes": text(cell='"{}"'.format, names=[f'"{name}"' for name in NAMES]),
    "gzip": gzip.compress(text().encode()),
    "crlf": text(ending="\r\n"),
    "cr": text(ending="\r"),
    "byte-order mark": text().encode("utf-8-sig"),
    "decimal commas": text(";", cell=lambda value: value.replace(".", ",")),
    "thousands": text(cell=lambda value: f'"{float(value):,}"'),
    "german thousands": text(";", cell=lambda value: f"{float(value):,}".translate({44: ".", 46: ","})),
    "exponents": text(cell=lambda value: f"{float(value):E}"),
    "unicode minus": text().replace("-", "\u2212"),
    "padding": text(cell=" \u00a0{} ".format),
    "title": "Trial 7\n\n" + text(),
    "comments": "# made by a, b and c\n" + text(),
    "sep line": "sep=;\n" + text(";"),
    "blank rows": text(ending="\n,,\n\n"),
    "trailing separators": text(ending=",\n"),
    "row labels": text(names=["", *NAMES], labels=True),
    "short header": text(" ", labels=True),
    **{f"missing {mark}": text() + f"1,{mark},2\n" for mark in ["", "NA", "NaN", "N/A", "#N/A", "null", "."]},
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_result(tmp_path, form):
    found = fit(tmp_path, FORMS[form], "--missing drop")
    assert found["parameters"] == fit(tmp_path, text())["parameters"]
    assert warned(found, '1 in "größe"') == form.startswith("missing")


@pytest.mark.parametrize(
    "encoding, name",
    [
        ("UTF-16", "größe"),
        ("UTF-16LE", "größe"),
        ("WINDOWS-1252", "größe"),
        ("ISO-8859-2", "żółć"),
        ("SHIFT_JIS", "身長"),
    ],
)
def test_another_encoding_is_read_by_its_name_and_never_guessed(tmp_path, encoding, name):
    clean = text().replace("größe", name)
    found = fit(tmp_path, clean.encode(encoding), f"--encoding {encoding}")
    assert name in by_name(found) and found["parameters"] == fit(tmp_path, clean)["parameters"]
    assert "--encoding" in fit(tmp_path, clean.encode(encoding), how=refusal)


def test_a_bad_byte_is_refused_with_its_line(tmp_path):
    lines = text().encode().splitlines(keepends=True)
    assert "line 5 " in fit(tmp_path, b"".join([*lines[:4], b"\xff", *lines[4:]]), how=refusal)
    assert "iconv -l" in fit(tmp_path, text(), "--encoding nothing", how=refusal)


def test_no_header_and_names_in_another_case(tmp_path):
    clean = column(fit(tmp_path, text()), "estimate").tolist()
    assert column(fit(tmp_path, text(names=None)), "estimate").tolist() == clean
    assert column(fit(tmp_path, text(), "--response Y --predictors DOSE,größe"), "estimate").tolist() == clean


@pytest.mark.parametrize(
    "content, flags, words",
    [
        (text() + "1,NA,2\n", "--missing error", "is missing"),
        (text() + "1,Inf,2\n", "", "line 8"),
        (text() + "1O5,1,2\n", "", 'line 8, column "dose"'),
        ("id,y\na,1\nb,2\nc,4\n", "", "an identifier"),
        ('x,y\n"1,234",1\n"2,345",2\n"3,456",4\n', "", "--decimal"),
        (b"PK\x03\x04rest", "", "as CSV"),
        (b"PAR1\x15rest", "", "Parquet"),
        (gzip.compress(b"RDX3\nrest", mtime=0), "", "write.csv"),
        (gzip.compress(text().encode(), mtime=0)[:-12], "", "cut short"),
        (text(), "--response dsoe", '"dose"?'),
        (text(), "-o out.csv", "--format csv"),
    ],
)
def test_an_ambiguous_form_gets_its_message(tmp_path, content, flags, words):
    assert words in fit(tmp_path, content, flags, refusal)


def test_text_columns_become_indicators(tmp_path):
    found = fit(tmp_path, "site,y\nbay,1\nAlp,2\ncol,4\n BAY,2\nalp,3\nCol ,6\n", "--lambda 0")
    assert {row["name"]: row["estimate"] for row in found["parameters"]} == pytest.approx(
        {"intercept": 2.5, "site=bay": -1, "site=col": 2.5}
    )


@pytest.mark.parametrize("transposed", [False, True])
def test_a_matrix_in_hdf5(tmp_path, transposed):
    path, x, y = problem(tmp_path / "data.csv", 30, 4)
    with h5py.File(tmp_path / "data.h5", "w") as file:
        file["X"], file["y"] = x.T if transposed else x, y
        file["X"].attrs["names"] = ["x1", "x2", "x3", "x4"]
    matrix = ("fit", Path(f"{tmp_path}/data.h5:/X"), "--response /y")
    assert result(*matrix)["parameters"] == result("fit", path)["parameters"]
    assert "is the input" in refusal(*matrix, "-o", tmp_path / "data.h5")
    assert "no dataset" in refusal("fit", Path(f"{tmp_path}/data.h5:/Z"))


METHODS = [
    "sample",
    "sample --method gibbs",
    "sample --method wbb --draws 100",
    "sample --method bootstrap --draws 40",
    "fit",
    "fit --penalty ols",
    "fit --penalty garrote",
    "fit --penalty subset",
    "refit --repeats 5",
    "anneal --sweeps 200",
]


@pytest.mark.parametrize("method", METHODS)
def test_units_change_only_units(tmp_path, method):
    path, x, y = problem(tmp_path / "data.csv", 40, 3)
    key = "mean" if "sample" in method else "estimate"
    plain = column(result(method, path), key)
    units = np.array([1e-9, 1e12, 1])
    moved = column(result(method, write_table(path, x * units + [0, 0, 1e7], y * 1e-6)), key)
    assert moved * units / 1e-6 == pytest.approx(plain, abs=0.02 if "sample" in method else 1e-6)


AWKWARD = {
    "duplicates": lambda x, y: (x[:, [0, 0, 1]], y),
    "one predictor": lambda x, y: (x[:, :1], y),
    "wide": lambda x, y: (x[:6], y[:6]),
    "exact": lambda x, y: (x[:, :3], x[:, 0] - x[:, 1]),
    "constant column": lambda x, y: (np.column_stack([x[:, :2], 0 * y]), y),
}


@pytest.mark.parametrize("kind", AWKWARD)
@pytest.mark.parametrize("method", METHODS)
def test_awkward_data_give_finite_numbers(tmp_path, method, kind):
    path, x, y = problem(tmp_path / "data.csv", 20, 50)
    found = result(method, write_table(path, *AWKWARD[kind](x, y)))
    assert np.isfinite(column(found, "mean" if "sample" in method else "estimate")).all()


def one_gigabyte():
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))


LIMITS = {
    "columns": (lambda: b"1," * 20_000_000 + b"1\n", "limit of 1000000 columns"),
    "line": (lambda: b"x" * 70_000_000, "64 MiB"),
    "levels": (lambda: b"a,y\n" + b"".join(b"k%d,%d\n" % (i % 6000, i) for i in range(12000)), "6000 levels"),
    "unpacked size": (
        lambda: gzip.compress(b"a,y\n") + gzip.compress((b" " * 999 + b"\n") * 10_000) * 300,
        "200 times",
    ),
}


@pytest.mark.parametrize("limit", LIMITS)
def test_input_past_a_limit_is_refused_in_a_gigabyte(tmp_path, limit):
    (tmp_path / "big").write_bytes(LIMITS[limit][0]())
    assert LIMITS[limit][1] in refusal("fit", tmp_path / "big", preexec_fn=one_gigabyte)


def test_an_endless_stream_is_refused_in_a_gigabyte():
    with subprocess.Popen(["yes", "1,2," * 50 + "1"], stdout=subprocess.PIPE) as endless:
        assert "of memory" in refusal("fit -", stdin=endless.stdout, preexec_fn=one_gigabyte)
        endless.kill()
