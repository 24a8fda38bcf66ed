"""What Grafana would send for a dashboard, and what each type of panel needs in return."""

import json
import re
import time
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from tests.shared import ROOT

FOLDER = ROOT / "deploy" / "grafana" / "dashboards"
DASHBOARDS = {path.stem: json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json"))}
PANELS = {
    f"{name}-{panel['id']}": (dashboard, panel)
    for name, dashboard in DASHBOARDS.items()
    for panel in dashboard["panels"]
    if panel["type"] != "row"
}
# Only the types that Grafana's data source reads as they are meant.
TYPES = {"text": "text", "float8": "number", "int4": "number", "int8": "number"}
TYPES |= {"timestamp": "time", "timestamptz": "time"}


@dataclass(frozen=True)
class Frame:
    types: dict
    rows: list

    def __getitem__(self, name):
        return [row[list(self.types).index(name)] for row in self.rows]


def select(connection, sql, variables):
    def quoted(found):
        return "'" + variables[found[1]].replace("'", "''") + "'"

    now = datetime.now(UTC)
    span = f"BETWEEN '{(now - timedelta(days=1)).isoformat()}' AND '{now.isoformat()}'"
    sql = re.sub(r"\$__timeFilter\(([^)]*)\)", rf"\1 {span}", sql)
    cursor = connection.execute(re.sub(r"\$\{(\w+):sqlstring\}", quoted, sql))
    types = {column.name: TYPES[column.type_display] for column in cursor.description}
    assert len(types) == len(cursor.description), "two columns have one name"
    return Frame(types, cursor.fetchall())


def variables_of(connection, dashboard, **chosen):
    """Each variable takes its first option, or the empty text if it has none."""
    for variable in dashboard["templating"]["list"]:
        options = select(connection, variable["query"], chosen)
        assert list(options.types.values()) == ["text"]
        chosen.setdefault(variable["name"], options.rows[0][0] if options.rows else "")
    return chosen


def frames_of(connection, dashboard, panel, /, **chosen):
    variables = variables_of(connection, dashboard, **chosen)
    return {
        each["refId"]: select(connection, each["rawSql"], variables) for each in panel["targets"]
    }


def series_names(prometheus, target):
    """The legends of a PromQL target's series."""
    query, now = target["expr"].replace("$__rate_interval", "1m"), time.time()
    if target["range"]:
        answer = prometheus.api("v1/query_range", query=query, start=now - 30, end=now, step=2)
        found = answer["data"]["result"]
    else:
        found = prometheus.query(query)
    legend = re.sub(r"\{(\{\w+\})\}", r"\1", target["legendFormat"])
    return [legend.format(**series["metric"]) for series in found]


def field_names(panel, frames):
    """Checks that the frames suit the panel, and returns the names of the fields that it draws."""
    assert all(frame.rows for frame in frames.values()), "no rows"
    if panel["type"] == "nodeGraph":
        return _graph(**frames)
    (frame,) = frames.values()
    if panel["transformations"]:
        return _matrix(frame, **panel["transformations"][0]["options"])
    for name, kind in frame.types.items():
        assert kind == "text" or set(frame[name]) != {None}, f"{name} is always NULL"
    shapes = {"timeseries": _series, "stat": _stat, "barchart": _bars, "table": lambda *_: None}
    shapes[panel["type"]](frame, panel)
    return set(frame.types)


def _series(frame, panel):
    assert panel["targets"][0]["format"] == "time_series"
    others = dict(frame.types)
    assert others.pop("time") == "time"
    assert frame["time"] == sorted(frame["time"])
    metrics = frame["metric"] if others.pop("metric", None) else [None] * len(frame.rows)
    assert len(set(zip(frame["time"], metrics, strict=True))) == len(frame.rows)
    assert set(others.values()) == {"number"}


def _stat(frame, panel):
    assert len(frame.rows) == 1
    # Unless it is told otherwise, a stat panel shows numbers only.
    assert "text" not in frame.types.values() or panel["options"]["reduceOptions"]["fields"]


def _bars(frame, _):
    label, *values = frame.types.values()
    assert (label, set(values)) == ("text", {"number"})
    assert len({row[0] for row in frame.rows}) == len(frame.rows)


def _matrix(frame, rowField, columnField, valueField, **_):
    assert frame.types == {rowField: "text", columnField: "text", valueField: "number"}
    # Rows and columns are drawn in the order in which they first appear.
    rows, columns = (list(dict.fromkeys(frame[name])) for name in (rowField, columnField))
    assert columns[: len(rows)] == rows
    assert len(frame.rows) == len(rows) * len(columns)
    assert frame[valueField].count(None) == len(rows)
    return {f"{rowField}\\{columnField}", *columns}


def _graph(nodes, edges):
    assert "source" not in nodes.types
    assert {nodes.types["id"], *(edges.types[key] for key in ("id", "source", "target"))} == {
        "text"
    }
    assert all(len(set(frame["id"])) == len(frame.rows) for frame in (nodes, edges))
    assert {*edges["source"], *edges["target"]} <= set(nodes["id"])
    return {*nodes.types, *edges.types}
