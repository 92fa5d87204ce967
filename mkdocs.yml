site_name: bayescde
site_description: Extreme wave loads, the sea states that cause them, and contour safety
strict: true
use_directory_urls: false  # so that site/index.html opens from disk
exclude_docs: "*.py"
hooks: [docs/reference.py]

theme:
  name: material
  font: false  # fetches nothing
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - index.md
  - Jobs: [sea-state-contours.md, criteria.md, design.md, arviz.md]
  - Use: [concepts.md, inputs.md, structures.md, own-response.md, sites.md, study-file.md, outputs.md, glossary.md]
  - Method and evidence: [method.md, paper.md, validation.md, performance.md]
  - Python: [api.md, reference.md, architecture.md]
