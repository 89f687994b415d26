"""Two objectives on the unit square, with two equal families that are mirror images."""

import numpy as np

ENDS = np.array([[0.15, 0.4], [0.35, 0.6]])  # of the first, where each objective is least
SPAN = ((ENDS[1] - ENDS[0]) ** 2).sum()


def sets(count):
    line = np.linspace(*ENDS, count)
    return np.vstack([line, np.column_stack([1 - line[:, 0], line[:, 1]])])


SETS = sets(100)


def mirrored(points):
    folded = np.column_stack([np.minimum(points[:, 0], 1 - points[:, 0]), points[:, 1]])
    return ((folded[:, None] - ENDS) ** 2).sum(axis=2)
