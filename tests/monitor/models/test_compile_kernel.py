import subprocess
import sys

KERNEL = """
from spillwatch.monitor.models.compile_kernel import compile_kernel
from toy.middle import FACTOR

@compile_kernel()
def scaled(x):
    return FACTOR * x
"""
RUN = """
import logging; logging.basicConfig(); logging.getLogger("spillwatch").setLevel("INFO")
from toy.kernel import scaled; print(scaled(1), len(scaled.stats.cache_hits))
"""


def test_the_cache_lasts_until_a_module_that_the_kernel_draws_on_is_edited(tmp_path):
    def answer_and_hits():
        command = [sys.executable, "-B", "-c", RUN]
        done = subprocess.run(command, cwd=tmp_path, text=True, capture_output=True, check=True)
        answer, hits = done.stdout.split()
        assert ("Compiling the models" in done.stderr) == (hits == "0")
        return [answer, hits]

    toy = tmp_path / "toy"
    toy.mkdir()
    (toy / "__init__.py").touch()
    (toy / "kernel.py").write_text(KERNEL)
    (toy / "middle.py").write_text("from . import far\nFACTOR = far.FACTOR")
    (toy / "far.py").write_text("FACTOR = 2")
    assert answer_and_hits() == ["2", "0"]
    (toy / "unrelated.py").write_text("FACTOR = 5")
    assert answer_and_hits() == ["2", "1"]
    (toy / "far.py").write_text("FACTOR = 3")
    assert answer_and_hits() == ["3", "0"]
