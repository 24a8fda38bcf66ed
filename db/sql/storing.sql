-- name: stored_runs
SELECT day, input_hash, status FROM model_runs
WHERE panel = %(panel)s AND model = %(model)s AND day BETWEEN %(first)s AND %(last)s

-- name: stored_days
SELECT model, array_agg(day) AS days FROM model_runs WHERE panel = %(panel)s GROUP BY model

-- name: first_failure
SELECT min(day) FROM model_runs WHERE panel = %(panel)s AND model = %(model)s AND status = 'failed'

-- name: store_runs
INSERT INTO model_runs AS r (
    panel, model, day, status, message, settings_hash, input_hash, software_version,
    started_at, seconds
)
SELECT %(panel)s, %(model)s, * FROM unnest(
    %(day)s::date[], %(status)s::text[], %(message)s::text[], %(settings_hash)s::text[],
    %(input_hash)s::text[], %(software_version)s::text[], %(started_at)s::timestamptz[],
    %(seconds)s::double precision[]
)
ON CONFLICT (panel, model, day) DO UPDATE
SET status = excluded.status, message = excluded.message, settings_hash = excluded.settings_hash,
    input_hash = excluded.input_hash, software_version = excluded.software_version,
    started_at = excluded.started_at, seconds = excluded.seconds, stored_at = now(),
    revision = r.revision + 1

-- name: keep_runs
INSERT INTO past_model_runs
SELECT *, stored_at, now() FROM model_runs
WHERE panel = %(panel)s AND model = %(model)s AND day = ANY (%(days)s::date[])
  AND day BETWEEN %(first)s AND %(last)s
RETURNING day, known_from

-- name: keep
INSERT INTO past_{table}
SELECT t.*, (%(known_from)s::timestamptz[])[array_position(%(days)s::date[], day)], now()
FROM {table} AS t
WHERE panel = %(panel)s AND model = %(model)s AND day = ANY (%(days)s::date[])
  AND day BETWEEN %(first)s AND %(last)s

-- name: keep_changed_vectors
-- The parameters are those of store_vectors. What the new run repeats is kept as NULL.
WITH replaced AS (
    DELETE FROM result_vectors AS t
    USING unnest(%(days)s, %(names)s) WITH ORDINALITY AS given (day, name, place)
    WHERE t.panel = %(panel)s AND t.model = %(model)s AND t.day = given.day AND t.name = given.name
      AND t.day BETWEEN %(first)s AND %(last)s
    RETURNING t.day, t.name, nullif(t.nodes, %(sources)s::text[]) AS nodes,
              nullif(t.cells, (%(cells)s)[(place - 1) * %(size)s + 1 : place * %(size)s]) AS cells
)
INSERT INTO past_result_vectors (panel, model, day, name, nodes, cells, known_from, known_until)
SELECT %(panel)s, %(model)s, day, name, nodes, cells, r.stored_at, now()
FROM replaced JOIN model_runs AS r USING (day) WHERE r.panel = %(panel)s AND r.model = %(model)s

-- name: keep_changed_matrices
WITH replaced AS (
    DELETE FROM result_matrices AS t
    USING unnest(%(days)s, %(names)s) WITH ORDINALITY AS given (day, name, place)
    WHERE t.panel = %(panel)s AND t.model = %(model)s AND t.day = given.day AND t.name = given.name
      AND t.day BETWEEN %(first)s AND %(last)s
    RETURNING t.day, t.name, nullif(t.sources, %(sources)s::text[]) AS sources,
              nullif(t.targets, %(targets)s::text[]) AS targets,
              nullif(t.cells, (%(cells)s)[(place - 1) * %(size)s + 1 : place * %(size)s]) AS cells
)
INSERT INTO past_result_matrices (
    panel, model, day, name, sources, targets, cells, known_from, known_until
)
SELECT %(panel)s, %(model)s, day, name, sources, targets, cells, r.stored_at, now()
FROM replaced JOIN model_runs AS r USING (day) WHERE r.panel = %(panel)s AND r.model = %(model)s

-- name: delete
DELETE FROM {table}
WHERE panel = %(panel)s AND model = %(model)s AND day = ANY (%(days)s::date[])
  AND day BETWEEN %(first)s AND %(last)s

-- name: store_scalars
INSERT INTO result_scalars (panel, model, day, name, value)
SELECT %(panel)s, %(model)s, day, name, CASE WHEN abs(value) < 'Infinity' THEN value END
FROM unnest(%(c0)s::date[], %(c1)s::text[], %(c2)s::double precision[]) AS given (day, name, value)

-- name: store_notes
INSERT INTO result_notes (panel, model, day, subject, name, note)
SELECT %(panel)s, %(model)s, *
FROM unnest(%(c0)s::date[], %(c1)s::text[], %(c2)s::text[], %(c3)s::text[])

-- name: store_exclusions
INSERT INTO result_exclusions (panel, model, day, series, reason)
SELECT %(panel)s, %(model)s, * FROM unnest(%(c0)s::date[], %(c1)s::text[], %(c2)s::text[])

-- name: store_vectors
INSERT INTO result_vectors (panel, model, day, name, nodes, cells)
SELECT %(panel)s, %(model)s, day, name, %(sources)s::text[],
       (%(cells)s)[(place - 1) * %(size)s + 1 : place * %(size)s]
FROM unnest(%(days)s, %(names)s) WITH ORDINALITY AS given (day, name, place)

-- name: store_matrices
INSERT INTO result_matrices (panel, model, day, name, sources, targets, cells)
SELECT %(panel)s, %(model)s, day, name, %(sources)s::text[], %(targets)s::text[],
       (%(cells)s)[(place - 1) * %(size)s + 1 : place * %(size)s]
FROM unnest(%(days)s, %(names)s) WITH ORDINALITY AS given (day, name, place)

-- name: store_packed
INSERT INTO result_packed_matrices (panel, model, day, name, sources, targets, scales, packed_in, packed)
VALUES (
    %(panel)s, %(model)s, %(day)s, %(name)s, %(sources)s::text[], %(targets)s::text[], %(scales)s,
    %(packed_in)s, %(packed)s
)

-- name: publish
INSERT INTO published_scalars (panel, model, day, names, cells, settings_hash)
SELECT panel, model, day, array_agg(name), array_agg(coalesce(value, 'NaN')), (
    SELECT settings_hash FROM model_runs AS r WHERE (r.panel, r.model, r.day) = (s.panel, s.model, s.day)
)
FROM result_scalars AS s
WHERE panel = %(panel)s AND model = %(model)s AND day = ANY (%(days)s::date[])
  AND day BETWEEN %(first)s AND %(last)s
GROUP BY panel, model, day
ON CONFLICT DO NOTHING
