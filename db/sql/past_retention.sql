-- name: count
SELECT count(*) FROM {table} WHERE known_until < %(before)s

-- name: delete
WITH deleted AS (DELETE FROM {table} WHERE known_until < %(before)s RETURNING 1)
SELECT count(*) FROM deleted

-- name: begin_record
WITH earlier AS (DELETE FROM record_start RETURNING began_at)
INSERT INTO record_start SELECT greatest(max(began_at), %(before)s), true FROM earlier
