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
  - Start: [index.md, tutorial.md, glossary.md]
  - Send or receive models: [sending.md, receiving.md, checking.md, rules.md, headers.md, versions.md]
  - Write a loader: [library.md, recipes.md, resolving.md, sparql.md]
  - Keep tables:
      [tables.md, editing.md, reviewing.md, validity.md, layouts.md, vocabularies.md, validating.md, exporting.md, history.md, audit.md]
  - Find the codes for your own lists: [matching.md, mappings.md, openrefine.md]
  - Keep the data up to date: [syncing.md, registers.md, air-gap.md, backups.md, rebuilding.md]
  - Run the service: [service.md, http-api.md, browsing.md, replicas.md, publishing.md, deployment.md, monitoring.md]
  - Reference: [commands.md, python-api.md, configuration.md, formats.md, upgrading.md]
  - Work on refsync: [architecture.md, testing.md, performance.md]
