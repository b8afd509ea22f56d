"""Any layout gives the same bits, and so does a run that was stopped and resumed."""

import random
import shutil
import signal
import sys
import time

import pytest
from support import *

CURVE, EDGES = ROOT / "examples/curve.csv", ROOT / "examples/edges.csv"
LAYOUTS = {
    "one_process": [(1, "--threads 2")],
    "mpi": [(2, "--threads 2"), (3, "--threads 1"), (3, "--dedicated-coordinator")],
}
RUNS = {
    "admm": ("sample", DIABETES, "--method admm --training 1000"),
    "more ranks than blocks": (
        "sample",
        DIABETES,
        "--method admm --prior-rate 5 --training 60 --draws 8 --max-iterations 5",
    ),
    "polynomials": ("sample", DIABETES, "--method admm --basis hermite --order 2 --training 700 --prior-rate 5"),
    "flow": ("sample", SONAR, "--method flow"),
    "sampled rate": ("sample", DIABETES, "--prior-rate sample --draws 20000"),
    "gibbs": ("sample", DIABETES, "--method gibbs --chains 20"),
    "logistic gibbs": ("sample", SONAR, "--prior horseshoe --chains 5 --draws 500 --warmup 50"),
    "bridge": ("sample", DIABETES, "--prior bridge --chains 20"),
    "anneal": ("anneal", DIABETES, "--restarts 20"),
    "select": ("select", SONAR, "--draws 600 --chains 5"),
    "spike and slab": ("sample", DIABETES, "--prior spike-slab"),
    "chain": ("sample", SONAR, "--link probit --prior mixture --draws 200 --thin 1 --warmup 40"),
    "trend chains": ("trend", CURVE, "--method gibbs --lambda em --draws 40 --thin 1 --block 4"),
    "counts": ("sample", ROACHES, "--family negative-binomial --exposure exposure2 --prior-rate sample"),
    "hmc": ("sample", ROACHES, "--family poisson --method hmc --chains 10"),
    "elastic net": ("fit", ROACHES, "--family poisson --penalty elastic-net --l1-ratio cv"),
    "fit": ("fit", SONAR),
    "refit": ("refit", DIABETES),
    "wbb": ("sample", DIABETES, "--method wbb"),
    "bootstrap": ("sample", SONAR, "--method bootstrap --draws 8"),
    "trend": ("trend", CURVE, "--draws 40"),
    "neural": ("neural", SONAR, "--draws 8"),
    "network": ("network", EDGES, "--draws 40 --warmup 10 --prior horseshoe"),
    "network mode": ("network", EDGES, "--method lla --prior horseshoe"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNS)
@pytest.mark.parametrize("spread_over", LAYOUTS)
def test_layouts_give_the_same_bits(tmp_path, name, spread_over):
    run(*RUNS[name], "--threads 1 -o", tmp_path / "alone.h5")
    for ranks, flags in LAYOUTS[spread_over]:
        assert result(*RUNS[name], flags, "-o", tmp_path / "spread.h5", ranks=ranks)["ranks"] == ranks
        assert_same_bits(tmp_path / "alone.h5", tmp_path / "spread.h5")


def test_the_library_works_on_a_callers_communicator():
    printed = subprocess.check_output(
        [*mpirun(3), BUILD / "tests/lariat_on_communicator", DIABETES], text=True, timeout=60
    )
    mean = by_name(result("sample", DIABETES))["bmi"]["mean"]
    assert sorted(tuple(map(float, line.split())) for line in printed.splitlines()) == [(1, mean), (2, mean)]


def test_sessions_follow_one_another_inside_a_shared_library():
    script = f"import ctypes; ctypes.CDLL('{BUILD}/tests/liblariat_sessions.so').sample_twice(b'{DIABETES}')"
    printed = subprocess.check_output([*mpirun(2), sys.executable, "-c", script], text=True, timeout=60)
    assert printed.splitlines() == [f"2 {by_name(result('sample', DIABETES))['bmi']['mean']:g}"] * 2


def test_devices_lists_every_rank():
    rows = result("devices --dedicated-coordinator", ranks=2)["devices"]
    assert [(row["rank"], row["role"]) for row in rows] == [(0, "coordinator"), (1, "worker")]


def wait_for(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.002)


def interrupt(parts, checkpoint, ranks, how, saves=1):
    """Starts a run that saves at every safe point, and signals it after so many saves."""

    def stamp():
        return checkpoint.stat().st_mtime_ns if checkpoint.exists() else None

    last = stamp()
    words = command(*parts, "--checkpoint", checkpoint, "--checkpoint-every 0", ranks=ranks)
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        for _ in range(saves):
            wait_for(lambda before=last: stamp() != before, process)
            last = stamp()
        process.send_signal(how)
        return process.wait(120)


LONG_RUNS = {
    "chain": ("sample", ROOT / "examples/wheat.csv.gz", "--prior mixture --draws 400 --thin 3 --threads 1"),
    "imputations": (
        "sample",
        ROOT / "examples/houses.csv",
        "--prior horseshoe --imputations 300 --draws 60000 --threads 1",
    ),
    "hmc": ("sample", SONAR, "--method hmc --thin 4"),
    "select": ("select", SONAR, "--draws 12000"),
    "admm and em": ("sample", DIABETES, "--method admm --training 40000 --threads 1"),
    "admm over rates": ("sample", DIABETES, "--method admm --prior-rate sample --training 2048 --threads 1"),
    "drawing": ("sample", SONAR, "--method flow --prior-rate 3 --draws 60000 --threads 1"),
    "gibbs": ("sample", SONAR, "--method gibbs --draws 16000 --threads 1"),
    "anneal": ("anneal", DIABETES, "--sweeps 30000 --restarts 200 --threads 1"),
    "wbb": ("sample", DIABETES, "--method wbb --lambda em --draws 300000 --threads 1"),
    "refit": ("refit", SONAR, "--repeats 24 --threads 1"),
    "trend": ("trend", CURVE, "--draws 3000 --threads 1"),
    "network": ("network", EDGES, "--prior horseshoe --draws 200 --warmup 60 --holdout 1 --threads 1"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LONG_RUNS)
def test_stopped_and_killed_runs_resume_to_the_same_bits(tmp_path, name):
    parts, checkpoint = (*LONG_RUNS[name], "-o", tmp_path / "resumed.h5"), tmp_path / "run.checkpoint"
    run(*LONG_RUNS[name], "-o", tmp_path / "unbroken.h5")
    assert interrupt(parts, checkpoint, 2, signal.SIGUSR1) == 75
    assert interrupt(parts, checkpoint, 1, signal.SIGKILL, random.Random(name).randint(1, 3)) == -signal.SIGKILL
    assert not (tmp_path / "resumed.h5").exists()
    assert "Resumed from the checkpoint." in result(*parts, "--checkpoint", checkpoint, ranks=3)["notes"]
    assert_same_bits(tmp_path / "unbroken.h5", tmp_path / "resumed.h5")
    assert not checkpoint.exists()


def test_a_path_resumes(tmp_path):
    parts, checkpoint = ("path", DIABETES, "--method admm --grid-size 9 --threads 1"), tmp_path / "run.checkpoint"
    assert interrupt(parts, checkpoint, 1, signal.SIGUSR1, 40) == 75
    assert result(*parts, "--checkpoint", checkpoint, ranks=2)["path"] == result(*parts)["path"]


def test_a_wrong_or_damaged_checkpoint_is_refused_and_kept(tmp_path):
    parts, checkpoint = LONG_RUNS["admm and em"], tmp_path / "run.checkpoint"
    assert interrupt(parts, checkpoint, 1, signal.SIGUSR1) == 75
    good = checkpoint.read_bytes()
    other = tmp_path / "other.csv"
    other.write_text(DIABETES.read_text().replace("\n59,", "\n58,", 1))
    assert "--seed" in refusal(*parts, "--seed 2 --checkpoint", checkpoint, ranks=2)
    assert "data_hash" in refusal("sample", other, parts[2], "--checkpoint", checkpoint)
    middle = len(good) // 2
    for content in (good[:middle], good[:middle] + bytes([good[middle] ^ 1]) + good[middle + 1 :], b"notes"):
        checkpoint.write_bytes(content)
        refusal(*parts, "--checkpoint", checkpoint)
        assert checkpoint.read_bytes() == content


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("sbatch") or os.geteuid() == 0), reason="SLURM is not installed")
def test_the_batch_scripts_run_under_slurm(tmp_path):
    short, long = "--method admm", "--method admm --training 100000 --threads 1"
    script = f"""
        set -eu
        cd {tmp_path}
        export LARIAT={BUILD}/lariat CHECKPOINT=run.checkpoint
        for launcher in srun mpirun; do
          LAUNCHER=$launcher sbatch --wait {ROOT}/jobs/cpu.sbatch sample {DIABETES} {short} -o $launcher.h5
        done
        job=$(sbatch --parsable -o requeue.log {ROOT}/jobs/requeue.sbatch sample {DIABETES} {long} \
          --checkpoint-every 0.1 -o requeued.h5)
        queued() {{ [ -n "$(squeue --noheader)" ]; }}
        while queued && [ ! -e run.checkpoint ]; do sleep 0.05; done
        scancel --batch --signal USR1 $job
        while queued; do sleep 1; done
    """
    subprocess.run([ROOT / "jobs/local_slurm.sh", "timeout", "600", "bash", "-c", script], check=True)
    log = (tmp_path / "requeue.log").read_text()
    assert "stopped: saved" in log and "Resumed from the checkpoint" in log
    for flags, names in ((short, ["srun.h5", "mpirun.h5"]), (long, ["requeued.h5"])):
        run("sample", DIABETES, flags, "-o", tmp_path / "plain.h5")
        for name in names:
            assert_same_bits(tmp_path / "plain.h5", tmp_path / name)
            assert result("summary", tmp_path / name)["ranks"] == 2


def test_the_scaling_study_runs(tmp_path):
    subprocess.run(
        [
            ROOT / "jobs/scaling.sh",
            "--no-build",
            "--ranks",
            "1,2",
            "--dimensions",
            "5,10",
            "--points",
            "512",
            "--out",
            tmp_path,
        ],
        check=True,
    )
    with (tmp_path / "scaling.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert {row["study"] for row in rows} == {"strong", "weak", "dimension", "projection"}
    assert all(float(row["compute"]) > 0 for row in rows) and (tmp_path / "scaling.png").stat().st_size > 0
    with (tmp_path / "genotype_projection.csv").open() as stream:
        assert [int(row["ranks"]) for row in csv.DictReader(stream) if float(row["seconds"]) > 0][-1] == 1024


def test_tasks_that_mpi_leaves_apart_are_refused():
    env = {"PMI_RANK": "0", "PMI_SIZE": "4"}  # From a launcher that this MPI does not know
    assert "--mpi=pmix" in refusal("sample", DIABETES, env=env)
    assert run("--version", env=env | {"SLURM_STEP_NUM_TASKS": "4"}).stdout.startswith("lariat")
