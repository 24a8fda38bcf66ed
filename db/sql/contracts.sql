-- name: record
-- `was` is the row as it was before this statement.
UPDATE series AS s
SET seniority = coalesce(nullif(given.seniority, ''), was.seniority),
    currency = coalesce(nullif(given.currency, ''), was.currency),
    clause = coalesce(nullif(given.clause, ''), was.clause)
FROM unnest(
    %(names)s::text[], %(tenors)s::text[],
    %(seniorities)s::text[], %(currencies)s::text[], %(clauses)s::text[]
) AS given (name, tenor, seniority, currency, clause)
JOIN series AS was USING (name, tenor)
WHERE s.id = was.id
RETURNING s.name, s.tenor, was.seniority, was.currency, was.clause

-- name: stored
SELECT DISTINCT ON (name) name, seniority, currency, clause
FROM series
ORDER BY name, tenor = '5Y' DESC, tenor
