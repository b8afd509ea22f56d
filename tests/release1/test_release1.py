"""What release 1 promised. The files in this folder were written with a build of it, and are never edited."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("LARIAT_BUILD", HERE.parents[1] / "build")).resolve()
FLAGS, KEYS, STORED = (json.loads((HERE / f"{name}.json").read_text()) for name in ("flags", "keys", "stored"))


def lariat(words):
    return subprocess.run([BUILD / "lariat", *words.split()], cwd=HERE, capture_output=True, text=True)


def printed(words):
    done = lariat(words + " --format json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("command", FLAGS)
def test_every_flag_and_choice_is_still_offered(command):
    offered = dict(re.findall(r"^  (-\S+)(?: (\S+))?", lariat(f"{command} --help").stdout, re.MULTILINE))
    for flag, _, value in (entry.partition(" ") for entry in FLAGS[command]):
        assert bool(offered[flag]) == bool(value), flag
        assert "|" not in value or set(value.split("|")) <= set(offered[flag].split("|")), flag


def kind_of(value):
    return {bool: "flag", str: "text", list: "list"}.get(type(value), "number")


@pytest.mark.parametrize("words", KEYS)
def test_every_json_key_is_still_there_with_its_type(words):
    found = set()
    for key, value in printed(words).items():
        found.add(f"{key}:{kind_of(value)}")
        rows = [row for row in (value if isinstance(value, list) else [value]) if isinstance(row, dict)]
        found |= {f"{key}.{name}:{kind_of(cell)}" for row in rows for name, cell in row.items()}
    assert set(KEYS[words]) - found == set()


def test_exit_statuses():
    assert lariat("sample table.csv --response nothing").returncode == 2
    assert lariat("sample table.csv --method gibbs --draws 8 --strict").returncode == 1


def assert_rows(found, expected, tolerance):
    assert len(found) >= len(expected)
    for ours, theirs in zip(found, expected, strict=False):
        for key, value in theirs.items():
            wanted = pytest.approx(value, rel=tolerance, abs=tolerance) if isinstance(value, float) else value
            assert ours[key] == wanted, (key, theirs)


@pytest.mark.parametrize("name", STORED)
def test_a_stored_result_gives_the_same_summary_predictions_and_new_draws(name, tmp_path):
    path, expected = f"stored/{name}.h5", STORED[name]
    summary = printed(f"summary {path}")
    assert_rows(summary["parameters"], expected["parameters"], 1e-10)
    assert lariat(f"report {path} -o {tmp_path}/page.html").returncode == 0
    if "probabilities" in expected:
        assert_rows(summary["probabilities"], expected["probabilities"], 1e-10)
    if "predictions" in expected:
        assert_rows(printed(f"predict {path} {expected['new_rows']}")["predictions"], expected["predictions"], 1e-9)
    if "new_draws" in expected:
        assert_rows(printed(f"draw {path} --draws 400")["parameters"], expected["new_draws"], 1e-6)


def test_a_program_that_uses_the_whole_library_still_runs(tmp_path):
    subprocess.run([BUILD / "tests/lariat_release1", HERE, HERE.parents[1] / "examples"], cwd=tmp_path, check=True)
