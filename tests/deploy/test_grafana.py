"""Grafana's files, as far as they can be checked without Grafana."""

import json
import re
from itertools import combinations

import pytest

from deploy.grafana import build
from tests.deploy.compose import SERVICES, flag, on_host, read_yaml
from tests.deploy.grafana import DASHBOARDS, FOLDER, PANELS
from tests.shared import ROOT

PROVISIONING = "/etc/grafana/provisioning"


def provisioned(clone, kind):
    (path,) = on_host(clone, "grafana", f"{PROVISIONING}/{kind}").glob("*.yml")
    return read_yaml(path)


def test_the_committed_dashboards_are_current():
    committed = {path: path.read_text() for path in FOLDER.iterdir()}
    assert committed == build.dashboards(), "run: python -m deploy.grafana.build"


def test_grafana_is_told_where_the_dashboards_are(clone):
    (provider,) = provisioned(clone, "dashboards")["providers"]
    folder = on_host(clone, "grafana", provider["options"]["path"])
    assert folder == clone / FOLDER.relative_to(ROOT)
    home = SERVICES["grafana"]["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]
    assert on_host(clone, "grafana", home).is_file()


def test_grafana_signs_in_with_the_readers_password(clone):
    source, _ = provisioned(clone, "datasources")["datasources"]
    secret = re.fullmatch(r"\$__file\{(.*)\}", source["secureJsonData"]["password"])[1]
    given = on_host(clone, "logins", flag("logins", "--reader"))
    assert given.is_file()
    assert on_host(clone, "grafana", secret) == given
    database = SERVICES["timescaledb"]["environment"]
    assert source["jsonData"]["database"] == database["POSTGRES_DB"]
    assert source["user"] != database["POSTGRES_USER"]


def test_every_query_names_a_provisioned_data_source(clone):
    sources = provisioned(clone, "datasources")["datasources"]
    sql, prometheus = ({"type": each["type"], "uid": each["uid"]} for each in sources)
    for _, panel in PANELS.values():
        assert panel["datasource"] == (prometheus if "expr" in panel["targets"][0] else sql)
    for dashboard in DASHBOARDS.values():
        for each in (*dashboard["templating"]["list"], *dashboard["annotations"]["list"]):
            assert each["datasource"] == sql


@pytest.mark.parametrize("name", DASHBOARDS)
def test_every_variable_is_declared_and_quoted(name):
    dashboard = DASHBOARDS[name]
    used = set(re.findall(r"\$[\w{][\w:}]*", json.dumps(dashboard)))
    declared = {f"${{{each['name']}:sqlstring}}" for each in dashboard["templating"]["list"]}
    assert used - {"$__timeFilter", "$__rate_interval"} == declared


def test_results_are_shown_however_old_they_are():
    for dashboard, panel in PANELS.values():
        if dashboard["templating"]["list"]:
            assert not re.search(r"\$__time|now\(\)|current_date", json.dumps(panel["targets"]))


@pytest.mark.parametrize("name", DASHBOARDS)
def test_panels_fill_the_grid_without_overlap(name):
    places = [panel["gridPos"] for panel in DASHBOARDS[name]["panels"]]
    covered = [
        {(p["x"] + x, p["y"] + y) for x in range(p["w"]) for y in range(p["h"])} for p in places
    ]
    assert not any(one & other for one, other in combinations(covered, 2))
    height = max(place["y"] + place["h"] for place in places)
    assert set().union(*covered) == {(x, y) for x in range(24) for y in range(height)}
