-- name: missing_series
SELECT name, tenor
FROM unnest(%(names)s::text[], %(tenors)s::text[]) WITH ORDINALITY AS wanted (name, tenor, place)
WHERE NOT EXISTS (SELECT FROM series AS s WHERE s.name = wanted.name AND s.tenor = wanted.tenor)
ORDER BY place

-- name: count_series
SELECT count(*) FROM series

-- name: create_series
-- Existing series are filtered out first, because a conflict would use up an id.
INSERT INTO series (name, tenor)
SELECT name, tenor FROM unnest(%(names)s::text[], %(tenors)s::text[]) AS wanted (name, tenor)
WHERE NOT EXISTS (SELECT FROM series AS s WHERE s.name = wanted.name AND s.tenor = wanted.tenor)
ORDER BY name, tenor
ON CONFLICT DO NOTHING

-- name: lock_series
SELECT id, name, tenor FROM series
WHERE (name, tenor) IN (SELECT * FROM unnest(%(names)s::text[], %(tenors)s::text[]))
ORDER BY id
FOR UPDATE

-- name: stamp
-- After that of the last load, even if the clock has been put back.
SELECT greatest(
    clock_timestamp(),
    (SELECT stamp + interval '1 microsecond' FROM load_records ORDER BY id DESC LIMIT 1)
)

-- name: any_stored
-- A bare date is a close in every zone of its series, so no close means no such tick either.
SELECT EXISTS (
    SELECT FROM unnest(%(ids)s, %(first_days)s, %(last_days)s) AS span (id, first_day, last_day)
    JOIN series AS s USING (id)
    CROSS JOIN LATERAL (
        SELECT FROM daily_closes AS c
        WHERE c.series_id = s.id AND c.zone = ANY (s.zones)
          AND c.day BETWEEN span.first_day AND span.last_day
          AND c.day BETWEEN %(first_day)s AND %(last_day)s
        LIMIT 1
    ) AS found
    WHERE s.revision > 0
) OR EXISTS (
    SELECT FROM unnest(%(ids)s, %(first_days)s, %(last_days)s) AS span (id, first_day, last_day)
    CROSS JOIN LATERAL (
        SELECT FROM past_ticks AS p
        WHERE p.series_id = span.id AND p.day BETWEEN span.first_day AND span.last_day
        LIMIT 1
    ) AS found
)

-- name: store_new_closes
-- For bare dates, each once, on days that have no close yet. Plain inserts take half the time.
WITH inserted AS (
    INSERT INTO ticks (series_id, day, time, value, stored_at, produced_at, load_id, partition)
    SELECT unnest(%(series)s), unnest(%(day)s), 'infinity', unnest(%(value)s), unnest(%(stored_at)s),
           nullif(unnest(%(produced_at)s), '-infinity'), nullif(unnest(%(load)s), 0),
           nullif(unnest(%(partition)s), -1)
), closed AS (
    INSERT INTO daily_closes (series_id, zone, day, time, value)
    SELECT b.series_id, s.zone, b.day, 'infinity', b.value
    FROM (SELECT unnest(%(series)s), unnest(%(day)s), unnest(%(value)s)) AS b (series_id, day, value)
    JOIN (SELECT id, unnest(zones) AS zone FROM series WHERE id = ANY (%(ids)s)) AS s
      ON s.id = b.series_id
), revised AS (
    UPDATE series AS s
    SET revision = revision + 1, ticks_stored = ticks_stored + span.count, last_stored_at = now(),
        emptied = false
    FROM unnest(%(ids)s, %(first_days)s, %(counts)s) AS span (id, first_day, count)
    WHERE s.id = span.id
    RETURNING s.id, span.first_day, s.revision
)
INSERT INTO close_changes (series_id, first_day, revision)
SELECT * FROM revised
ON CONFLICT (series_id, first_day) DO UPDATE SET revision = excluded.revision
