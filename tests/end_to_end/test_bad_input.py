"""Each mistake gets one clear line and status 2, on any number of ranks."""

import pty

import pytest
from support import *


@pytest.mark.parametrize(
    "flags, words",
    [
        ("--response bim", '"bmi"?'),
        ("--predictors age,nope", '"nope"'),
        ("--prior-rate -1", "--prior-rate"),
        ("--prior-rate nan", "--prior-rate"),
        ("--sigma inf", "--sigma"),
        ("--draws -5", "--draws"),
        ("--draws 2.5", "--draws"),
        ("--level 95", "--level"),
        ("--method amdm", '"admm"?'),
        ("--drwas 10", '"--draws"?'),
        ("--basis hermite", "--method admm"),
        ("--method admm --training 10", "twice"),
        ("--method admm --training 1e11", "of memory"),
        ("--method admm --basis hermite --order 12", "of memory"),
        ("--method admm --response sex", "Gaussian"),
        ("--family binomial", "two classes"),
        ("--draws 1e12", "of disk"),
        ("-o /no/such/folder/out.h5", "cannot write"),
        ("--checkpoint-every 5", "--checkpoint"),
    ],
)
def test_bad_flags(flags, words):
    assert words in refusal("sample", DIABETES, flags)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    "line, words",
    [(None, "No such file"), ("1,2", "line 12"), ("1,1O5,3", 'line 12, column "b"'), ("1,inf,3", "line 12")],
)
def test_bad_files_leave_the_old_result(tmp_path, ranks, line, words):
    data, old = tmp_path / "data.csv", tmp_path / "old.h5"
    if line:
        data.write_text("a,b,y\n" + "".join(f"{i},{i * i},{i % 7}\n" for i in range(10)) + line + "\n")
    old.write_bytes(earlier := (ROOT / "tests/release3/stored/fit.h5").read_bytes())
    assert words in refusal("sample", data, "--method admm -o", old, ranks=ranks)
    assert old.read_bytes() == earlier and not list(tmp_path.glob("*.partial"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags", ["--sigma -1", "--nope", "-o /no/such/out.h5", "--method admm --training 1e11 --dedicated-coordinator"]
)
def test_bad_flags_on_several_ranks(flags):
    refusal("sample", DIABETES, flags, ranks=2)


@pytest.mark.parametrize(
    "text, words",
    [
        ("a,y\n1,1\n2,1\n3,1\n", "always"),
        ("a,y\n1,1\n2,2\n", "At least 3"),
        ("a,y\n1,1\n1,2\n1,3\n", "constant"),
        ("", "empty"),
    ],
)
def test_data_that_cannot_be_fitted(text, words):
    assert words in refusal("sample -", input=text)


def test_the_output_may_not_be_the_input(tmp_path):
    data, _, _ = problem(tmp_path / "data", 10, 2)
    assert "is the input" in refusal("sample", data, "-o", data)


def test_a_constant_column_is_left_out(tmp_path):
    path, x, y = problem(tmp_path / "data.csv", 30, 3)
    plain = result("sample", path)
    found = result("sample", write_table(path, np.insert(x, 1, 0.1, axis=1), y))
    assert warned(found, '"x2"')
    np.testing.assert_array_equal(column(found, "mean"), np.insert(column(plain, "mean"), 1, 0))


def test_help_has_examples_and_a_terminal_gets_a_progress_bar():
    assert "Examples:" in run("--help").stdout and "--prior-rate" in run("sample --help").stdout
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        command("sample", DIABETES, "--draws 1e8"), stdout=subprocess.DEVNULL, stderr=theirs
    ) as process:
        os.close(theirs)
        shown = os.read(ours, 200)
        process.kill()
    assert b"Drawing" in shown
