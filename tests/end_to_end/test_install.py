"""The Debian package's files work outside the checkout."""

import sys

import pytest
from support import *


def output(*words, **options):
    return subprocess.check_output(words, text=True, **options)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    output("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder)
    (package,) = folder.glob("*.deb")
    assert "libopenmpi" in output("dpkg-deb", "--field", package, "Depends")
    output("dpkg-deb", "--extract", package, folder)
    return folder / "usr"


def test_the_program_and_the_examples_run(prefix, tmp_path):
    examples = prefix / "share/lariat/examples"
    flags = ["--method", "admm", "--log-likelihood", "-o", "out.h5"]
    assert "bmi" in output(*mpirun(2), prefix / "bin/lariat", "sample", examples / "diabetes.csv", *flags, cwd=tmp_path)
    assert "elpd_loo" in output(sys.executable, examples / "open_result.py", "out.h5", cwd=tmp_path)
    assert "bmi" in rscript(examples / "open_result.R", "out.h5", needs=["hdf5r"], cwd=tmp_path)


def test_it_fits_gaps_and_genotypes(prefix):
    def fit(*words):
        folder = prefix / "share/lariat/examples"
        return json.loads(output(prefix / "bin/lariat", "sample", *words, "--format", "json", cwd=folder))

    assert fit("houses.csv")["imputations"] > 0
    assert 0.1 < by_name(fit("wheat.bed", "--response-file", "wheat_trials.csv"))["all"]["mean"] < 0.9


def test_a_program_builds_against_the_library(prefix, tmp_path):
    output(
        "cmake",
        "-G",
        "Ninja",
        "-S",
        prefix / "share/lariat/examples/library",
        "-B",
        tmp_path,
        f"-DCMAKE_PREFIX_PATH={prefix}",
    )
    output("cmake", "--build", tmp_path)
    assert f"bmi: {by_name(result('sample', DIABETES, '--level 0.9'))['bmi']['lower']:g} to" in output(
        tmp_path / "intervals", DIABETES
    )


def test_the_manual_and_completion_know_the_flags(prefix):
    assert r"\-\-prior\-weight" in (prefix / "share/man/man1/lariat.1").read_text()
    script = f"source {prefix}/share/bash-completion/completions/lariat; COMP_WORDS=(lariat sample); COMP_CWORD=3; "
    assert output(
        "bash", "-c", script + "_lariat lariat g --method; echo $COMPREPLY; _lariat lariat --dra x; echo $COMPREPLY"
    ).split() == ["gibbs", "--draws"]
