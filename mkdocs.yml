site_name: Lariat
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
hooks: [jobs/site_pages.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [bindings/python]
          options: { show_root_heading: true, show_source: false, show_bases: false, filters: ["!^_"] }
markdown_extensions: [pymdownx.superfences]
nav:
  - index.md
  - Start: [tutorial.md, coming-from.md, choosing.md]
  - Guides: [tables.md, families.md, selection.md, large-data.md, clusters.md]
  - Languages: [python.md, python-reference.md, r.md, library.md]
  - Reference: [commands.md, flags.md, result-file.md, performance.md, examples.md]
  - Background: [methods.md, papers.md, references.md, architecture.md]
