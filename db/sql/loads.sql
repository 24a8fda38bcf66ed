-- name: end_with_the_client
-- The server would otherwise finish the query of a killed client, and hold its locks meanwhile.
DO $$
BEGIN
    PERFORM set_config('client_connection_check_interval', '500ms', true);
EXCEPTION WHEN invalid_parameter_value OR undefined_object THEN
    NULL;  -- a server on Windows cannot
END
$$

-- name: begin
INSERT INTO load_records (id, kind, stamp, stored_at, stored_by, origin, sha256, subject)
SELECT coalesce(max(id), 0) + 1, %(kind)s, %(stamp)s, %(stamp)s, %(stored_by)s, %(origin)s,
       %(sha256)s, %(subject)s
FROM load_records
RETURNING id

-- name: record_file
INSERT INTO load_series (load_id, series_id, first_day, last_day, keys, contract, crossed)
SELECT %(load)s, s.id, first_day, last_day, keys, contract, crossed
FROM json_to_recordset(%(rows)s::json) AS given (
    name text, tenor text, first_day date, last_day date, keys bytea, contract text[], crossed date[]
)
JOIN series AS s USING (name, tenor)

-- name: finish
UPDATE load_records
SET stored_at = greatest(clock_timestamp(), stamp), new = %(new)s, corrected = %(corrected)s,
    unchanged = %(unchanged)s, retracted = %(retracted)s
WHERE id = %(load)s

-- name: latest
SELECT id, stored_at, stored_by, kind, origin, sha256, undone_by, new, corrected, unchanged, retracted
FROM loads ORDER BY id DESC LIMIT %(count)s
