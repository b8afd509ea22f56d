"""Adds to a repaired wheel the copyright file of each Debian package that it took code from."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# Their code is compiled in, from headers or static libraries.
COMPILED_IN = ["libeigen3-dev", "libboost-dev", "libcli11-dev", "nlohmann-json3-dev", "libhdf5-dev"]


def package_of(library: Path) -> str:
    """auditwheel puts a hash into each name."""
    name = re.sub(r"-[0-9a-f]{8}(?=\.)", "", library.name)
    return subprocess.check_output(["dpkg-query", "--search", f"*/{name}"], text=True).split(":")[0]


def add_licences(root: Path) -> None:
    import nanobind

    folder = next(root.glob("*.dist-info")) / "licenses/bundled"
    shutil.copytree("/usr/share/common-licenses", folder / "common-licenses")
    for package in {*COMPILED_IN, *map(package_of, root.glob("*.libs/*"))}:
        shutil.copyfile(f"/usr/share/doc/{package}/copyright", folder / f"{package}.txt")
    licence = next(Path(nanobind.__file__).parents[1].glob("nanobind-*.dist-info/**/LICENSE"))
    shutil.copyfile(licence, folder / "nanobind.txt")


def main(wheel: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "wheel", "unpack", "--dest", folder, wheel], check=True)
        root = next(Path(folder).iterdir())
        add_licences(root)
        subprocess.run([sys.executable, "-m", "wheel", "pack", "--dest-dir", wheel.parent, root], check=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
