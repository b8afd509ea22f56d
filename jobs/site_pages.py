"""A hook for MkDocs. It adds the pages that live outside docs/, and points their links at the site's own."""

from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
OUTSIDE = {"index.md": "README.md", "examples.md": "examples/README.md", "changelog.md": "CHANGELOG.md"}


def on_files(files: Any, config: Any) -> Any:
    for name, source in OUTSIDE.items():
        files.append(File.generated(config, name, content=(ROOT / source).read_text(encoding="utf-8")))
    return files


def on_page_markdown(markdown: str, **_others: Any) -> str:
    for old, new in (
        ("](../examples/README.md", "](examples.md"),
        ("](examples/README.md", "](examples.md"),
        ("](../CHANGELOG.md", "](changelog.md"),
        ("](CHANGELOG.md", "](changelog.md"),
        ("](docs/", "]("),
    ):
        markdown = markdown.replace(old, new)
    return markdown
