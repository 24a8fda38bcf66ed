-- name: find_role
SELECT shobj_description(oid, 'pg_authid') AS mark FROM pg_roles WHERE rolname = %(role)s

-- name: place
SELECT current_database() AS database, current_schema() AS schema

-- name: views
SELECT viewname FROM pg_views
WHERE schemaname = current_schema() AND viewname = ANY (%(names)s::text[]) ORDER BY 1

-- name: create_role
CREATE ROLE {role} LOGIN;
COMMENT ON ROLE {role} IS {mark}

-- name: grant
ALTER ROLE {role} PASSWORD {verifier};
GRANT CONNECT ON DATABASE {database} TO {role};
GRANT USAGE ON SCHEMA {schema} TO {role};
GRANT SELECT ON {readable} TO {role};
ALTER ROLE {role} IN DATABASE {database} SET search_path = {schema};
ALTER ROLE {role} IN DATABASE {database} SET default_transaction_read_only = on;
ALTER ROLE {role} IN DATABASE {database} SET statement_timeout = {timeout};
-- A forgotten transaction keeps its locks, which would hold up a migration.
ALTER ROLE {role} IN DATABASE {database} SET idle_in_transaction_session_timeout = '10min';
-- The planner overrates the views that unnest arrays, and would spend seconds compiling them.
ALTER ROLE {role} IN DATABASE {database} SET jit = off
