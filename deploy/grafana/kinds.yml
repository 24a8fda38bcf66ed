# How each kind of panel looks, unless its source says otherwise.

# One row of SQL, or one sample for each PromQL series.
figures:
  type: stat
  defaults:
    color: {mode: fixed, fixedColor: text}
    noValue: "–"
  options:
    reduceOptions: {calcs: [lastNotNull], fields: "", values: false}
    textMode: value_and_name
    colorMode: value
    graphMode: none
    orientation: auto
    text: {titleSize: 13, valueSize: 26}

# A column `time` and numbers; or `time`, `metric` and `value`. The SQL of daily results ignores the
# time range, so that Grafana offers "Zoom to data" for a history that has ended.
lines: &lines
  type: timeseries
  defaults:
    color: {mode: palette-classic}
    custom: {drawStyle: line, lineWidth: 2, showPoints: auto}
  options:
    legend: {showLegend: true, displayMode: list, placement: bottom, calcs: []}
    tooltip: {mode: multi, sort: desc}

months:
  <<: *lines
  defaults:
    color: {mode: palette-classic}
    custom: {drawStyle: line, lineInterpolation: stepAfter, showPoints: always, pointSize: 6}

# A column of names, and then numbers.
bars:
  type: barchart
  defaults:
    color: {mode: palette-classic}
    decimals: 2
    custom: {fillOpacity: 80}
  options:
    orientation: horizontal
    showValue: auto
    legend: {showLegend: true, displayMode: list, placement: bottom, calcs: []}
    tooltip: {mode: multi, sort: none}

table:
  type: table
  defaults:
    custom: {align: auto, minWidth: 70, cellOptions: {type: auto}, inspect: true}
  options: {showHeader: true, cellHeight: sm}

# The columns `source` (a row), `target` (a column) and `value`.
matrix:
  type: table
  transformations:
    - id: groupingToMatrix
      options: {rowField: source, columnField: target, valueField: value, emptyValue: "null"}
  defaults:
    color: {mode: thresholds}
    decimals: 2
    custom: {align: center, minWidth: 60, cellOptions: {type: color-background, mode: basic}}
  fields:
    source\target: {custom.cellOptions: {type: auto}, custom.align: left, custom.width: 130}
  options: {showHeader: true, cellHeight: sm}

# Two queries, named `nodes` and `edges`.
graph:
  type: nodeGraph
  options: {layoutAlgorithm: force, zoomMode: cooperative}
