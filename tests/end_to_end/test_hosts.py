"""Runs on several hosts, made of network namespaces."""

import shlex

import pytest
from support import *
from test_genotypes import study_in

MPIRUN = "mpirun --allow-run-as-root"
# A silent host is given up after 2 + 3 * 1 seconds.
KEEPALIVE = "--mca oob_tcp_keepalive_time 2 --mca oob_tcp_keepalive_intvl 1 --mca oob_tcp_keepalive_probes 3"


def on_hosts(count, script, folder, env=None):
    """Runs a shell script in the folder. Only the first host sees into its subfolder `first`."""
    (folder / "first").mkdir(exist_ok=True)
    (folder / "first/data.csv").write_bytes(DIABETES.read_bytes())
    done = subprocess.run(
        [ROOT / "jobs/local_hosts.sh", str(count), "timeout", "300", "bash", "-c", script],
        cwd=folder,
        env=os.environ | {"FIRST_HOST_ONLY": str(folder / "first")} | (env or {}),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    if done.returncode == 77:
        pytest.skip(done.stderr)
    return done


def sample(flags):
    return shlex.join(command("sample first/data.csv", flags))


def test_the_hosts_are_apart(tmp_path):
    done = on_hosts(3, f"{MPIRUN} -n 3 sh -c 'echo $(hostname) $(ls first)'", tmp_path)
    assert sorted(done.stdout.splitlines()) == ["host1 data.csv", "host2", "host3"], done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("flags", ["--method admm --training 1000", "--method gibbs --chains 20", "--method wbb"])
def test_several_hosts_give_the_bits_of_one_rank(tmp_path, count, flags):
    done = on_hosts(count, f"{MPIRUN} -n {count} {sample(flags)} -o first/spread.h5", tmp_path)
    assert done.returncode == 0, done.stderr
    assert result("summary", tmp_path / "first/spread.h5")["ranks"] == count
    run("sample first/data.csv", flags, "-o alone.h5", cwd=tmp_path)
    assert_same_bits(tmp_path / "alone.h5", tmp_path / "first/spread.h5")


def test_genotypes_on_two_hosts_give_the_bits_of_one_rank(tmp_path):
    parts = ("sample", study_in(tmp_path).inputs, "--response y --draws 16 --thin 1 --warmup 8 -o")
    done = on_hosts(2, f"{MPIRUN} -n 2 {shlex.join(command(*parts, 'first/spread.h5'))}", tmp_path)
    assert done.returncode == 0, done.stderr
    run(*parts, tmp_path / "alone.h5")
    assert_same_bits(tmp_path / "alone.h5", tmp_path / "first/spread.h5")


@pytest.mark.parametrize("place", ["first/rows.csv", "rows.csv"])
def test_shards_give_the_bits_of_one_rank_whether_read_or_dealt(tmp_path, place):
    (tmp_path / "first").mkdir()
    problem(tmp_path / place, 3000, 4, binary=True)
    words = f"sample {place} --data-layout sharded"
    done = on_hosts(3, f"{MPIRUN} -n 3 {shlex.join(command(words))} -o first/spread.h5", tmp_path)
    assert done.returncode == 0, done.stderr
    run(words, "-o alone.h5", cwd=tmp_path)
    assert_same_bits(tmp_path / "alone.h5", tmp_path / "first/spread.h5")


def test_each_host_numbers_its_gpus_from_zero(tmp_path):
    settings = " ".join(f"{name}={value}" for name, value in (mock() | {"LARIAT_MOCK_GPUS": "2"}).items())
    script = f"{MPIRUN} --host host1:2,host2:1 -n 3 env {settings} {shlex.join(command('devices --format json'))}"
    found = json.loads(on_hosts(2, script, tmp_path).stdout)
    assert [(row["host"], row["gpu"][0]) for row in found["devices"]] == [
        ("host1", "0"),
        ("host1", "1"),
        ("host2", "0"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["kill -KILL $(cat pid.1)", "ip link set link2 down"])
def test_a_fault_ends_the_job_and_loses_nothing(tmp_path, fault):
    flags = "--method admm --prior-rate 5 --training 30000 --threads 1"
    run("sample", DIABETES, "-o", tmp_path / "result.h5")
    earlier = (tmp_path / "result.h5").read_bytes()
    saving = f"{flags} -o result.h5 --checkpoint first/run.checkpoint"
    # The rank is frozen first, so that the job cannot finish before the fault. A job that hangs ends with status 124.
    script = f"""
        {MPIRUN} {KEEPALIVE} -n 3 sh -c 'echo $$ >pid.$OMPI_COMM_WORLD_RANK; exec "$@"' - {sample(saving)} \
          --checkpoint-every 0 &
        while kill -0 $! && [ ! -e first/run.checkpoint ]; do sleep 0.01; done
        kill -STOP $(cat pid.1)
        {fault}
        wait $!
        status=$?
        for rank in 0 1 2; do while grep -qs '^State:.[^Z]' /proc/$(cat pid.$rank)/status; do sleep 0.1; done; done
        exit $status
    """
    assert on_hosts(3, script, tmp_path).returncode not in (0, 124)
    assert (tmp_path / "result.h5").read_bytes() == earlier
    resumed = on_hosts(2, f"{MPIRUN} -n 2 {sample(saving)}", tmp_path)
    assert resumed.returncode == 0 and "Resumed from the checkpoint" in resumed.stdout + resumed.stderr
    run("sample first/data.csv", flags, "-o unbroken.h5", cwd=tmp_path)
    assert_same_bits(tmp_path / "unbroken.h5", tmp_path / "result.h5")
