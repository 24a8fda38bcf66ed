-- name: at
-- The lateral look-ups keep the cost in step with the batch, where a join could scan the table.
SELECT string_agg(found.packed, ''::bytea)
FROM unnest(%(series)s, %(day)s, %(time)s, %(is_close)s) AS k (series_id, day, moment, is_close)
CROSS JOIN LATERAL (
    SELECT packed_tick(series_id, day, time, value, stored_at, load_id, produced_at, partition)
    FROM ticks AS t
    WHERE t.series_id = k.series_id AND t.day = k.day
      AND t.time = CASE WHEN k.is_close THEN 'infinity' ELSE k.moment END
      AND t.day BETWEEN %(first_day)s AND %(last_day)s
    LIMIT 1
) AS found (packed)

-- name: premature
-- A bare date is premature if it arrived before its day began.
SELECT string_agg(found.packed, ''::bytea)
FROM unnest(%(series)s, %(day)s, %(time)s) AS k (series_id, day, moment)
CROSS JOIN LATERAL (
    SELECT packed_tick(series_id, day, time, value, stored_at, load_id, produced_at, partition)
    FROM ticks AS t
    WHERE t.series_id = k.series_id AND t.day BETWEEN k.day AND k.day + 1 AND t.time > k.moment
      AND t.day BETWEEN %(first_day)s AND %(last_day)s::date + 1
      AND CASE WHEN isfinite(t.time) THEN t.time ELSE t.day::timestamp AT TIME ZONE 'UTC' END
          BETWEEN t.stored_at + %(leeway)s AND k.moment + interval '24 hours'
    OFFSET 0
) AS found (packed)

-- name: newest
SELECT string_agg(found.packed, ''::bytea)
FROM unnest(%(ids)s) AS s (id)
CROSS JOIN LATERAL (
    SELECT packed_tick(series_id, day, time, value, stored_at, load_id, produced_at, partition)
    FROM ticks WHERE series_id = s.id AND day BETWEEN %(first_day)s AND %(last_day)s
    ORDER BY day DESC, time DESC LIMIT 1
) AS found (packed)

-- name: newest_past
SELECT string_agg(found.packed, ''::bytea)
FROM unnest(%(ids)s) AS s (id)
CROSS JOIN LATERAL (
    SELECT packed_tick(series_id, day, time, value, stored_at, load_id, produced_at, partition)
    FROM past_ticks WHERE series_id = s.id ORDER BY day DESC, time DESC LIMIT 1
) AS found (packed)

-- name: in_spans
SELECT string_agg(found.packed, ''::bytea)
FROM unnest(%(ids)s, %(first_days)s, %(last_days)s, %(closes_only)s)
     AS span (id, first_day, last_day, closes_only)
CROSS JOIN LATERAL (
    SELECT packed_tick(series_id, day, time, value, stored_at, load_id, produced_at, partition)
    FROM ticks AS t
    WHERE t.series_id = span.id AND t.day BETWEEN span.first_day AND span.last_day
      AND t.time >= CASE WHEN span.closes_only THEN 'infinity' ELSE '-infinity' END::timestamptz
      AND t.day BETWEEN %(first_day)s AND %(last_day)s
    OFFSET 0
) AS found (packed)

-- name: last_streamed
SELECT string_agg(found.packed, ''::bytea)
FROM unnest(%(series)s, %(day)s, %(time)s, %(is_close)s) AS k (series_id, day, moment, is_close)
CROSS JOIN LATERAL (
    SELECT packed_tick(series_id, day, time, value, stored_at, load_id, produced_at, partition)
    FROM past_ticks AS t
    WHERE t.series_id = k.series_id AND t.day = k.day
      AND t.time = CASE WHEN k.is_close THEN 'infinity' ELSE k.moment END
      AND t.produced_at IS NOT NULL
    ORDER BY t.id DESC LIMIT 1
) AS found (packed)

-- name: lives
SELECT (
    SELECT string_agg(packed_tick(
        series_id, day, time, CASE WHEN NOT is_retraction THEN value END,
        stored_at, load_id, produced_at, partition
    ), ''::bytea ORDER BY id)
    FROM past_ticks
    WHERE series_id = %(series)s AND day BETWEEN %(first_day)s AND %(last_day)s
      AND (time = 'infinity' OR NOT %(closes_only)s)
), (
    SELECT string_agg(
        packed_tick(series_id, day, time, value, stored_at, load_id, produced_at, partition), ''::bytea
    )
    FROM ticks
    WHERE series_id = %(series)s AND day BETWEEN %(first_day)s AND %(last_day)s
      AND (time = 'infinity' OR NOT %(closes_only)s)
)
