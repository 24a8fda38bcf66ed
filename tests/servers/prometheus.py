"""Prometheus and Alertmanager, on intervals short enough for a test."""

import json
from pathlib import Path
from urllib.parse import urlencode

from tests.servers.installed import DEBIAN, SHARE, find_program, require
from tests.servers.process import Server, answers, http_get

REMEDY = "put it on the PATH, or on Debian run `make servers`"


def promtool():
    """The path of promtool."""
    return require(find_program("promtool"), "promtool", REMEDY)


def amtool():
    """The path of amtool."""
    return require(find_program("amtool"), "amtool", REMEDY)


class _WebServer(Server):
    @property
    def address(self):
        return f"127.0.0.1:{self.port}"

    @property
    def url(self):
        return f"http://{self.address}"

    def ready(self):
        return answers(f"{self.url}/-/ready")

    def api(self, path, **parameters):
        response = http_get(f"{self.url}/api/{path}?{urlencode(parameters)}")
        assert response.status == 200, response.text
        return json.loads(response.text)


class Prometheus(_WebServer):
    """Scrapes `targets` ("127.0.0.1:PORT") as `job` and evaluates the rules, every second."""

    def __init__(self, home, targets, rule_files=(), *, alertmanager=None, job="spillwatch"):
        self.program = require(find_program("prometheus"), "Prometheus", REMEDY)
        super().__init__(home)
        config = {
            "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
            "rule_files": [str(Path(path).resolve()) for path in rule_files],
            "scrape_configs": [{"job_name": job, "static_configs": [{"targets": list(targets)}]}],
        }
        if alertmanager is not None:
            receiver = {"static_configs": [{"targets": [alertmanager.address]}]}
            config["alerting"] = {"alertmanagers": [receiver]}
        (self.home / "prometheus.yml").write_text(json.dumps(config))

    def command(self):
        return [
            self.program,
            "--config.file=prometheus.yml",
            "--storage.tsdb.path=prometheus-data",
            "--rules.alert.resend-delay=1s",
            f"--web.listen-address={self.address}",
        ]

    def query(self, expression):
        """An instant query's samples, each `{"metric": labels, "value": [time, text]}`."""
        return self.api("v1/query", query=expression)["data"]["result"]

    def alerts(self, state=None):
        """Pending and firing alerts, or those in `state`, with labels and annotations."""
        alerts = self.api("v1/alerts")["data"]["alerts"]
        return [alert for alert in alerts if state in (None, alert["state"])]


class Alertmanager(_WebServer):
    """One Alertmanager, outside any cluster, that reads `config_file`."""

    def __init__(self, home, config_file):
        found = find_program("alertmanager", "prometheus-alertmanager")
        self.program = require(found, "Alertmanager", REMEDY)
        super().__init__(home)
        self.config_file = Path(config_file).resolve()
        if not (share := self.home / SHARE).is_symlink():
            share.symlink_to(DEBIAN / "usr" / "share")

    def command(self):
        return [
            self.program,
            f"--config.file={self.config_file}",
            "--storage.path=alertmanager-data",
            "--cluster.listen-address=",
            f"--web.listen-address={self.address}",
        ]

    def alerts(self):
        return self.api("v2/alerts")
