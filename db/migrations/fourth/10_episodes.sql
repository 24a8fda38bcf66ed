ALTER TABLE episodes ADD COLUMN withdrawn boolean NOT NULL DEFAULT false;

-- A table's past has the same columns in the same order, and then `known_until`.
ALTER TABLE past_episodes RENAME known_until TO was_known_until;
ALTER TABLE past_episodes
    ADD COLUMN withdrawn boolean NOT NULL DEFAULT false, ADD COLUMN known_until timestamptz;
UPDATE past_episodes SET known_until = was_known_until;
ALTER TABLE past_episodes DROP COLUMN was_known_until;
CREATE INDEX ON past_episodes (panel, known_until);

CREATE OR REPLACE VIEW alert_episodes AS
SELECT panel, kind, source, opened_on, closed_on, severity, withdrawn FROM episodes;
COMMENT ON COLUMN alert_episodes.kind IS 'market_stress, name_stress, new_link, excessive_spillover, high_index, density_jump or correlation_jump.';
COMMENT ON COLUMN alert_episodes.source IS 'The name or node that the alert is about, market for stress that no name plainly led, or the measure: total, density or mean_correlation.';
COMMENT ON COLUMN alert_episodes.withdrawn IS 'Whether the next close took back the rise that opened it, as after a bad print.';

-- What was announced under the earlier rules is not withdrawn as if it had been an error.
UPDATE announcements SET inherited = true;
