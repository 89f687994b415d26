"""How far apart a Gaussian process holds two choices that have descriptors.

Their squared gap has one part for being different at all, and one for each trait. Every part has a
*relevance* that is learned, as in Neal's automatic relevance determination. So the model leans on the
traits that predict the results, and falls back on "all different" if none does.
"""

from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.models.settings import LIKENESS as SETTINGS
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Choice


class Likeness(NamedTuple):
    choice: Choice
    relevances: Floats  # of being different, and then of each trait

    def gaps(self, places: Floats, others: Floats) -> Floats:
        """Squared, between places on the axis."""
        from scipy.spatial.distance import cdist  # slow to import

        (ours, rows), (theirs, columns) = (
            np.unique(self._levels(each), return_inverse=True) for each in (places, others)
        )
        traits, relevances = self.choice.traits, self.relevances[1:]
        squares: Floats = cdist(traits[ours] * relevances, traits[theirs] * relevances, "sqeuclidean")
        squares += self.relevances[0] ** 2 * (ours[:, None] != theirs)
        return squares[rows][:, columns]

    def weighted_gaps(self, places: Floats, weights: Floats) -> Floats:
        """By part, the sum over all pairs of places of their weight times their squared gap."""
        levels = self._levels(places)
        different = np.vdot(weights, levels[:, None] != levels)
        return np.append(different, pair_sums(self.choice.traits[levels], weights)) * self.relevances**2

    def covariance(self) -> Floats:
        """Of the prior on the logarithms of the relevances."""
        covariance = np.eye(len(self.relevances)) * SETTINGS.spread**2
        covariance[1:, 1:] += SETTINGS.common_spread**2
        return covariance

    def _levels(self, places: Floats) -> Ints:
        return self.choice.settings(places).astype(np.int64)


def by_axis(space: Space, relevances: Floats | None = None) -> dict[int, Likeness]:
    """Of the choices that have traits. They take their `relevances` in turn, or else have the usual ones."""
    found, first = {}, 0
    for axis, choice in enumerate(space.axes) if space.has_choices else ():
        if isinstance(choice, Choice) and (count := choice.traits.shape[1]):
            if relevances is None or not len(relevances):
                share = SETTINGS.share * choice.levels / (choice.levels + SETTINGS.few_choices)
                found[axis] = Likeness(choice, np.sqrt([1 - share, *[share] * count]))
            else:
                found[axis] = Likeness(choice, relevances[first : first + count + 1])
            first += count + 1
    return found


def pair_sums(places: Floats, weights: Floats) -> Floats:
    """By column, the sum over all pairs of rows of their weight times their squared difference."""
    sums: Floats = 2 * np.einsum("ij,ij->j", places, weights.sum(axis=1)[:, None] * places - weights @ places)
    return sums
