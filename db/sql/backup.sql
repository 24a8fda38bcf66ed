-- name: take_turn
SELECT pg_advisory_lock(hashtextextended('spillwatch restore', 0))

-- name: drop_draft
DROP DATABASE IF EXISTS {draft} WITH (FORCE)

-- name: create_draft
CREATE DATABASE {draft} TEMPLATE template0

-- name: analyze
-- A dump has no statistics, and the planner would misjudge the first queries.
ANALYZE

-- name: drop_live
DROP DATABASE IF EXISTS {live} WITH (FORCE)

-- name: promote_draft
ALTER DATABASE {draft} RENAME TO {live}
