-- name: is_standby
SELECT pg_is_in_recovery()

-- name: confine
-- SET ROLE would not do, because a query can call set_config('role', 'none'). PostgreSQL forbids
-- that inside a function which runs with its owner's rights. The rollback removes the function.
CREATE FUNCTION pg_temp.confined(query text) RETURNS SETOF text
LANGUAGE plpgsql SECURITY DEFINER AS $$
DECLARE
    line record;
BEGIN
    FOR line IN EXECUTE query LOOP
        RETURN NEXT line::text;
    END LOOP;
END
$$;
ALTER FUNCTION pg_temp.confined OWNER TO {role};
SET LOCAL ROLE {role}

-- name: confined
SELECT * FROM pg_temp.confined(%(query)s)

-- name: read_only
SET TRANSACTION READ ONLY
