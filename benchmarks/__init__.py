"""Measurements of speed, memory and search quality. Run one as `python -m benchmarks.NAME`."""
