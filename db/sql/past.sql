-- name: place
SELECT quote_ident(current_schema()) AS present, quote_ident(wanted.name) AS past,
       current_setting('search_path') AS path, found.oid IS NOT NULL AS exists,
       EXISTS (SELECT FROM pg_class WHERE relnamespace = found.oid AND relname = 'moment') AS is_built,
       coalesce(
           pg_has_role(found.nspowner, 'USAGE'), has_database_privilege(current_database(), 'CREATE')
       ) AS may_build,
       (SELECT relowner::regrole::text FROM pg_class WHERE oid = to_regclass('alembic_version')) AS owner
FROM (
    SELECT CASE current_schema() WHEN 'public' THEN 'as_of' ELSE current_schema() || '_as_of' END
) AS wanted (name)
LEFT JOIN pg_namespace AS found ON found.nspname = wanted.name

-- name: clear
-- Without CASCADE, so that what other people have built on these is a refusal, not a loss.
DROP VIEW {views};
DROP FUNCTION {past}.asked

-- name: own_views
SELECT string_agg(oid::regclass::text, ', ') FROM pg_class
WHERE relnamespace = %(past)s::regnamespace AND relkind = 'v'

-- name: search
SELECT set_config('search_path', %(path)s, true)

-- name: look_back
SELECT set_config('spillwatch.as_of', %(moment)s::timestamptz::text, true)

-- name: moment
SELECT at FROM moment

-- name: columns
SELECT quote_ident(attname) FROM pg_attribute
WHERE attrelid = %(table)s::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum

-- name: views
SELECT v.relname::text AS name, pg_get_viewdef(v.oid) AS query, ARRAY(
    SELECT DISTINCT source.relname::text
    FROM pg_rewrite AS rule
    JOIN pg_depend AS d ON d.classid = 'pg_rewrite'::regclass AND d.objid = rule.oid
    JOIN pg_class AS source ON d.refclassid = 'pg_class'::regclass AND source.oid = d.refobjid
    WHERE rule.ev_class = v.oid AND source.oid <> v.oid
) AS reads
FROM pg_class AS v
WHERE v.relkind = 'v' AND v.relname = ANY (%(names)s::text[])
  AND v.relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())

-- name: share
GRANT USAGE ON SCHEMA {past} TO {role};
GRANT SELECT ON ALL TABLES IN SCHEMA {past} TO {role};
GRANT EXECUTE ON FUNCTION {past}.asked TO {role}

-- name: new_owner
SELECT format('ALTER %%s OWNER TO %%I', object, %(role)s::text)
FROM (
    SELECT 'SCHEMA ' || oid::regnamespace, nspowner, oid FROM pg_namespace
    UNION ALL
    SELECT 'FUNCTION ' || oid::regprocedure, proowner, pronamespace FROM pg_proc
    UNION ALL
    SELECT 'VIEW ' || oid::regclass, relowner, relnamespace FROM pg_class WHERE relkind = 'v'
) AS found (object, owner, schema)
WHERE schema = %(past)s::regnamespace AND pg_get_userbyid(owner) <> %(role)s

-- name: create_schema
CREATE SCHEMA {past};
COMMENT ON SCHEMA {past} IS
    'Spillwatch''s views as they were at the time in the setting spillwatch.as_of. An upgrade builds them anew.'

-- name: moment_view
CREATE FUNCTION {past}.asked(began_at timestamptz, is_pruned boolean) RETURNS timestamptz LANGUAGE plpgsql STABLE AS $$
DECLARE
    asked timestamptz := nullif(current_setting('spillwatch.as_of', true), '');
BEGIN
    IF asked IS NULL THEN
        RAISE 'Say which moment is meant: SET spillwatch.as_of = ''2026-06-21 17:00+02'''
        USING ERRCODE = 'invalid_parameter_value';
    ELSIF asked < began_at AND is_pruned THEN
        RAISE 'What was shown at % is unknown: `spillwatch prune` has deleted what was replaced before %.',
              asked, began_at
        USING ERRCODE = 'invalid_parameter_value';
    ELSIF asked < began_at THEN
        RAISE 'What was shown at % is unknown: the record began with the upgrade at %. Of the time before, the views first_published and corrections are all that was kept.',
              asked, date_trunc('second', began_at + interval '1 second')
        USING ERRCODE = 'invalid_parameter_value';
    END IF;
    RETURN asked;
END
$$;

-- A load's ticks carry the time at which it began, but nobody saw them before it ended.
CREATE VIEW {past}.moment AS
SELECT at, coalesce((
    SELECT min(stamp) - interval '1 microsecond' FROM {present}.load_records
    WHERE stamp <= at AND at < stored_at
), at) AS ticks_at
FROM (SELECT {past}.asked(max(began_at), bool_or(is_pruned)) FROM {present}.record_start OFFSET 0) AS asked (at)

-- name: ticks
CREATE VIEW {past}.ticks AS
SELECT {columns} FROM {present}.ticks AS t
WHERE coalesce(stored_at, '-infinity') <= (SELECT ticks_at FROM {past}.moment)
UNION ALL
SELECT {columns} FROM {present}.past_ticks AS t
WHERE coalesce(stored_at, '-infinity') <= (SELECT ticks_at FROM {past}.moment)
  AND ended_at > (SELECT ticks_at FROM {past}.moment)

-- name: series_zones
coalesce((
    SELECT z.zones || ARRAY(SELECT unnest(t.zones) EXCEPT SELECT unnest(z.zones))
    FROM {present}.past_zones AS z
    WHERE z.series_id = t.id AND z.known_until > (SELECT at FROM {past}.moment)
    ORDER BY z.known_until LIMIT 1
), t.zones) AS zones

-- name: series_emptied
(SELECT 1 FROM {past}.ticks WHERE series_id = t.id LIMIT 1) IS NULL AS emptied

-- name: whole
CREATE VIEW {past}.{table} AS SELECT {columns} FROM {present}.{table} AS t

-- name: load_records_undone_by
(
    SELECT CASE WHEN t.kind = 'undo' THEN min(id) WHEN mod(count(*), 2) = 1 THEN max(id) END
    FROM {present}.load_records AS u
    WHERE u.subject = coalesce(t.subject, t.id) AND u.id > t.id
      AND u.stored_at <= (SELECT at FROM {past}.moment)
) AS undone_by

-- name: daily_closes
CREATE VIEW {past}.daily_closes AS
SELECT s.id AS series_id, c.day, c.time, c.value, z.zone COLLATE "C" AS zone
FROM {present}.series AS s
CROSS JOIN unnest(s.zones) AS z (zone)
CROSS JOIN LATERAL (
    SELECT DISTINCT ON (1)
           CASE WHEN isfinite(t.time) THEN (t.time AT TIME ZONE z.zone)::date ELSE t.day END,
           t.time, t.value
    FROM {past}.ticks AS t WHERE t.series_id = s.id
    ORDER BY 1, t.time DESC
) AS c (day, time, value)

-- name: kept
CREATE VIEW {past}.{table} AS
SELECT {columns} FROM {present}.{table} AS t WHERE {since} <= (SELECT at FROM {past}.moment)
UNION ALL
SELECT {columns} FROM {present}.past_{table} AS t
WHERE known_from <= (SELECT at FROM {past}.moment) AND known_until > (SELECT at FROM {past}.moment)

-- name: results
CREATE VIEW {past}.{table} AS
SELECT {columns} FROM {present}.{table} AS t
JOIN {present}.model_runs AS r USING (panel, model, day)
WHERE r.stored_at <= (SELECT at FROM {past}.moment)
UNION ALL
SELECT {past_columns} FROM {present}.past_{table} AS t
WHERE known_from <= (SELECT at FROM {past}.moment) AND known_until > (SELECT at FROM {past}.moment)

-- name: inherited
coalesce(t.{column}, (
    SELECT n.{column} FROM {present}.past_{table} AS n
    WHERE (n.panel, n.model, n.day, n.name) = (t.panel, t.model, t.day, t.name)
      AND n.known_from >= t.known_until AND n.{column} IS NOT NULL
    ORDER BY n.known_from, n.known_until LIMIT 1
), (
    SELECT n.{column} FROM {present}.{table} AS n
    WHERE (n.panel, n.model, n.day, n.name) = (t.panel, t.model, t.day, t.name)
)) AS {column}

-- name: log
CREATE VIEW {past}.{table} AS
SELECT {columns} FROM {present}.{table} AS t WHERE {since} <= (SELECT at FROM {past}.moment)

-- name: copy
CREATE VIEW {past}.{table} AS {query}
