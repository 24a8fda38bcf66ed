-- name: days
SELECT min(day), max(day) FILTER (WHERE day <= %(until)s), min(day) FILTER (WHERE day > %(until)s), max(day)
FROM model_runs WHERE panel = %(panel)s AND model = ANY (%(models)s::text[]) AND status = 'ok'

-- name: last_run
SELECT day, status, message, seconds FROM model_runs
WHERE panel = %(panel)s AND model = %(model)s AND day <= %(until)s ORDER BY day DESC LIMIT 1

-- name: scalars
-- One packed row per measure, in place of a row per day.
SELECT name, string_agg(date_send(day) || float8send(coalesce(value, 'NaN')), ''::bytea ORDER BY day)
FROM result_scalars
WHERE panel = %(panel)s AND model = %(model)s AND day BETWEEN %(first)s AND %(last)s
  AND name = ANY (%(names)s::text[])
GROUP BY name

-- name: node
SELECT name, string_agg(
    date_send(day) || float8send(coalesce(cells[array_position(nodes, %(node)s::text)], 'NaN')),
    ''::bytea ORDER BY day
)
FROM result_vectors
WHERE panel = %(panel)s AND model = %(model)s AND day BETWEEN %(first)s AND %(last)s
  AND name = ANY (%(names)s::text[])
GROUP BY name

-- name: stamp
SELECT md5(concat_ws(
    '|',
    (SELECT (count(*), max(stored_at)) FROM model_runs WHERE panel = %(panel)s),
    (SELECT array_agg((kind, settings_hash, through_day, outdated) ORDER BY kind)
     FROM episode_progress WHERE panel = %(panel)s),
    (SELECT array_agg((kind, source, opened_on) ORDER BY kind, source)
     FROM provisional_episodes WHERE panel = %(panel)s),
    (SELECT day FROM days_so_far WHERE panel = %(panel)s),
    (SELECT count(*) FROM panel_definitions),
    EXISTS (SELECT FROM series)
))
