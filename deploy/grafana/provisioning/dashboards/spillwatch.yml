apiVersion: 1

providers:
  - name: Spillwatch
    folder: Spillwatch
    type: file
    allowUiUpdates: false
    options:
      path: /etc/grafana/dashboards
