"""What is in a table: types, gaps, totals, headers and warnings. The truth is always a clean twin of the table."""

import datetime

import pytest
from support import *

ROWS = 40
GENERATOR = np.random.default_rng(5)
AMOUNTS = GENERATOR.integers(-300000, 900000, ROWS) / 100
OTHER = GENERATOR.normal(size=ROWS).round(2)
DAYS = GENERATOR.integers(10000, 20000, ROWS)
Y = (AMOUNTS / 2000 + OTHER + DAYS / 3000 + GENERATOR.normal(size=ROWS)).round(2)
SITES = ["north", "south"] * (ROWS // 2)


def table(separator=",", **columns):
    def cell(value):
        return f'"{value}"' if separator in str(value) else str(value)

    return "".join(separator.join(map(cell, row)) + "\n" for row in [columns, *zip(*columns.values(), strict=True)])


def fit(text, flags="", how=result):
    return how("fit - --lambda 0.001", flags, input=text)


def estimates(text, flags=""):
    return column(fit(text, flags), "estimate")


def uses(found):
    return {row["name"]: (row["role"], row["type"]) for row in found["columns"]}


def german(value):
    return f"{value:,.2f}".translate({44: ".", 46: ","})


SPELLINGS = {
    "percent": lambda v: f"{v}%",
    "spaced percent": lambda v: f"{german(v)}\u00a0%",
    "dollars": lambda v: f"{'-' * (v < 0)}${abs(v):,.2f}",
    "sign inside": lambda v: f"£{v:,.2f}",
    "accounts": lambda v: f"(${-v:,.2f})" if v < 0 else f"$ {v:,.2f} ",
    "brackets": lambda v: f"({-v})" if v < 0 else str(v),
    "ledger": lambda v: f"{-v}-" if v < 0 else str(v),
    "euros": lambda v: f"{german(v)} €",
    "francs": lambda v: f"CHF {v:,.2f}".replace(",", "\u2019"),
    "kilograms": lambda v: f"{v} {'KG' if v < 0 else 'kg'}",
    "unspaced": lambda v: f"{v}mg/dL",
    "degrees": lambda v: f"{v} °C".replace("-", "\u2212"),
    "area": lambda v: f"{v} m²",
    "own unit": lambda v: f"{v} widgets",
    "full width": lambda v: str(v).translate({48 + k: 0xFF10 + k for k in range(10)}),
    "own decimal comma": lambda v: f"{v:.2f}".replace(".", ","),
}


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize("name", SPELLINGS)
def test_a_marked_number_is_the_number_as_written(name, separator):
    spelled = [SPELLINGS[name](float(value)) for value in AMOUNTS]
    assert estimates(table(separator, a=spelled, b=OTHER, y=Y)) == pytest.approx(
        estimates(table(a=AMOUNTS, b=OTHER, y=Y))
    )
    assert estimates(table(separator, b=OTHER, c=Y, y=spelled)) == pytest.approx(
        estimates(table(b=OTHER, c=Y, y=AMOUNTS))
    )


DATES = "%Y-%m-%d|%Y/%m/%d|%d.%m.%Y|%d/%m/%Y|%m/%d/%Y|%m/%d/%y|%d-%b-%y|%B %d, %Y|%d%b%Y|%a, %d %b %Y 00:00:00 +0000"
DATES += "|%Y-%m-%dT02:00:00+02:00|%m/%d/%Y 12:00 AM|%Y-%m-%d 00:00:00.000"


def dated(form, days=DAYS):
    return [(datetime.date(1970, 1, 1) + datetime.timedelta(int(day))).strftime(form) for day in days]


@pytest.mark.parametrize("form", DATES.split("|"))
def test_dates_are_days_since_1970(form):
    found = fit(table(when=dated(form), b=OTHER, y=Y))
    assert found["parameters"] == fit(table(when=DAYS, b=OTHER, y=Y))["parameters"]
    assert uses(found)["when"] == ("predictor", "date")


def with_cell(values, cell, at=7):
    return [*values[:at], cell, *values[at + 1 :]]


@pytest.mark.parametrize(
    "values, words",
    [
        (with_cell([f"{v} kg" for v in AMOUNTS], "12 lb"), ["line 9", "12 lb", "one unit"]),
        (with_cell([f"${v}" for v in AMOUNTS], "€3"), ["line 9", "one unit"]),
        (with_cell([f"{v}%" for v in AMOUNTS], 0.25), ["line 9", "one unit"]),
        (with_cell([f"{v} kg" for v in AMOUNTS], "unknown"), ["line 9", "--na unknown"]),
        (with_cell(list(AMOUNTS), "<0.5"), ["line 9", "--na"]),
        (["refused"] * 24 + list(AMOUNTS[24:]), ["line 2", "--na refused"]),
        (with_cell([1, 2, 3, 4] * 10, "l"), ["line 9", "--categorical"]),
        (with_cell(dated("%Y-%m-%d"), "2021-02-30"), ["line 9", "not a date"]),
        ([f"{k % 12 + 1}/{k % 7 + 2}/2020" for k in range(ROWS)], ["--dates"]),
        (with_cell(dated("%d/%m/%Y"), "12/25/2020"), ["first"]),
        ([f"{k + 1},{k + 100} kg" for k in range(ROWS)], ["--decimal"]),
    ],
)
def test_what_is_ambiguous_is_refused(values, words):
    message = fit(table(a=values, y=(10 * Y).round().astype(int)), how=refusal)
    assert all(word in message for word in words), message
    assert fit(table(a=values, b=OTHER, y=Y), "--exclude a")["rows"] == ROWS


@pytest.mark.parametrize(
    "levels",
    ["1st 2nd 3rd", "0 1 2 5+", "2009-10 2010-11 2011-12", "18-24 25-34 65+", "1A 2B 3C", "A A+ A-", "TRUE FALSE"],
)
def test_codes_that_look_like_numbers_stay_categories(levels):
    found = fit(table(a=(levels.split() * ROWS)[:ROWS], y=Y))
    assert found["columns"][0]["levels"] == len(levels.split()) and found["warnings"] == []


def test_spellings_of_one_level_merge():
    clean = estimates(table(a=["Köln 2", "Zug"] * 20, y=Y))
    forms = ["Köln 2", "Zug", "Ko\u0308ln\u00a02", "Ｚｕｇ", "Köln  2\u200b", "Zug", "Köln 2", "Zug"] * 5
    assert estimates(table(a=forms, y=Y)) == clean and fit(table(a=forms, y=Y))["warnings"] == []
    cased = table(a=["Köln 2", "Zug", "KÖLN 2", "Zug"] * 10, y=Y)
    assert estimates(cased) == clean and warned(fit(cased), "--case-sensitive") and warned(fit(cased), "KÖLN")
    assert len(estimates(cased, "--case-sensitive")) == 2
    assert warned(fit(table(a=with_cell(SITES, "south."), y=Y)), '"south." (1 row)')


NAMES = [f"Person {chr(65 + k % 26)}{k}" for k in range(ROWS)]
TICKETS = [f"PC {k}" if k % 3 == 0 else 1000 + k for k in range(ROWS)]


@pytest.mark.parametrize(
    "extra",
    [
        {"who": NAMES},
        {"ticket": TICKETS},
        {"x": [""] * ROWS},
        {"notes": with_cell([""] * ROWS, "redo")},
        {"row_id": range(ROWS)},
    ],
    ids=lambda extra: next(iter(extra)),
)
def test_a_trailing_remark_or_key_is_passed_over(extra):
    found = fit(table(b=OTHER, y=Y, **extra))
    assert (found["response"], found["rows"]) == ("y", ROWS) and uses(found)[next(iter(extra))][0] == "ignored"
    assert column(found, "estimate")[0] == estimates(table(b=OTHER, y=Y))[0]
    assert any("passing over" in note for note in found["notes"])


def test_an_identifier_is_fitted_only_when_named():
    text = table(who=NAMES, b=OTHER, y=Y)
    assert uses(fit(text)) == {
        "who": ("ignored", "identifier"),
        "b": ("predictor", "number"),
        "y": ("response", "number"),
    }
    assert [len(estimates(text, flags)) for flags in ("--categorical who", "--predictors who,b", "--literal")] == [
        ROWS
    ] * 3


CLEAN = table(site=SITES, a=AMOUNTS, b=OTHER, y=Y)
HEADER, BODY = CLEAN.split("\n", 1)


def summary_row(label, statistic, digits=2):
    return ",".join([label, *(f"{statistic(values):.{digits}f}" for values in (AMOUNTS, OTHER, Y))]) + "\n"


SURROUNDINGS = {
    "total": CLEAN + summary_row("Total", np.sum),
    "foreign total": CLEAN + summary_row("合計", np.sum),
    "bare total": CLEAN + summary_row("", np.sum, 0),
    "mean": CLEAN + "\n" + summary_row("Keskiarvo", np.mean),
    "several": CLEAN
    + summary_row("Mean", np.mean)
    + summary_row("SD", lambda v: np.std(v, ddof=1))
    + summary_row("Max", max),
    "partial total": CLEAN + f"All sites,{AMOUNTS.sum():.2f},,{Y.sum():.2f}\n",
    "total first": HEADER + "\n" + summary_row("Whole country", np.sum) + BODY,
    "footnotes": CLEAN + "\nSource: Survey, 2021\n* provisional\nMeasured twice\n",
    "padded footnotes": CLEAN + summary_row("Total", np.sum) + ",,,\nFigures may not add up because of rounding,,,\n",
    "units": HEADER + "\n,EUR,(mg/l),%\n" + BODY,
    "no units": HEADER + "\n-,-,-,-\n" + BODY,
    "double header": "Where,Inputs,,Output\n" + CLEAN,
    "numpy header": "# " + CLEAN,
    "comment and header": "# site,a,b,z\n" + CLEAN,
}


@pytest.mark.parametrize("name", SURROUNDINGS)
def test_what_surrounds_the_table_is_left_out_with_a_note(name):
    found = fit(SURROUNDINGS[name])
    assert found["parameters"] == fit(CLEAN)["parameters"] and found["response"] == "y"
    assert bool(found["notes"]) == (name != "comment and header")


@pytest.mark.parametrize("seed", range(20))
def test_no_row_of_data_is_taken_for_a_header_or_a_total(seed):
    generator = np.random.default_rng(seed)
    rows, width = generator.integers(6, 30), generator.integers(2, 6)
    values = generator.integers(0, generator.choice([3, 10, 1000]), (rows, width)) * 10 ** generator.integers(
        0, 3, width
    )
    values[:, -1] += np.arange(rows)
    assert fit("".join(",".join(map(str, row)) + "\n" for row in values))["rows"] == rows


def test_the_centre_of_a_design_and_a_row_cut_short_are_not_passed_over():
    assert fit("a,b,y\n-1,-1,3\n1,-1,5\n-1,1,8\n1,1,12\n-1,0,5\n1,0,9\n0,0,7.5\n")["rows"] == 7
    assert "line 42" in fit(CLEAN + "north,12.5\n", how=refusal)
    assert fit(SURROUNDINGS["total"], "--literal")["rows"] == ROWS + 1


@pytest.mark.parametrize("usual, others", [(0, [0] * 50 + [255]), (3, [1, 2, 3, 4, 5])])
def test_a_row_of_the_usual_value_is_no_row_of_means(usual, others):
    values = np.random.default_rng(1).choice(others, (300, 70))
    values[-1] = usual
    assert fit(table(**{f"x{j}": values[:, j] for j in range(70)}, y=np.arange(300)))["rows"] == 300


def test_wavelengths_are_a_header():
    found = fit(table(**{"400.5": OTHER, "410": OTHER**2, "425": Y / 10, "431": Y}))
    assert found["rows"] == ROWS and "410" in by_name(found)


def test_marking_gaps_is_the_mean_and_an_indicator():
    gaps, weights = np.arange(ROWS) % 5 == 0, np.arange(ROWS) % 3 + 1
    sites, lost = np.array(SITES), np.arange(ROWS) % 7 == 0
    holed = table(a=np.where(gaps, np.nan, AMOUNTS), s=np.where(lost, "", sites), w=weights, y=Y)
    filled = np.where(gaps, np.average(AMOUNTS[~gaps], weights=weights[~gaps]), AMOUNTS)
    by_hand = table(a=filled, gap=gaps * 1, south=((sites == "south") & ~lost) * 1, lost=lost * 1, w=weights, y=Y)
    found = fit(holed, "--missing indicator --weights w")
    assert list(by_name(found))[1:] == ["a", "a=(missing)", "s=south", "s=(missing)"]
    assert column(found, "estimate") == pytest.approx(estimates(by_hand, "--weights w"))
    assert [row["missing"] for row in found["columns"]] == [8, 6, 0, 0]
    assert all(warned(fit(holed, "--missing drop"), words) for words in ("--missing impute", '8 in "a"'))


def test_codes_for_gaps_apply_to_their_columns():
    text = table(a=with_cell(list(AMOUNTS), "n.d."), b=with_cell(list(OTHER), "-9.0", 3), y=with_cell(list(Y), -9, 9))
    codes = ("--na N.D.", "--na n.d.,b=-9", "--na n.d. --na=-9")
    assert [fit(text, f"--as-is b,y --missing drop {flags}")["rows"] for flags in codes] == [39, 38, 37]
    assert 'no column "c"' in fit(text, "--na c=1", refusal)


@pytest.mark.parametrize(
    "columns, words",
    [
        ({"a": OTHER, "y": with_cell(list(Y), 100 * Y[7])}, 'line 9, column "y"'),
        ({"a": Y, "y": with_cell(list(Y + OTHER / 50), Y[7] + 4)}, 'line 9, column "y"'),
        ({"a": OTHER, "y": np.arange(ROWS) % 3 + 1}, "--family"),
    ],
)
def test_what_looks_wrong_gets_one_warning(columns, words):
    (warning,) = fit(table(**columns))["warnings"]
    assert words in warning


@pytest.mark.parametrize("method", ["wbb", "bootstrap"])
def test_resampling_whole_groups_undoes_repetition(tmp_path, method):
    _, x, y = problem(tmp_path / "data.csv", 150, 2)
    once = result("sample", tmp_path / "data.csv", "--penalty ols --method", method)
    copies = np.repeat(np.column_stack([np.arange(150), x]), 4, axis=0)
    write_table(tmp_path / "data.csv", copies, np.repeat(y, 4))
    grouped = result("sample", tmp_path / "data.csv", "--penalty ols --fold-by x1 --method", method, ranks=2)
    assert column(grouped, "sd") == pytest.approx(column(once, "sd"), rel=0.1)


def test_an_exact_fit_names_its_terms(tmp_path):
    path, x, _ = problem(tmp_path / "data.csv", 60, 4)
    found = result("sample", write_table(path, x, 3 * x[:, 1] - x[:, 3]), "--strict")
    assert warned(found, "function of x2, x4") and column(found, "mean") == pytest.approx([0, 3, 0, -1], abs=1e-3)


def predicted(tmp_path, training, new, flags="", how=result):
    run("fit - --penalty ols", flags, "-o", tmp_path / "fit.h5", input=training)
    return how("predict", tmp_path / "fit.h5", "-", input=new)


def test_new_rows_are_read_as_the_training_rows_were(tmp_path):
    kids = ["0", "1", "2+", "1"] * 10
    training = table(who=NAMES, a=[f"{v} kg" for v in AMOUNTS], d=dated("%m/%d/%Y"), kids=kids, y=Y)
    new = "who,a,d,kids\nAl,70 kg,02/03/2001,1\nBo,-999,02/03/2001,0\n,,,\nCy,1e6,02/03/2001,2+\n"
    rows = predicted(tmp_path, training, new, "--na a=-999")["predictions"]
    plain = predicted(tmp_path, table(a=AMOUNTS, d=DAYS, kids=kids, y=Y), "a,d,kids\n70,11356,1\nNA,11356,0\n")
    assert [row["mean"] for row in rows[:2]] == pytest.approx([row["mean"] for row in plain["predictions"]])
    assert rows[2]["mean"] == pytest.approx(Y.mean())
    marks = [(row["label"], row["imputed"], row["extrapolated"]) for row in rows]
    assert marks == [("Al", False, False), ("Bo", True, False), ("", True, False), ("Cy", False, True)]
    assert '"kg"' in predicted(tmp_path, training, "a,d,kids\n150 lb,2001-02-03,1\n", how=refusal)
    assert "line 3" in refusal("predict", tmp_path / "fit.h5", "- --missing error", input=new.replace("-999", ""))


@pytest.mark.parametrize("width", [3, 120])
def test_imputed_rows_keep_their_coverage(tmp_path, width):
    generator = np.random.default_rng(width)
    x = generator.normal(size=(5000, width))
    x[:, 1] += 3 * x[:, 0] * (width == 3)
    y = 2 * x[:, 0] - x[:, 1] + 0.5 * generator.normal(size=5000)
    run("sample", write_table(tmp_path / "train.csv", x[:1500], y[:1500]), "--draws 400 -o", tmp_path / "fit.h5")
    x[:, :2] = np.nan
    found = result("predict", tmp_path / "fit.h5", write_table(tmp_path / "new.csv", x[1500:], y[1500:]), "--level 0.8")
    assert found["diagnostics"]["coverage"] == pytest.approx(0.8, abs=0.03)


def test_other_commands_read_tables_alike(tmp_path):
    text = table(
        who=NAMES, d=dated("%d %b %Y"), a=with_cell([f"${v}" for v in AMOUNTS], ""), site=SITES, notes=[""] * ROWS
    )
    found = result("neural - --draws 4 --layers 2 --missing indicator --fold-by d", input=text)
    assert (found["rows"] + found["test_rows"], found["predictors"], uses(found)["who"][1]) == (ROWS, 2, "identifier")
    found = result("trend - --position d --response a --draws 0 --order 1", input=text)
    assert [row["position"] for row in found["parameters"]] == sorted(np.delete(DAYS, 7))


def test_a_long_table_shows_its_strongest(tmp_path):
    path, _, _ = problem(tmp_path / "data.csv", 200, 60)
    lines = run("sample", path).stdout.splitlines()
    names = [line.split()[0] for line in lines if line.startswith("x")]
    assert names[:2] == ["x1", "x60"] and len(names) == 40 and any("--all" in line for line in lines)
    assert lines[0].startswith("Fit ") and "Sampler   passed" in lines
    assert (
        run("sample", path, "--all").stdout.count("\nx")
        == run("sample", path, "--format csv").stdout.count("\nx")
        == 60
    )


@pytest.mark.parametrize("flags", ["--na 12345", "--case-sensitive", "--fold-by sex"])
def test_an_old_checkpoint_is_refused_under_a_new_setting(tmp_path, flags):
    old = ROOT / "tests/formats/v1_bootstrap.checkpoint"
    (tmp_path / old.name).write_bytes(old.read_bytes())
    words = old.with_suffix(".flags").read_text()
    assert flags.split()[0] in refusal(words, flags, "--checkpoint", tmp_path / old.name, cwd=ROOT)
