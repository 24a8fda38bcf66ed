apiVersion: 1

datasources:
  - name: Spillwatch
    uid: spillwatch-sql
    type: grafana-postgresql-datasource
    access: proxy
    url: timescaledb:5432
    user: spillwatch_reader
    isDefault: true
    jsonData:
      database: spillwatch
      sslmode: disable
      postgresVersion: 1700
      timescaledb: true
      # Grafana's default of 100 could take every connection that the server has.
      maxOpenConns: 8
      maxIdleConns: 2
      maxIdleConnsAuto: false
    secureJsonData:
      password: $__file{/run/secrets/reader_password}

  - name: Prometheus
    uid: spillwatch-prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    jsonData:
      timeInterval: 15s
