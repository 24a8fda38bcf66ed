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

-- name: await_restore
LOCK TABLE alembic_version IN ACCESS SHARE MODE;
SET LOCAL datestyle = ISO; SET LOCAL intervalstyle = postgres

-- name: exclude_others
LOCK TABLE alembic_version IN ACCESS EXCLUSIVE MODE

-- name: copy_out
-- A hypertable's rows are in its chunks, which only a query reads.
COPY (SELECT {columns} FROM {table}) TO STDOUT

-- name: copy_in
COPY {table} ({columns}) FROM STDIN

-- name: sequences
SELECT s.relname AS name, d.refobjid::regclass::text AS of_table, a.attname AS of_column,
       CASE WHEN has_sequence_privilege(s.oid, 'SELECT') THEN pg_sequence_last_value(s.oid) END AS value
FROM pg_depend AS d
JOIN pg_class AS s ON s.oid = d.objid AND s.relkind = 'S'
JOIN pg_attribute AS a ON a.attrelid = d.refobjid AND a.attnum = d.refobjsubid
WHERE d.classid = 'pg_class'::regclass AND d.refobjid = ANY (%(tables)s::text[]::regclass[])

-- name: set_sequence
-- The value is null where the backup's login could not read it.
SELECT setval({name}, greatest({value}, max({column}))) FROM {table}

-- name: rules
SELECT format('DROP TRIGGER %%I ON %%s', tgname, tgrelid::regclass) AS removal,
       pg_get_triggerdef(oid) AS creation
FROM pg_trigger
WHERE tgrelid = ANY (%(tables)s::text[]::regclass[]) AND NOT tgisinternal
  AND NOT starts_with(tgname, 'ts_')
UNION ALL
SELECT format('ALTER TABLE %%s DROP CONSTRAINT %%I', conrelid::regclass, conname),
       format('ALTER TABLE %%s ADD CONSTRAINT %%I %%s', conrelid::regclass, conname, pg_get_constraintdef(oid))
FROM pg_constraint WHERE conrelid = ANY (%(tables)s::text[]::regclass[]) AND contype = 'f'

-- name: drop
DROP {kind} {names}

-- name: truncate
-- Restarting the sequences also makes a rollback undo what is set in them afterwards.
TRUNCATE {tables} RESTART IDENTITY

-- name: analyze_tables
ANALYZE {tables}
