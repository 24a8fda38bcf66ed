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

-- name: store
-- The batch is sorted by series and time. `earlier` is the batch's previous value for the same
-- time (NaN if none), and `is_last` marks the value that stands. The lateral look-ups keep the
-- cost in step with the batch, where a join could scan the table.
WITH batch AS MATERIALIZED (
    SELECT b.*, stored.value AS stored, coalesce(nullif(b.earlier, 'NaN'), stored.value) AS previous
    FROM (
        SELECT unnest(%(series)s) AS series_id, unnest(%(day)s) AS day, unnest(%(time)s) AS moment,
               unnest(%(is_close)s) AS is_close, unnest(%(value)s) AS value,
               unnest(%(earlier)s) AS earlier, unnest(%(is_last)s) AS is_last
    ) AS given
    CROSS JOIN LATERAL (
        SELECT series_id, day, value, earlier, is_last,
               CASE WHEN is_close THEN 'infinity' ELSE moment END AS time
    ) AS b
    LEFT JOIN LATERAL (
        SELECT t.value FROM ticks AS t
        WHERE t.series_id = b.series_id AND t.day = b.day AND t.time = b.time
          AND t.day BETWEEN %(first_day)s AND %(last_day)s
        LIMIT 1
    ) AS stored ON true
), inserted AS (
    -- The series are locked, so these cannot conflict, and a plain insert is quicker.
    INSERT INTO ticks (series_id, day, time, value)
    SELECT series_id, day, time, value FROM batch WHERE is_last AND stored IS NULL
), replaced AS (
    INSERT INTO ticks (series_id, day, time, value)
    SELECT series_id, day, time, value FROM batch WHERE is_last AND stored <> value
    ON CONFLICT (series_id, day, time) DO UPDATE SET value = excluded.value
), corrected AS (
    INSERT INTO tick_corrections (series_id, day, time, old_value, new_value, origin)
    SELECT series_id, day, time, previous, value, %(origin)s FROM batch WHERE previous <> value
), candidates AS MATERIALIZED (
    SELECT DISTINCT ON (1, 2, 3) b.series_id, zone COLLATE "C" AS zone,
           CASE WHEN zone = 'UTC' OR NOT isfinite(b.time) THEN b.day  -- converting is slow
                ELSE (b.time AT TIME ZONE zone)::date END AS day,
           b.time, b.value
    FROM batch AS b
    JOIN (SELECT id, unnest(zones) AS zone FROM series) AS s ON s.id = b.series_id
    WHERE b.is_last AND b.stored IS DISTINCT FROM b.value
    ORDER BY 1, 2, 3, b.time DESC
), closed AS (
    INSERT INTO daily_closes AS c (series_id, zone, day, time, value)
    SELECT * FROM candidates
    ON CONFLICT (series_id, zone, day) DO UPDATE SET time = excluded.time, value = excluded.value
    WHERE excluded.time >= c.time
), counts AS (
    SELECT series_id, count(*) FILTER (WHERE previous IS NULL) AS new,
           count(*) FILTER (WHERE previous <> value) AS corrected
    FROM batch WHERE previous IS DISTINCT FROM value
    GROUP BY series_id
), revised AS (
    UPDATE series AS s
    SET revision = revision + 1, ticks_stored = ticks_stored + new + corrected, last_stored_at = now()
    FROM counts WHERE s.id = counts.series_id
    RETURNING s.id, s.revision
), logged AS (
    INSERT INTO close_changes (series_id, first_day, revision)
    SELECT series_id, first_day, revision
    FROM (SELECT series_id, min(day) AS first_day FROM candidates GROUP BY series_id) AS changed
    JOIN revised ON revised.id = changed.series_id
    ON CONFLICT (series_id, first_day) DO UPDATE SET revision = excluded.revision
)
SELECT coalesce(sum(new), 0)::bigint, coalesce(sum(corrected), 0)::bigint FROM counts

-- name: any_stored
-- A bare date is a close in every zone of its series, so no close means no such tick either.
SELECT EXISTS (
    SELECT FROM unnest(%(ids)s, %(first_days)s, %(last_days)s) AS span (id, first_day, last_day)
    JOIN series AS s USING (id)
    CROSS JOIN LATERAL (
        SELECT FROM daily_closes AS c
        WHERE c.series_id = s.id AND c.zone = ANY (s.zones)
          AND c.day BETWEEN span.first_day AND span.last_day
        LIMIT 1
    ) AS found
    WHERE s.revision > 0
)

-- name: store_new_closes
-- For bare dates, each once, on days that have no close yet. Plain inserts take half the time.
WITH inserted AS (
    INSERT INTO ticks (series_id, day, time, value)
    SELECT unnest(%(series)s), unnest(%(day)s), 'infinity', unnest(%(value)s)
), closed AS (
    INSERT INTO daily_closes (series_id, zone, day, time, value)
    SELECT b.series_id, s.zone, b.day, 'infinity', b.value
    FROM (SELECT unnest(%(series)s), unnest(%(day)s), unnest(%(value)s)) AS b (series_id, day, value)
    JOIN (SELECT id, unnest(zones) AS zone FROM series WHERE id = ANY (%(ids)s)) AS s
      ON s.id = b.series_id
), revised AS (
    UPDATE series AS s
    SET revision = revision + 1, ticks_stored = ticks_stored + span.count, last_stored_at = now()
    FROM unnest(%(ids)s, %(first_days)s, %(counts)s) AS span (id, first_day, count)
    WHERE s.id = span.id
    RETURNING s.id, span.first_day, s.revision
)
INSERT INTO close_changes (series_id, first_day, revision)
SELECT * FROM revised
ON CONFLICT (series_id, first_day) DO UPDATE SET revision = excluded.revision
