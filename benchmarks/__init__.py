"""Benchmarks. Run each from the clone as `python -m benchmarks.NAME`; see docs/performance.md."""
