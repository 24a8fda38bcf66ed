"""Writes dashboards/NAME.json from each sources/NAME.yml: `python -m deploy.grafana.build`.

A panel in a source has a `title`, an `about`, a `kind` from kinds.yml, a `size` (24 is the full
width), and `sql` or `promql`. It may add Grafana's `options`, the `defaults` of all its fields, and
the properties of single `fields`. Panels fill each row from the left. An entry `doubts: METHOD`
is the table of the reasons to doubt that model's result.

In SQL, `@panel` is the condition on the chosen panel, and `@day(METHOD)` the condition on the
model's last result up to the chosen day.
"""

import json
import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import yaml

Json = dict[str, Any]

HERE = Path(__file__).parent
KINDS = yaml.safe_load((HERE / "kinds.yml").read_text(encoding="utf-8"))
POSTGRES = {"type": "grafana-postgresql-datasource", "uid": "spillwatch-sql"}
PROMETHEUS = {"type": "prometheus", "uid": "spillwatch-prometheus"}
GRID_WIDTH = 24

PANEL = "panel = ${panel:sqlstring}"
DAY = r"""day = (
  SELECT max(day) FROM runs WHERE @panel AND model = '\1' AND status = 'ok'
    AND day <= replace(${day:sqlstring}, 'latest', 'infinity')::date
)"""
VARIABLES = {
    "panel": "SELECT panel FROM runs GROUP BY panel ORDER BY panel = 'demo', panel",
    "day": """SELECT day FROM (
  SELECT 'latest' UNION SELECT to_char(day, 'YYYY-MM-DD') FROM runs WHERE @panel AND status = 'ok'
) AS days (day) ORDER BY day COLLATE "C" DESC""",
}
# Grafana reads an annotation's text as HTML.
EPISODES = """SELECT opened_on::timestamp AS time,
  coalesce(closed_on, (SELECT max(day) FROM runs WHERE @panel))::timestamp AS timeend,
  replace(kind, '_', ' ') || ': ' || replace(replace(source, '&', '&amp;'), '<', '&lt;') AS text,
  severity AS tags
FROM alert_episodes WHERE @panel AND severity = '{severity}' AND kind <> 'name_stress'
ORDER BY 1"""

ROLLS = """SELECT day::timestamp AS time, 'contract roll' AS text
FROM indices WHERE @panel AND model = 'stress' AND name = 'roll' AND value = 1 ORDER BY 1"""
MARKS = (
    ("Critical episodes", "red", EPISODES.format(severity="critical")),
    ("Warning episodes", "orange", EPISODES.format(severity="warning")),
    ("Contract rolls", "gray", ROLLS),
)

DOUBTS = """SELECT to_char(day, 'YYYY-MM-DD') AS "Day", nullif(subject, 'model') AS "About",
  coalesce(note, 'None') AS "Doubt"
FROM runs LEFT JOIN (SELECT * FROM notes WHERE name = 'doubt') AS doubts USING (panel, model, day)
WHERE @panel AND model = '{model}' AND @day({model}) ORDER BY subject, note"""


def doubts(model: str) -> Json:
    return {
        "title": f"Doubts about the {model} fit",
        "about": "Why the numbers above may not hold, on the last day with results.",
        "kind": "table",
        "size": [GRID_WIDTH, 5],
        "sql": DOUBTS.format(model=model),
        "fields": {"Day": {"custom.width": 110}, "About": {"custom.width": 140}},
    }


def expand(sql: str) -> str:
    return re.sub(r"@day\((\w+)\)", DAY, sql).replace("@panel", PANEL).strip()


def merged(base: Json, own: Json) -> Json:
    shared = (key for key in own if isinstance(base.get(key), dict))
    return base | own | {key: merged(base[key], own[key]) for key in shared}


def sql_target(name: str, sql: str, shape: str = "table") -> Json:
    editor = {"editorMode": "code", "rawQuery": True}
    return {"refId": name, "format": shape, **editor, "rawSql": expand(sql)}


def targets(source: Json) -> list[Json]:
    """`sql` is one query, or several by name. `promql` gives each query by its legend."""
    over_time = source["type"] == "timeseries"
    if "promql" in source:
        timing = {"range": over_time, "instant": not over_time}
        return [
            {"refId": chr(ord("A") + place), "expr": query, "legendFormat": legend, **timing}
            for place, (legend, query) in enumerate(source["promql"].items())
        ]
    queries = source["sql"] if isinstance(source["sql"], dict) else {"A": source["sql"]}
    return [sql_target(*each, "time_series" if over_time else "table") for each in queries.items()]


def panel(own: Json) -> Json:
    source = merged(KINDS[own["kind"]], own)
    overrides = [
        {
            "matcher": {"id": "byName", "options": name},
            "properties": [{"id": key, "value": value} for key, value in properties.items()],
        }
        for name, properties in source.get("fields", {}).items()
    ]
    return {
        "type": source["type"],
        "title": source["title"],
        "description": source["about"],
        "datasource": PROMETHEUS if "promql" in source else POSTGRES,
        "targets": targets(source),
        "transformations": source.get("transformations", []),
        "fieldConfig": {"defaults": source.get("defaults", {}), "overrides": overrides},
        "options": source.get("options", {}),
    }


def laid_out(rows: dict[str, list[Json]]) -> Iterator[Json]:
    bottom = 0
    for title, sources in rows.items():
        place = {"x": 0, "y": bottom, "w": GRID_WIDTH, "h": 1}
        yield {"type": "row", "title": title, "collapsed": False, "panels": [], "gridPos": place}
        x, y = 0, bottom + 1
        for entry in sources:
            source = doubts(entry["doubts"]) if "doubts" in entry else entry
            width, height = source["size"]
            if x + width > GRID_WIDTH:
                x, y = 0, bottom
            yield panel(source) | {"gridPos": {"x": x, "y": y, "w": width, "h": height}}
            x, bottom = x + width, max(bottom, y + height)


def numbered(panels: list[Json]) -> list[Json]:
    """Links name a panel by its id, so the tables of doubts take theirs from a range apart."""
    ids = {False: count(1), True: count(101)}
    return [{"id": next(ids[each["title"].startswith("Doubts about")])} | each for each in panels]


def variable(name: str, sql: str) -> Json:
    query = {"datasource": POSTGRES, "query": expand(sql)}
    # With refresh 2, a new panel or day appears as the time range moves on.
    return {"type": "query", "name": name, "label": name.capitalize(), "refresh": 2, **query}


def annotation(name: str, colour: str, sql: str) -> Json:
    target, look = sql_target("Anno", sql), {"name": name, "iconColor": colour}
    return {**look, "enable": True, "hide": False, "datasource": POSTGRES, "target": target}


def dashboard(path: Path) -> str:
    source = yaml.safe_load(path.read_text(encoding="utf-8"))
    by_panel = source.get("by_panel", True)
    variables = (VARIABLES if by_panel else {}) | source.get("variables", {})
    link = {"type": "dashboards", "title": "Spillwatch", "tags": ["spillwatch"]}
    built = {
        "uid": f"spillwatch-{path.stem}",
        "title": source["title"],
        "tags": ["spillwatch"],
        "schemaVersion": 41,
        "editable": False,
        # A day is stored as its midnight in UTC, which is the day before in New York.
        "timezone": "utc" if by_panel else "browser",
        "time": {"from": source.get("since", "now-1y"), "to": "now"},
        "refresh": "1m",
        "graphTooltip": 1,
        "links": [link | {"includeVars": True, "keepTime": False, "asDropdown": False}],
        "templating": {"list": [variable(*each) for each in variables.items()]},
        "annotations": {"list": [annotation(*each) for each in MARKS if by_panel]},
        "panels": numbered(list(laid_out(source["rows"]))),
    }
    return json.dumps(built, indent=2, ensure_ascii=False) + "\n"


def dashboards() -> dict[Path, str]:
    sources = sorted((HERE / "sources").glob("*.yml"))
    return {HERE / "dashboards" / f"{path.stem}.json": dashboard(path) for path in sources}


if __name__ == "__main__":
    for path, text in dashboards().items():
        path.write_text(text, encoding="utf-8")
