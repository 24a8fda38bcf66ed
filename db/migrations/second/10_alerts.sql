COMMENT ON COLUMN alert_episodes.kind IS 'market_stress, new_link, excessive_spillover, high_index, density_jump or correlation_jump.';
COMMENT ON COLUMN alert_episodes.source IS 'The name or node at the origin, market where none stands out, or the measure: total, density or mean_correlation.';

-- What was announced under the earlier defaults is not withdrawn as if it had been an error.
ALTER TABLE announcements ADD COLUMN inherited boolean NOT NULL DEFAULT true;
ALTER TABLE announcements ALTER COLUMN inherited SET DEFAULT false;
