-- Each load of a file, each retraction and each undo. They take turns, in the order of their ids.
CREATE TABLE load_records (
    id integer PRIMARY KEY,
    kind text NOT NULL CHECK (kind IN ('file', 'retract', 'undo')),
    stamp timestamptz NOT NULL,  -- when its turn began; the ticks that it wrote carry this
    stored_at timestamptz NOT NULL,  -- when it ended, and others could see it
    stored_by text NOT NULL,
    role text NOT NULL DEFAULT session_user,
    origin text NOT NULL,
    sha256 text,
    new bigint NOT NULL DEFAULT 0,
    corrected bigint NOT NULL DEFAULT 0,
    unchanged bigint NOT NULL DEFAULT 0,
    retracted bigint NOT NULL DEFAULT 0,
    subject integer,  -- of an undo: the file or retraction that it takes back, or brings back
    undone_by integer
);

-- What a file or retraction said of a series. A quote that changed nothing counts too: it stands
-- if the load that first brought it is taken back. Load 0 is what came before the record.
CREATE TABLE load_series (
    load_id integer NOT NULL,
    series_id integer NOT NULL,
    first_day date NOT NULL,
    last_day date NOT NULL,
    keys bytea,  -- the times of a file's quotes, packed; NULL for a retraction
    zone text NOT NULL DEFAULT 'UTC',  -- in which a retraction's days are meant
    contract text[] NOT NULL DEFAULT '{"","",""}',
    crossed date[] NOT NULL DEFAULT '{}',
    PRIMARY KEY (series_id, load_id)
);
CREATE INDEX ON load_series (load_id);

INSERT INTO load_series (load_id, series_id, first_day, last_day, contract, crossed)
SELECT 0, id, '0001-01-01', '9999-12-31', ARRAY[seniority, currency, clause], ARRAY(
    SELECT first_day FROM quality_findings WHERE series_id = s.id AND kind = 'crossed'
)
FROM series AS s;

ALTER TABLE series ADD COLUMN emptied boolean NOT NULL DEFAULT false;  -- no tick of it stands

-- One column at a time, and without defaults, which compressed chunks take as they are.
ALTER TABLE ticks ADD COLUMN stored_at timestamptz;  -- NULL: before the record began
ALTER TABLE ticks ADD COLUMN produced_at timestamptz;  -- by the timestamps of Kafka's messages
ALTER TABLE ticks ADD COLUMN load_id integer;  -- NULL for a stream, which cannot be taken back
ALTER TABLE ticks ADD COLUMN partition integer;

-- What ticks were before they were replaced or withdrawn. A stream's retraction has a row of its
-- own, which ends as it begins: it outranks older messages and loads, even where it met no tick.
CREATE TABLE past_ticks (
    id bigint GENERATED ALWAYS AS IDENTITY,
    series_id integer NOT NULL,
    day date NOT NULL,
    time timestamptz NOT NULL,
    value double precision,
    stored_at timestamptz,
    produced_at timestamptz,
    load_id integer,
    partition integer,
    ended_at timestamptz NOT NULL,
    ended_by integer,
    next_value double precision,
    is_retraction boolean NOT NULL,
    PRIMARY KEY (series_id, day, time, id)
);

CREATE VIEW loads AS
SELECT id, stored_at, stored_by, role, kind, origin, sha256,
       new, corrected, unchanged, retracted, undone_by
FROM load_records;
COMMENT ON VIEW loads IS 'Each load of a file, each retraction and each undo. Kafka''s ticks are not here.';
COMMENT ON COLUMN loads.id IS 'Rises by one. `spillwatch undo` takes it.';
COMMENT ON COLUMN loads.stored_at IS 'When it was stored.';
COMMENT ON COLUMN loads.stored_by IS 'The user and the machine that ran the command, as that machine names them.';
COMMENT ON COLUMN loads.role IS 'The login to the database.';
COMMENT ON COLUMN loads.kind IS 'file, retract or undo.';
COMMENT ON COLUMN loads.origin IS 'The file''s full path, or what was retracted or taken back.';
COMMENT ON COLUMN loads.sha256 IS 'The hash of the file, as sha256sum prints it.';
COMMENT ON COLUMN loads.new IS 'How many quotes it added.';
COMMENT ON COLUMN loads.corrected IS 'How many quotes it gave another value.';
COMMENT ON COLUMN loads.unchanged IS 'How many of its quotes it left as they were.';
COMMENT ON COLUMN loads.retracted IS 'How many quotes it withdrew.';
COMMENT ON COLUMN loads.undone_by IS 'The undo that took it back; NULL while it stands.';

CREATE VIEW quote_changes AS
SELECT c.day, nullif(c.time, 'infinity') AS time, s.name AS series, nullif(s.tenor, '') AS tenor,
       c.old_value, c.new_value, coalesce(l.stored_at, c.changed_at) AS changed_at, c.load_id AS load
FROM (
    SELECT series_id, day, time, value, next_value, ended_at, ended_by FROM past_ticks
    WHERE NOT is_retraction AND next_value IS DISTINCT FROM value
    UNION ALL
    SELECT series_id, day, time, NULL, value, stored_at, load_id
    FROM (
        SELECT series_id, day, time, value, stored_at, load_id FROM ticks
        UNION ALL
        SELECT series_id, day, time, value, stored_at, load_id FROM past_ticks WHERE NOT is_retraction
    ) AS t
    WHERE stored_at IS NOT NULL AND NOT EXISTS (
        SELECT FROM past_ticks AS p
        WHERE (p.series_id, p.day, p.time, p.ended_at) = (t.series_id, t.day, t.time, t.stored_at)
          AND NOT p.is_retraction
    )
) AS c (series_id, day, time, old_value, new_value, changed_at, load_id)
JOIN series AS s ON s.id = c.series_id
LEFT JOIN load_records AS l ON l.id = c.load_id;
COMMENT ON VIEW quote_changes IS 'Each time that a quote was added, corrected or withdrawn, since the record began.';
COMMENT ON COLUMN quote_changes.day IS 'The date of the tick, in UTC if it has a time.';
COMMENT ON COLUMN quote_changes.time IS 'The time of the tick; NULL for a bare date.';
COMMENT ON COLUMN quote_changes.series IS 'The name of the series.';
COMMENT ON COLUMN quote_changes.tenor IS 'Such as 5Y; NULL for a quote without a tenor.';
COMMENT ON COLUMN quote_changes.old_value IS 'The value before; NULL if there was none.';
COMMENT ON COLUMN quote_changes.new_value IS 'The value after; NULL if the quote was withdrawn.';
COMMENT ON COLUMN quote_changes.changed_at IS 'When the change was stored.';
COMMENT ON COLUMN quote_changes.load IS 'The id in the view loads; NULL for a tick from Kafka.';

-- A tick's state as db/quotes/states.py reads it. The planner inlines it.
CREATE FUNCTION packed_tick(
    series_id integer, day date, moment timestamptz, value double precision,
    stored_at timestamptz, load_id integer, produced_at timestamptz, part integer
) RETURNS bytea LANGUAGE sql STABLE AS $$
    SELECT int4send(series_id) || date_send(day) || timestamptz_send(moment)
        || float8send(coalesce(value, 'NaN')) || timestamptz_send(coalesce(stored_at, '-infinity'))
        || int4send(coalesce(load_id, 0)) || timestamptz_send(coalesce(produced_at, '-infinity'))
        || int4send(coalesce(part, -1))
$$;
