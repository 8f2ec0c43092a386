site_name: uam-env
site_description: A fast PettingZoo environment for studying how air taxis keep apart
strict: true
use_directory_urls: false # so that it can be read from disk; only search needs a server
exclude_docs: |
  *.py
  __pycache__/
not_in_nav: /source/
hooks: [docs/building/pages.py]
watch: [README.md, uam_env, protocols, uam_experiments]
extra_css: [building/style.css]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # Nothing is fetched from the network.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey }

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - sane_lists
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_options: { warn_missing_types: false, warn_unknown_params: false, returns_multiple_items: false }
            docstring_section_style: list
            extensions: [docs/building/docstrings.py]
            filters: public
            group_by_category: false
            members_order: [__all__, source]
            merge_init_into_class: true
            preload_modules: [uam_env]
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false

nav:
  - A first hour:
      - Overview: index.md
      - first-hour.md
      - The notebook: source/examples/first_policy.ipynb.md
  - How to:
      - Describe an airspace: networks.md
      - Load maps and tables: files.md
      - Use BlueSky files: bluesky.md
      - Choose or write a protocol: protocols.md
      - Plug in your own parts: parts.md
      - Train a policy: training.md
      - Use other libraries: integrations.md
      - Evaluate: results.md
      - Score on the benchmark: benchmark.md
      - Make a report: reports.md
      - Replay an episode: replay.md
  - Reference:
      - environment.md
      - scenarios.md
      - commands.md
      - Python:
          - uam_env: api/uam_env.md
          - protocols: api/protocols.md
          - uam_env.kernels: api/kernels.md
          - uam_experiments: api/experiments.md
      - The safety argument: safety.md
      - intents.md
      - paper.md
      - performance.md
      - architecture.md
      - contributing.md
      - changelog.md
