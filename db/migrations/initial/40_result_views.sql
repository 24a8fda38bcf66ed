CREATE VIEW indices AS
SELECT panel, day, model, name, value FROM result_scalars;
COMMENT ON VIEW indices IS 'Every scalar of every model, as last estimated.';
COMMENT ON COLUMN indices.name IS 'The measure; the page of its model in the manual defines it.';
COMMENT ON COLUMN indices.value IS 'In the unit of the measure; NULL where it does not exist.';

CREATE VIEW first_published AS
SELECT p.panel, p.day, p.model, cell.name, nullif(cell.value, 'NaN') AS value,
       s.value AS current_value, p.published_at, p.settings_hash
FROM published_scalars AS p
CROSS JOIN LATERAL unnest(p.names, p.cells) AS cell (name, value)
LEFT JOIN result_scalars AS s USING (panel, model, day, name);
COMMENT ON VIEW first_published IS 'Every scalar as it was first stored, before any late tick, correction or changed setting.';
COMMENT ON COLUMN first_published.name IS 'The measure, as in indices.';
COMMENT ON COLUMN first_published.value IS 'The first value, in the unit of the measure.';
COMMENT ON COLUMN first_published.current_value IS 'The value in indices now; NULL if it was withdrawn.';
COMMENT ON COLUMN first_published.published_at IS 'When the first value was stored.';
COMMENT ON COLUMN first_published.settings_hash IS 'Identifies the settings of the first run.';

CREATE VIEW node_measures AS
SELECT v.panel, v.day, v.model, cell.node, v.name, nullif(cell.value, 'NaN') AS value
FROM result_vectors AS v
CROSS JOIN LATERAL unnest(v.nodes, v.cells) AS cell (node, value);
COMMENT ON VIEW node_measures IS 'Every measure that a model gives for a single node.';
COMMENT ON COLUMN node_measures.node IS 'A sovereign, a bank, or a country''s banks (XX_bks).';
COMMENT ON COLUMN node_measures.name IS 'The measure; the page of its model in the manual defines it.';
COMMENT ON COLUMN node_measures.value IS 'In the unit of the measure; NULL where it does not exist.';

-- Views over matrices unpack each stored array once (|| does that), and unnest it a row at a time
-- beside the names. Looking names up by position would walk their array for each cell, and a
-- condition on the source could not pass over whole rows.
CREATE VIEW pair_measures AS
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
) AS cell (target, value);
COMMENT ON VIEW pair_measures IS 'Every cell of every matrix of every model, diagonals included.';
COMMENT ON COLUMN pair_measures.name IS 'The matrix; the page of its model in the manual defines it.';
COMMENT ON COLUMN pair_measures.source IS 'The row: where the effect comes from.';
COMMENT ON COLUMN pair_measures.target IS 'The column: where the effect arrives.';
COMMENT ON COLUMN pair_measures.value IS 'In the unit of the matrix, with 0 and 1 for a flag; NULL where it does not exist.';

CREATE VIEW notes AS
SELECT panel, day, model, subject, name, note FROM result_notes;
COMMENT ON VIEW notes IS 'What a model found, or had to assume, in words.';
COMMENT ON COLUMN notes.subject IS 'The node or group that the note is about.';
COMMENT ON COLUMN notes.name IS 'The kind of note.';
COMMENT ON COLUMN notes.note IS 'The finding.';

CREATE VIEW exclusions AS
SELECT panel, day, model, series, reason FROM result_exclusions;
COMMENT ON VIEW exclusions IS 'The series left out of a day''s window.';
COMMENT ON COLUMN exclusions.series IS 'The sovereign, bank or control that was left out.';
COMMENT ON COLUMN exclusions.reason IS 'The kind (such as gap or frozen), a colon, and the detail.';

CREATE VIEW runs AS
SELECT panel, day, model, status, message, settings_hash, software_version,
       started_at, seconds, stored_at, revision
FROM model_runs
UNION ALL
SELECT panel, through_day, model, idle_status, idle_message, NULL, NULL, NULL, NULL, checked_at, NULL
FROM checkpoints AS c
-- A range that ends before the first full window does not make a model with results a waiting one.
WHERE idle_status = 'unsuited' OR idle_status = 'waiting' AND NOT EXISTS (
    SELECT FROM model_runs AS r WHERE (r.panel, r.model) = (c.panel, c.model)
);
COMMENT ON VIEW runs IS 'The latest run of each model for each day, and one row for a model that cannot start.';
COMMENT ON COLUMN runs.status IS 'ok; skipped (the day''s data cannot support the model); failed; waiting (too little history); unsuited (not for such a panel).';
COMMENT ON COLUMN runs.message IS 'Why there is no result; with status ok, the fits that did not converge or sit on a bound.';
COMMENT ON COLUMN runs.settings_hash IS 'Equal for runs with the same model settings and method.';
COMMENT ON COLUMN runs.software_version IS 'The version of Spillwatch that made the run.';
COMMENT ON COLUMN runs.started_at IS 'When the estimation began.';
COMMENT ON COLUMN runs.seconds IS 'How long the estimation took, in seconds.';
COMMENT ON COLUMN runs.stored_at IS 'When the run was stored.';
COMMENT ON COLUMN runs.revision IS '1 for the first run of the day, and one more for each recomputation.';
