# `mkdocs build` makes site/index.html. Neither the build nor the pages use the network.
site_name: steinsense
strict: true
use_directory_urls: false # so that the pages open straight from the disk
theme:
  name: readthedocs
  highlightjs: false
extra_css: [style.css]
markdown_extensions:
  - codehilite: {guess_lang: false, noclasses: true}
  - toc: {toc_depth: 2}
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Tutorials:
      - tutorials/first-figure.md
      - tutorials/first-recovery.md
      - tutorials/noisy-data.md
      - tutorials/your-method.md
      - tutorials/your-denoiser.md
  - How to:
      - how-to/figures.md
      - how-to/your-data.md
      - how-to/slurm.md
      - how-to/offline.md
      - how-to/prior-knowledge.md
      - how-to/operators.md
      - how-to/files.md
      - how-to/images.md
      - how-to/studies.md
      - how-to/trials.md
      - how-to/failures.md
  - Explanation:
      - explanation/problem.md
      - explanation/algorithms.md
      - explanation/transitions.md
      - explanation/auto.md
      - explanation/coupling.md
      - explanation/same-results.md
  - Reference:
      - reference/api.md
      - reference/statuses.md
      - reference/commands.md
      - reference/config.md
      - reference/formats.md
      - reference/glossary.md
      - reference/bibliography.md
      - reference/upgrading.md
  - Evidence:
      - evidence/claims.md
      - evidence/differences.md
      - evidence/benchmarks.md
      - evidence/limits.md
  - contributing.md
