CREATE VIEW symmetric_pairs AS
SELECT m.panel, m.day, m.model, m.name, line.source, cell.target, nullif(cell.value, 'NaN') AS value
FROM result_matrices AS m
CROSS JOIN LATERAL (
    SELECT m.cells || '{}'::double precision[] AS cells, m.targets || '{}'::text[] AS targets,
           cardinality(m.targets) AS size
    OFFSET 0
) AS whole
CROSS JOIN LATERAL unnest(m.sources) WITH ORDINALITY AS line (source, place)
CROSS JOIN LATERAL (
    SELECT unnest(whole.targets),
           unnest(whole.cells[(line.place - 1) * whole.size + 1 : line.place * whole.size])
) AS cell (target, value)
WHERE m.sources = m.targets AND line.source < cell.target COLLATE "C";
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
