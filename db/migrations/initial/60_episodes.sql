CREATE TABLE episodes (
    panel text NOT NULL,
    kind text NOT NULL,
    source text NOT NULL,
    opened_on date NOT NULL,
    closed_on date,
    severity text NOT NULL,
    PRIMARY KEY (panel, kind, source, opened_on)
);
CREATE UNIQUE INDEX ON episodes (panel, kind, source) WHERE closed_on IS NULL;

-- How far each kind of episode has read its model's results, so that a new day reads one day.
CREATE TABLE episode_progress (
    panel text NOT NULL,
    kind text NOT NULL,
    model text NOT NULL,
    settings_hash text NOT NULL,
    through_day date,
    streaks jsonb NOT NULL,  -- source -> days in a row towards its opening or its closing
    outdated boolean NOT NULL DEFAULT false,
    PRIMARY KEY (panel, kind)
);

-- In the transaction that changes a result, so that no kill can come between the two.
CREATE FUNCTION outdate_episodes() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    changed record;
BEGIN
    IF TG_OP = 'DELETE' THEN changed := OLD; ELSE changed := NEW; END IF;
    UPDATE episode_progress SET outdated = true
    WHERE panel = changed.panel AND model = changed.model
      AND through_day >= changed.day AND NOT outdated;
    RETURN NULL;
END
$$;
CREATE TRIGGER outdate_episodes AFTER INSERT OR UPDATE OR DELETE ON model_runs
FOR EACH ROW EXECUTE FUNCTION outdate_episodes();

-- The alarms that recipients were told of, and not yet of their end. The opening day is no part
-- of the key, because a correction may move it.
CREATE TABLE announcements (
    panel text NOT NULL,
    kind text NOT NULL,
    source text NOT NULL,
    day date NOT NULL,
    PRIMARY KEY (panel, kind, source)
);

CREATE TABLE outbox (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    panel text NOT NULL,
    recipient text NOT NULL,
    tone text NOT NULL,
    title text NOT NULL,
    body text NOT NULL,
    status text NOT NULL DEFAULT 'pending' CHECK (status IN ('pending', 'sent', 'abandoned')),
    attempts integer NOT NULL DEFAULT 0,
    created_at timestamptz NOT NULL DEFAULT now(),
    next_attempt_at timestamptz NOT NULL DEFAULT now(),
    sent_at timestamptz
);
CREATE INDEX ON outbox (recipient, id) WHERE status = 'pending';

CREATE VIEW alert_episodes AS
SELECT panel, kind, source, opened_on, closed_on, severity FROM episodes;
COMMENT ON VIEW alert_episodes IS 'Spells of alarm: one row for each source and crisis.';
COMMENT ON COLUMN alert_episodes.kind IS 'excessive_spillover, high_index, density_jump or correlation_jump.';
COMMENT ON COLUMN alert_episodes.source IS 'The node that sends the spillover, or the measure: total, density or mean_correlation.';
COMMENT ON COLUMN alert_episodes.opened_on IS 'The panel day on which the episode opened.';
COMMENT ON COLUMN alert_episodes.closed_on IS 'The panel day on which it closed; NULL while it is open.';
COMMENT ON COLUMN alert_episodes.severity IS 'warning or critical.';

CREATE VIEW notifications AS
SELECT panel, created_at, recipient, title, body, status, attempts, sent_at FROM outbox;
COMMENT ON VIEW notifications IS 'The messages of direct delivery, one row for each recipient. Alertmanager''s are not here.';
COMMENT ON COLUMN notifications.created_at IS 'When the message was queued.';
COMMENT ON COLUMN notifications.recipient IS 'The scheme of the recipient''s URL, and its place among URLs of that scheme.';
COMMENT ON COLUMN notifications.title IS 'The subject.';
COMMENT ON COLUMN notifications.body IS 'The message, as plain text.';
COMMENT ON COLUMN notifications.status IS 'pending, sent, or abandoned after a week.';
COMMENT ON COLUMN notifications.attempts IS 'How many times sending was tried.';
COMMENT ON COLUMN notifications.sent_at IS 'When the recipient''s server accepted it.';
