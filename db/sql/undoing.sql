-- name: series_named
SELECT id, tenor, zones[1] AS zone FROM series WHERE name = %(name)s ORDER BY id

-- name: record_retraction
INSERT INTO load_series (load_id, series_id, first_day, last_day, zone)
SELECT %(load)s, id, %(first)s, %(last)s, zones[1] FROM series WHERE id = ANY (%(ids)s)

-- name: target
SELECT l.id, l.undone_by, subject.id AS subject, subject.undone_by AS subject_undone_by
FROM load_records AS l
JOIN load_records AS subject ON subject.id = coalesce(l.subject, l.id)
WHERE coalesce(l.id = %(load)s::numeric, l.kind <> 'undo' AND l.undone_by IS NULL)
ORDER BY l.id DESC LIMIT 1

-- name: mark
-- Each undo of one subject reverses the one before it.
UPDATE load_records
SET undone_by = CASE WHEN id = %(subject)s AND %(stands)s THEN NULL ELSE %(load)s END
WHERE id IN (%(target)s, %(subject)s) OR subject = %(subject)s AND undone_by IS NULL AND id < %(load)s

-- name: series_of
SELECT s.id, s.name, s.tenor, own.first_day, own.last_day, own.keys, own.zone
FROM load_series AS own JOIN series AS s ON s.id = own.series_id
WHERE own.load_id = %(load)s ORDER BY s.name, s.tenor

-- name: standing
SELECT l.stamp, own.first_day, own.last_day, own.keys, own.zone
FROM load_series AS own JOIN load_records AS l ON l.id = own.load_id
WHERE own.series_id = %(series)s
  AND own.first_day <= %(last_day)s + 2 AND own.last_day >= %(first_day)s - 2
  AND CASE WHEN l.id = %(subject)s THEN %(stands)s ELSE l.undone_by IS NULL END
ORDER BY l.id DESC

-- name: restate_contracts
UPDATE series AS s SET (seniority, currency, clause) = (
    SELECT coalesce((array_agg(contract[1] ORDER BY load_id DESC) FILTER (WHERE contract[1] <> ''))[1], ''),
           coalesce((array_agg(contract[2] ORDER BY load_id DESC) FILTER (WHERE contract[2] <> ''))[1], ''),
           coalesce((array_agg(contract[3] ORDER BY load_id DESC) FILTER (WHERE contract[3] <> ''))[1], '')
    FROM load_series AS own LEFT JOIN load_records AS l ON l.id = own.load_id
    WHERE own.series_id = s.id AND l.undone_by IS NULL
)
WHERE s.id IN (SELECT series_id FROM load_series WHERE load_id = %(load)s)

-- name: restate_crossed
-- Only a file knows bids and asks. Of the loads that stand, the last to span a day decides.
WITH touched AS (
    SELECT series_id FROM load_series WHERE load_id = %(load)s
), standing AS NOT MATERIALIZED (
    SELECT own.* FROM load_series AS own LEFT JOIN load_records AS l ON l.id = own.load_id
    WHERE l.undone_by IS NULL
), wanted AS (
    SELECT DISTINCT own.series_id, day
    FROM standing AS own JOIN touched USING (series_id) CROSS JOIN unnest(own.crossed) AS day
    WHERE NOT EXISTS (
        SELECT FROM standing AS later
        WHERE later.series_id = own.series_id AND later.load_id > own.load_id
          AND day BETWEEN later.first_day AND later.last_day
    )
), cleared AS (
    DELETE FROM quality_findings AS f USING touched
    WHERE f.series_id = touched.series_id AND f.kind = 'crossed'
      AND (f.series_id, f.first_day) NOT IN (SELECT * FROM wanted)
)
INSERT INTO quality_findings (series_id, kind, first_day, last_day, detail)
SELECT series_id, 'crossed', day, day, %(detail)s FROM wanted
WHERE NOT EXISTS (
    SELECT FROM quality_findings AS f
    WHERE (f.series_id, f.first_day, f.kind) = (wanted.series_id, wanted.day, 'crossed')
)
