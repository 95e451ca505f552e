groups:
  - name: refsync
    rules:
      - alert: RefsyncDown
        expr: up{job="refsync"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: refsync on {{ $labels.instance }} does not answer.
      - alert: RefsyncNoMirror
        expr: refsync_mirror_revision == 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: refsync on {{ $labels.instance }} has no mirror to answer from.
      - alert: RefsyncSourceFailing
        expr: refsync_source_failing == 1
        for: 2h
        labels: {severity: warning}
        annotations:
          summary: Source {{ $labels.source }} keeps failing. `refsync status` names the cause.
      - alert: RefsyncMirrorStale
        expr: refsync_mirror_stale == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The mirror is past `max_age` or its snapshot's end date. See `refsync status`.
      # Leave out a drop folder that gets a snapshot less often: {source!="carried-in"}.
      - alert: RefsyncSourceStale
        expr: time() - refsync_source_last_success_timestamp_seconds > 2 * 86400
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: Source {{ $labels.source }} has not synced whole for two days.
      - alert: RefsyncSchemeHeld
        expr: refsync_held_schemes > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A scheme is held until an operator accepts it. See `refsync status`.
      - alert: RefsyncCannotSync
        expr: increase(refsync_syncs_total{result="error"}[1h]) > 2
        labels: {severity: warning}
        annotations:
          summary: Syncs on {{ $labels.instance }} cannot run, as with a full disk. See the log.
      - alert: RefsyncCannotPublish
        expr: refsync_publish_failing == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: The triple store is behind {{ $labels.instance }}. See the log.
