-- name: find_role
SELECT shobj_description(oid, 'pg_authid') AS mark FROM pg_roles WHERE rolname = %(role)s

-- name: holders
SELECT r.rolname, shobj_description(r.oid, 'pg_authid')
FROM pg_class AS c
CROSS JOIN aclexplode(c.relacl) AS given
JOIN pg_roles AS r ON r.oid = given.grantee
WHERE c.oid = to_regclass(%(table)s) AND given.privilege_type = 'SELECT'

-- name: create_role
CREATE ROLE {role};
COMMENT ON ROLE {role} IS {mark}

-- name: enter
GRANT CONNECT ON DATABASE {database} TO {role};
GRANT USAGE ON SCHEMA {schema} TO {role}

-- name: lacking
SELECT CASE
    WHEN NOT has_database_privilege(%(role)s, current_database(), 'CONNECT')
        THEN 'CONNECT ON DATABASE ' || quote_ident(current_database())
    WHEN NOT has_schema_privilege(%(role)s, current_schema(), 'USAGE')
        THEN 'USAGE ON SCHEMA ' || quote_ident(current_schema())
END

-- name: sign_in
ALTER ROLE {role} LOGIN PASSWORD {verifier};
ALTER ROLE {role} IN DATABASE {database} SET search_path = {schema}

-- name: limit_reader
ALTER ROLE {role} IN DATABASE {database} SET default_transaction_read_only = on;
ALTER ROLE {role} IN DATABASE {database} SET statement_timeout = {timeout};
-- A forgotten transaction keeps its locks, which would hold up a migration.
ALTER ROLE {role} IN DATABASE {database} SET idle_in_transaction_session_timeout = '10min';
-- The planner overrates the views that unnest arrays, and would spend seconds compiling them.
ALTER ROLE {role} IN DATABASE {database} SET jit = off

-- name: read
GRANT SELECT ON {names} TO {role}

-- name: read_sequences
-- A backup needs their values.
GRANT SELECT ON SEQUENCE {names} TO {role}

-- name: execute
GRANT EXECUTE ON ROUTINE {routine} TO {role}

-- name: write
GRANT INSERT, UPDATE, DELETE ON {names} TO {role}

-- name: only_add
REVOKE UPDATE, DELETE ON {name} FROM {role};
GRANT INSERT ON {name} TO {role}

-- name: amend
GRANT UPDATE ({columns}) ON {name} TO {role}

-- name: keep_closes
-- The monitor derives the closes of a panel's time zone.
GRANT INSERT ON daily_closes TO {role};
GRANT UPDATE (zones) ON series TO {role}

-- name: create_in
GRANT CREATE ON SCHEMA {schema} TO {role}

-- name: not_owned
SELECT relname FROM pg_class
WHERE oid = ANY (%(names)s::text[]::regclass[]) AND pg_get_userbyid(relowner) <> %(role)s

-- name: own_table
ALTER TABLE {name} OWNER TO {role}

-- name: own_routine
ALTER ROUTINE {routine} OWNER TO {role}
