# mkdocs build -f docs/site/mkdocs.yml
# The navigation is the README's table of pages: see hooks.py.
site_name: precorbits
site_description: Periodic orbits of symplectic maps, at any period and precision, with proofs
docs_dir: ..
site_dir: ../../build/site
use_directory_urls: false  # so that the site also opens from disk
exclude_docs: |
  /site/*
  !/site/style.css
watch: [../../README.md, ../../precorbits]
hooks: [hooks.py]
extra_css: [site/style.css]

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # nothing is fetched from another host
  icon: {logo: material/orbit}
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

markdown_extensions:
  - pymdownx.superfences
  - pymdownx.highlight
  - pymdownx.betterem  # leaves the star of z* alone
  - sane_lists
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [../..]
          options:
            extensions: [docstrings.py]
            heading_level: 3
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_symbol_type_heading: true
            signature_crossrefs: true
