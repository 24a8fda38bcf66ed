CREATE VIEW contagion_index AS
SELECT panel, day,
       max(value) FILTER (WHERE name = 'total') AS total,
       max(value) FILTER (WHERE name = 'sovereigns') AS sovereigns,
       max(value) FILTER (WHERE name = 'banks') AS banks,
       max(value) FILTER (WHERE name = 'sovereigns_to_banks') AS sovereigns_to_banks,
       max(value) FILTER (WHERE name = 'banks_to_sovereigns') AS banks_to_sovereigns,
       (max(value) FILTER (WHERE name = 'nodes'))::integer AS nodes,
       max(value) FILTER (WHERE name = 'total_lower') AS total_lower,
       max(value) FILTER (WHERE name = 'total_upper') AS total_upper,
       max(value) FILTER (WHERE name = 'noise_floor') AS noise_floor,
       max(value) FILTER (WHERE name = 'sovereigns_lower') AS sovereigns_lower,
       max(value) FILTER (WHERE name = 'sovereigns_upper') AS sovereigns_upper,
       max(value) FILTER (WHERE name = 'sovereigns_noise_floor') AS sovereigns_noise_floor,
       max(value) FILTER (WHERE name = 'banks_lower') AS banks_lower,
       max(value) FILTER (WHERE name = 'banks_upper') AS banks_upper,
       max(value) FILTER (WHERE name = 'banks_noise_floor') AS banks_noise_floor,
       max(value) FILTER (WHERE name = 'sovereigns_to_banks_lower') AS sovereigns_to_banks_lower,
       max(value) FILTER (WHERE name = 'sovereigns_to_banks_upper') AS sovereigns_to_banks_upper,
       max(value) FILTER (WHERE name = 'sovereigns_to_banks_noise_floor') AS sovereigns_to_banks_noise_floor,
       max(value) FILTER (WHERE name = 'banks_to_sovereigns_lower') AS banks_to_sovereigns_lower,
       max(value) FILTER (WHERE name = 'banks_to_sovereigns_upper') AS banks_to_sovereigns_upper,
       max(value) FILTER (WHERE name = 'banks_to_sovereigns_noise_floor') AS banks_to_sovereigns_noise_floor
FROM result_scalars WHERE model = 'spillover'
GROUP BY panel, day;
COMMENT ON VIEW contagion_index IS 'The mean spillover, each clipped to [0, 1], times 100. Higher is more contagion.';
COMMENT ON COLUMN contagion_index.total IS 'Over all ordered pairs of nodes, 0 to 100.';
COMMENT ON COLUMN contagion_index.sovereigns IS 'From sovereigns to sovereigns, 0 to 100; NULL with fewer than two.';
COMMENT ON COLUMN contagion_index.banks IS 'From bank nodes to bank nodes, 0 to 100; NULL with fewer than two.';
COMMENT ON COLUMN contagion_index.sovereigns_to_banks IS 'From sovereigns to bank nodes, 0 to 100.';
COMMENT ON COLUMN contagion_index.banks_to_sovereigns IS 'From bank nodes to sovereigns, 0 to 100.';
COMMENT ON COLUMN contagion_index.nodes IS 'How many nodes remained after exclusions.';
COMMENT ON COLUMN contagion_index.total_lower IS 'The lower end of the 95% interval for total without estimation error, 0 to 100.';
COMMENT ON COLUMN contagion_index.total_upper IS 'The upper end of the 95% interval for total, 0 to 100.';
COMMENT ON COLUMN contagion_index.noise_floor IS 'What total would read on independent series of the same number and volatilities, 0 to 100.';
COMMENT ON COLUMN contagion_index.sovereigns_lower IS 'The lower end of the 95% interval for sovereigns without estimation error, 0 to 100.';
COMMENT ON COLUMN contagion_index.sovereigns_upper IS 'The upper end of the 95% interval for sovereigns, 0 to 100.';
COMMENT ON COLUMN contagion_index.sovereigns_noise_floor IS 'What sovereigns would read on independent series of the same number and volatilities, 0 to 100.';
COMMENT ON COLUMN contagion_index.banks_lower IS 'The lower end of the 95% interval for banks without estimation error, 0 to 100.';
COMMENT ON COLUMN contagion_index.banks_upper IS 'The upper end of the 95% interval for banks, 0 to 100.';
COMMENT ON COLUMN contagion_index.banks_noise_floor IS 'What banks would read on independent series of the same number and volatilities, 0 to 100.';
COMMENT ON COLUMN contagion_index.sovereigns_to_banks_lower IS 'The lower end of the 95% interval for sovereigns_to_banks without estimation error, 0 to 100.';
COMMENT ON COLUMN contagion_index.sovereigns_to_banks_upper IS 'The upper end of the 95% interval for sovereigns_to_banks, 0 to 100.';
COMMENT ON COLUMN contagion_index.sovereigns_to_banks_noise_floor IS 'What sovereigns_to_banks would read on independent series of the same number and volatilities, 0 to 100.';
COMMENT ON COLUMN contagion_index.banks_to_sovereigns_lower IS 'The lower end of the 95% interval for banks_to_sovereigns without estimation error, 0 to 100.';
COMMENT ON COLUMN contagion_index.banks_to_sovereigns_upper IS 'The upper end of the 95% interval for banks_to_sovereigns, 0 to 100.';
COMMENT ON COLUMN contagion_index.banks_to_sovereigns_noise_floor IS 'What banks_to_sovereigns would read on independent series of the same number and volatilities, 0 to 100.';

-- Unnested a row at a time, as pair_measures is.
CREATE VIEW spillovers AS
SELECT m.panel, m.day, line.source, cell.target,
       nullif(cell.spillover, 'NaN') AS spillover,
       nullif(line.threshold, 'NaN') AS threshold,
       cell.breach = 1 AS breach,
       nullif(cell.response_bp, 'NaN') AS response_bp,
       cell.excessive = 1 AS excessive,
       nullif(cell.standard_error, 'NaN') AS standard_error,
       nullif(cell.spillover - margin.ratio, 'NaN') AS spillover_lower,
       nullif(cell.spillover + margin.ratio, 'NaN') AS spillover_upper,
       nullif(cell.response_bp - margin.bp, 'NaN') AS response_lower_bp,
       nullif(cell.response_bp + margin.bp, 'NaN') AS response_upper_bp
FROM result_matrices AS m
CROSS JOIN LATERAL (
    SELECT max(v.nodes) FILTER (WHERE v.name = 'threshold') || '{}'::text[] AS nodes,
           max(cardinality(v.nodes)) FILTER (WHERE v.name = 'threshold') AS size,
           max(v.cells) FILTER (WHERE v.name = 'threshold') AS thresholds,
           max(v.cells) FILTER (WHERE v.name = 'shock_bp') AS shocks,
           max(v.cells) FILTER (WHERE v.name = 'spread_bp') || '{}'::double precision[] AS spreads,
           (SELECT s.value FROM result_scalars AS s
            WHERE (s.panel, s.model, s.day, s.name) = (m.panel, m.model, m.day, 'interval_z')) AS z
    FROM result_vectors AS v WHERE (v.panel, v.model, v.day) = (m.panel, m.model, m.day)
    OFFSET 0
) AS axis
CROSS JOIN LATERAL (
    SELECT max(o.cells) FILTER (WHERE o.name = 'spillover') || '{}'::double precision[] AS spillover,
           max(o.cells) FILTER (WHERE o.name = 'breach') || '{}'::double precision[] AS breach,
           max(o.cells) FILTER (WHERE o.name = 'response_bp') || '{}'::double precision[] AS response_bp,
           max(o.cells) FILTER (WHERE o.name = 'excessive') || '{}'::double precision[] AS excessive,
           max(o.cells) FILTER (WHERE o.name = 'standard_error') || '{}'::double precision[] AS standard_error
    FROM result_matrices AS o WHERE (o.panel, o.model, o.day) = (m.panel, m.model, m.day)
    OFFSET 0
) AS whole
CROSS JOIN LATERAL unnest(axis.nodes, axis.thresholds, axis.shocks, axis.spreads)
    WITH ORDINALITY AS line (source, threshold, shock_bp, spread_bp, place)
CROSS JOIN LATERAL (SELECT (line.place - 1) * axis.size + 1, line.place * axis.size) AS at (first, last)
CROSS JOIN LATERAL (
    SELECT unnest(axis.nodes) AS target, unnest(axis.spreads) AS spread_bp,
           unnest(whole.spillover[at.first : at.last]) AS spillover,
           unnest(whole.breach[at.first : at.last]) AS breach,
           unnest(whole.response_bp[at.first : at.last]) AS response_bp,
           unnest(whole.excessive[at.first : at.last]) AS excessive,
           unnest(whole.standard_error[at.first : at.last]) AS standard_error
) AS cell
CROSS JOIN LATERAL (
    SELECT axis.z * cell.standard_error,
           axis.z * cell.standard_error * greatest(line.shock_bp, 0) * cell.spread_bp / line.spread_bp
) AS margin (ratio, bp)
WHERE m.model = 'spillover' AND m.name = 'spillover' AND line.source <> cell.target;
COMMENT ON VIEW spillovers IS 'How a shock to the source moves the target over the following week, for each ordered pair.';
COMMENT ON COLUMN spillovers.source IS 'The node that is shocked.';
COMMENT ON COLUMN spillovers.target IS 'The node that responds.';
COMMENT ON COLUMN spillovers.spillover IS 'The target''s log change per unit of the source''s, as a ratio; not clipped.';
COMMENT ON COLUMN spillovers.threshold IS 'The source''s critical spillover: the tolerance over its tail shock, as a ratio.';
COMMENT ON COLUMN spillovers.breach IS 'Whether spillover exceeds threshold. Noise does so often: it is not an alarm.';
COMMENT ON COLUMN spillovers.response_bp IS 'How far a tail shock to the source widens the target, in basis points.';
COMMENT ON COLUMN spillovers.excessive IS 'Whether response_bp exceeds the tolerance with statistical confidence.';
COMMENT ON COLUMN spillovers.standard_error IS 'The standard error of spillover, as a ratio.';
COMMENT ON COLUMN spillovers.spillover_lower IS 'The lower end of the 95% interval for spillover, as a ratio.';
COMMENT ON COLUMN spillovers.spillover_upper IS 'The upper end of the 95% interval for spillover, as a ratio.';
COMMENT ON COLUMN spillovers.response_lower_bp IS 'The lower end of the 95% interval for response_bp, in basis points.';
COMMENT ON COLUMN spillovers.response_upper_bp IS 'The upper end of the 95% interval for response_bp, in basis points.';

CREATE VIEW systemic_contributions AS
SELECT panel, day, node,
       max(value) FILTER (WHERE name = 'sent') AS sent,
       max(value) FILTER (WHERE name = 'received') AS received,
       max(value) FILTER (WHERE name = 'net') AS net,
       max(value) FILTER (WHERE name = 'contribution') AS contribution
FROM node_measures
WHERE model = 'spillover' AND name IN ('sent', 'received', 'net', 'contribution')
GROUP BY panel, day, node;
COMMENT ON VIEW systemic_contributions IS 'What each node sends and receives, from spillovers clipped to [0, 1].';
COMMENT ON COLUMN systemic_contributions.node IS 'A sovereign, a bank, or a country''s banks (XX_bks).';
COMMENT ON COLUMN systemic_contributions.sent IS 'The sum of the spillovers from this node to the others (ratios).';
COMMENT ON COLUMN systemic_contributions.received IS 'The sum of the spillovers from the others to this node (ratios).';
COMMENT ON COLUMN systemic_contributions.net IS 'sent minus received; positive for a net sender.';
COMMENT ON COLUMN systemic_contributions.contribution IS 'net over the sum of all positive nets, from -1 to 1.';
