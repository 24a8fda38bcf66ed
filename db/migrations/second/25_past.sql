-- Rows that were replaced or deleted, with the time for which they were known. The views of the
-- schema `as_of` join them to the standing rows (db/admin/past.py).

-- An earlier version kept none of this. A database that starts empty has no row here.
CREATE TABLE record_start (began_at timestamptz NOT NULL);
INSERT INTO record_start SELECT now() WHERE EXISTS (SELECT FROM series);

-- The time zones of a series, before another one came first.
CREATE TABLE past_zones (
    series_id integer NOT NULL,
    zones text[] NOT NULL,
    known_until timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON past_zones (series_id);

CREATE FUNCTION keep_past_row() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    -- Nobody saw a row that its own transaction replaces.
    IF OLD.known_from <> now() THEN
        EXECUTE format('INSERT INTO %I.%I SELECT ($1).*, now()', TG_TABLE_SCHEMA, 'past_' || TG_TABLE_NAME)
        USING OLD;
    END IF;
    IF TG_OP = 'DELETE' THEN RETURN OLD; END IF;
    NEW.known_from := now();
    RETURN NEW;
END
$$;

-- A run's results are known from its `stored_at`. They move a batch at a time, without triggers,
-- which would slow a backfill (db/results/storing.py).
CREATE TABLE past_model_runs (LIKE model_runs, known_from timestamptz, known_until timestamptz);
CREATE INDEX ON past_model_runs (panel, model, day);
CREATE TABLE past_result_scalars (LIKE result_scalars, known_from timestamptz, known_until timestamptz);
CREATE INDEX ON past_result_scalars (panel, model, day);
CREATE TABLE past_result_vectors (LIKE result_vectors, known_from timestamptz, known_until timestamptz);
CREATE INDEX ON past_result_vectors (panel, model, day);
CREATE TABLE past_result_matrices (LIKE result_matrices, known_from timestamptz, known_until timestamptz);
CREATE INDEX ON past_result_matrices (panel, model, day);
CREATE TABLE past_result_notes (LIKE result_notes, known_from timestamptz, known_until timestamptz);
CREATE INDEX ON past_result_notes (panel, model, day);
CREATE TABLE past_result_exclusions (LIKE result_exclusions, known_from timestamptz, known_until timestamptz);
CREATE INDEX ON past_result_exclusions (panel, model, day);

-- A column that is added to one of these tables must be added to its past too. A new name for
-- the panel is no new state, nor is a check that finds no new day.
ALTER TABLE panel_definitions ADD COLUMN known_from timestamptz NOT NULL DEFAULT now();
CREATE TABLE past_panel_definitions (LIKE panel_definitions, known_until timestamptz);
CREATE INDEX ON past_panel_definitions (panel, known_until);
CREATE TRIGGER keep_deleted BEFORE DELETE ON panel_definitions FOR EACH ROW EXECUTE FUNCTION keep_past_row();
CREATE TRIGGER keep_replaced BEFORE UPDATE ON panel_definitions FOR EACH ROW
WHEN (OLD.panel = NEW.panel AND OLD.definition::text <> NEW.definition::text) EXECUTE FUNCTION keep_past_row();

ALTER TABLE checkpoints ADD COLUMN known_from timestamptz NOT NULL DEFAULT now();
CREATE TABLE past_checkpoints (LIKE checkpoints, known_until timestamptz);
CREATE INDEX ON past_checkpoints (panel, model, known_until);
CREATE TRIGGER keep_deleted BEFORE DELETE ON checkpoints FOR EACH ROW EXECUTE FUNCTION keep_past_row();
CREATE TRIGGER keep_replaced BEFORE UPDATE ON checkpoints FOR EACH ROW
WHEN (OLD.panel = NEW.panel) EXECUTE FUNCTION keep_past_row();

ALTER TABLE episodes ADD COLUMN known_from timestamptz NOT NULL DEFAULT now();
CREATE TABLE past_episodes (LIKE episodes, known_until timestamptz);
CREATE INDEX ON past_episodes (panel, known_until);
CREATE TRIGGER keep_deleted BEFORE DELETE ON episodes FOR EACH ROW EXECUTE FUNCTION keep_past_row();
CREATE TRIGGER keep_replaced BEFORE UPDATE ON episodes FOR EACH ROW
WHEN (OLD.panel = NEW.panel AND OLD IS DISTINCT FROM NEW) EXECUTE FUNCTION keep_past_row();

ALTER TABLE episode_progress ADD COLUMN known_from timestamptz NOT NULL DEFAULT now();
CREATE TABLE past_episode_progress (LIKE episode_progress, known_until timestamptz);
CREATE INDEX ON past_episode_progress (panel, known_until);
CREATE TRIGGER keep_deleted BEFORE DELETE ON episode_progress FOR EACH ROW EXECUTE FUNCTION keep_past_row();
CREATE TRIGGER keep_replaced BEFORE UPDATE ON episode_progress FOR EACH ROW
WHEN (OLD.panel = NEW.panel AND OLD IS DISTINCT FROM NEW) EXECUTE FUNCTION keep_past_row();

ALTER TABLE quality_findings ADD COLUMN known_from timestamptz NOT NULL DEFAULT now();
CREATE TABLE past_quality_findings (LIKE quality_findings, known_until timestamptz);
CREATE INDEX ON past_quality_findings (series_id, known_until);
CREATE TRIGGER keep_deleted BEFORE DELETE ON quality_findings FOR EACH ROW EXECUTE FUNCTION keep_past_row();
CREATE TRIGGER keep_replaced BEFORE UPDATE ON quality_findings FOR EACH ROW
WHEN (OLD IS DISTINCT FROM NEW) EXECUTE FUNCTION keep_past_row();

ALTER TABLE quality_checks ADD COLUMN known_from timestamptz NOT NULL DEFAULT now();
CREATE TABLE past_quality_checks (LIKE quality_checks, known_until timestamptz);
CREATE INDEX ON past_quality_checks (series_id, known_until);
CREATE TRIGGER keep_deleted BEFORE DELETE ON quality_checks FOR EACH ROW EXECUTE FUNCTION keep_past_row();
CREATE TRIGGER keep_replaced BEFORE UPDATE ON quality_checks FOR EACH ROW
WHEN ((OLD.zone, OLD.last_day) IS DISTINCT FROM (NEW.zone, NEW.last_day)) EXECUTE FUNCTION keep_past_row();

CREATE VIEW index_changes AS
SELECT panel, day, model, name, was.value AS old_value, next.value AS new_value,
       r.known_until AS changed_at, r.settings_hash <> later.settings_hash AS settings_changed,
       r.software_version AS old_version, later.software_version AS new_version
FROM past_result_scalars AS was
JOIN past_model_runs AS r USING (panel, model, day, known_from, known_until)
LEFT JOIN LATERAL (
    SELECT settings_hash, software_version FROM model_runs AS n
    WHERE (n.panel, n.model, n.day, n.stored_at) = (r.panel, r.model, r.day, r.known_until)
    UNION ALL
    SELECT settings_hash, software_version FROM past_model_runs AS n
    WHERE (n.panel, n.model, n.day, n.known_from) = (r.panel, r.model, r.day, r.known_until)
) AS later ON true
LEFT JOIN LATERAL (
    SELECT value FROM result_scalars AS n JOIN model_runs AS m USING (panel, model, day)
    WHERE (panel, model, day, n.name, m.stored_at) = (r.panel, r.model, r.day, was.name, r.known_until)
    UNION ALL
    SELECT value FROM past_result_scalars AS n
    WHERE (n.panel, n.model, n.day, n.name, n.known_from) = (r.panel, r.model, r.day, was.name, r.known_until)
) AS next ON true
WHERE was.value IS DISTINCT FROM next.value;
COMMENT ON VIEW index_changes IS 'Each time that a scalar was restated or withdrawn. `spillwatch why` names the cause.';
COMMENT ON COLUMN index_changes.name IS 'The measure, as in indices.';
COMMENT ON COLUMN index_changes.old_value IS 'The value before, in the unit of the measure.';
COMMENT ON COLUMN index_changes.new_value IS 'The value after; NULL if it was withdrawn.';
COMMENT ON COLUMN index_changes.changed_at IS 'When the change was stored.';
COMMENT ON COLUMN index_changes.settings_changed IS 'Whether the model''s settings or its definition changed; NULL if the run was withdrawn.';
COMMENT ON COLUMN index_changes.old_version IS 'The version of Spillwatch that gave the old value.';
COMMENT ON COLUMN index_changes.new_version IS 'The version that gave the new value.';
