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
  - Tutorials: [tutorial.md, groups.md, wide.md, genotypes.md, clusters.md]
  - Guides: [defaults.md, priors.md, choosing.md, coming-from.md, tables.md, missing.md, privacy.md, families.md, checks.md, selection.md, large-data.md, gpus.md]
  - Languages: [python.md, python-reference.md, r.md, library.md]
  - Reference: [commands.md, flags.md, result-file.md, performance.md, examples.md, changelog.md]
  - Methods: [methods.md, chain.md, gibbs.md, spike-slab.md, estimates.md, trends.md, networks.md]
  - Background: [errata.md, papers.md, references.md, architecture.md]
