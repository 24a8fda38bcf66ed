-- The judgement of a day that has no stored results yet. Each one replaces the last, and none
-- enters the history.
CREATE TABLE days_so_far (
    panel text PRIMARY KEY,
    day date NOT NULL,
    judged_at timestamptz NOT NULL,
    quoted integer NOT NULL,  -- the names that have a tick on the day
    results text NOT NULL  -- the stress model's scalars and vectors, as JSON with NaN
);

CREATE TABLE provisional_episodes (
    panel text NOT NULL,
    kind text NOT NULL,
    source text NOT NULL,
    opened_on date NOT NULL,
    severity text NOT NULL,
    explanation text NOT NULL,
    PRIMARY KEY (panel, kind, source)
);

CREATE VIEW provisional_alerts AS
SELECT p.panel, p.kind, p.source, p.opened_on, p.severity, p.explanation
FROM provisional_episodes AS p JOIN episode_progress AS reached USING (panel, kind)
WHERE p.opened_on > reached.through_day;
COMMENT ON VIEW provisional_alerts IS 'Alerts on the latest ticks of a day that has no results yet. Its close confirms or withdraws them.';
COMMENT ON COLUMN provisional_alerts.panel IS 'The name of the panel.';
COMMENT ON COLUMN provisional_alerts.kind IS 'market_stress or name_stress.';
COMMENT ON COLUMN provisional_alerts.source IS 'The name that the alert is about, or market.';
COMMENT ON COLUMN provisional_alerts.opened_on IS 'The day that was judged.';
COMMENT ON COLUMN provisional_alerts.severity IS 'warning or critical.';
COMMENT ON COLUMN provisional_alerts.explanation IS 'What the alert says.';

-- The settings under which a running service watches a panel. It renews its claim every few
-- seconds, and meanwhile a process with other settings writes nothing of that panel.
CREATE TABLE panel_claims (
    panel text PRIMARY KEY,
    settings_hash text NOT NULL,
    process text NOT NULL,
    renewed_at timestamptz NOT NULL
);
