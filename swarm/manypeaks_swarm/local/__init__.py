"""Local solvers, each behind the protocol in `solver.py`."""
