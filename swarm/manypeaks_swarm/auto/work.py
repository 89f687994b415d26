"""The engine's record of what is under way."""

import sys
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.descent import Descent
from manypeaks_swarm.auto.measurement import Measurement


@dataclass
class Job:
    task: Descent | Measurement
    rows: list[int] = field(default_factory=list)  # its latest points
    missing: int = 0  # how many of their results it waits for
    since: int = 0  # results that had come in when it began to wait
    sated: bool = False  # it wants no further point until one of those has come
    held: Floats | None = None  # its next points, while other kinds have their turn

    @property
    def is_on_call(self) -> bool:
        """Whether it plans one point at a time, when a worker is free, and so from the latest results."""
        return isinstance(self.task, Descent) and self.task.is_on_call


@dataclass
class Work:
    """Everything that is under way."""

    jobs: dict[int, Job] = field(default_factory=dict)
    waiters: dict[int, list[int]] = field(default_factory=dict)  # the jobs that wait for each row
    probes: dict[int, tuple[int, float]] = field(default_factory=dict)  # samples and guesses: kind and radius
    started: int = 0
    told: int = 0
    hurried: bool = False  # see `Scale`
    shared: list[int] | None = None  # the movable axes that the last ask wanted to be the same
    workers: int = 1
    left: int = sys.maxsize  # of the budget

    def pending(self) -> Ints:
        """The rows whose results are awaited."""
        return np.array([*self.probes, *self.waiters], dtype=np.int64)
