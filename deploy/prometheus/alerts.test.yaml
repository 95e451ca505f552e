# promtool test rules alerts.test.yaml
rule_files: [alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: refsync_held_schemes, values: 0x10 1x200}
      - {series: 'refsync_source_failing{source="entsoe"}', values: 1x200}
    alert_rule_test:
      - {eval_time: 10m, alertname: RefsyncSchemeHeld, exp_alerts: []}
      - {eval_time: 1h, alertname: RefsyncSourceFailing, exp_alerts: []}
      - eval_time: 20m
        alertname: RefsyncSchemeHeld
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: A scheme is held until an operator accepts it. See `refsync status`.
      - eval_time: 3h
        alertname: RefsyncSourceFailing
        exp_alerts:
          - exp_labels: {severity: warning, source: entsoe}
            exp_annotations:
              summary: Source entsoe keeps failing. `refsync status` names the cause.
