rule_files: [../../../alerts/rules/health.yml]
evaluation_interval: 5m

tests:
  - name: a restart is no outage
    interval: 5m
    input_series:
      - series: up{job="spillwatch",instance="monitor:8400"}
        values: 1 0 1 0 0 0
      - series: spillwatch_component_up{instance="monitor:8400",component="database"}
        values: 1 0 1 0 0 0
      - series: spillwatch_component_up{instance="ingest:8400",component="database"}
        values: 1x5
    alert_rule_test:
      - {eval_time: 5m, alertname: SpillwatchTargetDown}
      - eval_time: 20m
        alertname: SpillwatchTargetDown
        exp_alerts:
          - exp_labels: {job: spillwatch, instance: "monitor:8400", severity: critical}
            exp_annotations:
              summary: Spillwatch does not answer at monitor:8400
              description: New crises go unnoticed. Open episodes keep firing until it is back.
              runbook: docs/runbook.md#spillwatchtargetdown
      - {eval_time: 20m, alertname: SpillwatchComponentDown}
      - eval_time: 25m
        alertname: SpillwatchComponentDown
        exp_alerts:
          - exp_labels: {component: database, severity: critical}
            exp_annotations:
              summary: Spillwatch's database is not working
              description: The service's /readyz gives the reason.
              runbook: docs/runbook.md#spillwatchcomponentdown

  - name: no target at all
    alert_rule_test:
      - eval_time: 10m
        alertname: SpillwatchTargetDown
        exp_alerts:
          - exp_labels: {job: spillwatch, severity: critical}
            exp_annotations:
              summary: Spillwatch does not answer
              description: New crises go unnoticed. Open episodes keep firing until it is back.
              runbook: docs/runbook.md#spillwatchtargetdown

  # The clock starts on Thursday at 00:00. The last tick comes on Friday at 18:00.
  - name: a weekend is no silence, and both roles make one alert
    interval: 30m
    input_series:
      - series: spillwatch_last_tick_timestamp_seconds{instance="ingest"}
        values: 0x35 64800x47 151200x170
      - series: spillwatch_last_tick_timestamp_seconds{instance="monitor"}
        values: 0x35 64800x47 151200x170
    alert_rule_test:
      - {eval_time: 41h, alertname: SpillwatchNoTicks}
      - {eval_time: 95h, alertname: SpillwatchNoTicks}
      - {eval_time: 120h, alertname: SpillwatchNoTicks}
      - eval_time: 121h
        alertname: SpillwatchNoTicks
        exp_alerts: &silence
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: No new quotes are arriving
              description: Open episodes stay open. Nothing opens or closes until quotes return.
              runbook: docs/runbook.md#spillwatchnoticks

  # The last tick comes on Thursday at 18:00, and Friday and Monday are holidays.
  - name: holidays are no silence
    interval: 1h
    input_series:
      - series: spillwatch_last_tick_timestamp_seconds
        values: 0x17 64800x150
      - series: spillwatch_tick_silence_holiday_seconds
        values: 0x23 0+3600x23 86400x47 86400+3600x23 172800x48
    alert_rule_test:
      - {eval_time: 100h, alertname: SpillwatchNoTicks}
      - {eval_time: 143h, alertname: SpillwatchNoTicks}
      - {eval_time: 146h, alertname: SpillwatchNoTicks, exp_alerts: *silence}

  - name: a feed that never started
    interval: 5m
    input_series:
      - {series: spillwatch_ticks_stored_total, values: 0x8}
    alert_rule_test:
      - {eval_time: 25m, alertname: SpillwatchNoTicks}
      - {eval_time: 35m, alertname: SpillwatchNoTicks, exp_alerts: *silence}

  - name: results, runs and exclusions, across a restart
    interval: 5m
    input_series:
      - series: spillwatch_overdue_days{panel="euro",model="dcc"}
        values: 2x4 3x3 stale
      - series: spillwatch_failed_runs{panel="euro",model="dcc"}
        values: 0x4 2x3 stale
      - series: spillwatch_excluded_series{panel="euro",model="dcc"}
        values: 5x4 6x3 stale
      - series: spillwatch_panel_series{panel="euro"}
        values: 20x8 stale
    alert_rule_test:
      - {eval_time: 20m, alertname: SpillwatchResultsOverdue}
      - {eval_time: 20m, alertname: SpillwatchFailedRuns}
      - {eval_time: 20m, alertname: SpillwatchTooManyExclusions}
      - eval_time: 55m
        alertname: SpillwatchResultsOverdue
        exp_alerts:
          - exp_labels: &model {panel: euro, model: dcc, severity: warning}
            exp_annotations:
              summary: The dcc results are stale
              description: They are 3 weekdays behind. Episodes stand as they did on the last estimated day.
              runbook: docs/runbook.md#spillwatchresultsoverdue
      - eval_time: 55m
        alertname: SpillwatchFailedRuns
        exp_alerts:
          - exp_labels: *model
            exp_annotations:
              summary: The dcc model has failed
              description: "Days without results: 2. The view runs gives the reasons."
              runbook: docs/runbook.md#spillwatchfailedruns
      - eval_time: 55m
        alertname: SpillwatchTooManyExclusions
        exp_alerts:
          - exp_labels: *model
            exp_annotations:
              summary: The dcc model leaves out many series
              description: 30% of the panel's series have gaps or frozen quotes, and are not watched.
              runbook: docs/runbook.md#spillwatchtoomanyexclusions

  - name: lag and rejects are not counted twice for two roles
    interval: 5m
    input_series:
      - series: spillwatch_consumer_lag_messages{instance="ingest",topic="cds.ticks"}
        values: &lag 90000 6000x4 20000x4
      - {series: 'spillwatch_consumer_lag_messages{instance="monitor",topic="cds.ticks"}', values: *lag}
      - series: spillwatch_ticks_rejected_total{instance="ingest"}
        values: &rejects 500x2 506x3 600x3
      - {series: 'spillwatch_ticks_rejected_total{instance="monitor"}', values: *rejects}
      - series: spillwatch_outbox_wait_seconds{recipient="slack"}
        values: 1500+300x10
    alert_rule_test:
      - {eval_time: 25m, alertname: SpillwatchConsumerLag}
      - {eval_time: 25m, alertname: SpillwatchRejectedTicks}
      - {eval_time: 25m, alertname: SpillwatchDeliveryFailing}
      - eval_time: 50m
        alertname: SpillwatchConsumerLag
        exp_alerts:
          - exp_labels: {topic: cds.ticks, severity: warning}
            exp_annotations:
              summary: The consumer of cds.ticks is behind
              description: 20000 messages are waiting in Kafka.
              runbook: docs/runbook.md#spillwatchconsumerlag
      - eval_time: 50m
        alertname: SpillwatchRejectedTicks
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Messages are being rejected
              description: More than 10 in an hour were not ticks. The view rejected_ticks gives the reasons.
              runbook: docs/runbook.md#spillwatchrejectedticks
      - eval_time: 50m
        alertname: SpillwatchDeliveryFailing
        exp_alerts:
          - exp_labels: {recipient: slack, severity: warning}
            exp_annotations:
              summary: Direct delivery to slack is failing
              description: A message has waited for over an hour. The view notifications lists it.
              runbook: docs/runbook.md#spillwatchdeliveryfailing

  - name: a loss that is there from the first scrape is told for a day
    interval: 30m
    input_series:
      - {series: 'spillwatch_last_loss_timestamp_seconds{instance="ingest"}', values: _ _ 3000x60}
    alert_rule_test:
      - {eval_time: 30m, alertname: SpillwatchMessagesLost}
      - {eval_time: 26h, alertname: SpillwatchMessagesLost}
      - eval_time: 1h
        alertname: SpillwatchMessagesLost
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Kafka has deleted messages before they were read
              description: Quotes are missing. The view lost_messages says which offsets.
              runbook: docs/runbook.md#spillwatchmessageslost

  - name: a refusal is told, though nothing waits
    interval: 5m
    input_series:
      - {series: 'spillwatch_outbox_refused_messages{recipient="slack"}', values: 0 0 1 1}
    alert_rule_test:
      - {eval_time: 5m, alertname: SpillwatchDeliveryRefused}
      - eval_time: 15m
        alertname: SpillwatchDeliveryRefused
        exp_alerts:
          - exp_labels: {recipient: slack, severity: warning}
            exp_annotations:
              summary: slack has refused a message for good
              description: It is not sent again. The view notifications has its text and the server's code.
              runbook: docs/runbook.md#spillwatchdeliveryrefused

  - name: a panel that no service has is told
    interval: 5m
    input_series:
      - {series: 'spillwatch_panel_fault{panel="euro",fault="unwatched"}', values: 0 0 1x6}
      - {series: 'spillwatch_panel_fault{panel="asia",fault="failed"}', values: 1x8}
    alert_rule_test:
      - {eval_time: 5m, alertname: SpillwatchPanelUnwatched}
      - eval_time: 30m
        alertname: SpillwatchPanelUnwatched
        exp_alerts:
          - exp_labels: {panel: euro, severity: warning}
            exp_annotations:
              summary: "The panel is not in the configuration"
              description: "It has open alerts, and no service estimates it. They go on firing until it is put back or dropped."
              runbook: docs/runbook.md#spillwatchpanelunwatched

  - name: a heartbeat is held against the limit of its own service
    interval: 5m
    input_series:
      - {series: 'spillwatch_scheduler_heartbeat_age_seconds{instance="a"}', values: 20 300 600}
      - {series: 'spillwatch_scheduler_heartbeat_limit_seconds{instance="a"}', values: 100x2}
      - {series: 'spillwatch_scheduler_heartbeat_age_seconds{instance="daily"}', values: 9000x2}
      - {series: 'spillwatch_scheduler_heartbeat_limit_seconds{instance="daily"}', values: 259210x2}
    alert_rule_test:
      - {eval_time: 0m, alertname: SpillwatchSchedulerStalled}
      - eval_time: 10m
        alertname: SpillwatchSchedulerStalled
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "Spillwatch's scheduler has stalled"
              description: "It last looked for work 10m 0s ago. No day is estimated, and no alert ends."
              runbook: docs/runbook.md#spillwatchschedulerstalled
