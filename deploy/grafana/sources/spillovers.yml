title: Spillovers

variables:
  source: |
    SELECT node FROM node_measures WHERE @panel AND model = 'spillover' AND name = 'net' AND @day(spillover)
    ORDER BY value DESC

rows:
  Who moves whom:
    - title: On the day
      about: Noise often breaches a threshold. Only an excessive pair counts towards an alert.
      kind: figures
      size: [24, 4]
      sql: |
        SELECT to_char(day, 'YYYY-MM-DD') AS "Day", count(*) AS "Pairs",
          count(*) FILTER (WHERE breach) AS "Above the threshold",
          count(*) FILTER (WHERE excessive) AS "Excessive"
        FROM spillovers WHERE @panel AND @day(spillover) GROUP BY day
      options:
        reduceOptions: {fields: /.*/}
      fields:
        Excessive:
          color: {mode: thresholds}
          thresholds: {mode: absolute, steps: [{value: null, color: green}, {value: 1, color: red}]}

    - title: Spillover from the row to the column
      about: >-
        The target's log change per unit of the source's, not clipped. The last column is the source's
        critical spillover: the tolerance over its tail shock.
      kind: matrix
      size: [24, 16]
      sql: |
        SELECT * FROM (
          SELECT source, target, CASE WHEN source <> target THEN value END AS value FROM pair_measures
          WHERE @panel AND model = 'spillover' AND name = 'spillover' AND @day(spillover)
          UNION ALL
          SELECT node, '(threshold)', value FROM node_measures
          WHERE @panel AND model = 'spillover' AND name = 'threshold' AND @day(spillover)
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

    - title: Largest responses to a tail shock
      about: Excessive pairs first. Their response exceeds the tolerance with statistical confidence.
      kind: table
      size: [16, 12]
      sql: |
        SELECT source AS "Source", target AS "Target", spillover AS "Spillover", threshold AS "Threshold",
          response_bp AS "Response, bp", response_lower_bp AS "95% from", response_upper_bp AS "95% to",
          CASE WHEN excessive THEN 'excessive' WHEN breach THEN 'breach only' ELSE 'below' END AS "State"
        FROM spillovers WHERE @panel AND @day(spillover)
        ORDER BY excessive DESC, response_bp DESC NULLS LAST LIMIT 50
      defaults: {decimals: 0}
      fields:
        Spillover: {decimals: 2}
        Threshold: {decimals: 2}
        State:
          custom.cellOptions: {type: color-text}
          mappings:
            - type: value
              options: {excessive: {color: red}, breach only: {color: orange}, below: {color: text}}

    - doubts: spillover

  The chosen source:
    - title: Its largest spillover against its threshold
      about: A day above the threshold is no alarm in itself.
      kind: lines
      size: [12, 9]
      sql: |
        SELECT day::timestamp AS time,
          max(value) FILTER (WHERE name = 'max_spillover') AS "Largest spillover",
          max(value) FILTER (WHERE name = 'threshold') AS "Threshold"
        FROM node_measures
        WHERE @panel AND model = 'spillover' AND name IN ('max_spillover', 'threshold')
          AND node = ${source:sqlstring}
        GROUP BY day ORDER BY 1
      defaults: {decimals: 2}
      fields:
        Threshold:
          color: {mode: fixed, fixedColor: red}
          custom.lineStyle: {fill: dash, dash: [6, 6]}

    - title: Its spread, and the targets that it hits excessively
      about: An episode opens after several days in a row with such targets.
      kind: lines
      size: [12, 9]
      sql: |
        SELECT day::timestamp AS time,
          max(value) FILTER (WHERE name = 'spread_bp') AS "Spread, bp",
          max(value) FILTER (WHERE name = 'excessive_targets') AS "Targets"
        FROM node_measures
        WHERE @panel AND model = 'spillover' AND name IN ('spread_bp', 'excessive_targets')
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
