"""From closes to stored results: clean windows, the daily run, the scheduler and metrics."""
