CREATE VIEW symmetric_pairs AS
SELECT m.panel, m.day, m.model, m.name, axis.nodes[at.source] AS source,
       axis.nodes[at.target] AS target, nullif(cell.value, 'NaN') AS value
FROM result_matrices AS m
CROSS JOIN LATERAL (SELECT m.sources || '{}'::text[] AS nodes OFFSET 0) AS axis
CROSS JOIN LATERAL unnest(m.cells) WITH ORDINALITY AS cell (value, place)
CROSS JOIN LATERAL (
    SELECT (place - 1) / cardinality(axis.nodes) + 1, (place - 1) % cardinality(axis.nodes) + 1
) AS at (source, target)
WHERE m.sources = m.targets AND axis.nodes[at.source] < axis.nodes[at.target] COLLATE "C";
COMMENT ON VIEW symmetric_pairs IS 'The rows of pair_measures for square matrices, with each pair once. Meant for symmetric ones.';
COMMENT ON COLUMN symmetric_pairs.name IS 'The matrix; the page of its model in the manual defines it.';
COMMENT ON COLUMN symmetric_pairs.source IS 'Of the two, the one whose name sorts first.';
COMMENT ON COLUMN symmetric_pairs.target IS 'Of the two, the one whose name sorts last.';
COMMENT ON COLUMN symmetric_pairs.value IS 'In the unit of the matrix.';

CREATE VIEW network_edges AS
SELECT panel, day, source, target, value AS partial_correlation
FROM symmetric_pairs WHERE model = 'network' AND name = 'partial_correlation' AND value <> 0;
COMMENT ON VIEW network_edges IS 'The links of the bank network, each pair once. They have no direction.';
COMMENT ON COLUMN network_edges.source IS 'Of the two banks, the one whose name sorts first.';
COMMENT ON COLUMN network_edges.target IS 'Of the two banks, the one whose name sorts last.';
COMMENT ON COLUMN network_edges.partial_correlation IS 'Of intensity changes, given the sovereign and all other banks; -1 to 1.';

CREATE VIEW correlations AS
SELECT panel, day, source, target, value AS correlation
FROM symmetric_pairs WHERE model = 'dcc' AND name = 'correlation';
COMMENT ON VIEW correlations IS 'DCC correlations, each pair once. They have no direction.';
COMMENT ON COLUMN correlations.source IS 'Of the two names, the one whose name sorts first.';
COMMENT ON COLUMN correlations.target IS 'Of the two names, the one whose name sorts last.';
COMMENT ON COLUMN correlations.correlation IS 'Of the next day''s log changes, given this day''s; -1 to 1.';
