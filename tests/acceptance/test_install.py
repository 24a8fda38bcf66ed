"""However it is installed, Spillwatch is one package, and runs beside a user's own modules."""

import os
import shutil
import site
import subprocess
import sys
import venv
from contextlib import closing
from importlib.metadata import distributions
from pathlib import Path

import pytest

from tests.servers.product import Spillwatch, scratch_home
from tests.shared import ROOT

LINKED = ["alerts", "db", "ingest", "monitor"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed", "--no-compile"]
SCRIPT = """
import alerts, db, ingest, monitor
import spillwatch, spillwatch.service

assert alerts.OWNER == db.OWNER == ingest.OWNER == monitor.OWNER == "user"
print(spillwatch.read_quotes("quotes.csv").sum().sum(), spillwatch.__file__)
"""


@pytest.fixture(autouse=True)
def checkout_out_of_reach(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_in(package):
    return {
        Path(folder, name).relative_to(package.parent).as_posix()
        for folder, _, names in os.walk(package, followlinks=True)
        for name in names
        if Path(folder).name != "__pycache__" and not name.startswith(".")
    }


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    """The wheel is built by way of the source distribution, as for a release."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT, cwd=folder)
    return folder


@pytest.fixture
def wheel(dist):
    return next(dist.glob("*.whl"))


@pytest.fixture
def sdist(dist):
    return next(dist.glob("*.tar.gz"))


@pytest.fixture
def git_url():
    """The last commit: this is the source that lacks a file that was never added."""
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.fixture
def clone(git_url, tmp_path):
    run("git", "clone", ROOT, "clone", cwd=tmp_path)
    return tmp_path / "clone"


@pytest.fixture
def clone_without_links(git_url, tmp_path):
    """As on Windows, where each link is a text file."""
    run("git", "clone", "-c", "core.symlinks=false", ROOT, "plain", cwd=tmp_path)
    assert (tmp_path / "plain" / "spillwatch" / "db").is_file()
    return tmp_path / "plain"


class Environment:
    """A new environment that borrows this one's dependencies.

    Python reads no .pth file in a folder that a .pth file names, so the editable install
    of the checkout stays out of reach.
    """

    def __init__(self, folder):
        venv.create(folder, symlinks=True)
        self.folder = folder
        self.python = folder / "bin" / "python"
        self.packages = next(folder.glob("lib/python*/site-packages"))
        (self.packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))

    def install(self, *source):
        run(self.python, "-m", "pip", "install", *OFFLINE, *source, cwd=self.folder)


@pytest.fixture
def environment(tmp_path):
    return Environment(tmp_path / "environment")


def use_beside_own_modules(environment, folder):
    """Where the package was found by a script that shares its folder with the user's `db.py`."""
    folder.mkdir()
    for name in LINKED:
        (folder / f"{name}.py").write_text('OWNER = "user"\n')
    (folder / "quotes.csv").write_text("date,AA,BB\n2024-01-02,100,200\n2024-01-03,110,190\n")
    (folder / "script.py").write_text(SCRIPT)
    total, origin = run(environment.python, "script.py", cwd=folder).strip().split(" ", 1)
    assert float(total) == 600
    return Path(origin).resolve().parent


@pytest.mark.parametrize("source", ["wheel", "sdist", "git_url", "clone_without_links"])
def test_one_whole_package_runs_beside_a_users_modules(source, request, environment, tmp_path):
    environment.install(request.getfixturevalue(source))
    (installed,) = distributions(path=[str(environment.packages)])
    others = ("..", f"spillwatch-{installed.version}.dist-info")
    files = {file.as_posix() for file in installed.files if file.parts[0] not in others}
    origin = ROOT if source in ("wheel", "sdist") else request.getfixturevalue("clone")
    assert files == files_in(origin / "spillwatch")
    found = use_beside_own_modules(environment, tmp_path / "work")
    assert found == environment.packages.resolve() / "spillwatch"


def test_an_editable_install_exposes_nothing_but_the_package(clone, environment, tmp_path):
    environment.install("--editable", clone)
    assert use_beside_own_modules(environment, tmp_path / "work") == clone.resolve() / "spillwatch"
    code = "import sys, importlib.util as u; print(*filter(u.find_spec, sys.argv[1:]))"
    names = [*LINKED, "deploy", "spillwatch"]
    assert run(environment.python, "-c", code, *names, cwd=tmp_path).split() == ["spillwatch"]


def test_an_editable_install_without_links_says_what_to_do(clone_without_links, environment):
    with pytest.raises(AssertionError, match=r"needs the links(?s:.*)pip install \."):
        environment.install("--editable", clone_without_links)


def test_the_demo_runs_outside_the_checkout(wheel, environment, tmp_path):
    environment.install(wheel)
    program = environment.folder / "bin" / "spillwatch"
    with scratch_home() as home, closing(Spillwatch(tmp_path, home, program=[program])) as product:
        assert "Contagion index" in product("demo").stdout
