"""The commands in the manual run as they are written."""

import re

import pytest
from support import *


@pytest.mark.parametrize(
    "page", ["README.md", "docs/commands.md", "docs/tables.md", "docs/choosing.md", "docs/clusters.md"]
)
def test_the_commands_on_a_page_run(tmp_path, page):
    blocks = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))
    lines = [line for line in blocks.splitlines() if "lariat " in line]
    assert lines
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / "build").symlink_to(BUILD)
    script = "\n".join(lines).replace("mpirun -n 2", " ".join(mpirun(2)))
    subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env=os.environ | {"PATH": f"{BUILD}:{os.environ['PATH']}"}, check=True
    )
