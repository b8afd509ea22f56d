import gzip
import struct

import pytest
from support import *


def rings(path, rows, seed):
    """No linear classifier can tell these apart."""
    x = np.random.default_rng(seed).normal(size=(rows, 2))
    return write_table(path, x * [1, 1000], np.digitize(np.hypot(*x.T), [0.9, 1.5]))


def test_it_learns_rings_and_gives_probabilities(tmp_path):
    found = result(
        "neural", rings(tmp_path / "train.csv", 400, 1), "--test", rings(tmp_path / "test.csv", 200, 2), "--draws 20"
    )
    assert column(found, "median", "accuracy") > 0.88
    rows = found["probabilities"]
    assert np.reshape([row["mean"] for row in rows], (200, 3)).sum(1) == pytest.approx(1, abs=1e-5)
    assert max(row["upper"] - row["lower"] for row in rows) > 0.3


def test_500_digits_beat_the_papers_accuracy():
    found = result("neural", public_file("data", "mnist_5k.csv.gz"), "--train-rows 500 --draws 8")
    assert (found["rows"], found["test_rows"]) == (500, 4500) and column(found, "median", "accuracy") >= 0.83


def test_idx_files_equal_a_table_without_a_header(tmp_path):
    pixels = np.random.default_rng(1).integers(0, 256, (60, 6), dtype=np.uint8)
    labels = pixels[:, 0] // 100
    images = tmp_path / "train-images-idx3-ubyte.gz"
    images.write_bytes(gzip.compress(struct.pack(">4I", 0x803, 60, 2, 3) + pixels.tobytes()))
    assert "--labels" in refusal("neural", images)
    (tmp_path / "train-labels-idx1-ubyte.gz").write_bytes(
        gzip.compress(struct.pack(">2I", 0x801, 60) + labels.tobytes())
    )
    np.savetxt(tmp_path / "table.csv", np.column_stack([pixels, labels]), "%d", ",")
    assert (
        result("neural", images, "--draws 4")["probabilities"]
        == result("neural", tmp_path / "table.csv", "--draws 4")["probabilities"]
    )


def test_an_unseen_label_and_divergence_are_reported(tmp_path):
    train = rings(tmp_path / "train.csv", 100, 1)
    assert '"7" was not seen' in refusal(
        "neural", train, "--test", write_table(tmp_path / "test.csv", np.eye(2), np.array([1, 7]))
    )
    assert "diverged" in refusal("neural", train, "--step 1000 --draws 4", status=1)
