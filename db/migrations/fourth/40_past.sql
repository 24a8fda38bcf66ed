-- In these tables NULL means "as in the run that replaced this one", so that a restatement keeps
-- only what it changed. The views of the schema `as_of` fill it in (db/admin/past.py).
ALTER TABLE past_result_vectors ALTER nodes DROP NOT NULL, ALTER cells DROP NOT NULL;
ALTER TABLE past_result_matrices
    ALTER sources DROP NOT NULL, ALTER targets DROP NOT NULL, ALTER cells DROP NOT NULL;

ALTER TABLE record_start ADD is_pruned boolean NOT NULL DEFAULT false;

-- A load completes its own record, and an undo marks the records that it takes back. Only the
-- owner can change anything else.
CREATE FUNCTION guard_load_record() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    own_id integer;
    own_kind text;
BEGIN
    EXECUTE format('SELECT id, kind FROM %s WHERE xmin = $1 ORDER BY id DESC LIMIT 1', TG_RELID::regclass)
    INTO own_id, own_kind USING pg_current_xact_id()::xid;
    IF OLD.id = own_id
        OR own_kind = 'undo' AND to_jsonb(NEW) - 'undone_by' = to_jsonb(OLD) - 'undone_by'
        OR pg_has_role((SELECT relowner FROM pg_class WHERE oid = TG_RELID), 'USAGE')
    THEN
        RETURN NEW;
    END IF;
    RAISE 'the record of load % cannot be rewritten', OLD.id USING ERRCODE = 'insufficient_privilege';
END
$$;
CREATE TRIGGER guard BEFORE UPDATE ON load_records FOR EACH ROW EXECUTE FUNCTION guard_load_record();
