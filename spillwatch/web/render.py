"""Fills the templates. Every page is one document that loads nothing."""

import base64
import hashlib
import math
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from typing import Any
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from spillwatch.alerting import watch_of
from spillwatch.alerts.moves import MOST_MOVES
from spillwatch.alerts.so_far import so_far_lines
from spillwatch.web import figures
from spillwatch.web.charts.heat_map import correlation_map, spillover_map
from spillwatch.web.charts.marks import lanes, pins
from spillwatch.web.charts.network import network_chart
from spillwatch.web.headline import change_over, headline_of
from spillwatch.web.model_tables import PLAIN_METHODS
from spillwatch.web.state import State
from spillwatch.web.systemic import SYSTEMIC_MODELS
from spillwatch.web.tables import TABLES, moves_so_far


@dataclass(frozen=True)
class Links:
    """Addresses on the live page. They are relative, so a proxy may serve it under any path."""

    panel: str | None = None
    day: date | None = None
    name: str | None = None

    def to(self, path: str = "./", **changes: object) -> str:
        values = {"panel": self.panel, "day": self.day, "name": self.name} | changes
        query = urlencode({k: v for k, v in values.items() if v is not None}, quote_via=quote)
        return f"{path}?{query}" if query else path


def render(template: str, **context: Any) -> str:
    defaults = {"state": None, "links": None, "panels": (), "stamp": None}
    return _environment().get_template(template).render(defaults | context)


def render_report(state: State) -> str:
    """The overview without links, controls or script."""
    return render("overview.html", state=state)


def content_policy(*, live: bool) -> str:
    """Allows our own style sheet and, on the live page, our own script, by their hashes."""
    policy = f"default-src 'none'; base-uri 'none'; img-src data:; style-src {_hash('page.css')}"
    if live:
        return f"{policy}; script-src {_hash('follow.js')}; connect-src 'self'; form-action 'self'"
    return f"{policy}; form-action 'none'"


@cache
def _asset(name: str) -> Markup:
    return Markup(files("spillwatch.web").joinpath("templates", name).read_text(encoding="utf-8"))


def _hash(name: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(_asset(name).encode()).digest()).decode()}'"


def _number(value: float | None, layout: str) -> str:
    return "–" if value is None or not math.isfinite(value) else format(value, layout)


def _short(text: str, length: int) -> str:
    """Cut in the middle, because long names often differ only at their end."""
    return text if len(text) <= length else f"{text[: length - 4]}…{text[-3:]}"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("spillwatch.web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {"number": _number, "short": _short}
    helpers = (correlation_map, spillover_map, network_chart, lanes, pins, change_over, headline_of)
    others = (content_policy, so_far_lines, moves_so_far, watch_of)
    environment.globals |= {helper.__name__: helper for helper in (*helpers, *others)}
    environment.globals |= {
        "asset": _asset,
        "figures": figures,
        "most_moves": MOST_MOVES,
        "plain_methods": PLAIN_METHODS,
        "systemic_models": SYSTEMIC_MODELS,
        "tables": TABLES,
        "version": version("spillwatch"),
    }
    return environment
