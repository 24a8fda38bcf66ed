-- name: versions
SELECT stored_at, NULL, status, message, revision, settings_hash, software_version, (
    SELECT coalesce(json_object_agg(name, value), '{}') FROM result_scalars
    WHERE panel = %(panel)s AND model = %(model)s AND day = %(day)s
)
FROM model_runs WHERE panel = %(panel)s AND model = %(model)s AND day = %(day)s
UNION ALL
SELECT known_from, known_until, status, message, revision, settings_hash, software_version, (
    SELECT coalesce(json_object_agg(name, value), '{}') FROM past_result_scalars AS s
    WHERE (s.panel, s.model, s.day, s.known_from) = (r.panel, r.model, r.day, r.known_from)
)
FROM past_model_runs AS r WHERE panel = %(panel)s AND model = %(model)s AND day = %(day)s
ORDER BY 1

-- name: first_published
SELECT published_at, json_object_agg(name, value) FROM first_published
WHERE panel = %(panel)s AND model = %(model)s AND day = %(day)s GROUP BY published_at

-- name: record_start
SELECT max(began_at) FROM record_start

-- name: latest_day
SELECT coalesce(
    (SELECT max(day) FROM past_model_runs WHERE panel = %(panel)s AND model = ANY (%(models)s::text[])),
    (SELECT max(day) FROM model_runs WHERE panel = %(panel)s AND model = ANY (%(models)s::text[]))
)

-- name: last_checked
-- A catch-up writes its first checkpoint as it reads the quotes, and its last with the same revisions.
WITH marks AS (
    SELECT known_from, through_day, revisions FROM checkpoints
    WHERE panel = %(panel)s AND model = %(model)s
    UNION ALL
    SELECT known_from, through_day, revisions FROM past_checkpoints
    WHERE panel = %(panel)s AND model = %(model)s
)
SELECT min(known_from) FROM marks WHERE revisions = (
    SELECT revisions FROM marks
    WHERE known_from < %(ended)s AND (through_day >= %(day)s OR known_from <= %(stored)s)
    ORDER BY known_from DESC LIMIT 1
)

-- name: definition_at
SELECT definition FROM panel_definitions WHERE panel = %(panel)s AND known_from <= %(moment)s
UNION ALL
SELECT definition FROM past_panel_definitions
WHERE panel = %(panel)s AND known_from <= %(moment)s AND known_until > %(moment)s

-- name: quote_changes
SELECT c.load, l.origin, l.stored_by,
       count(*) FILTER (WHERE old_value IS NULL), count(*) FILTER (WHERE old_value <> new_value),
       count(*) FILTER (WHERE new_value IS NULL),
       array_agg(DISTINCT series), min(local.day), max(local.day)
FROM quote_changes AS c
CROSS JOIN LATERAL (SELECT coalesce((time AT TIME ZONE %(zone)s::text)::date, c.day)) AS local (day)
LEFT JOIN loads AS l ON l.id = c.load
WHERE series = ANY (%(names)s::text[]) AND c.day BETWEEN %(first)s - 1 AND %(last)s + 1
  AND local.day BETWEEN %(first)s AND %(last)s
  AND changed_at > %(since)s AND changed_at <= %(until)s
GROUP BY c.load, l.origin, l.stored_by ORDER BY min(changed_at)
