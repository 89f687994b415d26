"""The parts of the Optuna sampler.

Optuna's storage is the only record. Each trial gets a small entry there (`journal`), and the search is a
function of those entries and of the finished trials (`replica`). So every process on a study, and every later
one, has the same search. Its parameters are learned from the trials (`space`).
"""
