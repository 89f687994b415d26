"""Turns the raw numbers that describe some choices into a few traits, among which distance makes sense.

Columns that go together become one trait, as in Vigneau and Qannari, "Clustering of variables around latent
components". Unlike principal components, that keeps a lone column apart, so its worth can be learned.
"""

import numpy as np

from manypeaks_swarm.arrays import Floats

_FEWEST_CHOICES = 3  # of two, neither is more like the other
_CONSTANT = 1e-12  # of its size; a column that varies by less shows only rounding
_MOST_TRAITS = 32  # a model learns a weight for each
_ALIKE = 0.9  # the correlation from which two columns need no traits of their own
_SWEEPS = 4  # of k-means; rough clusters will do
_CROWD = 0.25  # a trait's weight is this power of its number of columns, since copies add little
_DIGITS = 9  # so that the last bits of a sum never decide anything


def traits(descriptors: Floats) -> Floats:
    """A row for each choice. The squared distance between two rows is 1 on average.

    There are no columns if the descriptors tell nothing. A number that is missing counts as an average one.
    """
    varied = [each for each in map(_standardised, descriptors.T) if each is not None]
    if len(descriptors) < _FEWEST_CHOICES or not varied:
        return np.zeros((len(descriptors), 0))
    centres, sizes = _clusters(np.array(varied))
    weights = sizes**_CROWD / (sizes**_CROWD).sum()
    scaled: Floats = centres.T * np.sqrt(weights * (len(descriptors) - 1) / 2)
    return scaled.round(_DIGITS)


def _standardised(column: Floats) -> Floats | None:
    """Centred, and of length 1. It is half ranks, which tame skew, and half values, which keep the gaps."""
    known = np.isfinite(column)
    values = column[known] / (np.abs(column[known]).max(initial=0.0) or 1.0)
    if not len(values) or np.ptp(values) <= _CONSTANT:
        return None
    ordered = np.sort(values)
    ranks = np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")
    mixed = np.zeros(len(column))
    mixed[known] = _unit(values - values.mean()) + _unit(ranks - ranks.mean())
    return _unit(mixed)


def _clusters(columns: Floats) -> tuple[Floats, Floats]:
    """The centres, and about how many columns each stands for. A column and its negative are alike."""
    centres = columns[_unlike(columns)]
    for _ in range(_SWEEPS):
        correlations = np.round(centres @ columns.T, _DIGITS)
        loadings = correlations * (np.abs(correlations).argmax(axis=0) == np.arange(len(centres))[:, None])
        loadings = loadings[loadings.any(axis=1)]
        centres = _unit(loadings @ columns)
    return centres, (loadings**2).sum(axis=1)


def _unlike(columns: Floats) -> list[int]:
    """The first column, and then again and again the one that is least like any so far."""
    chosen: list[int] = []
    likeness = np.zeros(len(columns))
    while len(chosen) < _MOST_TRAITS and likeness.min() < _ALIKE:
        chosen.append(int(likeness.argmin()))
        likeness = np.maximum(likeness, np.round(np.abs(columns @ columns[chosen[-1]]), _DIGITS))
    return chosen


def _unit(vectors: Floats) -> Floats:
    scaled: Floats = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    return scaled
