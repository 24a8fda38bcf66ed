-- name: exists
-- Reads the catalogue rather than to_regclass, whose cache can miss a table just committed.
SELECT EXISTS (
    SELECT FROM pg_tables WHERE tablename = %(table)s AND schemaname = ANY (current_schemas(false))
)

-- name: revision
SELECT version_num FROM alembic_version

-- name: objects
WITH panelled AS (SELECT attrelid FROM pg_attribute WHERE attname = 'panel')
SELECT c.relname::text AS name, c.relkind::text AS kind,
       ARRAY(
           SELECT attname::text FROM pg_attribute
           WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
           ORDER BY attnum
       ) AS columns,
       c.oid IN (TABLE panelled) OR EXISTS (
           SELECT FROM pg_constraint WHERE conrelid = c.oid AND confrelid IN (TABLE panelled)
       ) AS of_panels,
       pg_get_userbyid(c.relowner)::text AS owner, pg_has_role(c.relowner, 'USAGE') AS ours
FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = c.relnamespace
WHERE n.nspname = current_schema() AND c.relname = ANY (%(names)s::text[])
UNION ALL
SELECT p.oid::regprocedure::text, 'f', '{}', false,
       pg_get_userbyid(p.proowner)::text, pg_has_role(p.proowner, 'USAGE')
FROM pg_proc AS p JOIN pg_namespace AS n ON n.oid = p.pronamespace
WHERE n.nspname = current_schema() AND p.proname = ANY (%(names)s::text[])

-- name: place
SELECT current_database() AS database, current_schema() AS schema, current_user AS login,
       coalesce(has_schema_privilege(current_schema(), 'CREATE'), false) AS may_create,
       rolsuper AS is_superuser, rolsuper OR rolcreaterole AS may_create_roles
FROM pg_roles WHERE rolname = current_user

-- name: revision_if_written
-- Unless it is this transaction that changed the version.
SELECT version_num FROM alembic_version WHERE xmin <> pg_current_xact_id_if_assigned()::xid
