"""When a swarm's shared bests are refreshed: after each generation, or after each particle.

The papers seldom say. Refreshing them after each particle often needs fewer evaluations, but each point then
waits for the result before it, so only one worker has work.
"""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.options import option
from manypeaks_swarm.parts.swarm import Evaluated, Evaluating, Step, SwarmOptions
from manypeaks_swarm.stepped.driver import Stepped, SwarmT


def order_option() -> str:
    return option(
        "generation",
        "refresh the shared bests after each generation, or after each particle, which suits one worker only",
        choices=("generation", "particle"),
    )


class OrderedOptions(SwarmOptions, Protocol):
    @property
    def order(self) -> str: ...


OptionsT = TypeVar("OptionsT", bound=OrderedOptions)


class Ordered(Stepped[OptionsT, SwarmT]):
    """An algorithm that offers both orders."""

    def refresh(self, swarm: SwarmT) -> None:
        """Bring up to date, in the middle of a sweep, any bests that are kept apart from the particles'."""

    def sweep(self, swarm: SwarmT, move: Callable[[slice], Floats]) -> Step:
        """Move and evaluate each particle once.

        `move` moves a slice of the swarm, by the bests as they stand. It gives each particle's bar: the score
        that the particle must beat to change where others go. The moves hold until one does, which is far
        quicker than working them out one by one.
        """
        if self.options.order == "generation":
            move(slice(0, None))
            swarm.remember((yield swarm.position))
            return
        position, velocity, done = swarm.position.copy(), swarm.velocity.copy(), 0
        while done < len(swarm):
            if done:
                self.refresh(swarm)
            rest = slice(done, None)
            bars = move(rest)
            evaluated = yield from self.until_beaten(swarm.position[rest], bars)
            done += len(evaluated.scores)
            swarm.position[done:], swarm.velocity[done:] = position[done:], velocity[done:]
            swarm.remember(evaluated, slice(rest.start, done))

    def until_beaten(self, points: Floats, bars: Floats) -> Evaluating[Evaluated]:
        """Evaluate the points one at a time, up to the first that beats its bar."""
        each: list[Evaluated] = []
        for point, bar in zip(points, bars, strict=True):
            each.append((yield point[None]))
            if each[-1].scores[0] < bar:
                break
        return Evaluated(*map(np.concatenate, zip(*each, strict=True)))
