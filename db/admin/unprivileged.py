"""Runs PostgreSQL's programs, which refuse to run as root."""

import logging
import os
import pwd
import shutil
import stat
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import IO

log = logging.getLogger(__name__)

_ACCOUNT = "spillwatch-db"
_NAMESPACE = ("unshare", "--user", "--map-user=65534", "--map-group=65534")


@dataclass(frozen=True)
class Runner:
    folder: Path
    programs: Path
    prefix: tuple[str, ...] = ()
    account: pwd.struct_passwd | None = None

    def run(
        self,
        program: str,
        *arguments: str,
        stdin: IO[bytes] | int = subprocess.DEVNULL,
        stdout: IO[bytes] | int = subprocess.PIPE,
    ) -> subprocess.CompletedProcess[str]:
        """Run a program in the cluster's folder, out of reach of the terminal's Ctrl-C."""
        return subprocess.run(
            [*self.prefix, str(self.programs / program), *arguments],
            cwd=self.folder,
            # The server outlives us, and has no use for our secrets or PG* variables.
            env={"PATH": os.environ.get("PATH", os.defpath), "LC_ALL": "C"},
            stdin=stdin,
            stdout=stdout,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            start_new_session=True,
            user=self.account.pw_uid if self.account else None,
            group=self.account.pw_gid if self.account else None,
            extra_groups=[] if self.account else None,
            check=False,
        )

    def give(self, path: Path) -> None:
        """Hand a folder to whoever runs the server."""
        if self.account:
            os.chown(path, self.account.pw_uid, self.account.pw_gid)


def runner_for(folder: Path, programs: Path) -> Runner:
    """Run as ourselves; as root, in a user namespace or else under a system account.

    The namespace drops root's capabilities and changes no permission on any folder.
    """
    if os.geteuid() != 0:
        return Runner(folder, programs)
    owner = folder.stat().st_uid
    if owner == 0 and _has_namespaces():
        return Runner(folder, programs, prefix=_NAMESPACE)
    runner = Runner(folder, programs, account=pwd.getpwuid(owner) if owner else _account())
    if owner == 0:
        for path in (*folder.rglob("*"), folder):
            runner.give(path)
    for parent in (*folder.parents, *programs.resolve().parents):
        found = parent.stat()
        if not found.st_mode & stat.S_IXOTH and found.st_uid != folder.stat().st_uid:
            log.warning(
                "PostgreSQL cannot run as root, so other users may now pass through %s"
                " (chmod o+x). Run Spillwatch as an ordinary user to avoid this.",
                parent,
            )
            parent.chmod(found.st_mode | stat.S_IXOTH)
    return runner


def _has_namespaces() -> bool:
    if not shutil.which(_NAMESPACE[0]):
        return False
    return subprocess.run([*_NAMESPACE, "true"], capture_output=True, check=False).returncode == 0


def _account() -> pwd.struct_passwd:
    try:
        return pwd.getpwnam(_ACCOUNT)
    except KeyError:
        if not shutil.which("useradd"):
            return pwd.getpwnam("nobody")
    log.warning("PostgreSQL cannot run as root: creating the system user %s.", _ACCOUNT)
    subprocess.run(["useradd", "--system", "--shell", "/bin/false", _ACCOUNT], check=True)
    return pwd.getpwnam(_ACCOUNT)
