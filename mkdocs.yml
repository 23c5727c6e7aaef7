site_name: storeplan
strict: true
use_directory_urls: false  # so that the site also opens from a folder
theme:
  name: readthedocs
  highlightjs: false  # it would load from another host
extra_css: [site.css]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn  # so a new page must be listed below
  anchors: warn
  unrecognized_links: warn
nav:
- Home: index.md
- First steps:
  - tutorial.md
  - payback.md
  - site.md
  - market-battery.md
  - island.md
  - paper-figures.md
  - gallery.md
- Data:
  - series.md
  - time.md
  - cleaning.md
  - networks.md
  - scenarios.md
  - tariffs.md
  - technologies.md
- Questions:
  - verdict.md
  - forecasts.md
  - business-case.md
  - adequacy.md
  - pathways.md
  - sectors.md
  - constraints.md
  - ranges.md
  - deferral.md
- Study reference:
  - study-reference.md
  - reference/period.md
  - reference/series.md
  - reference/system.md
  - reference/scenarios.md
  - reference/invest.md
  - reference/risk.md
  - reference/bound.md
  - reference/near_optimal.md
  - reference/dispatch.md
  - reference/solver.md
  - reference/finance.md
  - reference/validation.md
  - reference/adequacy.md
  - reference/pathway.md
  - reference/sweep.md
  - reference/deferral.md
  - reference/report.md
- Reference:
  - checks.md
  - outputs.md
  - handover.md
  - figures.md
  - api.md
  - snakemake.md
  - cluster.md
  - archive.md
  - glossary.md
  - pypsa.md
- How it works:
  - model.md
  - methods.md
  - interior.md
  - papers.md
  - benchmarks.md
  - architecture.md
