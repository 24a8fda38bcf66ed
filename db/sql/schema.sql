-- name: exists
-- Reads the catalogue rather than to_regclass, whose cache can miss a table just committed.
SELECT EXISTS (
    SELECT FROM pg_tables WHERE tablename = %(table)s AND schemaname = ANY (current_schemas(false))
)

-- name: revision
SELECT version_num FROM alembic_version
