"""The runner behind `make bench`."""

import sys
from importlib.util import find_spec

import pytest

from benchmarks import __main__ as runner


def test_every_listed_benchmark_exists():
    assert all(find_spec(f"benchmarks.{each.module}") for each in runner.BENCHMARKS.values())


@pytest.mark.parametrize("difference, code", [(0, 0), (1, 1)])
def test_only_disagreement_is_an_error_and_the_rest_still_run(
    monkeypatch, capsys, tmp_path, difference, code
):
    scripts = {
        "checked": f"require_agreement('The sums', {difference}, 0.5)",
        "slow": "report_ratio('A', 1, 'B', 2, 3); report_ratio('A', 1, 'B', 4, 3)",
    }
    (tmp_path / "benchmarks").mkdir()
    (tmp_path / "benchmarks" / "__init__.py").touch()
    (tmp_path / "benchmarks" / "harness.py").symlink_to(runner.ROOT / "benchmarks" / "harness.py")
    for name, script in scripts.items():
        (tmp_path / "benchmarks" / f"{name}.py").write_text(f"from .harness import *\n{script}")
    listed = {"lacking": runner.Benchmark("lacking", runner.lacks_packages("no_such_peer"))}
    monkeypatch.setattr(
        runner, "BENCHMARKS", listed | {name: runner.Benchmark(name) for name in scripts}
    )
    monkeypatch.setattr(runner, "ROOT", tmp_path)
    monkeypatch.setattr(sys, "argv", ["benchmarks"])
    with pytest.raises(SystemExit) as stop:
        runner.main()
    lacking, checked, slow = capsys.readouterr().out.splitlines()[-3:]
    assert stop.value.code == code
    assert lacking.endswith("not run: it needs the package no_such_peer")
    assert ("FAILED: The sums differ by 1" in checked) == bool(code)
    assert "1 of 2 targets met" in slow
