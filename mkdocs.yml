# The manual as a searchable site. Build it with `mkdocs build --strict`, or read it with `mkdocs serve`.
site_name: refsync
site_dir: build/site
use_directory_urls: false

theme:
  name: readthedocs
  # The highlighter would be loaded from the internet, which many readers do not have.
  highlightjs: false

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start: [index.md, installing.md, tutorial.md, glossary.md, upgrading.md]
  - Write a loader: [library.md, resolving.md, headers.md, http-api.md, sparql.md]
  - Receive models: [receiving.md, checking.md]
  - Send models: [sending.md]
  - Keep tables: [tables.md, editing.md, validity.md, matching.md, exporting.md, history.md]
  - Run a hub and its sites: [syncing.md, sources.md, air-gap.md, service.md, deployment.md, backups.md]
  - Reference: [rules.md, commands.md, python-api.md, configuration.md, formats.md, performance.md, architecture.md]
