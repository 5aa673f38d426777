site_name: ocdma-sim
site_description: A discrete-event simulator of power control in optical CDMA access networks
exclude_docs: |
  sitegen/
  __pycache__/

# Zensical builds the site from this file. With --strict, a broken link or anchor stops the build.
nav:
  - Start here: index.md
  - tutorial.md
  - Guides:
      - guides/controller.md
      - guides/solver.md
      - guides/scheduling.md
      - guides/debugging.md
      - guides/tuning.md
      - guides/holding.md
      - guides/figures.md
      - guides/plant.md
      - guides/replay.md
      - guides/event.md
      - guides/receiver.md
      - guides/stepping.md
      - guides/cluster.md
      - guides/c-and-octave.md
      - guides/matlab.md
  - Reference:
      - reference/glossary.md
      - reference/commands.md
      - reference/scenarios.md
      - reference/keys.md
      - reference/plants.md
      - reference/tables.md
      - reference/codes.md
      - reference/controllers.md
      - reference/solvers.md
      - reference/output.md
      - reference/results.md
      - reference/sweeps.md
      - reference/limits.md
      - reference/figures.md
      - reference/files.md
      - reference/upgrading.md
      - reference/api.md
  - Background:
      - background/model.md
      - background/receivers.md
      - background/floor.md
      - background/algorithms.md
      - background/validation.md
      - background/paper.md
      - background/study.md
      - background/benchmarks.md
      - background/architecture.md

# Nothing is fetched from the network, so the site opens and searches offline.
theme:
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra:
  generator: false
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/manual.css]

markdown_extensions:
  - docs.sitegen.pages
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/sitegen/signatures.py]
            heading_level: 3
            show_root_heading: true
            # The search ranks short headings first, so a class then comes before a member of the same name.
            show_object_full_path: true
            show_source: false
            show_bases: false
            show_labels: false
            show_attribute_values: false
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 90
            docstring_section_style: list
            filters: ["!^_", "!^(model_|rivals$)"]
