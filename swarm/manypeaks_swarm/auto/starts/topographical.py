"""Multistart from the sample."""

import numpy as np

from manypeaks_swarm.auto.archive import Archive
from manypeaks_swarm.auto.descent import Descent
from manypeaks_swarm.auto.sample import Sample
from manypeaks_swarm.auto.scheduler import Kind
from manypeaks_swarm.history.history import History


def promising(history: History, archive: Archive, sample: Sample) -> Descent | None:
    """From a point that beats its neighbours, unless the way from it to a known basin is downhill."""
    start = sample.promising(history.space)
    return None if start is None else Descent.start(history, archive, Kind.SAMPLE, *start, wary=True)


def remote(history: History, archive: Archive, sample: Sample, rng: np.random.Generator) -> Descent | None:
    """From far away, without asking whether that basin is known."""
    start = sample.remote(history.space, rng, archive.points[archive.elite])
    return None if start is None else Descent.start(history, archive, Kind.REMOTE, *start, wary=False)
