-- name: keep
INSERT INTO past_ticks (
    series_id, day, time, value, stored_at, produced_at, load_id, partition,
    ended_at, ended_by, next_value, is_retraction
)
SELECT series_id, day, CASE WHEN is_close THEN 'infinity' ELSE moment END, nullif(value, 'NaN'),
       nullif(stored_at, '-infinity'), nullif(produced_at, '-infinity'), nullif(load_id, 0),
       nullif(part, -1), %(ended_at)s, nullif(%(ended_by)s, 0), nullif(next_value, 'NaN'),
       %(is_retraction)s
FROM unnest(
    %(series)s, %(day)s, %(time)s, %(is_close)s, %(value)s, %(stored_at)s, %(produced_at)s,
    %(load)s, %(partition)s, %(next_value)s
) AS given (series_id, day, moment, is_close, value, stored_at, produced_at, load_id, part, next_value)

-- name: record_corrections
INSERT INTO tick_corrections (series_id, day, time, old_value, new_value, origin)
SELECT series_id, day, CASE WHEN is_close THEN 'infinity' ELSE moment END, old_value, value, %(origin)s
FROM unnest(%(series)s, %(day)s, %(time)s, %(is_close)s, %(old_value)s, %(value)s)
     AS given (series_id, day, moment, is_close, old_value, value)

-- name: remove_ticks
-- The constants tell TimescaleDB which compressed batches it need not unpack.
DELETE FROM ticks AS t
USING unnest(%(series)s, %(day)s, %(time)s, %(is_close)s) AS k (series_id, day, moment, is_close)
WHERE t.series_id = k.series_id AND t.day = k.day
  AND t.time = CASE WHEN k.is_close THEN 'infinity' ELSE k.moment END
  AND t.series_id = ANY (%(ids)s::integer[]) AND t.day BETWEEN %(first_day)s AND %(last_day)s

-- name: remove_closes
DELETE FROM daily_closes AS c
USING (
    SELECT k.series_id, zone COLLATE "C" AS zone,
           CASE WHEN is_close THEN k.day ELSE (moment AT TIME ZONE zone)::date END AS day,
           CASE WHEN is_close THEN 'infinity' ELSE moment END AS time
    FROM unnest(%(series)s, %(day)s, %(time)s, %(is_close)s) AS k (series_id, day, moment, is_close)
    JOIN (SELECT id, unnest(zones) AS zone FROM series WHERE id = ANY (%(ids)s::integer[])) AS s
      ON s.id = k.series_id
    OFFSET 0
) AS gone
WHERE (c.series_id, c.zone, c.day, c.time) = (gone.series_id, gone.zone, gone.day, gone.time)
  AND c.day BETWEEN %(first_day)s - 1 AND %(last_day)s + 1
RETURNING c.series_id, c.zone, c.day

-- name: close_again
-- These days have lost their close, and with it any bare date. The latest tick takes its place.
INSERT INTO daily_closes (series_id, zone, day, time, value)
SELECT lost.*, latest.*
FROM unnest(%(series)s::integer[], %(zone)s::text[], %(day)s::date[]) AS lost (series_id, zone, day)
CROSS JOIN LATERAL (
    SELECT t.time, t.value FROM ticks AS t
    WHERE t.series_id = lost.series_id AND t.day BETWEEN lost.day - 1 AND lost.day + 1
      AND t.day BETWEEN %(first_day)s - 2 AND %(last_day)s + 2
      AND t.time < 'infinity' AND (t.time AT TIME ZONE lost.zone)::date = lost.day
    ORDER BY t.day DESC, t.time DESC LIMIT 1
) AS latest

-- name: write
-- A value of NaN is a tick that has been removed. `moved` is false where only its source changes.
WITH batch AS MATERIALIZED (
    SELECT series_id, day, CASE WHEN is_close THEN 'infinity' ELSE moment END AS time,
           nullif(value, 'NaN') AS value, nullif(stored_at, '-infinity') AS stored_at,
           nullif(produced_at, '-infinity') AS produced_at, nullif(load_id, 0) AS load_id,
           nullif(part, -1) AS partition, stood, moved
    FROM (
        SELECT unnest(%(series)s) AS series_id, unnest(%(day)s) AS day, unnest(%(time)s) AS moment,
               unnest(%(is_close)s) AS is_close, unnest(%(value)s) AS value,
               unnest(%(stored_at)s) AS stored_at, unnest(%(produced_at)s) AS produced_at,
               unnest(%(load)s) AS load_id, unnest(%(partition)s) AS part,
               unnest(%(stood)s) AS stood, unnest(%(moved)s) AS moved
    ) AS given
), inserted AS (
    -- The series are locked, so these cannot conflict, and a plain insert is quicker.
    INSERT INTO ticks (series_id, day, time, value, stored_at, produced_at, load_id, partition)
    SELECT series_id, day, time, value, stored_at, produced_at, load_id, partition
    FROM batch WHERE NOT stood
), replaced AS (
    INSERT INTO ticks (series_id, day, time, value, stored_at, produced_at, load_id, partition)
    SELECT series_id, day, time, value, stored_at, produced_at, load_id, partition
    FROM batch WHERE stood AND value IS NOT NULL
    ON CONFLICT (series_id, day, time) DO UPDATE
    SET value = excluded.value, stored_at = excluded.stored_at, produced_at = excluded.produced_at,
        load_id = excluded.load_id, partition = excluded.partition
), moves AS MATERIALIZED (
    SELECT b.series_id, zone COLLATE "C" AS zone,
           CASE WHEN zone = 'UTC' OR NOT isfinite(b.time) THEN b.day  -- converting is slow
                ELSE (b.time AT TIME ZONE zone)::date END AS day,
           b.time, b.value
    FROM batch AS b
    JOIN (SELECT id, unnest(zones) AS zone FROM series WHERE id = ANY (%(ids)s)) AS s
      ON s.id = b.series_id
    WHERE b.moved
), closed AS (
    INSERT INTO daily_closes AS c (series_id, zone, day, time, value)
    SELECT DISTINCT ON (1, 2, 3) * FROM moves WHERE value IS NOT NULL ORDER BY 1, 2, 3, time DESC
    ON CONFLICT (series_id, zone, day) DO UPDATE SET time = excluded.time, value = excluded.value
    WHERE excluded.time >= c.time
), revised AS (
    UPDATE series AS s
    SET revision = revision + 1, ticks_stored = ticks_stored + count, emptied = false,
        last_stored_at = CASE WHEN count > 0 THEN now() ELSE last_stored_at END
    FROM unnest(%(ids)s, %(counts)s) AS counts (series_id, count)
    LEFT JOIN (SELECT series_id, min(day) AS first_day FROM moves GROUP BY series_id) AS changed
      USING (series_id)
    WHERE s.id = counts.series_id AND (count > 0 OR first_day IS NOT NULL)
    RETURNING s.id, first_day, s.revision
)
INSERT INTO close_changes (series_id, first_day, revision)
SELECT * FROM revised WHERE first_day IS NOT NULL
ON CONFLICT (series_id, first_day) DO UPDATE SET revision = excluded.revision

-- name: mark_emptied
UPDATE series AS s
SET emptied = (SELECT 1 FROM daily_closes AS c WHERE c.series_id = s.id LIMIT 1) IS NULL
WHERE id = ANY (%(ids)s)
