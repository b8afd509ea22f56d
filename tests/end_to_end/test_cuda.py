"""The CUDA back end: against the mock everywhere, and on a GPU where there is one."""

import collections

import pytest
from support import *

ADMM = "--method admm --prior-rate 5 --training 200 --draws 400"


def check_agrees_with_the_cpu(tmp_path, data, flags, env, ranks=1):
    run("sample", data, flags, "--device cpu -o", tmp_path / "cpu.h5")
    assert (
        result("sample", data, flags, "--device cuda -o", tmp_path / "cuda.h5", env=env, ranks=ranks)["device"]
        == "cuda"
    )
    with h5py.File(tmp_path / "cpu.h5") as file:
        groups = list(file)
    for group in ("posterior",) if "map" not in groups else ("map", "posterior"):
        cpu, cuda = stored(tmp_path / "cpu.h5", group), stored(tmp_path / "cuda.h5", group)
        for name, values in cpu.items():
            if values.dtype == float:
                np.testing.assert_allclose(cuda[name], values, atol=1e-6 * abs(values).max(), err_msg=name)


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--method admm --scale norm --training 1024",
        f"{ADMM} --solver girls",
        f"{ADMM} --solver lca --sigma 54",
        f"{ADMM} --basis laplace --order 2 --max-iterations 20",
        "--method flow",
        "--method wbb --lambda 1 --draws 200",
        "--method bootstrap --lambda 1 --draws 200",
        "--method wbb --prior-weight each --no-intercept --draws 200",
        "--method bootstrap --draws 40",
        "--method bootstrap --lambda cv-1se --folds 4 --scale none --unpenalized age --draws 40",
        "--method bootstrap --penalty ridge --lambda 1 --draws 40",
        "--prior-rate sample --draws 400",
        "--method gibbs --draws 400",
        "--method gibbs --prior-rate sample --sampler three-block --chains 40 --draws 400 --warmup 10",
        "--prior horseshoe --draws 16 --thin 2 --warmup 5",
        "--prior bridge --draws 16 --thin 2 --warmup 5",
    ],
)
def test_diabetes_agrees_with_the_cpu(tmp_path, backend, flags):
    check_agrees_with_the_cpu(tmp_path, DIABETES, flags, backend)


@pytest.mark.parametrize("rows, predictors, binary", [(10, 80, False), (10, 80, True), (90, 4, True)])
def test_wide_and_logistic_flows_agree_with_the_cpu(tmp_path, backend, rows, predictors, binary):
    data, _, _ = problem(tmp_path / "data.csv", rows, predictors, binary=binary)
    check_agrees_with_the_cpu(tmp_path, data, "--method flow --prior-rate 9 --draws 200", backend)


def test_several_ranks_agree_with_the_cpu(tmp_path, backend):
    check_agrees_with_the_cpu(tmp_path, DIABETES, f"{ADMM} --dedicated-coordinator", backend, ranks=3)


def test_batches_beyond_cusolvers_limit(tmp_path, backend):
    check_agrees_with_the_cpu(
        tmp_path, DIABETES, "--method admm --predictors bmi --prior-rate 5 --training 17000", backend
    )


def test_a_small_gpu_works_in_chunks(tmp_path):
    check_agrees_with_the_cpu(tmp_path, DIABETES, f"{ADMM} --training 1000", mock() | {"LARIAT_MOCK_BYTES": "3000000"})


def test_a_checkpoint_moves_from_the_cpu_to_a_gpu(tmp_path, backend):
    source = ROOT / "tests/formats/v1_admm.checkpoint"
    means = []
    for device, env in (("cpu", {}), ("cuda", backend)):
        (tmp_path / "copy").write_bytes(source.read_bytes())
        flags = f"{source.with_suffix('.flags').read_text()} --device {device} --checkpoint-every 0 --checkpoint"
        means.append(column(result(flags, tmp_path / "copy", env=env, cwd=ROOT), "mean"))
    np.testing.assert_allclose(*means, rtol=1e-6)


def counts(tmp_path, *parts, ranks=1):
    """The calls and bytes of a run on two emulated GPUs, summed over its ranks."""
    log, total = tmp_path / "log", collections.Counter()
    log.unlink(missing_ok=True)
    run(*parts, "--device cuda", env=two_gpus() | {"LARIAT_MOCK_LOG": str(log)}, ranks=ranks)
    for name, count in map(str.split, log.read_text().splitlines()):
        total[name] += int(count)
    assert total["leaked"] == 0
    return total


def two_gpus():
    return mock() | {"LARIAT_MOCK_GPUS": "2"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--method gibbs --prior-rate 5 --chains 70 --draws 700 --warmup 20",
        "--method wbb",
        "--method bootstrap --draws 100",
    ],
)
def test_two_gpus_share_the_work_of_three_ranks(tmp_path, flags):
    flags += " --dedicated-coordinator --threads 3"
    check_agrees_with_the_cpu(tmp_path, DIABETES, flags, two_gpus(), ranks=3)
    calls = counts(tmp_path, "sample", DIABETES, flags, ranks=3)
    assert calls["launch_on_0"] == calls["launch_on_1"] > 1  # The first only tries the GPU.


def test_chains_on_gpus_match_the_reference():
    flags = "--method gibbs --chains 64 --draws 64000 --warmup 50 --device cuda --dedicated-coordinator"
    assert check_reference("diabetes", flags, env=two_gpus(), ranks=3)["device"] == "cuda"


@pytest.mark.parametrize("rows, predictors", [(60, 4), (10, 45)])
def test_tall_and_wide_chains_match_the_flow(tmp_path, backend, rows, predictors):
    data, _, _ = problem(tmp_path / "data.csv", rows, predictors)
    exact = result("sample", data, "--prior-rate 6 --method flow --draws 40000 --device cpu")
    chains = result(
        "sample", data, "--prior-rate 6 --method gibbs --chains 32 --draws 16000 --warmup 50 --device cuda", env=backend
    )
    sd = column(exact, "sd")
    assert chains["device"] == "cuda" and np.all(abs(column(chains, "mean") - column(exact, "mean")) < 0.06 * sd)
    np.testing.assert_allclose(column(chains, "sd"), sd, rtol=0.06)


def test_annealing_finds_the_cpus_mode(backend):
    flags = ("anneal", DIABETES, "--sweeps 200 --device")
    on_gpu = result(*flags, "cuda", env=backend)
    assert on_gpu["device"] == "cuda"
    np.testing.assert_allclose(column(on_gpu, "estimate"), column(result(*flags, "cpu"), "estimate"), atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_lassos_agree_with_the_cpu_on_awkward_tables(tmp_path, backend, seed):
    """Nearly collinear columns, one that some replicates leave constant, and noise low enough to extend the grid."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(40, 6)) * 0.1**seed + rng.normal(size=(40, 1))
    x[:, 5] = np.arange(40) < 2
    y = x[:, :3] @ rng.normal(size=3) + rng.normal(size=40) * 0.05**seed
    np.savetxt(tmp_path / "data.csv", np.c_[x, y], delimiter=",", header="a,b,c,d,e,f,y", comments="")
    for flags in ("--method wbb --draws 64", "--method bootstrap --draws 32"):
        check_agrees_with_the_cpu(tmp_path, tmp_path / "data.csv", flags, backend)


def test_a_sweep_is_launches_alone(tmp_path):
    flags = "--method gibbs --prior-rate 5 --warmup 2 --chains 4 --draws"
    few, many = (counts(tmp_path, "sample", DIABETES, flags, draws) for draws in ("16", "56"))
    assert 0 < many["launch"] - few["launch"] <= 10 * 8
    assert all(many[call] == few[call] for call in ("synchronize", "upload", "download", "malloc", "bytes_up"))


@pytest.mark.parametrize("flags, numbers", [("--method wbb", 13), ("--method bootstrap --folds 3", 2 * 13 + 3 * 100)])
def test_replicates_send_back_estimates_and_errors_but_no_moments(tmp_path, flags, numbers):
    few, many = (counts(tmp_path, "sample", DIABETES, flags, "--draws", draws) for draws in ("32", "96"))
    assert all(many[call] == few[call] for call in ("synchronize", "upload", "download", "malloc", "launch"))
    assert many["bytes_down"] - few["bytes_down"] == 64 * 8 * numbers


def test_a_large_workspace_halves_the_batch(tmp_path):
    env = mock() | {"LARIAT_MOCK_WORKSPACE": "315000", "LARIAT_MOCK_BYTES": "20000000"}
    check_agrees_with_the_cpu(tmp_path, DIABETES, f"{ADMM} --max-iterations 3", env)


MUCH_WORK = "--method admm --training 50000 --max-iterations 1 --prior-rate 5 --correct none --threads"


@pytest.mark.parametrize(
    "flags, device",
    [
        ("", "cpu"),
        ("--method gibbs", "cpu"),
        ("--method wbb", "cpu"),
        (f"{MUCH_WORK} 1", "cuda"),
        (f"{MUCH_WORK} 16", "cpu"),
    ],
)
def test_auto_takes_a_gpu_only_for_enough_work(flags, device):
    assert result("sample", DIABETES, flags, env=mock())["device"] == device


def test_an_iteration_allocates_nothing_and_moves_only_the_map(tmp_path):
    def calls(iterations):
        return counts(
            tmp_path, "sample", DIABETES, f"{ADMM} --training 2048 --correct none --max-iterations {iterations}"
        )

    two, three = calls(2), calls(3)
    assert three["malloc"] == two["malloc"] and three["leaked"] == 0
    assert three["synchronize"] - two["synchronize"] == 1
    assert 0 < sum(three[way] - two[way] for way in ("bytes_up", "bytes_down")) < 10000


@pytest.mark.parametrize(
    "failure, words",
    [
        ("cublas:1", "cuBLAS failed to start"),
        ("cusolver:1", "cuSOLVER failed to start"),
        *[(f"malloc:{call}", "out of memory") for call in (1, 3, 8, 16, 24, 33)],
        ("launch:40", "launch a kernel"),
        ("gemm:9", "multiply"),
        ("upload:4", "upload"),
        ("download:5", "download"),
        ("synchronize:3", "run its kernels"),
        ("syev:2", "eigenvectors"),
        ("info:2", "info 2"),
    ],
)
def test_each_failure_gives_a_clean_error(tmp_path, failure, words):
    env = mock() | {"LARIAT_MOCK_FAIL": failure}
    assert words in refusal("sample", DIABETES, ADMM, "--device cuda -o", tmp_path / "out.h5", status=1, env=env)
    assert not list(tmp_path.iterdir())


def test_a_failure_on_one_rank_ends_them_all():
    env = mock() | {"LARIAT_MOCK_FAIL": "info:3"}
    assert "on rank 1" in refusal(
        "sample", DIABETES, ADMM, "--dedicated-coordinator --device cuda", status=1, env=env, ranks=2
    )


def test_workers_take_a_gpu_each_and_warn_when_they_share():
    env = mock() | {"LARIAT_MOCK_GPUS": "2"}
    found = result("devices --dedicated-coordinator", env=env, ranks=3)
    assert [row["gpu"] for row in found["devices"]] == ["none", "0: mock", "1: mock"] and found["warnings"] == []
    assert warned(result("devices", env=env, ranks=3), "3 workers share 2 GPUs")


@pytest.mark.parametrize("reason", ["no GPU is visible", "did not load"])
def test_without_a_gpu_auto_says_so_and_cuda_fails(reason):
    env = mock() | {"LARIAT_MOCK_GPUS": "0"} if "visible" in reason else {"LARIAT_CUDA_MODULE": "missing.so"}
    found = result("sample", DIABETES, MUCH_WORK, "1", env=env)
    assert found["device"] == "cpu" and reason in " ".join(found["notes"])
    assert reason in refusal("sample", DIABETES, "--device cuda", status=1, env=env)


@pytest.mark.skipif(not (BUILD / "liblariat_cuda.so").exists(), reason="built without CUDA")
def test_the_real_module_loads_and_the_program_does_not_link_cuda():
    assert "did not load" not in " ".join(
        result("devices", env={"LARIAT_CUDA_MODULE": str(BUILD / "liblariat_cuda.so")})["notes"]
    )
    assert "libcu" not in subprocess.check_output(["ldd", BUILD / "lariat"], text=True).replace("libcurl", "")
