-- name: spare
-- Each source keeps its last tick of each day in each zone, even beneath another source's close:
-- it becomes the close if that one is taken back.
SELECT series_id, day, time
FROM (
    SELECT t.series_id, t.day, t.time, s.zones, lead(t.time) OVER (
        PARTITION BY t.series_id, t.day, t.load_id ORDER BY t.time
    ) AS next_time
    FROM ticks AS t JOIN series AS s ON s.id = t.series_id
    WHERE t.day >= %(first_day)s AND t.day < %(before)s AND t.time < 'infinity'
) AS t
WHERE next_time IS NOT NULL
  AND NOT EXISTS (
      SELECT FROM unnest(zones) AS zone
      WHERE zone <> 'UTC' AND (time AT TIME ZONE zone)::date <> (next_time AT TIME ZONE zone)::date
  )
  AND NOT EXISTS (
      SELECT FROM past_ticks AS p WHERE (p.series_id, p.day, p.time) = (t.series_id, t.day, t.time)
  )
  AND NOT EXISTS (
      SELECT FROM tick_corrections AS c WHERE (c.series_id, c.day, c.time) = (t.series_id, t.day, t.time)
  )

-- name: count
SELECT day, count(*) AS ticks FROM ({spare}) AS spare GROUP BY day ORDER BY day

-- name: delete
WITH spare AS MATERIALIZED ({spare})
DELETE FROM ticks AS t USING spare
WHERE (t.series_id, t.day, t.time) = (spare.series_id, spare.day, spare.time)
  AND t.day = %(first_day)s
