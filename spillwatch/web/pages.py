"""The routes for people and their scripts: the page, the report, and tables as JSON or CSV."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import partial

from spillwatch.alerting import watch_of
from spillwatch.db.database import Connection, Database
from spillwatch.db.quotes import feed
from spillwatch.db.results import time_series
from spillwatch.errors import InputError, ServiceError
from spillwatch.monitor.panel import Panel
from spillwatch.panels import choose_panel, known_panels
from spillwatch.web.model_status import statuses
from spillwatch.web.names import read_name, require_name
from spillwatch.web.render import Links, content_policy, render, render_report
from spillwatch.web.server import Request, Response, Route
from spillwatch.web.state import NotFoundError, State, read_state
from spillwatch.web.table import Table
from spillwatch.web.tables import TABLES, by_day

_View = Callable[[Connection, Sequence[Panel], Request], Response]
_HTML = "text/html; charset=utf-8"
_TITLES = {400: "That cannot be read", 404: "Not found", 503: "The database is not available"}


@dataclass(frozen=True)
class Pages:
    database: Database
    configured: Sequence[Panel]
    problem: Callable[[], str | None] = lambda: None
    """Why the database cannot be read yet, if it cannot."""

    def routes(self) -> dict[str, Route]:
        views: dict[str, _View] = {
            "/": _page,
            "/whatif": _whatif,
            "/report.html": _report,
            "/api/panels.json": _panels,
            "/api/stamp.json": _stamp,
        }
        for name in (*TABLES, "history"):
            views[f"/api/{name}.json"] = partial(_table_as_json, name)
            views[f"/api/{name}.csv"] = partial(_table_as_csv, name)
        return {path: partial(self._answer, view) for path, view in views.items()}

    def _answer(self, view: _View, request: Request) -> Response:
        panels: Sequence[Panel] = ()
        try:
            if problem := self.problem():
                raise ServiceError(problem)
            with self.database.snapshot() as connection:
                panels = known_panels(connection, self.configured)
                return view(connection, panels, request)
        except InputError as error:
            return _refusal(request, panels, error, 404 if type(error) is NotFoundError else 400)
        except ServiceError as error:
            return _refusal(request, panels, error, 503)


def _page(connection: Connection, panels: Sequence[Panel], request: Request) -> Response:
    asked, name = _day(request), request.query.get("name")
    panel = _panel(panels, request) if panels or "panel" in request.query else None
    state = read_state(connection, panel, asked) if panel else None
    links = Links(panel.name if panel else None, asked, name)
    # A page for a given day stays as it is; any other follows the results.
    stamp = None if asked else time_series.stamp(connection, links.panel or "")
    page = partial(_html, links=links, panels=panels, stamp=stamp, state=state)
    if state is None:
        models = statuses(connection, panel, {}, None, datetime.now(UTC)) if panel else {}
        return page("start.html", feed=feed.totals(connection), statuses=models)
    if name is None:
        return page("overview.html")
    return page("name.html", view=read_name(connection, state, name))


def _whatif(connection: Connection, panels: Sequence[Panel], request: Request) -> Response:
    from spillwatch.web.whatif import answer_form

    panel, day = _panel(panels, request), _day(request)
    answer = answer_form(connection, panel, day, request.query)
    context = {"links": Links(panel.name, day), "panels": panels, "example": panel.names}
    status = 400 if answer["problem"] else 200
    return _html("whatif.html", status, asked=request.query, **context, **answer)


def _report(connection: Connection, panels: Sequence[Panel], request: Request) -> Response:
    state = _state(connection, panels, request)
    return Response(render_report(state), 200, _HTML, _download(state, "report.html"))


def _panels(connection: Connection, panels: Sequence[Panel], _: Request) -> Response:
    def describe(panel: Panel) -> dict[str, object]:
        days = time_series.days_around(connection, panel.name, watch_of(panel).models, date.max)
        names = {"sovereigns": panel.sovereigns, "banks": list(panel.banks), "groups": panel.groups}
        return {"panel": panel.name, "first_day": days.first, "last_day": days.last, **names}

    return _json({"panels": [describe(each) for each in panels], "tables": [*TABLES, "history"]})


def _stamp(connection: Connection, panels: Sequence[Panel], request: Request) -> Response:
    known = (each.name for each in panels if each.name == request.query.get("panel"))
    return _json({"stamp": time_series.stamp(connection, next(known, ""))})


def _table_as_json(
    name: str, connection: Connection, panels: Sequence[Panel], request: Request
) -> Response:
    state = _state(connection, panels, request, whole_history=True)
    rows = _table(connection, state, name, request.query.get("name")).records()
    return _json({"panel": state.panel.name, "day": state.day, "table": name, "rows": rows})


def _table_as_csv(
    name: str, connection: Connection, panels: Sequence[Panel], request: Request
) -> Response:
    state = _state(connection, panels, request, whole_history=True)
    text = _table(connection, state, name, request.query.get("name")).csv()
    return Response(text, 200, "text/csv; charset=utf-8", _download(state, f"{name}.csv"))


def _table(connection: Connection, state: State, table: str, name: str | None) -> Table:
    if table == "history":
        if name is None:
            raise InputError("Say whose history with name=NAME.")
        return by_day(read_name(connection, state, name).traces)
    if name is None:
        return TABLES[table](state)
    require_name(state, name)
    return TABLES[table](state).about(name)


def _state(
    connection: Connection, panels: Sequence[Panel], request: Request, whole_history: bool = False
) -> State:
    panel = _panel(panels, request)
    if state := read_state(connection, panel, _day(request), whole_history=whole_history):
        return state
    raise NotFoundError(f"{panel.name} has no results yet.")


def _panel(panels: Sequence[Panel], request: Request) -> Panel:
    try:
        return choose_panel(panels, request.query.get("panel"))
    except InputError as error:
        raise NotFoundError(str(error)) from None


def _day(request: Request) -> date | None:
    text = request.query.get("day")
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise InputError(f"{text!r} is not a day such as 2012-06-21.") from None


def _refusal(request: Request, panels: Sequence[Panel], error: Exception, status: int) -> Response:
    if request.path.startswith("/api/"):
        return _json({"error": str(error)}, status)
    known = (each.name for each in panels if each.name == request.query.get("panel"))
    context = {"links": Links(next(known, None)), "panels": panels, "message": str(error)}
    # No stamp is empty, so a page that met an outage reloads as soon as the database is back.
    stamp = "" if status == 503 else None
    return _html("problem.html", status, title=_TITLES[status], stamp=stamp, **context)


def _html(template: str, status: int = 200, **context: object) -> Response:
    policy = f"{content_policy(live=True)}; frame-ancestors 'none'"
    headers = {"Content-Security-Policy": policy, "Referrer-Policy": "no-referrer"}
    return Response(render(template, **context), status, _HTML, headers)


def _json(document: object, status: int = 200) -> Response:
    return Response(json.dumps(document, default=str, allow_nan=False), status, "application/json")


def _download(state: State, ending: str) -> dict[str, str]:
    panel = re.sub(r"[^\w-]+", "_", state.panel.name, flags=re.ASCII)
    return {"Content-Disposition": f'attachment; filename="{panel}-{state.day}-{ending}"'}
