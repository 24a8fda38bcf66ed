groups:
  - name: spillwatch-contagion
    rules:
      - alert: SpillwatchExcessiveSpillover
        expr: max by (panel, source) (spillwatch_excessive_spillovers) > 0
        labels:
          severity: critical
        annotations:
          summary: "Excessive spillover from {{ $labels.source }} in {{ $labels.panel }}"
