"""The result file, and the commands that read it."""

import csv
import io
import resource
import shutil
import warnings

import arviz
import h5py
import numpy as np
import pytest
from support import *


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "diabetes.h5"
    return path, result("sample", DIABETES, "--method admm --scale norm --keep-data -o", path, ranks=2)


def check_against_arviz(path, found, engine="h5netcdf"):
    data = arviz.from_netcdf(path, engine=engine)
    assert list(data.posterior.predictor.values) == [
        row["name"] for row in found["parameters"] if row["kind"] == "coefficient"
    ]
    # ArviZ's own tail ESS can round a quantile to just below the draws that are tied at it.
    cuts = [data.posterior.quantile(share, ["chain", "draw"]).drop_vars("quantile") for share in (0.05, 0.95)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = {
            "ess_bulk": arviz.ess(data, method="bulk"),
            "ess_tail": np.minimum(*(arviz.ess(1.0 * (data.posterior <= cut), method="mean") for cut in cuts)),
            "r_hat": arviz.rhat(data),
            "mcse": arviz.mcse(data),
            "lower": data.posterior.quantile(0.025, ["chain", "draw"]),
            "p_positive": (data.posterior > 0).mean(["chain", "draw"]),
        }
    for key, values in theirs.items():
        np.testing.assert_allclose(
            column(found, key), values["beta"], rtol=1e-5 if key == "r_hat" else 2e-3, err_msg=key
        )


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_arviz_opens_the_file_and_agrees(saved, engine):
    check_against_arviz(*saved, engine)


def test_arviz_agrees_on_a_sticky_chain(tmp_path):
    flags = "--method admm --training 40 --max-iterations 30 --prior-rate 5 --correct metropolis --draws 12000 -o"
    found = result("sample", DIABETES, flags, tmp_path / "sticky.h5")
    assert column(found, "ess_bulk").min() < 2000
    check_against_arviz(tmp_path / "sticky.h5", found)


def test_every_axis_has_a_scale(saved):
    with h5py.File(saved[0]) as file:
        assert (file.attrs["lariat_format"], file.attrs["ranks"], file.attrs["seed"]) == (2, 2, 1)
        assert {"posterior", "observed_data", "map", "encoding", "admm_history", "em_history"} <= set(file)
        for group in file.values():
            for dataset in group.values():
                assert dataset.is_scale or all(len(axis) == 1 for axis in dataset.dims), dataset.name


def test_summary_repeats_the_table(saved):
    path, found = saved
    assert result("summary", path)["parameters"] == found["parameters"]
    assert (column(result("summary", path, "--level 0.5"), "lower") > column(found, "lower")).all()
    rows = list(csv.DictReader(io.StringIO(run("summary", path, "--format csv").stdout)))
    assert [float(row["mean"]) for row in rows] == [row["mean"] for row in found["parameters"]]


@pytest.mark.parametrize("flags", ["--method admm", "--method flow", "--prior-rate sample"])
def test_draw_goes_on_with_the_stream_without_the_data(tmp_path, flags):
    data = shutil.copy(DIABETES, tmp_path)
    run("sample", data, flags, "--draws 3000 --chains 1 --correct reject -o", tmp_path / "all.h5")
    run("sample", data, flags, "--draws 1000 --chains 1 --correct reject --save-map", tmp_path / "map.h5")
    os.remove(data)
    run("draw", tmp_path / "map.h5", "--draws 1000 --chains 1 --correct reject -o", tmp_path / "second.h5", ranks=2)
    run("draw", tmp_path / "second.h5", "--draws 1000 --chains 1 --correct reject -o", tmp_path / "third.h5")
    later = np.hstack([stored(tmp_path / name)["beta"] for name in ("second.h5", "third.h5")])
    np.testing.assert_array_equal(later, stored(tmp_path / "all.h5")["beta"][:, 1000:])
    with h5py.File(tmp_path / "map.h5") as file:
        assert "posterior" not in file and "observed_data" not in file


def test_a_map_that_holds_the_rows_says_so(tmp_path):
    assert warned(
        result("sample", SONAR, "--prior-rate 3 --method flow --keep-data --save-map", tmp_path / "map.h5"),
        "can be recovered",
    )
    assert result("draw", tmp_path / "map.h5")["event"] == "R"


def test_draws_too_many_for_memory_go_through_disk(tmp_path):
    found = result("sample", DIABETES, "--draws 1800000 --chains 1 -o", tmp_path / "many.h5")
    run("sample", DIABETES, "--draws 5000 --chains 1 -o", tmp_path / "few.h5")
    beta = stored(tmp_path / "many.h5")["beta"][0]
    np.testing.assert_array_equal(beta[:5000], stored(tmp_path / "few.h5")["beta"][0])
    np.testing.assert_allclose(column(found, "median"), np.median(beta, axis=0))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["few.h5", "many.h5"]


def test_damaged_foreign_and_newer_files_are_refused(saved, tmp_path):
    path = tmp_path / "other.h5"
    path.write_bytes(saved[0].read_bytes()[:30000])
    assert "truncated or damaged" in refusal("summary", path)
    h5py.File(path, "w").close()
    assert "not a Lariat result" in refusal("draw", path)
    assert "not a Lariat result" in refusal("summary", DIABETES)
    shutil.copy(saved[0], path)
    with h5py.File(path, "r+") as file:
        del file["map/transport.mixture.maps.0.expansion.ridge"]
        file["map/transport.mixture.maps.0.expansion.ridge"] = np.zeros(3)
    assert "wrong shape" in refusal("draw", path)
    shutil.copy(saved[0], path)
    with h5py.File(path, "r+") as file:
        file["map/transport.mixture.maps.0.gaussian.sites"][0, 0] = 7
    assert "unknown kind 7" in refusal("draw", path)
    with h5py.File(path, "r+") as file:
        file.attrs["lariat_format"] = 99
    assert "Upgrade" in refusal("summary", path)


def test_a_full_disk_leaves_the_old_result(saved, tmp_path):
    path = Path(shutil.copy(saved[0], tmp_path))

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100000, 100000))

    assert "cannot write" in refusal("sample", DIABETES, "-o", path, status=1, preexec_fn=limit)
    assert path.read_bytes() == saved[0].read_bytes()
    assert list(tmp_path.iterdir()) == [path]


def test_hostile_names_pass_through_as_text(tmp_path):
    names = ["<script>", "=1+1", "a/b", "σ", "sigma", "\x1b[2Jx"]
    _, x, y = problem(tmp_path / "data.csv", 30, 6)
    found = result("sample", write_table(tmp_path / "data.csv", x, y, names), "-o", tmp_path / "out.h5")
    assert [row["name"] for row in found["parameters"]][1:6] == names[:5]
    assert [name.decode() for name in stored(tmp_path / "out.h5")["predictor"]][:5] == names[:5]
    assert "\n'=1+1," in run("summary", tmp_path / "out.h5", "--format csv").stdout
    assert "\x1b" not in run("summary", tmp_path / "out.h5").stdout


@pytest.mark.parametrize("path", sorted((ROOT / "tests/formats").glob("*.h5")), ids=lambda path: path.name)
def test_files_of_every_format_still_open(path, tmp_path):
    found = result("summary", path)
    run("report", path, "-o", tmp_path / "page.html")
    for key in {"mean", "estimate"} & set(found["parameters"][0]):
        np.testing.assert_allclose([row[key] for row in found["parameters"]], stored(path, "summary")[key])
    if "draws" in found and "family" in found:
        np.testing.assert_allclose(column(found, "mean"), stored(path)["beta"].mean((0, 1)))
    if "family" in found:
        assert result("predict", path, DIABETES)["diagnostics"]["r_squared"] > 0.4
    if found["method"] in ("flow", "admm"):
        more = result("draw", path, "--draws 20000")
        assert (abs(column(more, "mean") - column(found, "mean")) < 5 * column(found, "mcse")).all()


@pytest.mark.parametrize("path", sorted((ROOT / "tests/formats").glob("*.checkpoint")), ids=lambda path: path.name)
def test_checkpoints_of_every_format_still_resume(path, tmp_path):
    words = path.with_suffix(".flags").read_text()
    resumed = result(words, "--checkpoint", Path(shutil.copy(path, tmp_path)), cwd=ROOT)
    assert "Resumed from the checkpoint." in resumed["notes"]
    fresh = result(words, cwd=ROOT)
    for ours, theirs in zip(resumed["parameters"], fresh["parameters"], strict=True):
        assert abs(ours["mean"] - theirs["mean"]) < 6 * np.hypot(ours["mcse"], theirs["mcse"])
