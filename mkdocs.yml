site_name: fastvle
site_description: Vapor-liquid equilibrium at vector speed, with a status for every answer
use_directory_urls: false  # so that the site also opens from a folder
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false  # nothing is loaded from other hosts
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - attr_list
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - index.md
  - tutorial.md
  - choosing.md
  - Tasks:
      - calculations.md
      - flash.md
      - properties.md
      - diagrams.md
      - critical.md
      - data.md
      - consistency.md
      - fitting.md
      - comparing.md
      - benchmarks.md
      - scans.md
      - clusters.md
      - derivatives.md
      - figures.md
      - tables.md
      - one-point.md
      - export.md
      - compiling.md
  - Models:
      - models.md
      - components.md
      - models/cubic-options.md
      - models/excess-gibbs.md
      - models/patel-teja.md
      - models/gamma-phi.md
      - models/predictive.md
      - models/ppr78.md
      - models/pc-saft-cpa.md
      - models/soft-saft.md
      - models/hard-sphere.md
      - models/own-models.md
  - Reference:
      - api.md
      - Arguments:
          - reference/models.md
          - reference/calculations.md
          - reference/studies.md
          - reference/commands.md
      - reference/limits.md
      - reference/objectives.md
      - reference/consistency-tests.md
      - reference/data-files.md
      - reference/scan-options.md
      - reference/saved-files.md
      - scan-format.md
      - upgrading.md
  - For maintainers:
      - architecture.md
      - performance.md
      - validation.md
      - validation/jaubert.md
      - The papers:
          - validation/q-mixing.md
          - validation/patel-teja.md
          - validation/soft-saft.md
          - validation/hard-sphere.md
          - validation/consistency.md
