"""The five papers' tables, rerun beside their own figures: `python -m benchmarks.papers`."""
