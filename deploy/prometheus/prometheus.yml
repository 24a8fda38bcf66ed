global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - rules/*.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: [alertmanager:9093]

scrape_configs:
  - job_name: spillwatch
    basic_auth: &login
      username: spillwatch
      password_file: /run/secrets/web_password
    static_configs:
      - targets: [ingest:8400, monitor:8400]
    metric_relabel_configs:
      # The demo replays past days, so its results are late on purpose.
      - &demo_is_never_overdue
        source_labels: [__name__, panel]
        regex: spillwatch_overdue_days;demo
        action: drop

  # The name resolves only while the demo's container runs. SpillwatchTargetDown does not watch this
  # job, so the demo may also take its time to start.
  - job_name: demo
    basic_auth: *login
    dns_sd_configs:
      - names: [demo.spillwatch.test.]
        type: A
        port: 8400
    relabel_configs:
      # Its address changes from one start to the next.
      - target_label: instance
        replacement: demo:8400
    metric_relabel_configs:
      - *demo_is_never_overdue
