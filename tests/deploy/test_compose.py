"""The Compose file and the image, as far as they can be checked without a Docker engine."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import closing

import pytest
import yaml
from kafka import KafkaAdminClient

from tests.servers.installed import require
from tests.servers.kafka import Kafka
from tests.servers.process import free_port
from tests.shared import ROOT

COMPOSE_FILE = ROOT / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE_FILE.read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, **options)


def compose_config(folder, **env):
    """`config` on a copy, so that a developer's own .env plays no part."""
    if shutil.which("docker-compose"):
        compose = ["docker-compose"]
    else:
        plugin = shutil.which("docker") and run("docker", "compose", "version").returncode == 0
        compose = require(plugin and ["docker", "compose"], "Docker Compose", "install it")
    shutil.copy(COMPOSE_FILE, folder)
    inherited = {key: os.environ[key] for key in ("PATH", "HOME") if key in os.environ}
    return run(*compose, "config", "-q", cwd=folder, env=inherited | env)


def test_the_file_follows_the_compose_specification():
    schema = ["--builtin-schema", "vendor.compose-spec"]
    done = run(sys.executable, "-m", "check_jsonschema", *schema, COMPOSE_FILE)
    assert done.returncode == 0, done.stdout + done.stderr


def test_compose_accepts_the_file(tmp_path):
    done = compose_config(tmp_path, POSTGRES_PASSWORD="p@ss/w:rd")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("env", [{}, {"POSTGRES_PASSWORD": ""}])
def test_there_is_no_default_password(tmp_path, env):
    done = compose_config(tmp_path, **env)
    assert done.returncode != 0
    assert "Set POSTGRES_PASSWORD in .env" in done.stderr


def test_images_are_pinned():
    images = [service["image"] for service in SERVICES.values() if "build" not in service]
    images += re.findall(r"^FROM (\S+)", DOCKERFILE, re.MULTILINE)
    assert [image for image in images if not re.search(r":v?\d+\.\d+\.\d+", image)] == []


def test_ports_are_open_to_this_host_only():
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert ports
    assert [port for port in ports if not port.startswith("127.0.0.1:")] == []


def test_every_lasting_service_has_a_health_check():
    lasting = {name for name, service in SERVICES.items() if service["restart"] != "no"}
    assert lasting == {name for name, service in SERVICES.items() if "healthcheck" in service}


def test_the_service_waits_for_the_migrations():
    assert SERVICES["migrations"]["command"] == ["db", "upgrade"]
    wait = SERVICES["spillwatch"]["depends_on"]["migrations"]
    assert wait["condition"] == "service_completed_successfully"


def test_the_brokers_log_is_on_a_volume():
    kafka = SERVICES["kafka"]
    assert f"kafka:{kafka['environment']['KAFKA_LOG_DIRS']}" in kafka["volumes"]


def test_a_real_broker_starts_on_the_settings(tmp_path):
    ports = {port: free_port() for port in ("19092", "9092", "9093")}

    def local(value):
        address = r"(?:kafka|127\.0\.0\.1)?:(\d+)"
        return re.sub(address, lambda found: f"127.0.0.1:{ports[found[1]]}", value)

    settings = {
        key.removeprefix("KAFKA_").lower().replace("_", "."): local(value)
        for key, value in SERVICES["kafka"]["environment"].items()
        if key != "KAFKA_LOG_DIRS"
    }
    brokers = local(SERVICES["spillwatch"]["environment"]["SPILLWATCH_KAFKA_BROKERS"])
    with (
        Kafka(tmp_path, settings=settings),
        closing(KafkaAdminClient(bootstrap_servers=brokers)) as admin,
    ):
        assert admin.list_topics() == []


def test_the_image_does_not_run_as_root():
    user = re.findall(r"^USER (\d+)", DOCKERFILE, re.MULTILINE)[-1]
    assert int(user) > 0


def test_the_build_context_is_what_the_wheel_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    admitted = {line[1:] for line in lines if line.startswith("!")}
    assert "*" in lines
    assert admitted == {*packages, "LICENSE", "README.md", "constraints.txt", "pyproject.toml"}
