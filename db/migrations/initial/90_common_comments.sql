-- `panel`, `day` and `model` mean the same in every view that does not say otherwise.
DO $$
DECLARE
    found record;
BEGIN
    FOR found IN
        SELECT c.oid::regclass AS view, a.attname, common.comment
        FROM pg_class AS c
        JOIN pg_attribute AS a ON a.attrelid = c.oid
        JOIN (VALUES
            ('panel', 'The panel''s name in the configuration.'),
            ('day', 'The panel day on which the window ends.'),
            ('model', 'The model''s name, such as spillover, network or dcc.')
        ) AS common (attname, comment) ON common.attname = a.attname
        -- Only the views that this transaction created: the schema may hold other people's.
        WHERE c.relkind = 'v' AND c.relnamespace = current_schema()::regnamespace
          AND c.xmin = pg_current_xact_id()::xid AND col_description(c.oid, a.attnum) IS NULL
    LOOP
        EXECUTE format('COMMENT ON COLUMN %s.%I IS %L', found.view, found.attname, found.comment);
    END LOOP;
END
$$;
