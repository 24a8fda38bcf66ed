CREATE TABLE series (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL,
    tenor text NOT NULL,  -- '' where the quote has none
    -- The time zones in which closes are kept. The first is the one that `closes` shows.
    zones text[] NOT NULL DEFAULT '{UTC}',
    -- Rises with each write that changes a close. Writers lock this row, so revisions
    -- become visible in order, which a sequence would not guarantee.
    revision bigint NOT NULL DEFAULT 0,
    ticks_stored bigint NOT NULL DEFAULT 0,
    last_stored_at timestamptz,
    UNIQUE (name, tenor)
) WITH (fillfactor = 50);

-- No foreign keys to series: they would double the cost of a write.
CREATE TABLE ticks (
    series_id integer NOT NULL,
    day date NOT NULL,  -- the bare date, else the date of `time` in UTC
    time timestamptz NOT NULL,  -- 'infinity' for a bare date, which follows every tick of its day
    value double precision NOT NULL,
    PRIMARY KEY (series_id, day, time)
);

CREATE TABLE tick_corrections (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    series_id integer NOT NULL,
    day date NOT NULL,
    time timestamptz NOT NULL,
    old_value double precision NOT NULL,
    new_value double precision NOT NULL,
    corrected_at timestamptz NOT NULL DEFAULT now(),
    origin text NOT NULL
);
CREATE INDEX ON tick_corrections (series_id, day);

-- Each day's last tick, kept current by every write, so that reading a window
-- costs the same however many ticks a day has.
CREATE TABLE daily_closes (
    series_id integer NOT NULL,
    day date NOT NULL,
    time timestamptz NOT NULL,
    value double precision NOT NULL,
    zone text COLLATE "C" NOT NULL,
    PRIMARY KEY (series_id, zone, day)
);

-- The earliest close that a revision of a series changed.
CREATE TABLE close_changes (
    series_id integer NOT NULL,
    first_day date NOT NULL,
    revision bigint NOT NULL,
    PRIMARY KEY (series_id, first_day)
);
CREATE INDEX ON close_changes (series_id, revision);

CREATE VIEW closes AS
SELECT c.day, s.name AS series, nullif(s.tenor, '') AS tenor, c.value
FROM daily_closes AS c
JOIN series AS s ON s.id = c.series_id AND c.zone = s.zones[1];
COMMENT ON VIEW closes IS 'The last tick of each day, as quoted: nothing is filled in or left out.';
COMMENT ON COLUMN closes.day IS 'The day in the time zone of the first panel that names the series, else in UTC.';
COMMENT ON COLUMN closes.series IS 'The name of the series.';
COMMENT ON COLUMN closes.tenor IS 'Such as 5Y; NULL for a quote without a tenor.';
COMMENT ON COLUMN closes.value IS 'Basis points for a spread; other series keep their own unit.';

CREATE VIEW corrections AS
SELECT c.day, nullif(c.time, 'infinity') AS time, s.name AS series, nullif(s.tenor, '') AS tenor,
       c.old_value, c.new_value, c.corrected_at, c.origin, c.id
FROM tick_corrections AS c
JOIN series AS s ON s.id = c.series_id;
COMMENT ON VIEW corrections IS 'Every value that a later tick for the same series, tenor and time replaced.';
COMMENT ON COLUMN corrections.day IS 'The date of the tick, in UTC if it has a time.';
COMMENT ON COLUMN corrections.time IS 'The time of the tick; NULL for a bare date.';
COMMENT ON COLUMN corrections.series IS 'The name of the series.';
COMMENT ON COLUMN corrections.tenor IS 'Such as 5Y; NULL for a quote without a tenor.';
COMMENT ON COLUMN corrections.old_value IS 'The value replaced; basis points for a spread.';
COMMENT ON COLUMN corrections.new_value IS 'The value that replaced it; basis points for a spread.';
COMMENT ON COLUMN corrections.corrected_at IS 'When the correction was stored.';
COMMENT ON COLUMN corrections.origin IS 'The file or topic that brought the correction.';
COMMENT ON COLUMN corrections.id IS 'Rises in the order in which a series was corrected.';
