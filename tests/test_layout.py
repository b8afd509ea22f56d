"""Each folder includes only those above it, no method includes another, and each library stays in its folder."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
ORDER = [
    "include",
    "kernels",
    "base",
    "runtime",
    "matrix",
    "data",
    "model",
    "results",
    "solvers",
    "mcmc",
    "methods",
    "formats",
    "api",
    "cli",
]
HOMES = {
    r"mpi\.h": {"runtime"},
    r"hdf5|H5": {"data", "formats"},
    r"hwy/|cuda|cublas|cusolver": {"kernels"},
    "CLI/": {"cli"},
}
SOURCES = [path for top in ("include", "kernels", "src") for path in (ROOT / top).rglob("*") if path.is_file()]


def folders_of(path):
    return path.relative_to(ROOT / "src" if path.is_relative_to(ROOT / "src") else ROOT).parts[:-1]


def faults_in(path, text):
    own = folders_of(path)
    for mark, name in re.findall(r'^\s*#\s*include\s*(["<])([^">]+)', text, re.MULTILINE):
        places = [
            (folder / name).resolve() for folder in (ROOT / "include", ROOT / "kernels", ROOT / "src", path.parent)
        ]
        found = next((place for place in places if place.is_file()), None)
        if found is None:
            if any(re.match(library, name) and own[0] not in homes for library, homes in HOMES.items()):
                yield f"{name} belongs in another folder"
            elif mark == '"' and own[0] != "kernels":
                yield f"{name} is not there"
            continue
        other = folders_of(found)
        if ORDER.index(other[0]) > ORDER.index(own[0]):
            yield f"{name} lies below"
        elif own[0] == other[0] == "methods" and own[1] != other[1]:
            yield f"{name} is another method's"


def test_every_include_follows_the_order():
    assert len(SOURCES) > 200 and {folders_of(path)[0] for path in SOURCES} == set(ORDER)
    assert [f"{path}: {fault}" for path in SOURCES for fault in faults_in(path, path.read_text())] == []


@pytest.mark.parametrize(
    "path, include",
    [
        ("src/data/x.cpp", '"model/design.hpp"'),
        ("src/data/x.cpp", '"../model/design.hpp"'),
        ("src/methods/gibbs/x.cpp", '"methods/transport/map.hpp"'),
        ("kernels/x.hpp", '"base/text/text.hpp"'),
        ("src/solvers/x.cpp", "<mpi.h>"),
    ],
)
def test_an_include_against_the_order_is_found(path, include):
    assert list(faults_in(ROOT / path, f"#include {include}\n"))


def test_only_front_ends_spell_flags():
    inner = [path for path in SOURCES if folders_of(path)[0] in ORDER[2:-1] and path.name != "spelling.cpp"]
    assert [str(path) for path in inner if re.search(r'"(?!.*srun)[^"\n]*--[a-z]{2}', path.read_text())] == []


def test_every_package_states_the_projects_version():
    version = re.search(r"project\(lariat VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]
    for name in ("pyproject.toml", "CITATION.cff", "bindings/r/DESCRIPTION"):
        assert re.search(r'^[vV]ersion(?::| =) "?([\d.]+)', (ROOT / name).read_text(), re.MULTILINE)[1] == version
