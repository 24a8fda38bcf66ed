"""Finds the facts of whichever Spillwatch it imports, in a process and a folder of its own."""

import json
import os
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from tests.alerts.sinks import Webhook
from tests.servers.product import Spillwatch, scratch_home

ROOT = Path(__file__).parents[2]
RECORDS = Path(__file__).parent / "records"
RELEASES = sorted(path.parent for path in RECORDS.glob("*/commands.txt"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def probe(part, folder, checkout=ROOT, env=None):
    """The facts of the code in `checkout`, by topic."""
    inherited = {key: text for key, text in os.environ.items() if not key.startswith("SPILLWATCH_")}
    own = {"PYTHONPATH": f"{checkout}{os.pathsep}{ROOT}", "OMP_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-m", __name__, part, checkout],
        cwd=folder,
        env={**inherited, **own, **(env or {})},
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads((folder / "facts.json").read_text(encoding="utf-8"))


@contextmanager
def deployed(folder, kafka, topic, checkout=ROOT):
    """The facts of a deployment, and the command line on its embedded database."""
    with scratch_home() as home, Webhook() as hook, closing(Spillwatch(folder, home)) as product:
        env = {
            "SPILLWATCH_HOME": home,
            "SPILLWATCH_KAFKA_BROKERS": kafka.brokers,
            "SPILLWATCH_KAFKA_TOPIC": topic,
            "SPILLWATCH_KAFKA_GROUP": f"group.{topic}",
            "SPILLWATCH_NOTIFY_URLS": hook.url,
        }
        yield probe("deployment", folder, checkout, env), product


def recorded(release, topic):
    return (release / f"{topic}.txt").read_text(encoding="utf-8").splitlines()


def _analyses(checkout):
    from tests.releases import commands, library

    released = {}
    for release in RELEASES:
        for line in recorded(release, "defaults"):
            function, argument, default = line.split(" ", 2)
            released.setdefault(function, {}).setdefault(argument, default)
    return {
        "commands": commands.flag_facts(),
        "python": library.facts(released),
        "json": commands.json_facts(analyze=True),
        "defaults": (
            f"{function} {argument} {default}"
            for function, arguments in library.defaults().items()
            for argument, default in arguments.items()
        ),
    }


def _deployment(checkout):
    from tests.releases import deployment

    return deployment.facts(checkout)


def _settings(checkout):
    from tests.releases import settings

    return {"unset": settings.unset_keys()}


def _main(part, checkout):
    import spillwatch
    from tests.releases import market

    assert Path(spillwatch.__file__).parents[1].samefile(checkout), spillwatch.__file__
    market.write_files(Path())
    parts = {"analyses": _analyses, "deployment": _deployment, "settings": _settings}
    topics = parts[part](Path(checkout))
    facts = {topic: sorted({fact.strip() for fact in found}) for topic, found in topics.items()}
    Path("facts.json").write_text(json.dumps(facts), encoding="utf-8")


if __name__ == "__main__":
    _main(*sys.argv[1:])
