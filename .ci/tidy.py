"""Runs clang-tidy on every file that the build compiles, except those that passed before with the same text."""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "lariat-tidy"
ROOT = Path.cwd()
SETTINGS = (ROOT / ".clang-tidy").read_bytes() + subprocess.check_output(["clang-tidy", "--version"])


def problems_in(entry: dict[str, str]) -> str:
    flags = shlex.split(" ".join(re.findall(r"(?<= )(?:-isystem \S+|-[ID]\S+|\"-D[^ ]+\"|-std=\S+)", entry["command"])))
    text = subprocess.check_output(["g++", "-E", "-P", "-fdirectives-only", *flags, entry["file"]])
    stamp = CACHE / hashlib.sha256(SETTINGS + text.replace(bytes(ROOT), b"")).hexdigest()
    if stamp.exists():
        return ""
    done = subprocess.run(["clang-tidy", "--quiet", entry["file"], "--", *flags], capture_output=True, text=True)
    if done.returncode == 0:
        stamp.touch()
    return done.stdout + done.stderr if done.returncode else ""


def main() -> int:
    CACHE.mkdir(parents=True, exist_ok=True)
    entries = {entry["file"]: entry for entry in json.loads((ROOT / "build/compile_commands.json").read_text())}
    # A file, or a whole folder. nanobind's own sources are compiled here too.
    own = [entry for name, entry in entries.items() if name.endswith((".cpp", "_cxx.cxx")) and "/nanobind/" not in name]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        problems = [text for text in pool.map(problems_in, own) if text]
    print(*problems, f"clang-tidy: {len(own) - len(problems)} of {len(own)} files are clean", sep="\n")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
