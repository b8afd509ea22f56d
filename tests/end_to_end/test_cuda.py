"""The CUDA back end: against the stand-in everywhere, and on a GPU where there is one."""

import functools

import pytest
from support import *

ADMM = "--method admm --prior-rate 5 --training 200 --draws 400"


@functools.cache
def stand_in():
    sanitizer = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    module = str(BUILD / "tests/libcuda_stand_in.so")
    return {"LARIAT_CUDA_MODULE": module, "LD_PRELOAD": ":".join(sanitizer), "ASAN_OPTIONS": "detect_leaks=0"}


@pytest.fixture(params=["emulated", "gpu"])
def backend(request):
    if request.param == "gpu" and result("devices")["device"] != "cuda":
        pytest.skip("no GPU")
    return stand_in() if request.param == "emulated" else {}


def check_agrees_with_the_cpu(tmp_path, data, flags, env, ranks=1):
    run("sample", data, flags, "--device cpu -o", tmp_path / "cpu.h5")
    assert (
        result("sample", data, flags, "--device cuda -o", tmp_path / "cuda.h5", env=env, ranks=ranks)["device"]
        == "cuda"
    )
    for group in ("posterior",) if "--lambda" in flags else ("map", "posterior"):
        cpu, cuda = stored(tmp_path / "cpu.h5", group), stored(tmp_path / "cuda.h5", group)
        for name, values in cpu.items():
            if values.dtype == float:
                np.testing.assert_allclose(cuda[name], values, atol=1e-6 * abs(values).max(), err_msg=name)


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
        "--prior-rate sample --draws 400",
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
    check_agrees_with_the_cpu(
        tmp_path, DIABETES, f"{ADMM} --training 1000", stand_in() | {"LARIAT_STAND_IN_BYTES": "3000000"}
    )


def test_a_checkpoint_moves_from_the_cpu_to_a_gpu(tmp_path, backend):
    source = ROOT / "tests/formats/v1_admm.checkpoint"
    means = []
    for device, env in (("cpu", {}), ("cuda", backend)):
        (tmp_path / "copy").write_bytes(source.read_bytes())
        flags = f"{source.with_suffix('.flags').read_text()} --device {device} --checkpoint-every 0 --checkpoint"
        means.append(column(result(flags, tmp_path / "copy", env=env, cwd=ROOT), "mean"))
    np.testing.assert_allclose(*means, rtol=1e-6)


def test_an_iteration_allocates_nothing_and_moves_only_the_map(tmp_path):
    def calls(iterations):
        env = stand_in() | {"LARIAT_STAND_IN_LOG": str(tmp_path / "log")}
        run("sample", DIABETES, f"{ADMM} --training 2048 --correct none --max-iterations {iterations}", env=env)
        return {name: int(count) for name, count in map(str.split, (tmp_path / "log").read_text().splitlines())}

    two, three = calls(2), calls(3)
    assert three["malloc"] == two["malloc"] and three["leaked"] == 0
    assert three["synchronize"] - two["synchronize"] == 1
    assert 0 < three["bytes_moved"] - two["bytes_moved"] < 10000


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
    env = stand_in() | {"LARIAT_STAND_IN_FAIL": failure}
    assert words in refusal("sample", DIABETES, ADMM, "--device cuda -o", tmp_path / "out.h5", status=1, env=env)
    assert not list(tmp_path.iterdir())


def test_a_failure_on_one_rank_ends_them_all():
    env = stand_in() | {"LARIAT_STAND_IN_FAIL": "info:3"}
    assert "on rank 1" in refusal("sample", DIABETES, ADMM, "--dedicated-coordinator", status=1, env=env, ranks=2)


def test_workers_take_a_gpu_each_and_warn_when_they_share():
    env = stand_in() | {"LARIAT_STAND_IN_GPUS": "2"}
    found = result("devices --dedicated-coordinator", env=env, ranks=3)
    assert [row["gpu"] for row in found["devices"]] == ["none", "0: stand-in", "1: stand-in"] and found[
        "warnings"
    ] == []
    assert warned(result("devices", env=env, ranks=3), "3 workers share 2 GPUs")


@pytest.mark.parametrize("reason", ["no GPU is visible", "did not load"])
def test_without_a_gpu_auto_says_so_and_cuda_fails(reason):
    env = stand_in() | {"LARIAT_STAND_IN_GPUS": "0"} if "visible" in reason else {"LARIAT_CUDA_MODULE": "missing.so"}
    found = result("sample", DIABETES, env=env)
    assert found["device"] == "cpu" and reason in found["notes"][0]
    assert reason in refusal("sample", DIABETES, "--device cuda", status=1, env=env)


@pytest.mark.skipif(not (BUILD / "liblariat_cuda.so").exists(), reason="built without CUDA")
def test_the_real_module_loads_and_the_program_does_not_link_cuda():
    assert "did not load" not in " ".join(
        result("devices", env={"LARIAT_CUDA_MODULE": str(BUILD / "liblariat_cuda.so")})["notes"]
    )
    assert "libcu" not in subprocess.check_output(["ldd", BUILD / "lariat"], text=True).replace("libcurl", "")
