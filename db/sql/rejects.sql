-- name: take
SELECT id, topic, floor(1000 * extract(epoch FROM coalesce(produced_at, rejected_at)))::bigint, payload
FROM stream_rejects WHERE id > %(after)s ORDER BY id LIMIT %(most)s

-- name: outdated
-- Where the times are equal, what is stored stays. A load has no time of production, nor has a
-- reject that an earlier version kept, so there the times of arrival decide.
SELECT r.id
FROM unnest(
    %(ids)s::bigint[], %(names)s::text[], %(tenors)s::text[], %(day)s, %(time)s, %(is_close)s, %(value)s
) AS given (id, name, tenor, day, moment, is_close, value)
JOIN stream_rejects AS r USING (id)
JOIN series AS s USING (name, tenor)
CROSS JOIN LATERAL (SELECT CASE WHEN is_close THEN 'infinity' ELSE moment END) AS k (time)
CROSS JOIN LATERAL (
    SELECT bool_or(is_same) AS is_same, bool_or(CASE
        WHEN e.partition = %(replayed)s THEN e.produced_at > coalesce(r.produced_at, r.rejected_at)
        ELSE coalesce(e.produced_at >= r.produced_at, e.stored_at >= r.rejected_at)
    END) AS is_later
    FROM (
        SELECT stored_at, produced_at, partition, t.value = given.value FROM ticks AS t
        WHERE (t.series_id, t.day, t.time) = (s.id, given.day, k.time)
        UNION ALL
        -- A load that ended a state counts from then on, and a message from its own time.
        SELECT ended_at, produced_at, partition, false FROM past_ticks AS p
        WHERE (p.series_id, p.day, p.time) = (s.id, given.day, k.time) AND p.is_retraction
        UNION ALL
        SELECT ended_at, NULL, NULL, false FROM past_ticks AS p
        WHERE (p.series_id, p.day, p.time) = (s.id, given.day, k.time) AND p.ended_by > 0
    ) AS e (stored_at, produced_at, partition, is_same)
) AS since
WHERE since.is_later AND NOT since.is_same

-- name: settle
WITH given AS (
    SELECT * FROM unnest(%(ids)s::bigint[], %(reasons)s::text[]) AS given (id, reason)
), stored AS (
    DELETE FROM stream_rejects AS r USING given WHERE r.id = given.id AND given.reason IS NULL
)
UPDATE stream_rejects AS r SET reason = given.reason
FROM given WHERE r.id = given.id AND r.reason <> given.reason
