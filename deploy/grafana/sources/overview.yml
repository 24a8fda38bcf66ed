title: Overview

rows:
  What moved:
    - title: Spreads and their changes
      about: >-
        On the last day with results up to the chosen one, the most unusual first. "× usual" is the
        change over the name's usual move in as many days. Contract rolls are left out of the changes.
      kind: table
      size: [12, 10]
      sql: |
        SELECT node AS "Name",
          max(value) FILTER (WHERE name = 'spread_bp') AS "Spread, bp",
          max(value) FILTER (WHERE name = 'change_1d_bp') AS "1 day, bp",
          max(value) FILTER (WHERE name = 'unusual_1d') AS "1 day, × usual",
          max(value) FILTER (WHERE name = 'change_5d_bp') AS "5 days, bp",
          max(value) FILTER (WHERE name = 'unusual_5d') AS "5 days, × usual"
        FROM node_measures WHERE @panel AND model = 'stress' AND @day(stress)
        GROUP BY node
        ORDER BY max(abs(value)) FILTER (WHERE name IN ('unusual_1d', 'unusual_5d')) DESC NULLS LAST
      defaults: {decimals: 1}

    - title: Episodes
      about: Open ones first. `spillwatch explain --day DAY --source NAME` says who was hit.
      kind: table
      size: [12, 10]
      sql: |
        SELECT replace(kind, '_', ' ') AS "Kind", source AS "Source", severity AS "Severity",
          to_char(opened_on, 'YYYY-MM-DD') AS "Opened",
          coalesce(to_char(closed_on, 'YYYY-MM-DD'), state) AS "Closed"
        FROM (
          SELECT kind, source, severity, opened_on, closed_on, 'still open' AS state
          FROM alert_episodes WHERE @panel
          UNION ALL
          SELECT kind, source, severity, opened_on, NULL, 'provisional' FROM provisional_alerts WHERE @panel
        ) AS alerts
        ORDER BY closed_on IS NOT NULL, opened_on DESC
      defaults: {noValue: No episodes}

    - title: Median spread
      about: In basis points, as quoted. Shaded spans are episodes, and grey lines are contract rolls.
      kind: lines
      size: [12, 8]
      sql: |
        SELECT day::timestamp AS time, value AS "Median spread, bp" FROM indices
        WHERE @panel AND model = 'stress' AND name = 'median_spread_bp' ORDER BY 1
      defaults: {min: 0, decimals: 0}

    - title: Stress score
      about: A quarter of the names widened by so many times their usual move. By default an episode opens above 3.5.
      kind: lines
      size: [12, 8]
      sql: |
        SELECT day::timestamp AS time, value AS "Stress score" FROM indices
        WHERE @panel AND model = 'stress' AND name = 'score' ORDER BY 1
      defaults: {min: 0, decimals: 1}

  Contagion:
    - title: On the day
      about: The last result up to the chosen day. The noise floor is what independent series would read.
      kind: figures
      size: [24, 4]
      sql: |
        SELECT to_char(day, 'YYYY-MM-DD') AS "Day", total AS "Contagion index",
          total_lower AS "95% interval from", total_upper AS "95% interval to",
          noise_floor AS "Noise floor", nodes AS "Nodes",
          (SELECT count(*) FROM alert_episodes
           WHERE @panel AND opened_on <= day AND (closed_on IS NULL OR closed_on > day)) AS "Open episodes"
        FROM contagion_index WHERE @panel AND @day(spillover)
      options: &with_text
        reduceOptions: {fields: /.*/}
      defaults: {decimals: 1}
      fields:
        Nodes: {decimals: 0}
        Open episodes:
          decimals: 0
          color: {mode: thresholds}
          thresholds: {mode: absolute, steps: [{value: null, color: green}, {value: 1, color: red}]}

    - title: Contagion index
      about: >-
        The mean spillover, 0 to 100, with its 95% interval. Where that reaches 0, the window shows
        no contagion beyond noise. Shaded spans are episodes.
      kind: lines
      size: [14, 10]
      sql: |
        SELECT day::timestamp AS time, total AS "Index", total_upper AS "Upper", total_lower AS "Lower",
          noise_floor AS "Noise floor"
        FROM contagion_index WHERE @panel ORDER BY 1
      defaults: {min: 0, decimals: 1}
      fields:
        Index: {color: &blue {mode: fixed, fixedColor: blue}}
        Upper: {color: *blue, custom.lineWidth: 0, custom.showPoints: never, custom.fillBelowTo: Lower, custom.fillOpacity: 15}
        Lower: {color: *blue, custom.lineWidth: 0, custom.showPoints: never}
        Noise floor:
          color: {mode: fixed, fixedColor: gray}
          custom.lineStyle: {fill: dash, dash: [6, 6]}

    - title: Components
      about: The index within and between the groups, 0 to 100.
      kind: lines
      size: [10, 10]
      sql: |
        SELECT day::timestamp AS time, metric, value FROM contagion_index
        CROSS JOIN LATERAL (VALUES ('Among sovereigns', sovereigns), ('Among banks', banks),
          ('Sovereigns to banks', sovereigns_to_banks), ('Banks to sovereigns', banks_to_sovereigns)
        ) AS component (metric, value) WHERE @panel AND value IS NOT NULL
        UNION ALL
        SELECT day::timestamp, CASE source WHEN target THEN 'Among ' || source ELSE source || ' to ' || target END, value
        FROM group_contagion_index
        WHERE @panel AND value IS NOT NULL AND NOT ARRAY[source, target] <@ ARRAY['sovereigns', 'banks']
        ORDER BY 1
      defaults: {min: 0, decimals: 1}

    - doubts: spillover

  Co-exceedances:
    - title: Days with a whole group in its upper tail
      about: The count over the window that ends on each day.
      kind: months
      size: [10, 8]
      sql: |
        SELECT day::timestamp AS time, node AS metric, value FROM node_measures
        WHERE @panel AND model = 'coexceedance' AND name = 'upper_days' ORDER BY 1
      defaults: {min: 0, decimals: 0}

    - title: What explains joint widenings
      about: >-
        Joint days have all names in the tail, or two thirds of a group of more than five. A small
        p-value says that changing correlations and fat tails do not explain them.
      kind: table
      size: [14, 8]
      sql: |
        SELECT node AS "Group", to_char(day, 'YYYY-MM-DD') AS "Day",
          max(value) FILTER (WHERE name = 'names') AS "Names",
          max(value) FILTER (WHERE name = 'upper_judged_days') AS "Joint days",
          max(value) FILTER (WHERE name = 'upper_fragility_p_value') AS "p-value",
          max(value) FILTER (WHERE name = 'upper_verdict') AS "Verdict"
        FROM node_measures WHERE @panel AND model = 'coexceedance' AND @day(coexceedance)
        GROUP BY node, day ORDER BY "Verdict" DESC, node
      fields:
        p-value: {decimals: 3}
        Verdict:
          custom.cellOptions: {type: color-text}
          custom.width: 220
          mappings:
            - type: value
              options:
                "-1": {text: No power to tell, color: text}
                "0": {text: Explained by normal shocks, color: green}
                "1": {text: Explained only by fat tails, color: orange}
                "2": {text: Increased fragility, color: red}

    - doubts: coexceedance

  Frailty:
    - title: The fit
      about: Confirmed links are those that remain after the correction for testing many.
      kind: figures
      size: [4, 10]
      sql: |
        SELECT to_char(day, 'YYYY-MM-DD') AS "Day",
          max(value) FILTER (WHERE name = 'persistence') AS "Persistence",
          max(value) FILTER (WHERE name = 'confirmed_links') AS "Confirmed links",
          max(value) FILTER (WHERE name = 'superspreaders') AS "Superspreaders"
        FROM indices WHERE @panel AND model = 'frailty' AND @day(frailty) GROUP BY day
      options: *with_text
      fields:
        Persistence: {decimals: 2}

    - title: The hidden common factor
      about: In its own standard deviations, over the window of the chosen day's fit. It rises when the names weaken.
      kind: lines
      size: [11, 10]
      sql: |
        SELECT node::timestamp AS time, value AS "Frailty" FROM node_measures
        WHERE @panel AND model = 'frailty' AND name = 'path' AND @day(frailty) ORDER BY 1
      defaults: {decimals: 1, custom: {lineWidth: 1}}

    - title: Contagion beside the factor
      about: Sums of the absolute significant effects, in standard deviations.
      kind: table
      size: [9, 10]
      sql: |
        SELECT node AS "Name", max(value) FILTER (WHERE name = 'sent') AS "Sent",
          max(value) FILTER (WHERE name = 'received') AS "Received",
          CASE WHEN bool_or(name = 'superspreader' AND value = 1) THEN 'yes' ELSE 'no' END AS "Superspreader"
        FROM node_measures
        WHERE @panel AND model = 'frailty' AND name IN ('sent', 'received', 'superspreader') AND @day(frailty)
        GROUP BY node ORDER BY "Sent" DESC, node
      defaults: {decimals: 2}

    - doubts: frailty

  Copula:
    - title: Contagion within each cluster (θ)
      about: θ is 1 without contagion. Read it with its range and verdict in the table.
      kind: months
      size: [12, 8]
      sql: |
        SELECT day::timestamp AS time, node AS metric, value FROM node_measures
        WHERE @panel AND model = 'copula' AND name = 'theta' ORDER BY 1
      defaults: {min: 1, decimals: 2}

    - title: Chance that all default
      about: Within the model's horizon. Without a Sharpe ratio it is risk-neutral, and overstates the real chance.
      kind: months
      size: [12, 8]
      sql: |
        SELECT day::timestamp AS time, node AS metric, value FROM node_measures
        WHERE @panel AND model = 'copula' AND name = 'all_default' ORDER BY 1
      defaults: {min: 0, unit: percentunit}

    - title: Clusters
      about: α is the systemic shock's share of default risk. The intensity is that shock's hazard per year.
      kind: table
      size: [24, 8]
      sql: |
        SELECT subject AS "Cluster", to_char(day, 'YYYY-MM-DD') AS "Day", measures.*, note AS "Verdict"
        FROM notes AS n CROSS JOIN LATERAL (
          SELECT max(value) FILTER (WHERE name = 'all_default') AS "All default",
            max(value) FILTER (WHERE name = 'two_or_more_defaults') AS "Two or more",
            max(value) FILTER (WHERE name = 'theta') AS "θ",
            max(value) FILTER (WHERE name = 'theta_low') AS "95% from",
            max(value) FILTER (WHERE name = 'theta_high') AS "95% to",
            max(value) FILTER (WHERE name = 'mean_alpha') AS "Mean α",
            max(value) FILTER (WHERE name = 'systemic_intensity') AS "Intensity"
          FROM node_measures AS m
          WHERE (m.panel, m.model, m.day, m.node) = (n.panel, n.model, n.day, n.subject)
        ) AS measures
        WHERE @panel AND model = 'copula' AND name <> 'doubt' AND @day(copula) ORDER BY subject
      defaults: {decimals: 2}
      fields:
        All default: {unit: percentunit}
        Two or more: {unit: percentunit}
        Intensity: {decimals: 4}
        Verdict: {custom.minWidth: 520}

    - doubts: copula

  Joint default, tail risk and connectedness:
    - title: Two or more defaults in a year
      about: By group, from a normal copula. It is risk-neutral, so it overstates the real chance.
      kind: lines
      size: [8, 8]
      sql: |
        SELECT day::timestamp AS time, node AS metric, value FROM node_measures
        WHERE @panel AND model = 'joint_default' AND name = 'at_least_two' ORDER BY 1
      defaults: {min: 0, unit: percentunit}

    - title: Absorption ratio
      about: The share of each group's variance in the largest fifth of its components.
      kind: lines
      size: [8, 8]
      sql: |
        SELECT day::timestamp AS time, node AS metric, value FROM node_measures
        WHERE @panel AND model = 'tail_risk' AND name = 'absorption' ORDER BY 1
      defaults: {min: 0, max: 1, unit: percentunit}

    - title: Time-varying connectedness
      about: The percent of the names' variance that comes from others in the group.
      kind: lines
      size: [8, 8]
      sql: |
        SELECT day::timestamp AS time, node || CASE name WHEN 'total' THEN '' ELSE ', noise floor' END AS metric, value
        FROM node_measures
        WHERE @panel AND model = 'connectedness' AND name IN ('total', 'noise_floor') ORDER BY 1
      defaults: {min: 0, max: 100, decimals: 1}
