-- name: outdated
-- A new series, zone or role is checked from the start.
SELECT s.id, s.name, s.tenor, s.revision, s.zones[1], coalesce(given.role, c.role, ''),
       coalesce(CASE WHEN c.zone = s.zones[1] AND c.role = coalesce(given.role, c.role) THEN (
           SELECT min(first_day) FROM (
               SELECT first_day FROM close_changes AS changed
               WHERE changed.series_id = s.id AND changed.revision > c.revision
               OFFSET 0
           ) AS since
       ) END, '0001-01-01')
FROM series AS s
LEFT JOIN quality_checks AS c ON c.series_id = s.id
LEFT JOIN unnest(%(names)s::text[], %(roles)s::text[]) AS given (name, role) ON given.name = s.name
WHERE c.revision IS DISTINCT FROM s.revision OR c.zone <> s.zones[1] OR c.role <> given.role
ORDER BY s.id

-- name: recent_closes
SELECT (
    SELECT string_agg(date_send(day) || float8send(value), ''::bytea)
    FROM (
        SELECT c.day, c.value FROM daily_closes AS c
        WHERE c.series_id = s.id AND c.zone = s.zone AND c.day < s.day
        ORDER BY c.day DESC LIMIT %(before)s
    ) AS earlier
), (
    SELECT string_agg(date_send(c.day) || float8send(c.value), ''::bytea)
    FROM daily_closes AS c WHERE c.series_id = s.id AND c.zone = s.zone AND c.day >= s.day
)
FROM unnest(%(ids)s::integer[], %(zones)s::text[], %(days)s::date[])
     WITH ORDINALITY AS s (id, zone, day, place)
ORDER BY s.place

-- name: clear
DELETE FROM quality_findings AS f
USING unnest(%(ids)s::integer[], %(settled)s::date[]) AS checked (id, settled)
WHERE f.series_id = checked.id AND f.first_day > checked.settled AND f.kind <> 'crossed'

-- name: store_findings
-- A finding that spans the settled day may have begun before the closes that were read.
WITH found AS (
    SELECT * FROM unnest(
        %(ids)s::integer[], %(settled)s::date[], %(kinds)s::text[],
        %(first_days)s::date[], %(last_days)s::date[], %(details)s::text[]
    ) AS found (id, settled, kind, first_day, last_day, detail)
), continued AS (
    UPDATE quality_findings AS f SET last_day = found.last_day
    FROM found
    WHERE f.series_id = found.id AND f.kind = found.kind AND found.first_day <= found.settled
      AND f.first_day <= found.settled AND f.last_day > found.settled
)
INSERT INTO quality_findings (series_id, kind, first_day, last_day, detail)
SELECT id, kind, first_day, last_day, detail FROM found WHERE first_day > settled

-- name: store_checks
INSERT INTO quality_checks (series_id, revision, zone, role, last_day)
SELECT * FROM unnest(
    %(ids)s::integer[], %(revisions)s::bigint[], %(zones)s::text[], %(roles)s::text[],
    %(last_days)s::date[]
)
ON CONFLICT (series_id) DO UPDATE
SET revision = excluded.revision, zone = excluded.zone, role = excluded.role,
    last_day = excluded.last_day

-- name: clear_crossed
DELETE FROM quality_findings AS f
USING series AS s, unnest(%(names)s::text[], %(tenors)s::text[], %(first_days)s, %(last_days)s)
      AS span (name, tenor, first_day, last_day)
WHERE f.kind = 'crossed' AND f.series_id = s.id AND s.name = span.name AND s.tenor = span.tenor
  AND f.first_day BETWEEN span.first_day AND span.last_day

-- name: store_crossed
INSERT INTO quality_findings (series_id, kind, first_day, last_day, detail)
SELECT s.id, 'crossed', crossed.day, crossed.day, %(detail)s
FROM unnest(%(places)s, %(days)s) AS crossed (place, day)
JOIN unnest(%(names)s::text[], %(tenors)s::text[]) WITH ORDINALITY AS key (name, tenor, place)
  USING (place)
JOIN series AS s USING (name, tenor)
EXCEPT
SELECT series_id, kind, first_day, last_day, detail FROM quality_findings WHERE kind = 'crossed'

-- name: findings
SELECT series, coalesce(tenor, '') AS tenor, kind, first_day, last_day, detail FROM data_quality

-- name: findings_between
SELECT series, coalesce(tenor, '') AS tenor, kind, first_day, last_day, detail FROM data_quality
WHERE last_day >= %(first)s AND first_day <= %(last)s

-- name: any_checked
SELECT EXISTS (SELECT FROM quality_checks)

-- name: counts
-- The counts of the view data_quality, with no finding read that has ended.
SELECT kind, sum(found)::bigint, sum(ongoing)::bigint FROM (
    SELECT t.kind, t.findings, CASE WHEN c.last_day IS NULL THEN t.findings ELSE 0 END
    FROM quality_tallies AS t LEFT JOIN quality_checks AS c ON c.series_id = t.series
    UNION ALL
    SELECT f.kind, 0, 1 FROM quality_checks AS c CROSS JOIN LATERAL (
        SELECT kind FROM quality_findings WHERE series_id = c.series_id AND last_day >= c.last_day
        OFFSET 0
    ) AS f
    WHERE c.series_id IN (SELECT series FROM quality_tallies)
    UNION ALL
    SELECT 'future', 1, 1 FROM quality_checks WHERE last_day > (now() AT TIME ZONE 'UTC')::date + 1
) AS parts (kind, found, ongoing)
GROUP BY kind

-- name: unchecked
SELECT count(*) FROM series AS s LEFT JOIN quality_checks AS c ON c.series_id = s.id
WHERE c.revision IS DISTINCT FROM s.revision

-- name: stored_tenors
SELECT name, array_agg(tenor ORDER BY id) AS tenors FROM series WHERE NOT emptied GROUP BY name
