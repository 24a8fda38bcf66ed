-- name: panels
SELECT DISTINCT panel FROM runs ORDER BY panel

-- name: closes
SELECT day, series, coalesce(tenor, '') AS tenor, value FROM closes
WHERE day BETWEEN %(first)s AND %(last)s
  AND (%(names)s::text[] IS NULL OR series = ANY(%(names)s::text[]))

-- name: models
SELECT DISTINCT model FROM runs WHERE panel = %(panel)s ORDER BY model

-- name: last_day
SELECT max(day) FROM indices WHERE panel = %(panel)s AND model = %(model)s AND day <= %(last)s

-- name: indices
SELECT day, name, value FROM indices
WHERE panel = %(panel)s AND model = %(model)s AND day BETWEEN %(first)s AND %(last)s

-- name: nodes
SELECT node, name, value FROM node_measures
WHERE panel = %(panel)s AND model = %(model)s AND day = %(day)s

-- name: pairs
SELECT name, source, target, value FROM pair_measures
WHERE panel = %(panel)s AND model = %(model)s AND day = %(day)s

-- name: episodes
SELECT * FROM alert_episodes WHERE panel = %(panel)s ORDER BY opened_on, kind, source
