"""A run destroys no file but its own earlier output."""

import gzip

from simulate import *

EDGES = ROOT / "tests/formats/edges.csv"
QUICK = "--draws 40 --thin 1 --warmup 10"
WRITERS = {
    "fit": "sample t.csv --draws 40 -o",
    "map": "sample t.csv --draws 40 --save-map",
    "predictions": "predict model.h5 t.csv -o",
    "effects": "effects model.h5 t.csv -o",
    "report": "report model.h5 -o",
    "scores": f"sample g.bed --response-file g.pheno {QUICK} --scores",
    "forecast": "network edges.csv --method lla --forecast",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With an output of each kind, under that kind's name."""
    own = tmp_path_factory.mktemp("outputs")
    problem(own / "t.csv", 40, 2)
    write_bed(own / "g", [np.random.default_rng(1).binomial(2, 0.4, (40, 8))])
    (own / "g.pheno").write_text("".join(f"f{i} i{i} {i % 7}.5\n" for i in range(40)))
    (own / "packed").write_bytes(gzip.compress(b"a,b\n1,2\n"))
    (own / "page").write_text("<!doctype html><title>My notes</title>")
    with h5py.File(own / "matrix", "w") as file:
        file["X"] = np.eye(3)
    shutil.copy(EDGES, own)
    run("sample t.csv --draws 40 -o model.h5", cwd=own)
    for kind, words in WRITERS.items():
        run(words, kind, cwd=own)
    return own


def assert_spared(folder, name, *words, **options):
    before = (folder / name).read_bytes()
    assert name in refusal(*words, cwd=folder, **options) and (folder / name).read_bytes() == before


@pytest.mark.parametrize("kind", WRITERS)
def test_an_output_replaces_its_own_kind_and_no_other(folder, kind):
    for name in {*WRITERS, "g.bed", "g.bim", "g.fam", "g.pheno", "packed", "page", "matrix"} - {kind}:
        assert_spared(folder, name, WRITERS[kind], name)
    (folder / kind).chmod(0o640)
    run(WRITERS[kind], kind, cwd=folder)
    assert (folder / kind).stat().st_mode & 0o777 == (0o600 if kind == "predictions" else 0o640)


def test_an_empty_file_is_filled_and_stays_private(folder, tmp_path):
    (made := tmp_path / "made").touch(0o600)
    run(WRITERS["fit"], made, cwd=folder)
    assert result("summary", made)["rows"] == 40 and made.stat().st_mode & 0o777 == 0o600


def test_an_input_of_the_same_kind_is_spared_under_any_name(folder, tmp_path):
    shutil.copy(folder / "model.h5", tmp_path / "model.h5")
    (tmp_path / "soft").symlink_to("model.h5")
    os.link(tmp_path / "model.h5", tmp_path / "hard")
    for name in ("model.h5", "./model.h5", "soft", "hard"):
        assert_spared(tmp_path, name, "draw model.h5 -o", name)
    assert_spared(tmp_path, "model.h5", "fit model.h5:/posterior/sigma -o model.h5")
    with (folder / "forecast").open() as stream:
        assert_spared(folder, "forecast", "network - --forecast forecast", stdin=stream)


def test_a_checkpoint_replaces_nothing_else(folder):
    for name in ("fit", "t.csv", "g.bim"):
        assert_spared(folder, name, "sample t.csv --checkpoint", name)
