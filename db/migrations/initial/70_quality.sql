-- The revision, zone and role in which each series was last checked.
CREATE TABLE quality_checks (
    series_id integer PRIMARY KEY,
    revision bigint NOT NULL,
    zone text NOT NULL,
    role text NOT NULL,
    last_day date
) WITH (fillfactor = 50);

CREATE TABLE quality_findings (
    series_id integer NOT NULL,
    kind text NOT NULL,
    first_day date NOT NULL,
    last_day date NOT NULL,
    detail text NOT NULL
);
CREATE INDEX ON quality_findings (series_id, first_day);

-- What lies in the future changes with the clock, so it is not stored.
CREATE VIEW data_quality AS
SELECT s.name AS series, nullif(s.tenor, '') AS tenor, f.kind, f.first_day, f.last_day, f.detail,
       coalesce(f.last_day >= c.last_day, true) AS ongoing
FROM quality_findings AS f
JOIN series AS s ON s.id = f.series_id
LEFT JOIN quality_checks AS c ON c.series_id = f.series_id
UNION ALL
SELECT s.name, nullif(s.tenor, ''), 'future',
       (SELECT min(d.day) FROM daily_closes AS d
        WHERE d.series_id = s.id AND d.zone = c.zone AND d.day > clock.tomorrow),
       c.last_day, 'dated after today', true
FROM quality_checks AS c
JOIN series AS s ON s.id = c.series_id
JOIN (SELECT (now() AT TIME ZONE 'UTC')::date + 1) AS clock (tomorrow)
  ON c.last_day > clock.tomorrow;
COMMENT ON VIEW data_quality IS 'What looks wrong in the stored closes. The quotes themselves are never altered.';
COMMENT ON COLUMN data_quality.series IS 'The name of the series.';
COMMENT ON COLUMN data_quality.tenor IS 'Such as 5Y; NULL for a quote without a tenor.';
COMMENT ON COLUMN data_quality.kind IS 'gap, frozen, zero, scale, spike, crossed, sparse, smoothed or future.';
COMMENT ON COLUMN data_quality.first_day IS 'The first day affected; for a gap, the first weekday without a quote.';
COMMENT ON COLUMN data_quality.last_day IS 'The last day affected, inclusive.';
COMMENT ON COLUMN data_quality.detail IS 'What was seen on the first day, with values in the series'' own unit.';
COMMENT ON COLUMN data_quality.ongoing IS 'Whether the finding reaches the series'' latest close.';
