"""Records a release: `python -m tests.releases.record COMMIT`. See docs/releases.md."""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.releases.probe import RECORDS, ROOT, probe


def unpacked(commit):
    """The commit's files, without its tests, which would hide these."""
    checkout = ROOT / "build" / "releases" / commit
    checkout.mkdir(parents=True, exist_ok=True)
    command = ["git", "archive", commit, "--", ".", ":!tests"]
    archive = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    subprocess.run(["tar", "-x", "-C", checkout], input=archive, check=True)
    return checkout


def record(commit):
    checkout, release = unpacked(commit), RECORDS / commit
    with tempfile.TemporaryDirectory() as folder:
        topics = probe("analyses", Path(folder), checkout)
    release.mkdir(parents=True, exist_ok=True)
    for topic, facts in topics.items():
        (release / f"{topic}.txt").write_text("\n".join(facts) + "\n", encoding="utf-8")
        print(f"{topic}: {len(facts)}")


if __name__ == "__main__":
    record(*sys.argv[1:])
