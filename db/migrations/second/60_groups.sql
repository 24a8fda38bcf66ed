CREATE VIEW group_contagion_index AS
SELECT panel, day, source, target,
       max(value) FILTER (WHERE name = 'group_index') AS value,
       max(value) FILTER (WHERE name = 'group_lower') AS lower,
       max(value) FILTER (WHERE name = 'group_upper') AS upper,
       max(value) FILTER (WHERE name = 'group_noise_floor') AS noise_floor
FROM pair_measures
WHERE model = 'spillover' AND name IN ('group_index', 'group_lower', 'group_upper', 'group_noise_floor')
GROUP BY panel, day, source, target;
COMMENT ON VIEW group_contagion_index IS 'The contagion index within and between groups, for panels that name groups.';
COMMENT ON COLUMN group_contagion_index.source IS 'The group that sends.';
COMMENT ON COLUMN group_contagion_index.target IS 'The group that receives; the source itself for the index within it.';
COMMENT ON COLUMN group_contagion_index.value IS 'The mean spillover, 0 to 100; NULL within a group of one node.';
COMMENT ON COLUMN group_contagion_index.lower IS 'The lower end of its 95% interval, 0 to 100.';
COMMENT ON COLUMN group_contagion_index.upper IS 'The upper end of its 95% interval, 0 to 100.';
COMMENT ON COLUMN group_contagion_index.noise_floor IS 'What independent series of the same number and volatilities would read, 0 to 100.';
