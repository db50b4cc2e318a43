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
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, toc.integrate]
extra_css: [style.css]

markdown_extensions:
  - attr_list
  - def_list
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 2

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - Overview: index.md
      - tutorial.md
      - choosing.md
  - Tasks:
      - Calculate:
          - calculations.md
          - flash.md
          - properties.md
          - diagrams.md
          - critical.md
          - derivatives.md
      - Work with data:
          - data.md
          - consistency.md
          - fitting.md
          - comparing.md
          - benchmarks.md
      - Cover a grid:
          - scans.md
          - clusters.md
      - Show results:
          - figures.md
          - tables.md
      - Call from a simulator:
          - one-point.md
          - export.md
  - Models:
      - Overview: models.md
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
      - Methods and limits:
          - reference/limits.md
          - reference/objectives.md
          - reference/consistency-tests.md
          - reference/scan-options.md
      - Files:
          - reference/data-files.md
          - reference/saved-files.md
          - scan-format.md
      - Installing:
          - compiling.md
          - upgrading.md
  - Accuracy and speed:
      - validation.md
      - performance.md
      - validation/jaubert.md
      - The papers:
          - validation/q-mixing.md
          - validation/patel-teja.md
          - validation/soft-saft.md
          - validation/hard-sphere.md
          - validation/consistency.md
  - For maintainers:
      - architecture.md
