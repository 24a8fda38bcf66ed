"""Installed outside the checkout, from a wheel and from a git URL, the demo runs."""

import os
import shutil
import site
import subprocess
import sys
import venv
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from tests.servers.product import Spillwatch, scratch_home
from tests.shared import ROOT


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built by way of the source distribution, as for a release."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT, cwd=folder)
    return next(folder.glob("*.whl"))


@pytest.fixture
def git_url():
    """The last commit: this is the test that notices a file that was never added."""
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


def install(source, folder):
    """Install into a new environment that borrows this one's dependencies.

    Python reads no .pth file in a folder that a .pth file names, so the editable install
    of the checkout stays out of reach.
    """
    venv.create(folder, symlinks=True)
    python = folder / "bin" / "python"
    packages = next(folder.glob("lib/python*/site-packages"))
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    run(python, "-m", "pip", "install", *offline, source, cwd=folder)
    origin = run(python, "-c", "import spillwatch; print(spillwatch.__file__)", cwd=folder)
    assert Path(origin.strip()).resolve().is_relative_to(packages.resolve())
    return folder / "bin" / "spillwatch"


def test_the_wheel_holds_every_file_of_the_packages(wheel):
    expected = {
        path.relative_to(ROOT).as_posix()
        for folder, _, files in os.walk(ROOT / "spillwatch", followlinks=True)
        for path in map(Path(folder).joinpath, files)
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


@pytest.mark.parametrize("source", ["wheel", "git_url"])
def test_the_demo_runs_outside_the_checkout(source, request, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    program = install(request.getfixturevalue(source), tmp_path / "environment")
    with scratch_home() as home, closing(Spillwatch(tmp_path, home, program=[program])) as product:
        assert "Contagion index" in product("demo").stdout
