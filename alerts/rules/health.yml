groups:
  - name: spillwatch-health
    rules:
      - alert: SpillwatchResultsOverdue
        # Counted in weekdays. Two are allowed, because markets close for two at Easter.
        expr: max by (panel, model) (spillwatch_overdue_days) > 2
        labels:
          severity: warning
        annotations:
          summary: "The {{ $labels.model }} results of {{ $labels.panel }} are stale"
