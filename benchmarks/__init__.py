"""Speed and accuracy against peers. Each module runs as `python -m benchmarks.NAME`."""
