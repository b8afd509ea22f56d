"""Workbooks and statistics files, as other programs write them, give the CSV file's result."""

import datetime
import gzip
import random
import zipfile

import openpyxl
import pandas
import pyreadstat
import pytest
import xlsxwriter
from support import *


def by_r(function):
    def write(_, path):
        rscript("-e", f"haven::{function}(read.csv('{DIABETES}'), '{path}')", needs=["haven"])

    return write


WRITERS = {
    "openpyxl.xlsx": lambda frame, path: frame.to_excel(path, index=False, engine="openpyxl"),
    "xlsxwriter.xlsx": lambda frame, path: frame.to_excel(path, engine="xlsxwriter", startrow=2, startcol=1),
    "plain.sav": pyreadstat.write_sav,
    "packed.zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "old.dta": lambda frame, path: frame.to_stata(path, write_index=False, version=114),
    "single.dta": lambda frame, path: frame.astype("float32").to_stata(path, write_index=False, version=118),
    "transport.xpt": pyreadstat.write_xport,
    "haven.sav": by_r("write_sav"),
    "haven.sas7bdat": by_r("write_sas"),
}


def fit(path, flags="", how=result):
    return how("fit", path, "--lambda 0.01", flags)


@pytest.mark.parametrize("name", WRITERS)
def test_diabetes_gives_the_same_result_and_damage_gets_one_line(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](pandas.read_csv(DIABETES, float_precision="round_trip"), str(path))
    found, whole = fit(path), path.read_bytes()
    assert list(by_name(found)) == list(by_name(fit(DIABETES))) and found["rows"] == 442
    assert column(found, "estimate") == pytest.approx(column(fit(DIABETES), "estimate"), rel=1e-12)
    (tmp_path / "packed").write_bytes(gzip.compress(whole))
    assert fit(tmp_path / "packed")["parameters"] == found["parameters"]
    path.write_bytes(whole[: len(whole) * 2 // 3 + 1])
    assert "cut short" in fit(path, how=refusal)
    generator = random.Random(name)
    for _ in range(10):
        damaged = bytearray(whole)
        for _ in range(3):
            damaged[generator.randrange(8, 2000)] = generator.randrange(256)
        path.write_bytes(damaged)
        assert subprocess.run(command("fit", path, "--lambda 1"), capture_output=True, timeout=60).returncode in (0, 2)


def visits():
    generator = np.random.default_rng(3)
    days = generator.integers(0, 3000, 30)
    return pandas.DataFrame(
        {
            "visit": [datetime.date(2015, 1, 1) + datetime.timedelta(int(day)) for day in days],
            "arm": ["drug", "placebo", "diet"] * 10,
            "score": [np.nan, *generator.integers(1, 8, 29)],
            "y": (days / 1000 + generator.normal(size=30)).round(2),
        }
    )


def from_csv(tmp_path, frame):
    frame.to_csv(tmp_path / "plain.csv", index=False)
    return fit(tmp_path / "plain.csv")["parameters"]


@pytest.mark.parametrize("options", [{}, {"date_1904": True}, {"constant_memory": True}])
def test_a_workbook_as_people_keep_it(tmp_path, options):
    frame, path = visits(), tmp_path / "book.xlsx"
    with xlsxwriter.Workbook(path, options) as book:
        book.add_worksheet("Read me").write_column(0, 0, ["A trial", "See the next sheet"])
        sheet, bold = book.add_worksheet("Visits"), book.add_format({"bold": True})
        day, money = book.add_format({"num_format": "d mmm yyyy"}), book.add_format({"num_format": '[Red]0.00 "days"'})
        sheet.write(0, 0, "Visits in all arms")
        sheet.write_row(2, 1, frame.columns)
        for i, (visit, arm, score, y) in enumerate(frame.itertuples(index=False), 3):
            sheet.write_datetime(i, 1, visit, day)
            sheet.write_rich_string(i, 2, arm[:2], bold, arm[2:])
            sheet.write_formula(i, 3, "=1/0", None, "#DIV/0!") if i == 3 else sheet.write(i, 3, score)
            sheet.write_formula(i, 4, f"={y}", money, y)
        sheet.write_row(33, 1, ["Sum", "", frame.score.sum(), frame.y.sum()])
        sheet.write(35, 1, "Source: made up")
    assert fit(path)["parameters"] == fit(path, "--sheet visits")["parameters"] == from_csv(tmp_path, frame)
    assert "Read me, Visits" in fit(path, "--sheet other", refusal)
    assert "row 4" in fit(path, "--missing error", refusal)
    run("fit", path, "-o", tmp_path / "fit.h5")
    assert len(result("predict", tmp_path / "fit.h5", path)["predictions"]) == 30


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_value_labels_dates_and_declared_gaps(tmp_path, write):
    frame = visits()
    coded = frame.assign(arm=[1, 2, 3] * 10)
    options = {"variable_value_labels": {"arm": {1: "drug", 2: "placebo", 3: "diet"}, "score": {1: "low", 7: "high"}}}
    if write is pyreadstat.write_sav:
        coded, options["missing_ranges"] = coded.fillna(99), {"score": [99]}
    write(coded, str(tmp_path / "data"), **options)
    assert fit(tmp_path / "data", "--baseline sorted")["parameters"] == from_csv(tmp_path, frame)


def test_numbers_pasted_as_text_keep_their_decimal_mark(tmp_path):
    pandas.DataFrame(
        {"a": ["1.852", "3.042", "950", "2.300"], "b": [0.125, 2, 1, 7], "y": ["1,5", "2", "0,25", "4"]}
    ).to_excel(tmp_path / "book.xlsx")
    clean = pandas.DataFrame({"a": [1852, 3042, 950, 2300], "b": [0.125, 2, 1, 7], "y": [1.5, 2, 0.25, 4]})
    assert fit(tmp_path / "book.xlsx")["parameters"] == from_csv(tmp_path, clean)


def with_sheet(path, rows):
    book = openpyxl.Workbook()
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["xl/worksheets/sheet1.xml"] = b"<worksheet><sheetData>" + rows + b"</sheetData></worksheet>"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def diagonal():
    cell = '<row><c r="{}1"><v>1</v></c></row>'
    return "".join(cell.format(openpyxl.utils.get_column_letter(k + 1)) for k in range(16000)).encode()


@pytest.mark.parametrize(
    "rows, words",
    [
        (lambda: b" " * 100_000_000, "200 times"),
        (diagonal, "200 times"),
        (lambda: b'<row><c r="ZZZZZZZZZZZZZZZ1"><v>1</v></c></row>', "outside the sheet"),
        (lambda: b'<row><c t="s"><v>7</v></c></row>', "text is lost"),
        (lambda: b"<row><c>", "not XML"),
    ],
)
def test_a_damaged_or_oversized_workbook_gets_one_line(tmp_path, rows, words):
    assert words in fit(with_sheet(tmp_path / "book.xlsx", rows()), how=refusal)
