# Every role exports the feed's metrics from the same database, hence max and never sum.
# last_over_time carries an alert across a restart, until SpillwatchTargetDown takes over.
groups:
  - name: spillwatch-health
    rules:
      - alert: SpillwatchTargetDown
        expr: up{job="spillwatch"} == 0 or absent(up{job="spillwatch"})
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "Spillwatch does not answer{{ with $labels.instance }} at {{ . }}{{ end }}"
          description: New crises go unnoticed. Open episodes keep firing until it is back.
          runbook: docs/runbook.md#spillwatchtargetdown

      - alert: SpillwatchComponentDown
        expr: min by (component) (spillwatch_component_up) == 0
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: "Spillwatch's {{ $labels.component }} is not working"
          description: The service's /readyz gives the reason.
          runbook: docs/runbook.md#spillwatchcomponentdown

      - alert: SpillwatchSchedulerStalled
        expr: max(spillwatch_scheduler_heartbeat_age_seconds > spillwatch_scheduler_heartbeat_limit_seconds)
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: Spillwatch's scheduler has stalled
          description: "It last looked for work {{ $value | humanizeDuration }} ago. No day is estimated, and no alert ends."
          runbook: docs/runbook.md#spillwatchschedulerstalled

      - alert: SpillwatchPanelUnwatched
        expr: max by (panel) (last_over_time(spillwatch_panel_fault{fault="unwatched"}[5m])) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: The panel is not in the configuration
          description: It has open alerts, and no service estimates it. They go on firing until it is put back or dropped.
          runbook: docs/runbook.md#spillwatchpanelunwatched

      # The time since the last tick, on a clock that stops from Saturday 00:00 to Monday 00:00
      # UTC. A week has 604800 s and its weekdays 432000 s; 259200 s before the epoch was a Monday.
      - record: spillwatch:tick_silence:weekday_seconds
        expr: |
          floor(vector(time() + 259200) / 604800) * 432000
          + clamp_max(vector(time() + 259200) % 604800, 432000)
          - floor((max(last_over_time(spillwatch_last_tick_timestamp_seconds[1h])) + 259200) / 604800) * 432000
          - clamp_max((max(last_over_time(spillwatch_last_tick_timestamp_seconds[1h])) + 259200) % 604800, 432000)

      - alert: SpillwatchNoTicks
        # Thirty hours suit a feed of daily closes. Shorten them for an intraday feed.
        expr: |
          spillwatch:tick_silence:weekday_seconds
          - (max(last_over_time(spillwatch_tick_silence_holiday_seconds[1h])) or vector(0)) > 30 * 3600
          or max(spillwatch_ticks_stored_total) == 0
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: No new quotes are arriving
          description: Open episodes stay open. Nothing opens or closes until quotes return.
          runbook: docs/runbook.md#spillwatchnoticks

      - alert: SpillwatchResultsOverdue
        # Two days are allowed, so that Easter passes for a panel that has no holidays.
        expr: max by (panel, model) (last_over_time(spillwatch_overdue_days[1h])) > 2
        labels:
          severity: warning
        annotations:
          summary: "The {{ $labels.model }} results are stale"
          description: "They are {{ $value }} weekdays behind. Episodes stand as they did on the last estimated day."
          runbook: docs/runbook.md#spillwatchresultsoverdue

      - alert: SpillwatchConsumerLag
        expr: max by (topic) (spillwatch_consumer_lag_messages) > 10000
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "The consumer of {{ $labels.topic }} is behind"
          description: '{{ printf "%.0f" $value }} messages are waiting in Kafka.'
          runbook: docs/runbook.md#spillwatchconsumerlag

      - alert: SpillwatchMessagesLost
        # Not the counter's increase: a gap that is found at a start has no earlier sample.
        expr: time() - max(last_over_time(spillwatch_last_loss_timestamp_seconds[1h])) < 86400
        labels:
          severity: critical
        annotations:
          summary: Kafka has deleted messages before they were read
          description: Quotes are missing. The view lost_messages says which offsets.
          runbook: docs/runbook.md#spillwatchmessageslost

      - alert: SpillwatchRejectedTicks
        expr: max(increase(spillwatch_ticks_rejected_total[1h])) > 10
        labels:
          severity: warning
        annotations:
          summary: Messages are being rejected
          description: More than 10 in an hour were not ticks. The view rejected_ticks gives the reasons.
          runbook: docs/runbook.md#spillwatchrejectedticks

      - alert: SpillwatchFailedRuns
        expr: max by (panel, model) (last_over_time(spillwatch_failed_runs[1h])) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "The {{ $labels.model }} model has failed"
          description: "Days without results: {{ $value }}. The view runs gives the reasons."
          runbook: docs/runbook.md#spillwatchfailedruns

      - alert: SpillwatchTooManyExclusions
        expr: |
          max by (panel, model) (last_over_time(spillwatch_excluded_series[1h]))
          / on (panel) group_left () max by (panel) (last_over_time(spillwatch_panel_series[1h]))
          > 0.25
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "The {{ $labels.model }} model leaves out many series"
          description: "{{ $value | humanizePercentage }} of the panel's series have gaps or frozen quotes, and are not watched."
          runbook: docs/runbook.md#spillwatchtoomanyexclusions

      - alert: SpillwatchDeliveryFailing
        expr: max by (recipient) (spillwatch_outbox_wait_seconds) > 3600
        labels:
          severity: warning
        annotations:
          summary: "Direct delivery to {{ $labels.recipient }} is failing"
          description: A message has waited for over an hour. The view notifications lists it.
          runbook: docs/runbook.md#spillwatchdeliveryfailing

      - alert: SpillwatchDeliveryRefused
        expr: max by (recipient) (last_over_time(spillwatch_outbox_refused_messages[1h])) > 0
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.recipient }} has refused a message for good"
          description: It is not sent again. The view notifications has its text and the server's code.
          runbook: docs/runbook.md#spillwatchdeliveryrefused
