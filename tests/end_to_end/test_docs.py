"""The commands in the manual run as they are written, and what it says of the program is so."""

import pytest
from support import *

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "examples/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands_on(page):
    blocks = "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL))
    return [line for line in blocks.splitlines() if "lariat " in line and not line.startswith("#")]


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/tutorial.md",
        "docs/large-data.md",
        "docs/commands.md",
        "docs/tables.md",
        "docs/choosing.md",
        "docs/clusters.md",
        "docs/selection.md",
        "docs/families.md",
        "docs/groups.md",
        "docs/wide.md",
        "docs/genotypes.md",
        "docs/checks.md",
        "docs/defaults.md",
        "docs/priors.md",
    ],
)
def test_the_commands_on_a_page_give_sound_results(tmp_path, page):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / "build").symlink_to(BUILD)
    assert commands_on(ROOT / page)
    for block, shown in examples_on(page, "sh"):
        if "jobs/" in block:
            continue
        script, env = (
            block.replace("mpirun -n 2", " ".join(mpirun(2))),
            os.environ | {"PATH": f"{BUILD}:{os.environ['PATH']}"},
        )
        done = subprocess.run(
            ["bash", "-ec", script], cwd=tmp_path, env=env, stdin=subprocess.DEVNULL, capture_output=True, text=True
        )
        assert done.returncode == 0 and len(done.stdout.splitlines()) > 1, (block, done.stderr)
        assert not re.search(r"(Sampler|Checks) +FAILED|\bnan\b|`", done.stdout + done.stderr), (block, done.stderr)
        assert_shown(shown, done.stdout)
        for name in re.findall(r"(?:-o|--save-map|--forecast) (\S+)", block):
            assert (tmp_path / name).stat().st_size > 1000, block


def test_shown_output_that_is_wrong_is_found():
    assert_shown("bmi 5.60 yes", "age 1 no\nbmi  5.61  yes")
    for shown in ("bmi 5.9 yes", "bmi 5.61 no", "bmi 5.61 yes\nage 1 no"):
        with pytest.raises(AssertionError):
            assert_shown(shown, "age 1 no\nbmi  5.61  yes")


def test_the_page_of_flags_is_the_programs():
    assert run("--flags").stdout == (ROOT / "docs/flags.md").read_text(), "lariat --flags > docs/flags.md"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_flag_and_file_that_a_page_names_exists(page):
    text = page.read_text()
    known = run("--manual").stdout.replace("\\-", "-") + run("--help").stdout
    ours = " ".join(
        [*re.findall(r"`((?:lariat |--)[^`]*)`", text), *(line.split("lariat ", 1)[1] for line in commands_on(page))]
    )
    others = {
        "--mpi",
        "--signal",
        "--bind-to",
        "--requeue",
        "--cpus-per-task",
        "--mca",
        "--allow-run-as-root",
        "--latency",
        "--bandwidth",
        "--correlation",
        "--mock",
    }  # Of others
    assert {
        flag for flag in re.findall(r"--[a-z][a-z-]+", ours) if not re.search(flag + r"[\s,]", known)
    } - others == set()
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / link).exists(), link
    for path in re.findall(r"`((?:src|tests|jobs|bench|kernels|examples|include|bindings)/[\w./]*)", text):
        assert (ROOT / path).exists(), path


def test_the_manual_holds_the_table_of_capabilities():
    assert run("--capabilities").stdout in (ROOT / "docs/commands.md").read_text()
