"""A result that is passed on gives away no row, no quoted cell and no folder."""

from simulate import *

ROWS = 137
SECRETS = (b"clinic_of_record", b"7654321", b"7.654", b"1,852", b"Nurse Okafor")
COX = "--response died --family cox --time time"
RUNS = [
    "sample --response y",
    "sample --response y --weights w",
    "sample --response count --family negative-binomial --method flow",
    "sample --response died",
    "sample --response y --method admm --training 256 --max-iterations 3 --prior-rate 2",
    f"sample {COX}",
    f"fit {COX}",
    "sample --response y --method wbb --lambda 0.1",
    "select --response y",
]


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    generator = np.random.default_rng(1)
    x = generator.normal(size=ROWS)
    frame = pd.DataFrame({"x": x, "salary": np.r_[7654321, generator.integers(30000, 90000, ROWS - 1)]})
    frame["price"] = ["$1,852.00", *(f"${value}.50" for value in generator.integers(100, 3000, ROWS - 1))]
    frame["w"], frame["time"] = generator.uniform(0.5, 2, ROWS), generator.exponential(np.exp(-x))
    frame["died"], frame["count"] = 1 * (np.arange(ROWS) > 0), generator.poisson(np.exp(1 + x / 2))
    frame["died"] *= generator.random(ROWS) < 0.7
    frame["y"] = x + generator.normal(size=ROWS)
    (folder := tmp_path_factory.mktemp("home") / "clinic_of_record").mkdir()
    (folder / "t.csv").write_text(frame.to_csv(index=False) + "\nNote: ask Nurse Okafor about these rows\n")
    return folder / "t.csv", frame


def arrays_by_row(path):
    shapes = {name: np.shape(values) for name, values in contents(path).items()}
    return {name for name, shape in shapes.items() if ROWS in shape and not name.startswith("held_out")}


def mode_of(path):
    return path.stat().st_mode & 0o777


@pytest.mark.parametrize("words", RUNS)
def test_a_result_and_its_report_hold_no_row_cell_or_folder(table, words):
    (path, frame), out, page = table, table[0].with_name("r.h5"), table[0].with_name("r.html")
    said = run(words, path, "--predictors x,salary,price --allow-unconverged -o", out).stderr
    run("report", out, "-o", page)
    assert all(secret in said for secret in ("7654321", "1,852", "Nurse Okafor", "clinic_of_record"))
    assert [secret for secret in SECRETS if secret in out.read_bytes() + page.read_bytes()] == []
    assert arrays_by_row(out) == set()
    numbers = np.concatenate([own.ravel() for own in contents(out).values() if np.asarray(own).dtype == float])
    for name in ("x", "y", "w", "time"):
        assert np.isin(frame[name], numbers).sum() <= 2, f"only the ends of the range of {name} are stored"
    assert len(result("predict", out, path)["predictions"]) == ROWS


def test_the_parts_of_a_folder_do_not_name_it(tmp_path):
    (parts := tmp_path / "clinic_of_record").mkdir()
    (parts / "a.csv").write_text("".join(f"{k},{k % 7}.5,{k % 5 + k}\n" for k in range(50)))
    run("sample", parts, "-o", tmp_path / "r.h5")
    assert b"clinic_of_record" not in (tmp_path / "r.h5").read_bytes() and b"a.csv" in (tmp_path / "r.h5").read_bytes()


def test_a_map_that_needs_the_rows_draws_only_when_they_are_kept(table, tmp_path):
    words, out, alone = ("sample", table[0], "--response died --predictors x"), tmp_path / "r.h5", tmp_path / "m.h5"
    assert warned(result(*words, "-o", out, "--save-map", alone), "--keep-data")
    for path in (out, alone):
        assert arrays_by_row(path) == set() and "--keep-data" in refusal("draw", path)
    run(*words, "--keep-data -o", out, "--save-map", alone)
    for path in (out, alone):
        assert mode_of(path) == 0o600 and result("draw", path, "-o", tmp_path / "more.h5")["draws"] == 4000
        assert arrays_by_row(tmp_path / "more.h5") == set()
    np.testing.assert_equal(stored(out, "observed_data")["y"], table[1].died)


@pytest.mark.parametrize("flag", ["--log-likelihood", "--posterior-predictive"])
def test_what_is_stored_for_each_row_keeps_the_data(table, tmp_path, flag):
    run("sample", table[0], "--predictors x --draws 40", flag, "-o", out := tmp_path / "r.h5")
    assert mode_of(out) == 0o600 and "observed_data/y" in arrays_by_row(out)


def test_a_trend_and_a_classifier_keep_no_response(table, tmp_path):
    out, page = tmp_path / "r.h5", tmp_path / "r.html"
    run("neural", table[0], "--response died --layers 2 --epochs 1 --draws 4 -o", out)
    assert "label" not in stored(out, "probabilities")
    for flag, has_rows in (("", False), ("--keep-data", True)):
        run("trend", table[0], "--position x --draws 0 --lambda 1", flag, "-o", out)
        assert ("observed" in stored(out, "summary")) == has_rows
        run("report", out, flag, "-o", page)
        assert (">data<" in page.read_text()) == has_rows
    run("report", out, "-o", page)
    assert ">data<" not in page.read_text()


def test_pooled_event_times_give_the_exact_survival_to_a_fraction_of_its_error(table, tmp_path):
    times, found = np.quantile(table[1].time, [0.1, 0.3, 0.5, 0.7, 0.9]).round(3), []
    for flag in ("", "--keep-data"):
        run("sample", table[0], COX, "--predictors x", flag, "-o", tmp_path / "r.h5")
        found.append(
            pd.DataFrame(
                result("predict", tmp_path / "r.h5", table[0], "--at", ",".join(map(str, times)))["predictions"]
            )
        )
    for time in times:
        width = found[1][f"survival_upper_{time}"] - found[1][f"survival_lower_{time}"]
        assert (found[0][f"survival_{time}"] - found[1][f"survival_{time}"]).abs().mean() < 0.1 * width.mean()


def test_results_without_rows_are_ranked_only_on_the_same_response(table, tmp_path):
    paths = [tmp_path / f"{k}.h5" for k in range(3)]
    for path, words in zip(paths, ("y --predictors x", "y --predictors w", "count --predictors x"), strict=True):
        run("sample", table[0], "--response", words, "-o", path)
    assert [row["file"] for row in result("summary", paths[1], paths[0])["ranking"]] == list(map(str, paths[:2]))
    assert "ranking" not in result("summary", paths[0], paths[2])
