-- name: former_names
SELECT former_name, panel FROM former_panel_names
WHERE former_name NOT IN (SELECT panel FROM panel_definitions)

-- name: remember
INSERT INTO former_panel_names (former_name, panel) VALUES (%(old)s, %(new)s)
ON CONFLICT (former_name) DO UPDATE SET panel = excluded.panel

-- name: forget
DELETE FROM former_panel_names WHERE former_name = %(name)s

-- name: panel
UPDATE {table} SET panel = %(new)s WHERE panel = %(old)s

-- name: replace
UPDATE {table} SET {column} = %(new)s WHERE {column} = %(old)s AND panel = ANY (%(panels)s)

-- name: replace_in_array
UPDATE {table} SET {column} = array_replace({column}, %(old)s::text, %(new)s::text)
WHERE %(old)s = ANY ({column}) AND panel = ANY (%(panels)s)

-- name: outdate_episodes
-- Their streaks are kept by name.
UPDATE episode_progress SET outdated = true WHERE panel = ANY (%(panels)s)

-- name: series
UPDATE series SET name = %(new)s WHERE name = %(old)s

-- name: past_definitions
SELECT panel, known_from, definition FROM past_panel_definitions WHERE panel = ANY (%(panels)s::text[])

-- name: restate_definition
UPDATE past_panel_definitions SET definition = %(definition)s::json
WHERE panel = %(panel)s AND known_from = %(since)s

-- name: series_size
SELECT count(*) AS tenors,
       coalesce(sum((SELECT count(*) FROM ticks WHERE series_id = s.id)), 0)::bigint AS ticks
FROM series AS s WHERE name = %(name)s

-- name: panel_size
SELECT (SELECT count(DISTINCT day) FROM model_runs WHERE panel = %(panel)s) AS days,
       (SELECT count(*) FROM episodes WHERE panel = %(panel)s AND closed_on IS NULL) AS open_alerts

-- name: has_results
SELECT EXISTS (SELECT FROM model_runs WHERE panel = %(panel)s AND status = 'ok')

-- name: twin
SELECT min(panel) FROM panel_definitions
WHERE definition::jsonb = %(definition)s::jsonb AND panel <> ALL (%(configured)s)
  AND NOT EXISTS (SELECT FROM panel_definitions WHERE panel = %(panel)s)

-- name: inherit_announcements
INSERT INTO announcements
SELECT (jsonb_populate_record(a, jsonb_build_object('panel', %(panel)s::text))).*
FROM announcements AS a WHERE a.panel = %(twin)s
ON CONFLICT DO NOTHING
