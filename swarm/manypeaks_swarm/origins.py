"""Where a point came from: the kind of work that proposed it, and which run of that work.

An origin is one integer. Databases hold these, so a kind's number never changes.
"""

import enum

from manypeaks_swarm.arrays import Bools, Ints

_KINDS = 256
#: Is added to the origin of a point for which the user has fixed some settings.
HELD = 128


class Origin(enum.IntEnum):
    NONE = 0  # no search proposed it, or that was not recorded
    SAMPLE = 1  # spread evenly over the space
    GUESS = 2  # made from known optima
    REFINE = 3  # a step of a local solver
    EXPLORE = 4  # a run of CMA-ES that looks for a deeper basin
    CHECK = 5  # a test for a hill between two basins, or a repeat
    MEASURE = 6  # shows the shape of a finished basin
    SWARM = 7  # a step of a published algorithm
    MODEL = 8  # the least of a model of the whole space
    START = 9  # the user gave it, whole or in part
    TRACE = 10  # with several objectives, fills or extends a family

    def of_run(self, run: int) -> int:
        return self + _KINDS * run


def word(origin: int) -> str:
    """What users see: "sample", "refine" and so on, or "" for none."""
    return Origin(origin % HELD).name.lower() if origin % HELD else ""


def kinds(origins: Ints) -> Ints:
    return origins % HELD


def are_searched(origins: Ints) -> Bools:
    """Which points have only settings that a search chose. People choose round numbers."""
    own = origins % _KINDS
    searched: Bools = (own != Origin.NONE) & (own != Origin.START) & (own < HELD)
    return searched


def runs(origins: Ints) -> Ints:
    return origins // _KINDS
