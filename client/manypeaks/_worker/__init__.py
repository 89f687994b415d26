"""Evaluating trials: the worker's loop, and the kinds of objective that it can run."""
