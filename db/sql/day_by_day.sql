-- name: days
SELECT day FROM model_runs
WHERE panel = %(panel)s AND model = %(model)s AND status = 'ok' AND day > %(after)s ORDER BY day

-- name: scalars
SELECT day, name, coalesce(value, 'NaN') FROM result_scalars
WHERE panel = %(panel)s AND model = %(model)s AND day BETWEEN %(first)s AND %(last)s
  AND name = ANY (%(names)s::text[])

-- name: vectors
SELECT day, name, nodes, cells FROM result_vectors
WHERE panel = %(panel)s AND model = %(model)s AND day BETWEEN %(first)s AND %(last)s
  AND name = ANY (%(names)s::text[])

-- name: matrices
SELECT day, name, sources, targets, array_send(cells), NULL::bytea FROM result_matrices
WHERE panel = %(panel)s AND model = %(model)s AND day BETWEEN %(first)s AND %(last)s
  AND name = ANY (%(names)s::text[])
UNION ALL
SELECT day, p.name, p.sources, p.targets, holder.packed, array_send(p.scales)
FROM result_packed_matrices AS p JOIN result_packed_matrices AS holder USING (panel, model, day)
WHERE panel = %(panel)s AND model = %(model)s AND day BETWEEN %(first)s AND %(last)s
  AND p.name = ANY (%(names)s::text[]) AND holder.name = p.packed_in

-- name: values_before
SELECT value FROM result_scalars
WHERE panel = %(panel)s AND model = %(model)s AND name = %(name)s AND day < %(day)s
  AND value IS NOT NULL
ORDER BY day DESC LIMIT %(count)s

-- name: days_below
SELECT day FROM result_scalars
WHERE panel = %(panel)s AND model = %(model)s AND name = %(name)s AND day > %(after)s
  AND value < %(limit)s
