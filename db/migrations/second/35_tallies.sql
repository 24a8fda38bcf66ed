-- Counts that are kept up as rows come and go, so that a scrape need not read the rows.

CREATE TABLE stream_tally (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    rejected bigint NOT NULL,  -- ever
    removed bigint NOT NULL
);
INSERT INTO stream_tally (rejected, removed) SELECT count(*), 0 FROM stream_rejects;

CREATE FUNCTION tally_rejects() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        UPDATE stream_tally SET removed = rejected;
        RETURN NULL;
    END IF;
    INSERT INTO stream_tally AS t (rejected, removed)
    SELECT count(*) FILTER (WHERE TG_OP = 'INSERT'), count(*) FILTER (WHERE TG_OP = 'DELETE')
    FROM changed HAVING count(*) > 0
    ON CONFLICT (only_row) DO UPDATE
    SET rejected = t.rejected + excluded.rejected, removed = t.removed + excluded.removed;
    RETURN NULL;
END
$$;
CREATE TRIGGER tally_inserts AFTER INSERT ON stream_rejects REFERENCING NEW TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION tally_rejects();
CREATE TRIGGER tally_deletes AFTER DELETE ON stream_rejects REFERENCING OLD TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION tally_rejects();
CREATE TRIGGER tally_truncation AFTER TRUNCATE ON stream_rejects
FOR EACH STATEMENT EXECUTE FUNCTION tally_rejects();

-- By series, so that writers of different series do not wait for each other. Only the triggers
-- write here, and a row goes with its last finding, so the removal of a series leaves it to them.
CREATE TABLE quality_tallies (
    series integer NOT NULL,
    kind text NOT NULL,
    findings bigint NOT NULL,
    PRIMARY KEY (series, kind)
);
INSERT INTO quality_tallies SELECT series_id, kind, count(*) FROM quality_findings GROUP BY 1, 2;
CREATE INDEX ON quality_findings (series_id, last_day);

-- An update of a finding changes neither its series nor its kind.
CREATE FUNCTION tally_findings() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        DELETE FROM quality_tallies;
        RETURN NULL;
    END IF;
    INSERT INTO quality_tallies AS t
    SELECT series_id, kind, count(*) * CASE TG_OP WHEN 'INSERT' THEN 1 ELSE -1 END
    FROM changed GROUP BY 1, 2 ORDER BY 1, 2
    ON CONFLICT (series, kind) DO UPDATE SET findings = t.findings + excluded.findings;
    DELETE FROM quality_tallies WHERE findings = 0 AND series IN (SELECT series_id FROM changed);
    RETURN NULL;
END
$$;
CREATE TRIGGER tally_inserts AFTER INSERT ON quality_findings REFERENCING NEW TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION tally_findings();
CREATE TRIGGER tally_deletes AFTER DELETE ON quality_findings REFERENCING OLD TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION tally_findings();
CREATE TRIGGER tally_truncation AFTER TRUNCATE ON quality_findings
FOR EACH STATEMENT EXECUTE FUNCTION tally_findings();
