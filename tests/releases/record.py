"""Records a release: `python -m tests.releases.record COMMIT`. See docs/releases.md."""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import psycopg

from tests.releases import views
from tests.releases.probe import RECORDS, ROOT, deployed, probe
from tests.releases.settings import SETTINGS
from tests.servers.kafka import Kafka


def unpacked(commit):
    """The commit's files, without its tests, which would hide these."""
    checkout = ROOT / "build" / "releases" / commit
    checkout.mkdir(parents=True, exist_ok=True)
    command = ["git", "archive", commit, "--", ".", ":!tests"]
    archive = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    subprocess.run(["tar", "-x", "-C", checkout], input=archive, check=True)
    return checkout


def documented_variables(checkout):
    """The environment variables in the manual's tables. Kafka's stand without their prefix."""
    found = set()
    for page in (checkout / "docs").rglob("*.md"):
        text = page.read_text(encoding="utf-8")
        prefix = re.search(r"Each name starts with `(SPILLWATCH_\w+)`", text)
        for cell in re.findall(r"^\| (`.*?) \|", text, re.MULTILINE):
            if page.name == "configuration.md":
                found.update(re.findall(r"`(SPILLWATCH_\w+)`", cell))
            elif prefix:
                found.update(prefix[1] + name for name in re.findall(r"`([A-Z_]+)`", cell))
    return found


def write_record(checkout, folder, draft):
    if unset := probe("settings", folder, checkout)["unset"]:
        sys.exit(f"First add these keys to {SETTINGS}: {', '.join(unset)}")
    shutil.copy(SETTINGS, draft)
    topics = probe("analyses", folder, checkout)
    with Kafka(folder / "kafka") as kafka, deployed(folder, kafka, "ticks", checkout) as running:
        facts, product = running
        released = {"PYTHONPATH": checkout}
        product("db", "backup", draft / "backup.dump", env=released)
        with psycopg.connect(product("db", "url", env=released).stdout.strip()) as connection:
            rows = views.contents(connection)
    if untried := documented_variables(checkout) - set(facts["variables"]):
        sys.exit(f"First make variables.py try these: {', '.join(sorted(untried))}")
    if empty := [view for view, content in rows.items() if not content["rows"]]:
        sys.exit(f"First make deployment.py put rows in these views: {', '.join(empty)}")
    lines = (f"  {json.dumps(view)}: {json.dumps(content)}" for view, content in rows.items())
    (draft / "rows.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    for topic, found in (topics | facts).items():
        (draft / f"{topic}.txt").write_text("\n".join(found) + "\n", encoding="utf-8")


def record(commit):
    """Nothing is written unless all of it is."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as draft:
        write_record(unpacked(commit), Path(folder), Path(draft))
        (release := RECORDS / commit).mkdir(parents=True, exist_ok=True)
        for file in Path(draft).iterdir():
            shutil.copyfile(file, release / file.name)
    print(f"Wrote {release}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="A released commit or tag.")
    record(parser.parse_args().commit)
