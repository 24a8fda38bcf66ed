CREATE TABLE episodes (
    panel text NOT NULL,
    kind text NOT NULL,
    source text NOT NULL,
    opened_on date NOT NULL,
    closed_on date,
    severity text NOT NULL,
    PRIMARY KEY (panel, kind, source, opened_on)
);

CREATE VIEW alert_episodes AS
SELECT panel, kind, source, opened_on, closed_on, severity FROM episodes;
COMMENT ON VIEW alert_episodes IS 'Spells of alarm: one row for each source and crisis.';
COMMENT ON COLUMN alert_episodes.kind IS 'What raised the alarm.';
COMMENT ON COLUMN alert_episodes.source IS 'The node or measure that raised it.';
COMMENT ON COLUMN alert_episodes.opened_on IS 'The panel day on which the episode opened.';
COMMENT ON COLUMN alert_episodes.closed_on IS 'The panel day on which it closed; NULL while it is open.';
COMMENT ON COLUMN alert_episodes.severity IS 'warning or critical.';
