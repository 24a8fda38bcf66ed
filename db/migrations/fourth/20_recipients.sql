-- What each recipient of direct delivery takes to be open. A row without a recipient was told to
-- all of them by an earlier release, and the first process that has recipients hands it out.
ALTER TABLE announcements
    ADD COLUMN recipient text NOT NULL DEFAULT '',
    ADD COLUMN opened_on date,
    ADD COLUMN severity text,
    ADD COLUMN provisional boolean NOT NULL DEFAULT false,
    ADD COLUMN follows date,  -- the opening day of the wave that this one replaced
    ADD COLUMN changed_at timestamptz;  -- since when the news of its end has been held back
UPDATE announcements AS a SET (opened_on, severity) = (
    SELECT opened_on, severity FROM episodes AS e
    WHERE (e.panel, e.kind, e.source) = (a.panel, a.kind, a.source) AND e.opened_on <= a.day
    ORDER BY e.opened_on DESC LIMIT 1
);
UPDATE announcements
SET opened_on = day,
    severity = CASE kind WHEN 'market_stress' THEN 'critical' ELSE 'warning' END
WHERE opened_on IS NULL;
ALTER TABLE announcements
    ALTER COLUMN opened_on SET NOT NULL, ALTER COLUMN severity SET NOT NULL,
    DROP CONSTRAINT announcements_pkey, ADD PRIMARY KEY (panel, recipient, kind, source);

-- The last day of each kind of alert that a recipient has had the news of.
CREATE TABLE news_progress (
    panel text NOT NULL,
    recipient text NOT NULL,
    kind text NOT NULL,
    through_day date NOT NULL,
    PRIMARY KEY (panel, recipient, kind)
);

-- The faults of the feed and of the runs that a recipient takes to be standing.
CREATE TABLE reported_faults (
    panel text NOT NULL,
    recipient text NOT NULL,
    fault text NOT NULL,
    subject text NOT NULL,  -- the series or the model, or '' for the whole panel
    PRIMARY KEY (panel, recipient, fault, subject)
);

ALTER TABLE outbox
    ADD COLUMN day date,  -- the panel day whose allowance of messages this one counts against
    ADD COLUMN topic text,  -- what it says is over, if it does
    ADD COLUMN unrecorded integer NOT NULL DEFAULT 0;  -- attempts whose outcome was never stored
CREATE INDEX ON outbox (panel, recipient, day);
