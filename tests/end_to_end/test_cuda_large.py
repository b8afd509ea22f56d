"""The large work of default commands on a GPU: dense algebra, likelihoods and genotypes."""

from simulate import *
from test_cuda import check_agrees_with_the_cpu, counts, two_gpus
from test_genotypes import study_in

FLOW = "--method flow --prior-rate 30 --correct none --draws 64"


def table_of(folder, rows, columns, family):
    generator = np.random.default_rng(1)
    x = generator.normal(size=(rows, columns))
    return write_columns(folder / "t.csv", x, response_for(family, 0.6 * x.sum(1) / np.sqrt(columns), generator))


def check_summaries_agree(data, flags, env):
    fits = [result("sample", data, flags, "--device", device, env=env) for device in ("cpu", "cuda")]
    assert [found["device"] for found in fits] == ["cpu", "cuda"]
    for key in ("mean", "sd"):
        np.testing.assert_allclose(column(fits[0], key), column(fits[1], key), atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "rows, columns, family, calls",
    [
        (500, 400, "gaussian", ("syrk", "potrf", "trsm")),
        (100, 2100, "gaussian", ("syrk",)),
        (1500, 120, "binomial", ("syrk",)),
        (1000, 135, "poisson", ("syevd",)),
    ],
)
def test_large_algebra_agrees_with_the_cpu(tmp_path, backend, rows, columns, family, calls):
    data, flags = table_of(tmp_path, rows, columns, family), f"{family_flags(family)} {FLOW}"
    if family == "poisson":  # Eigenvectors are not unique, so only the posterior can agree.
        check_summaries_agree(data, flags, backend)
    else:
        check_agrees_with_the_cpu(tmp_path, data, flags, backend)
    made = counts(tmp_path, "sample", data, flags)
    assert all(made[call] > 0 for call in calls)


@pytest.mark.slow
@pytest.mark.parametrize(
    "family", ["poisson", "negative-binomial", "gamma", "student", "multinomial", "binomial", "beta"]
)
def test_each_likelihood_agrees_with_the_cpu(tmp_path, backend, family):
    data = table_of(tmp_path, 5003 if family == "binomial" else 301, 3, family)
    check_summaries_agree(data, f"{family_flags(family)} --method flow --prior-rate 3 --draws 100", backend)


@pytest.mark.slow
def test_rows_that_do_not_fit_come_a_block_at_a_time(tmp_path):
    data, flags = table_of(tmp_path, 12000, 20, "poisson"), f"--family poisson {FLOW}"
    check_summaries_agree(data, flags, mock() | {"LARIAT_MOCK_BYTES": "5000000"})


@pytest.mark.parametrize("ranks, memory", [(1, 1 << 30), (3, 1 << 30), (1, 2_920_000)])
def test_genotypes_agree_with_the_cpu(tmp_path, ranks, memory):
    """Three ranks share two GPUs, and the small one holds only some blocks. The sums are of integers."""
    own = study_in(tmp_path, 131, 1100)
    flags = "--response y --covariates age --prior-rate 30 --warmup 2 --draws 16 --thin 1 --device"
    on_cpu = result("sample", own.inputs, flags, "cpu")
    env = two_gpus() | {"LARIAT_MOCK_BYTES": str(memory)}
    on_gpus = result("sample", own.inputs, flags, "cuda", env=env, ranks=ranks)
    assert on_gpus["device"] == "cuda"
    assert on_gpus["parameters"] == on_cpu["parameters"]


@pytest.mark.slow
def test_a_sweep_keeps_the_scores_on_the_gpu(tmp_path):
    def bytes_each_sweep(rows):
        own, words = (
            study_in(tmp_path, rows, 2100),
            "--response y --prior-rate 30 --warmup 1 --chains 1 --thin 1 --draws",
        )
        short, long = (counts(tmp_path, "sample", own.inputs, words, draws) for draws in (4, 8))
        return np.array([long[way] - short[way] for way in ("bytes_up", "bytes_down")]) / 4

    each_row = (bytes_each_sweep(3072) - bytes_each_sweep(1024)) / 2048
    assert np.all((each_row > 0) & (each_row < 3.2 * 8))  # Sending them for each of the nine blocks would take 9 * 8.


def test_proposals_that_no_chain_could_accept_stay_on_the_gpu(tmp_path):
    words = ("sample", table_of(tmp_path, 30, 150, "gaussian"), "--method flow --prior-rate 3 --correct metropolis")
    short, long = (counts(tmp_path, *words, "--thin 1 --draws", draws) for draws in (1000, 3000))
    acceptance = result(*words)["diagnostics"]["acceptance"]
    assert acceptance < 0.8
    assert (long["bytes_down"] - short["bytes_down"]) / (2000 * 8 * 155) == pytest.approx(acceptance, abs=0.1)


def test_expectation_propagation_keeps_its_matrices_on_the_gpu(tmp_path):
    made = counts(
        tmp_path, "sample", table_of(tmp_path, 500, 400, "gaussian"), "--method flow --correct none --draws 64"
    )
    assert made["potrf"] > 10 and made["bytes_up"] < made["potrf"] * 8 * 400**2  # Sending each would take twice that.


@pytest.mark.slow
@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_sharded_rows_stay_on_each_ranks_gpu(tmp_path, family):
    data = table_of(tmp_path, 1500, 12, family)
    flags = f"{family_flags(family)} --data-layout sharded --prior-rate 30 --draws 200"
    env = two_gpus()
    check_summaries_agree(data, flags, env)
    one, two = (result("sample", data, flags, "--device cuda", env=env, ranks=ranks) for ranks in (1, 2))
    assert two["data_layout"] == "sharded" and one["parameters"] == two["parameters"]
    made = counts(tmp_path, "sample", data, flags)
    assert made["operations_library"] > 2 * 1500 * 12 * 8192


def test_auto_takes_a_gpu_for_a_large_default_command_and_says_why(tmp_path):
    found = result(
        "sample", table_of(tmp_path, 2000, 600, "gaussian"), "--prior-rate 30 --draws 2000 --threads 1", env=mock()
    )
    assert found["device"] == "cuda" and "Chose GPUs, because" in " ".join(found["notes"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "failure, words",
    [
        ("syrk:1", "form a Gram matrix"),
        ("potrf_size:1", "size its workspace"),
        ("potrf:1", "factor a matrix"),
        ("potrf_info:1", "refused argument 4"),
        ("trsm:1", "triangular system"),
        ("geam:1", "add matrices"),
        *[(f"malloc:{call}", "out of memory") for call in range(2, 14)],
    ],
)
def test_each_failure_of_the_algebra_gives_a_clean_error(tmp_path, failure, words):
    data, env = table_of(tmp_path, 500, 400, "gaussian"), mock() | {"LARIAT_MOCK_FAIL": failure}
    assert words in refusal("sample", data, FLOW, "--device cuda", status=1, env=env)


@pytest.mark.parametrize(
    "failure, words",
    [
        ("syevd_size:1", "size its workspace"),
        ("syevd:1", "find eigenvectors"),
        ("syevd_info:1", "info 3"),
        *[(f"malloc:{call}", "out of memory") for call in (4, 7, 12, 18)],
    ],
)
def test_each_failure_of_a_likelihood_gives_a_clean_error(tmp_path, failure, words):
    data, env = table_of(tmp_path, 400, 135, "poisson"), mock() | {"LARIAT_MOCK_FAIL": failure}
    assert words in refusal("sample", data, "--family poisson", FLOW, "--device cuda", status=1, env=env)


def test_a_failed_pivot_falls_back_on_reflections(tmp_path):
    data = table_of(tmp_path, 500, 400, "gaussian")
    check_agrees_with_the_cpu(tmp_path, data, FLOW, mock() | {"LARIAT_MOCK_FAIL": "potrf_pivot:3"})


def test_a_factor_that_is_not_a_number_is_not_trusted(tmp_path):
    """cuSOLVER can report success for one."""
    data = table_of(tmp_path, 500, 400, "gaussian")
    check_agrees_with_the_cpu(tmp_path, data, FLOW, mock() | {"LARIAT_MOCK_FAIL": "potrf_nan:3"})


def test_a_failure_to_pin_memory_gives_a_clean_error():
    assert "pin memory" in refusal(
        "sample", DIABETES, "--device cuda", status=1, env=mock() | {"LARIAT_MOCK_FAIL": "pin:1"}
    )


@pytest.mark.parametrize("ranks", [1, 3])
def test_genotypes_stream_through_a_gpu_that_they_would_fill(tmp_path, ranks):
    """The mock rounds allocations up to pages, and here its memory is shared by the ranks. The genotypes take 13 MB."""
    generator = np.random.default_rng(1)
    bed = write_bed(tmp_path / "g", (generator.integers(3, size=(6144, 512), dtype=np.int8) for _ in range(16)))
    traits = write_columns(
        tmp_path / "y.csv", {"IID": [f"i{i}" for i in range(6144)], "y": generator.normal(size=6144)}
    )
    words = (
        "sample",
        bed,
        "--response-file",
        traits,
        "--prior-rate 30 --warmup 1 --chains 1 --draws 4 --thin 1 --device",
    )
    env = mock() | {"LARIAT_MOCK_BYTES": str(12 << 20), "LARIAT_MOCK_SHARED": str(tmp_path / "memory")}
    assert result(*words, "cuda", env=env, ranks=ranks)["parameters"] == result(*words, "cpu")["parameters"]


@pytest.mark.parametrize(
    "rows, columns, family, updates",
    [(400, 150, "gaussian", "sweep"), (40, 200, "gaussian", "through the rows"), (6000, 30, "binomial", "delayed")],
)
def test_the_default_chain_agrees_with_the_cpu(tmp_path, backend, rows, columns, family, updates):
    words = ("sample", table_of(tmp_path, rows, columns, family), family_flags(family), "--draws 1000 --device")
    on_cpu, on_gpu = result(*words, "cpu"), result(*words, "cuda", env=backend)
    assert on_gpu["device"] == "cuda" and on_gpu["prior"] == "mixture" and updates in on_gpu["updates"]
    allowed = 5 * np.hypot(column(on_cpu, "mcse"), column(on_gpu, "mcse")) + 0.05 * column(on_cpu, "sd")
    assert np.all(abs(column(on_cpu, "mean") - column(on_gpu, "mean")) < allowed)
