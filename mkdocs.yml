site_name: ocdma-sim
site_description: A discrete-event simulator of power control in optical CDMA access networks
exclude_docs: |
  sitegen/
  __pycache__/
hooks: [docs/sitegen/hooks.py]

# With --strict, each of these stops the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# Nothing is fetched from the network, so the site opens and searches offline.
theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra:
  generator: false
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/manual.css]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search: {separator: '[\s\-,:!=\[\]()"`/]+|\.(?!\d)'}
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/sitegen/signatures.py]
            heading_level: 3
            show_root_heading: true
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
