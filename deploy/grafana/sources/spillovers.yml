title: Spillovers

variables:
  source: |
    SELECT node FROM node_measures WHERE @panel AND model = 'spillover' AND name = 'net' AND @day(spillover)
    ORDER BY value DESC

rows:
  Who moves whom:
    - title: On the day
      about: A source is flagged if a spillover breaks its critical threshold, with confidence.
      kind: figures
      size: [24, 4]
      sql: |
        SELECT to_char(day, 'YYYY-MM-DD') AS "Day", count(*) AS "Sources",
          count(*) FILTER (WHERE value > 0) AS "Over their threshold", sum(value) AS "Pairs over it"
        FROM node_measures
        WHERE @panel AND model = 'spillover' AND name = 'alert_targets' AND @day(spillover) GROUP BY day
      options:
        reduceOptions: {fields: /.*/}
      fields:
        Over their threshold:
          color: {mode: thresholds}
          thresholds: {mode: absolute, steps: [{value: null, color: green}, {value: 1, color: red}]}

    - title: Spillover from the row to the column
      about: >-
        The target's log change per unit of the source's, not clipped. The last column is the source's
        critical threshold: the tolerance over its bad day.
      kind: matrix
      size: [24, 16]
      sql: |
        SELECT * FROM (
          SELECT source, target, CASE WHEN source <> target THEN value END AS value FROM pair_measures
          WHERE @panel AND model = 'spillover' AND name = 'spillover' AND @day(spillover)
          UNION ALL
          SELECT node, '(threshold)', value FROM node_measures
          WHERE @panel AND model = 'spillover' AND name = 'alert_threshold' AND @day(spillover)
        ) AS cells
        ORDER BY right(source, 4) = '_bks', source, target = '(threshold)', right(target, 4) = '_bks', target
      defaults:
        thresholds:
          mode: absolute
          steps:
            - {value: null, color: transparent}
            - {value: 0.25, color: super-light-blue}
            - {value: 0.5, color: blue}
            - {value: 1, color: dark-purple}
      fields:
        (threshold): {custom.cellOptions: {type: auto}, custom.width: 110}

    - title: Top senders
      about: Spillovers sent less those received, each clipped to [0, 1]. At most 15 nodes.
      kind: bars
      size: [8, 12]
      sql: |
        SELECT node AS "Node", net AS "Net" FROM systemic_contributions
        WHERE @panel AND @day(spillover) ORDER BY net DESC LIMIT 15

    - title: Sources against their thresholds
      about: >-
        What alerts judge by, at the model's tolerance. The spillover is the largest lower bound, scaled
        down where the target's spread is tighter than the source's.
      kind: table
      size: [16, 12]
      sql: |
        SELECT node AS "Source", bad_day AS "Bad day, bp", threshold AS "Threshold",
          spillover AS "Spillover, at least", targets AS "Targets",
          CASE WHEN targets > 0 THEN 'broken' ELSE 'holds' END AS "State"
        FROM (
          SELECT node, max(value) FILTER (WHERE name = 'bad_day_bp') AS bad_day,
            max(value) FILTER (WHERE name = 'alert_threshold') AS threshold,
            max(value) FILTER (WHERE name = 'alert_spillover') AS spillover,
            max(value) FILTER (WHERE name = 'alert_targets') AS targets
          FROM node_measures WHERE @panel AND model = 'spillover' AND @day(spillover)
            AND name IN ('bad_day_bp', 'alert_threshold', 'alert_spillover', 'alert_targets')
          GROUP BY node
        ) AS sources
        ORDER BY spillover / threshold DESC NULLS LAST LIMIT 50
      defaults: {decimals: 0}
      fields:
        Threshold: {unit: percentunit}
        Spillover, at least: {unit: percentunit}
        State:
          custom.cellOptions: {type: color-text}
          mappings:
            - type: value
              options: {broken: {color: red}, holds: {color: text}}

    - doubts: spillover

  The chosen source:
    - title: Its largest spillover against its threshold
      about: A day above the threshold is flagged. This is at the model's tolerance.
      kind: lines
      size: [12, 9]
      sql: |
        SELECT day::timestamp AS time,
          max(value) FILTER (WHERE name = 'alert_spillover') AS "Largest spillover, at least",
          max(value) FILTER (WHERE name = 'alert_threshold') AS "Threshold"
        FROM node_measures
        WHERE @panel AND model = 'spillover' AND name IN ('alert_spillover', 'alert_threshold')
          AND node = ${source:sqlstring}
        GROUP BY day ORDER BY 1
      defaults: {decimals: 0, unit: percentunit}
      fields:
        Threshold:
          color: {mode: fixed, fixedColor: red}
          custom.lineStyle: {fill: dash, dash: [6, 6]}

    - title: Its spread, and the targets over its threshold
      about: An episode opens after several days in a row with such targets.
      kind: lines
      size: [12, 9]
      sql: |
        SELECT day::timestamp AS time,
          max(value) FILTER (WHERE name = 'spread_bp') AS "Spread, bp",
          max(value) FILTER (WHERE name = 'alert_targets') AS "Targets"
        FROM node_measures
        WHERE @panel AND model = 'spillover' AND name IN ('spread_bp', 'alert_targets')
          AND node = ${source:sqlstring}
        GROUP BY day ORDER BY 1
      defaults: {decimals: 0}
      fields:
        Targets:
          min: 0
          color: {mode: fixed, fixedColor: red}
          custom.drawStyle: bars
          custom.fillOpacity: 60
          custom.showPoints: never
          custom.axisPlacement: right
