-- Large matrices, at three bytes a cell. db/results/packing.py describes the format.
CREATE TABLE result_packed_matrices (
    panel text NOT NULL,
    model text NOT NULL,
    day date NOT NULL,
    name text NOT NULL,
    sources text[] NOT NULL,
    targets text[] NOT NULL,
    scales double precision[] NOT NULL,  -- one for each source, then one for each target
    packed_in text NOT NULL,  -- the name of this run's matrix whose row holds the bytes
    packed bytea NOT NULL,  -- empty where another row holds them
    PRIMARY KEY (panel, model, day, name)
);
CREATE TABLE past_result_packed_matrices (
    LIKE result_packed_matrices, known_from timestamptz, known_until timestamptz
);
CREATE INDEX ON past_result_packed_matrices (panel, model, day);

-- The row at `place`, counted from 1, of a matrix with `size` columns.
CREATE FUNCTION unpacked_row(packed bytea, scales double precision[], place integer, size integer)
RETURNS double precision[] LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS $$
    SELECT ARRAY(
        SELECT coalesce(
            nullif(get_byte(packed, at) * 65536 + get_byte(packed, at + 1) * 256
                   + get_byte(packed, at + 2), 0) - 8388608,
            'NaN'::double precision
        ) * scales[place] * scales[cardinality(scales) - size + target]
        FROM (
            SELECT target, 3 * (CASE
                WHEN length(packed) = 3 * size * (cardinality(scales) - size)
                    THEN (place - 1) * size + target
                WHEN target <= place THEN place * (place - 1) / 2 + target
                ELSE target * (target - 1) / 2 + place
            END - 1)
            FROM generate_series(1, size) AS target
            OFFSET 0
        ) AS cell (target, at)
    )
$$;

-- The views fetch each stored value once (|| does that) and unnest a row at a time, so
-- a condition on the source unpacks no other row.
CREATE OR REPLACE VIEW pair_measures AS
SELECT m.panel, m.day, m.model, m.name, line.source, cell.target, nullif(cell.value, 'NaN') AS value
FROM (
    SELECT panel, day, model, name, sources, targets, cells, NULL::bytea AS packed,
           NULL::double precision[] AS scales
    FROM result_matrices
    UNION ALL
    SELECT panel, day, model, p.name, p.sources, p.targets, NULL, holder.packed, p.scales
    FROM result_packed_matrices AS p JOIN result_packed_matrices AS holder USING (panel, model, day)
    WHERE holder.name = p.packed_in
) AS m
CROSS JOIN LATERAL (
    SELECT m.cells || '{}'::double precision[] AS cells,
           m.packed || ''::bytea AS packed, m.scales || '{}'::double precision[] AS scales,
           m.targets || '{}'::text[] AS targets, cardinality(m.targets) AS size
    OFFSET 0
) AS whole
CROSS JOIN LATERAL unnest(m.sources) WITH ORDINALITY AS line (source, place)
CROSS JOIN LATERAL (
    SELECT unnest(whole.targets),
           unnest(coalesce(
               unpacked_row(whole.packed, whole.scales, line.place::integer, whole.size),
               whole.cells[(line.place - 1) * whole.size + 1 : line.place * whole.size]
           ))
) AS cell (target, value);

CREATE OR REPLACE VIEW symmetric_pairs AS
SELECT m.panel, m.day, m.model, m.name, line.source, cell.target, nullif(cell.value, 'NaN') AS value
FROM (
    SELECT panel, day, model, name, sources, targets, cells, NULL::bytea AS packed,
           NULL::double precision[] AS scales
    FROM result_matrices
    UNION ALL
    SELECT panel, day, model, p.name, p.sources, p.targets, NULL, holder.packed, p.scales
    FROM result_packed_matrices AS p JOIN result_packed_matrices AS holder USING (panel, model, day)
    WHERE holder.name = p.packed_in
) AS m
CROSS JOIN LATERAL (
    SELECT m.cells || '{}'::double precision[] AS cells,
           m.packed || ''::bytea AS packed, m.scales || '{}'::double precision[] AS scales,
           m.targets || '{}'::text[] AS targets, cardinality(m.targets) AS size
    OFFSET 0
) AS whole
CROSS JOIN LATERAL unnest(m.sources) WITH ORDINALITY AS line (source, place)
CROSS JOIN LATERAL (
    SELECT unnest(whole.targets),
           unnest(coalesce(
               unpacked_row(whole.packed, whole.scales, line.place::integer, whole.size),
               whole.cells[(line.place - 1) * whole.size + 1 : line.place * whole.size]
           ))
) AS cell (target, value)
WHERE m.sources = m.targets AND line.source < cell.target COLLATE "C";

CREATE OR REPLACE VIEW spillovers AS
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
FROM result_vectors AS m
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
CROSS JOIN LATERAL (
    SELECT string_agg(holder.packed, '') FILTER (WHERE p.name = 'spillover') AS spillover,
           max(p.scales) FILTER (WHERE p.name = 'spillover') || '{}'::double precision[] AS spillover_scales,
           string_agg(holder.packed, '') FILTER (WHERE p.name = 'breach') AS breach,
           max(p.scales) FILTER (WHERE p.name = 'breach') || '{}'::double precision[] AS breach_scales,
           string_agg(holder.packed, '') FILTER (WHERE p.name = 'response_bp') AS response_bp,
           max(p.scales) FILTER (WHERE p.name = 'response_bp') || '{}'::double precision[] AS response_bp_scales,
           string_agg(holder.packed, '') FILTER (WHERE p.name = 'excessive') AS excessive,
           max(p.scales) FILTER (WHERE p.name = 'excessive') || '{}'::double precision[] AS excessive_scales,
           string_agg(holder.packed, '') FILTER (WHERE p.name = 'standard_error') AS standard_error,
           max(p.scales) FILTER (WHERE p.name = 'standard_error') || '{}'::double precision[] AS standard_error_scales
    FROM result_packed_matrices AS p JOIN result_packed_matrices AS holder USING (panel, model, day)
    WHERE (p.panel, p.model, p.day, p.packed_in) = (m.panel, m.model, m.day, holder.name)
    OFFSET 0
) AS packed
CROSS JOIN LATERAL unnest(axis.nodes, axis.thresholds, axis.shocks, axis.spreads)
    WITH ORDINALITY AS line (source, threshold, shock_bp, spread_bp, place)
CROSS JOIN LATERAL (SELECT (line.place - 1) * axis.size + 1, line.place * axis.size) AS at (first, last)
CROSS JOIN LATERAL (
    SELECT unnest(axis.nodes) AS target, unnest(axis.spreads) AS spread_bp,
           unnest(coalesce(
               unpacked_row(packed.spillover, packed.spillover_scales, line.place::integer, axis.size),
               whole.spillover[at.first : at.last]
           )) AS spillover,
           unnest(coalesce(
               unpacked_row(packed.breach, packed.breach_scales, line.place::integer, axis.size),
               whole.breach[at.first : at.last]
           )) AS breach,
           unnest(coalesce(
               unpacked_row(packed.response_bp, packed.response_bp_scales, line.place::integer, axis.size),
               whole.response_bp[at.first : at.last]
           )) AS response_bp,
           unnest(coalesce(
               unpacked_row(packed.excessive, packed.excessive_scales, line.place::integer, axis.size),
               whole.excessive[at.first : at.last]
           )) AS excessive,
           unnest(coalesce(
               unpacked_row(packed.standard_error, packed.standard_error_scales, line.place::integer, axis.size),
               whole.standard_error[at.first : at.last]
           )) AS standard_error
) AS cell
CROSS JOIN LATERAL (
    SELECT axis.z * cell.standard_error,
           axis.z * cell.standard_error * greatest(line.shock_bp, 0) * cell.spread_bp / line.spread_bp
) AS margin (ratio, bp)
WHERE m.model = 'spillover' AND m.name = 'threshold' AND line.source <> cell.target;
