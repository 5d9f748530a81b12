site_name: symsweep
site_description: Steady states of hyperbolic balance laws
site_dir: build/site
# So that the site can be read from a folder, with no server.
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  # Pygments colours the code as the site is built, so that a page fetches nothing.
  highlightjs: false
  navigation_depth: 2

hooks: [docs/site_pages.py]
exclude_docs: |
  /site_pages.py
  /pictures/redraw.py
  __pycache__/
not_in_nav: |
  /examples/
  /models/

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            filters: ["!^_", "^__call__$"]
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: false
            show_root_toc_entry: false
            show_source: false

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences

nav:
  - Home: index.md
  - Start:
      - tutorial.md
      - In a notebook: examples/notebook.md
      - gallery.md
      - glossary.md
  - Use:
      - models.md
      - conditions.md
      - structures.md
      - unknowns.md
      - python.md
      - command-line.md
      - studies.md
      - files.md
      - errors.md
      - reference.md
  - Look inside:
      - method-1d.md
      - method-2d-scalar.md
      - method-2d-systems.md
      - method-2d-fronts.md
      - derive.md
      - verify.md
      - generated-code.md
      - backends.md
  - Measurements:
      - validation.md
      - performance.md
  - architecture.md
