"""Checks lists of optima against independent truth, through the public API alone.

`tuning` and `held_out` hold the problems, and `truth` knows their answers. `studies` runs the product,
`judges` compares the two, and `figures` adds up the verdicts.
"""
