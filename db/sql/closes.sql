-- name: lacking_zone
SELECT id FROM series
WHERE name = ANY (%(names)s::text[])
  AND CASE WHEN %(show)s THEN zones[1] <> %(zone)s ELSE %(zone)s <> ALL (zones) END

-- name: check_zone
SELECT now() AT TIME ZONE %(zone)s::text

-- name: derive
INSERT INTO daily_closes (series_id, zone, day, time, value)
SELECT DISTINCT ON (1, 3) t.series_id, %(zone)s::text,
       CASE WHEN isfinite(t.time) THEN (t.time AT TIME ZONE %(zone)s::text)::date ELSE t.day END,
       t.time, t.value
FROM ticks AS t
WHERE t.series_id IN (SELECT id FROM series WHERE id = ANY (%(ids)s) AND %(zone)s <> ALL (zones))
ORDER BY 1, 3, t.time DESC

-- name: add_zone
-- Zones are never dropped: another process may be estimating a panel in one of them.
WITH kept AS (
    INSERT INTO past_zones (series_id, zones)
    SELECT id, zones FROM series WHERE id = ANY (%(ids)s) AND %(show)s AND zones[1] <> %(zone)s
)
UPDATE series
SET zones = CASE WHEN %(show)s THEN %(zone)s::text || array_remove(zones, %(zone)s::text)
                 WHEN %(zone)s = ANY (zones) THEN zones
                 ELSE zones || %(zone)s::text END
WHERE id = ANY (%(ids)s)

-- name: revisions
SELECT id, revision FROM series WHERE name = ANY (%(names)s::text[]) AND %(zone)s = ANY (zones)

-- name: first_change
SELECT min(changed.first_day)
FROM unnest(%(ids)s::integer[], %(seen)s::bigint[]) AS seen (series_id, revision)
CROSS JOIN LATERAL (
    SELECT first_day FROM close_changes AS c
    WHERE c.series_id = seen.series_id AND c.revision > seen.revision
    OFFSET 0
) AS changed

-- name: first_day
SELECT min((SELECT min(day) FROM daily_closes AS c WHERE c.series_id = s.id AND c.zone = %(zone)s))
FROM series AS s WHERE s.name = ANY (%(names)s::text[]) AND NOT s.emptied

-- name: last_day
SELECT max((
    SELECT max(day) FROM daily_closes AS c
    WHERE c.series_id = s.id AND c.zone = %(zone)s AND c.day <= %(until)s
))
FROM series AS s WHERE s.name = ANY (%(names)s::text[]) AND NOT s.emptied

-- name: read
-- One packed row per series, in place of a row per close.
SELECT s.name, s.tenor, (
    SELECT string_agg(date_send(c.day) || float8send(c.value), ''::bytea)
    FROM daily_closes AS c
    WHERE c.series_id = s.id AND c.zone = %(zone)s AND c.day BETWEEN %(first)s AND %(last)s
)
FROM series AS s WHERE s.name = ANY (%(names)s::text[]) AND NOT s.emptied
