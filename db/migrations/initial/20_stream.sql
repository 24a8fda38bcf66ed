-- How far each Kafka partition has been stored, and the messages that were not ticks.

-- Keyed by Kafka's topic id, because offsets start again when a topic is deleted and recreated.
CREATE TABLE stream_positions (
    topic_id text NOT NULL,
    partition integer NOT NULL,
    topic text NOT NULL,
    next_offset bigint NOT NULL DEFAULT 0,
    end_offset bigint NOT NULL DEFAULT 0,
    updated_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    PRIMARY KEY (topic_id, partition)
);

CREATE TABLE stream_rejects (
    rejected_at timestamptz NOT NULL DEFAULT now(),
    topic_id text NOT NULL,
    topic text NOT NULL,
    partition integer NOT NULL,
    "offset" bigint NOT NULL,
    reason text NOT NULL,
    payload bytea,
    payload_text text
);

-- A log that was cut short reuses offsets, so the payload is part of a message's identity.
CREATE UNIQUE INDEX stream_rejects_once
    ON stream_rejects (topic_id, partition, "offset", sha256(coalesce(payload, '')));
CREATE INDEX stream_rejects_by_time ON stream_rejects (rejected_at);

CREATE VIEW rejected_ticks AS
SELECT rejected_at AS "when",
       'kafka:' || topic || '/' || partition || '@' || "offset" AS origin,
       reason,
       payload_text AS payload,
       topic,
       partition,
       "offset",
       payload AS payload_bytes
FROM stream_rejects;

COMMENT ON VIEW rejected_ticks IS 'Kafka messages that were not valid ticks, each once.';
COMMENT ON COLUMN rejected_ticks."when" IS 'When the message was rejected.';
COMMENT ON COLUMN rejected_ticks.origin IS 'Where it came from, as kafka:topic/partition@offset.';
COMMENT ON COLUMN rejected_ticks.reason IS 'Why it is not a valid tick.';
COMMENT ON COLUMN rejected_ticks.payload IS
    'The message as text, with NUL and bytes that are not UTF-8 escaped. Null if it had no payload.';
COMMENT ON COLUMN rejected_ticks.topic IS 'Kafka topic.';
COMMENT ON COLUMN rejected_ticks.partition IS 'Kafka partition, counted from 0.';
COMMENT ON COLUMN rejected_ticks."offset" IS 'Offset of the message in its partition.';
COMMENT ON COLUMN rejected_ticks.payload_bytes IS 'The whole message, byte for byte.';

CREATE VIEW consumer_positions AS
SELECT topic, partition, next_offset, greatest(end_offset - next_offset, 0) AS lag, updated_at
FROM stream_positions
WHERE (topic, topic_id) IN (
    SELECT DISTINCT ON (topic) topic, topic_id FROM stream_positions ORDER BY topic, updated_at DESC
);

COMMENT ON VIEW consumer_positions IS
    'How far each Kafka partition has been stored. Of a recreated topic, only the latest is shown.';
COMMENT ON COLUMN consumer_positions.topic IS 'Kafka topic.';
COMMENT ON COLUMN consumer_positions.partition IS 'Kafka partition, counted from 0.';
COMMENT ON COLUMN consumer_positions.next_offset IS
    'Offset of the first message that is not yet stored or rejected.';
COMMENT ON COLUMN consumer_positions.lag IS
    'Messages that were waiting in Kafka at updated_at; higher is further behind.';
COMMENT ON COLUMN consumer_positions.updated_at IS
    'When a consumer last reported. It does so every few seconds, also when the topic is quiet.';
