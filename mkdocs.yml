# The manual, which `make docs` builds. tools/manual.py adds the parts that are generated.
site_name: roughvol
site_dir: build/docs
use_directory_urls: false  # So that the pages open from the disk, with no server.
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # The theme's own fonts come from the network.
  palette: { primary: blue grey }
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [assets/manual.css]
extra:
  generator: false
  run_tutorials: !ENV [RUN_TUTORIALS, true]

hooks: [tools/manual.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [tools/manual_docstrings.py]
            docstring_style: null
            heading_level: 3
            # Of a class's members, only those that are meant for users.
            filters:
              - ^(changed|discount|forward|variance_moment|without_forwards|plot|to_frame|to_array|each_part)$
              - ^(inside_spread|rmse_vol_points|undetermined|warnings|residuals|save|summary|tables)$
            inherited_members: true
            line_length: 80
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
markdown_extensions:
  - def_list
  - tables
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/first-paths.md
      - tutorials/chain-to-book.md
      - tutorials/training-a-network.md
      - tutorials/hedging-paths.md
      - tutorials/early-exercise.md
      - tutorials/hurst-from-prices.md
  - Guides:
      - guides/pricing.md
      - guides/exotics.md
      - guides/early-exercise.md
      - guides/paths.md
      - guides/rough-heston.md
      - guides/calibration.md
      - guides/training-sets.md
      - guides/time-series.md
      - guides/reproducing.md
      - guides/changing-a-setting.md
      - guides/adding-a-scheme.md
      - guides/extending.md
  - Reference:
      - reference/api.md
      - reference/models.md
      - reference/commands.md
      - reference/statuses.md
      - reference/fits.md
      - reference/input-files.md
      - reference/chains.md
      - reference/series.md
      - reference/limits.md
      - reference/workflow.md
      - reference/configuration.md
      - reference/architecture.md
      - reference/glossary.md
  - Method:
      - method/index.md
      - method/continuous-time.md
      - method/rough-heston.md
      - method/early-exercise.md
      - method/calibration.md
      - method/time-series.md
      - method/paper.md
      - method/performance.md
