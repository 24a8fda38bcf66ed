# Kafka, TimescaleDB and the service. It needs two files beside it:
#   .env             with POSTGRES_PASSWORD=... (there is no default)
#   spillwatch.toml  with the panels
# Then: docker compose up --detach --build

x-database: &database
  # The password travels apart from the URL, so it needs no percent-encoding.
  SPILLWATCH_DATABASE_URL: postgresql://spillwatch@timescaledb:5432/spillwatch
  PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}

x-logging: &logging
  driver: json-file
  options:
    max-size: 10m
    max-file: "5"

services:
  kafka:
    image: apache/kafka:4.3.1
    restart: unless-stopped
    logging: *logging
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      # Containers connect to kafka:19092, and programs on the host to 127.0.0.1:9092.
      KAFKA_LISTENERS: INTERNAL://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      # The image's default is a temporary folder.
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports:
      - 127.0.0.1:9092:9092
    volumes:
      - kafka:/var/lib/kafka/data
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 20s
      timeout: 20s
      retries: 6
      start_period: 30s

  timescaledb:
    image: timescale/timescaledb:2.29.2-pg17
    restart: unless-stopped
    logging: *logging
    shm_size: 256m
    environment:
      POSTGRES_USER: spillwatch
      POSTGRES_DB: spillwatch
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
      TIMESCALEDB_TELEMETRY: "off"
    ports:
      - 127.0.0.1:5432:5432
    volumes:
      - timescaledb:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that runs the first set-up answers on the socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, spillwatch]
      interval: 5s
      timeout: 5s
      retries: 12
      start_period: 30s

  migrations:
    build: .
    command: [db, upgrade]
    restart: "no"
    environment: *database
    depends_on:
      timescaledb:
        condition: service_healthy

  spillwatch:
    build: .
    command: [serve, --host, 0.0.0.0, --port, "8400"]
    restart: unless-stopped
    logging: *logging
    stop_grace_period: 30s
    environment:
      <<: *database
      SPILLWATCH_CONFIG: /etc/spillwatch/spillwatch.toml
      SPILLWATCH_KAFKA_BROKERS: kafka:19092
      SPILLWATCH_KAFKA_TOPIC: ${SPILLWATCH_KAFKA_TOPIC:-cds.ticks}
    ports:
      - 127.0.0.1:8400:8400
    volumes:
      # In this long form, a missing file is an error and does not become an empty folder.
      - type: bind
        source: ./spillwatch.toml
        target: /etc/spillwatch/spillwatch.toml
        read_only: true
    depends_on:
      kafka:
        condition: service_healthy
      migrations:
        condition: service_completed_successfully
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8400/healthz", timeout=4)
      interval: 15s
      timeout: 5s
      retries: 4
      start_period: 60s

volumes:
  kafka:
  timescaledb:
