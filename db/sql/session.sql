-- name: prepare
-- Compiling a query takes longer than any of ours takes to run. Without the keep-alives, a
-- machine that loses power would hold its panel's lock for the system's default of two hours.
SET {scope} jit = off; SET {scope} timezone = 'UTC'; SET {scope} extra_float_digits = 3;
SET {scope} tcp_keepalives_idle = 30; SET {scope} tcp_keepalives_interval = 10;
SET {scope} tcp_keepalives_count = 3; SET {scope} tcp_user_timeout = 60000

-- name: process
SELECT pg_backend_pid()

-- name: snapshot
SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY

-- name: lock_for_transaction
SELECT pg_advisory_xact_lock(hashtextextended('spillwatch ' || %(name)s, 0))

-- name: share_lock_for_transaction
SELECT pg_advisory_xact_lock_shared(hashtextextended('spillwatch ' || %(name)s, 0))

-- name: try_lock_for_transaction
SELECT pg_try_advisory_xact_lock(hashtextextended('spillwatch ' || %(name)s, 0))

-- name: stay_open
SELECT set_config(name, '0', true) FROM pg_settings
WHERE name IN ('statement_timeout', 'idle_in_transaction_session_timeout', 'transaction_timeout')

-- name: try_lock
SELECT pg_try_advisory_lock(hashtextextended('spillwatch ' || %(name)s, 0))

-- name: unlock
SELECT pg_advisory_unlock(hashtextextended('spillwatch ' || %(name)s, 0))

-- name: allow_bulk_corrections
-- TimescaleDB otherwise rolls back a transaction that decompresses over 100,000 rows.
SELECT set_config(name, '0', true)
FROM (VALUES ('timescaledb.max_tuples_decompressed_per_dml_transaction')) AS setting (name)
WHERE current_setting(name, true) IS NOT NULL

-- name: read_in_index_order
-- Until a table is analysed, the planner would fetch and sort a whole series to find its last rows.
SET LOCAL enable_bitmapscan = off

-- name: end_if_idle
SET LOCAL idle_in_transaction_session_timeout = '20s'

-- name: limit_waiting
SET LOCAL lock_timeout = '2s'

-- name: lock_holder
-- The server shows since when a session has been idle only to the same login.
SELECT a.application_name, a.pid,
       CASE WHEN a.state <> 'active' THEN extract(epoch FROM now() - a.state_change)::float8 END
FROM pg_locks AS l JOIN pg_stat_activity AS a USING (pid)
WHERE l.locktype = 'advisory' AND l.granted AND l.objsubid = 1 AND a.datname = current_database()
  AND (l.classid::bigint << 32 | l.objid::bigint) = hashtextextended('spillwatch ' || %(name)s, 0)
