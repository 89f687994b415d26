"""The Pareto front of some results, and how far any objectives fall short of it."""

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats
from manypeaks_swarm.history.spans import Spans
from manypeaks_swarm.optima.fronts import places
from manypeaks_swarm.optima.fronts.settings import FRONT as SETTINGS


class Front:
    """Its `heights` are objectives as shares of their spans over the front."""

    def __init__(self, objectives: Floats, usual: Spans) -> None:
        """Of feasible results. `usual` are the spans over the whole space."""
        best = objectives[are_efficient(usual.shares(objectives))]
        self.spans = _spans(best, usual)
        heights = self.spans.shares(best)
        self.heights = heights[places.thinned(heights, SETTINGS.most_points)]

    def shortfalls(self, heights: Floats, is_wary: bool = False) -> Floats:
        """See `shortfalls`. A result far beyond an end of the front falls short too."""
        found = shortfalls(heights, self.heights, is_wary)
        beyond = SETTINGS.one_sided * (heights.max(axis=1) - SETTINGS.end)
        return found if is_wary else np.where(beyond > 0, np.maximum(found, beyond), found)


def _spans(best: Floats, usual: Spans) -> Spans:
    """Of efficient results, but not of those that gain next to nothing for a great loss."""
    spans, core, lows = usual, best, best.min(axis=0) / 2
    for _ in range(SETTINGS.passes):
        core = core[are_efficient(spans.shares(core), SETTINGS.least_trade)]
        spans = Spans(lows, np.maximum(core.max(axis=0) / 2 - lows, SETTINGS.least_span * usual.sizes))
    heights, sizes = spans.shares(best), spans.sizes.copy()
    for column in range(len(sizes) if len(core) < len(best) else 0):  # a real gain counts at any price
        boxes = np.where(np.arange(len(sizes)) == column, heights, heights // SETTINGS.real_gain)
        sizes[column] = max(sizes[column], best[are_efficient(boxes), column].max() / 2 - lows[column])
    return Spans(lows, sizes)


def traded(changes: Floats, least_trade: float, axis: int = 1) -> Floats:
    """Each objective, along `axis`, with a little of all, so that a tiny gain makes up for no great loss.

    That gives the alpha-domination of Ikeda, Kita and Kobayashi, "Failure of Pareto-based MOEAs".
    """
    mixed: Floats = changes + least_trade * changes.sum(axis=axis, keepdims=True)
    return mixed


def are_efficient(heights: Floats, least_trade: float = 0.0) -> Bools:
    """Which are not dominated, once they are `traded`."""
    import moocore  # slow to import

    return np.asarray(moocore.is_nondominated(traded(heights, least_trade), keep_weakly=True), dtype=bool)


def shortfalls(heights: Floats, front: Floats, is_wary: bool = False) -> Floats:
    """What each must gain in every objective to reach the front. It is negative ahead of the front.

    This is the additive epsilon indicator, but a great loss in a single objective counts a little too. If
    `is_wary`, that holds ahead of the front as well, where a model's least error would excuse any loss.
    """
    found, front = np.empty(len(heights)), front.T
    for first in range(0, len(heights), SETTINGS.chunk):
        some = heights[first : first + SETTINGS.chunk].T
        least = some[0, :, None] - front[0]
        for own, other in zip(some[1:], front[1:], strict=True):
            np.minimum(least, own[:, None] - other, out=least)
        means = some.mean(axis=0)[:, None] - front.mean(axis=0)
        least += SETTINGS.one_sided * (means - least) * (is_wary or least >= 0)
        found[first : first + SETTINGS.chunk] = least.max(axis=1)
    return found
