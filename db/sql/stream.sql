-- name: limit_idling
SELECT set_config('idle_in_transaction_session_timeout', %(milliseconds)s, true)

-- name: lock_positions
-- The update changes nothing: it locks the row and makes RETURNING give it.
INSERT INTO stream_positions (topic_id, topic, partition)
SELECT %(topic_id)s, %(topic)s, partition
FROM unnest(%(partitions)s::integer[]) AS partition
ORDER BY partition
ON CONFLICT (topic_id, partition) DO UPDATE SET topic = excluded.topic
RETURNING partition, next_offset

-- name: save_positions
UPDATE stream_positions AS stored
SET next_offset = given.next_offset,
    end_offset = coalesce(given.end_offset, stored.end_offset),
    updated_at = clock_timestamp()
FROM unnest(
    %(partitions)s::integer[], %(next_offsets)s::bigint[], %(end_offsets)s::bigint[]
) AS given (partition, next_offset, end_offset)
WHERE stored.topic_id = %(topic_id)s AND stored.partition = given.partition

-- name: store_rejects
INSERT INTO stream_rejects (topic_id, topic, partition, "offset", reason, payload, payload_text, produced_at)
SELECT %(topic_id)s, %(topic)s, partition, place, reason, payload, payload_text,
       -- A producer's clock may be years ahead, and a message may have no time.
       CASE WHEN milliseconds > 0 THEN 'epoch'::timestamptz + interval '1 millisecond'
           * least(milliseconds, floor(1000 * extract(epoch FROM now()))) END
FROM unnest(
    %(partitions)s::integer[], %(offsets)s::bigint[], %(reasons)s::text[],
    %(payloads)s::bytea[], %(texts)s::text[], %(timestamps)s::bigint[]
) AS given (partition, place, reason, payload, payload_text, milliseconds)
ON CONFLICT DO NOTHING

-- name: followed
SELECT partition FROM stream_positions WHERE topic_id = %(topic_id)s

-- name: store_gap
INSERT INTO stream_gaps (topic_id, topic, partition, first_offset, last_offset)
VALUES (%(topic_id)s, %(topic)s, %(partition)s, %(first)s, %(last)s)
