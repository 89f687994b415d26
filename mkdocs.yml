# The manual as a site: `make docs` builds it in build/site.
site_name: manypeaks
site_description: Find all the good solutions of an expensive black-box objective
site_dir: build/site
strict: true
use_directory_urls: false  # so that the pages also open from a folder; only the search needs a web server
exclude_docs: /hooks/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the site loads nothing from other hosts
  icon:
    logo: material/image-filter-hdr
  features:
    - content.code.copy
    - navigation.footer
    - navigation.indexes
    - navigation.tabs
    - search.highlight
    - toc.follow
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

extra_css:
  - stylesheets/manual.css

markdown_extensions:
  - attr_list
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

hooks:
  - docs/hooks/reference.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [client, files, proto]
          options:
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            preload_modules: [manypeaks_files, manypeaks_proto]  # some public names come from these
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

nav:
  - Home: index.md
  - Tutorials:
      - A simulator: tutorials/simulator.md
      - A bench campaign: tutorials/bench.md
      - A fit: tutorials/fit.md
  - Guides:
      - Set up a study:
          - studies.md
          - fitting.md
          - objectives.md
      - Run it:
          - python.md
          - command-line.md
          - lab.md
          - files.md
          - Optuna and other tools: integrations.md
          - http.md
      - Read the results:
          - optima.md
          - choosing.md
          - predictions.md
          - dashboard.md
      - Run a server:
          - operations.md
      - How it works:
          - The default search: auto.md
          - algorithms.md
          - architecture.md
  - Measurements:
      - measurements/index.md
      - measurements/search-quality.md
      - measurements/spaces.md
      - measurements/fits.md
      - measurements/objectives.md
      - measurements/optima.md
      - measurements/predictions.md
      - measurements/search-cost.md
      - measurements/speed.md
      - measurements/faults.md
      - measurements/sheets.md
      - measurements/dashboard.md
      - measurements/integrations.md
      - reproduction.md
      - measurements/papers.md
      - measurements/equal-budgets.md
      - measurements/swarm-cost.md
  - Reference:
      - reference/python.md
      - reference/integrations.md
      - reference/command-line.md
      - reference/api.md
