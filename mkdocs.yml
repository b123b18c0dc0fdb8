site_name: ioh-env
site_description: IOHprofiler's pseudo-Boolean benchmark as a fast Gymnasium ask/tell environment

# The manual must open from the disk, so nothing here may load from the network.
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    primary: blue grey
    accent: blue
extra:
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/manual.css]

hooks: [docs/generated.py]
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences
  - pymdownx.magiclink
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_members_full_path: true
            show_source: false
            show_bases: false
            separate_signature: true
            line_length: 80
            merge_init_into_class: true
            members_order: source
            docstring_section_style: list
            filters: ["!^_"]

nav:
  - Start here: index.md
  - Tutorials:
      - tutorials/rank.md
      - tutorials/policy.md
      - tutorials/invariance.md
  - Guides:
      - guides/ioh-script.md
      - guides/write-an-agent.md
      - guides/compile.md
      - guides/ask-and-tell.md
      - guides/own-problem.md
      - guides/experiment.md
      - guides/cluster.md
      - guides/load-and-export.md
      - guides/statistics.md
      - guides/figures.md
      - guides/tune.md
      - guides/general-policy.md
      - guides/reinforcement-learning.md
      - guides/property-tests.md
  - About:
      - results.md
      - performance.md
      - replication.md
      - architecture.md
  - Reference:
      - reference/commands.md
      - reference/problems.md
      - reference/agents.md
      - reference/environment.md
      - reference/experiments.md
      - reference/analysis.md
      - reference/report.md
      - reference/learning.md
      - reference/control.md
      - reference/testing.md
      - reference/stand-in.md
      - reference/compiler.md
      - reference/formats.md
      - reference/store.md
