"""Tuning constants of the noise estimate and the scale. Those with no source named are empirical."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NoiseSettings:
    memory: float = 0.97  # old repeats fade, since noise often grows with the value and searches go downhill
    most_averaged: int = 100  # earlier repeats that a new one is compared with, which bounds the cost


@dataclass(frozen=True)
class ScaleSettings:
    rounding_floats: float = 4  # the error of an objective's own arithmetic, in units of the last place
    blur_roundings: float = 16  # a comparison needs this margin over that error
    blur_deviations: float = 3.5  # and this one over the noise, so that chance seldom passes it
    fine_depths: float = 1.5e-9  # ranks alone cannot locate an optimum more finely at a fair price
    fine_tolerances: float = 0.3  # a solver's last gain understates what is left
    equal_depths: float = 1e-6  # optima that differ by less are equally good to any user
    nearly_depths: float = 1e-4  # an unfinished optimum usually has less than this left to gain
    typical_quantile: int = 4  # the lower quartile, which ignores the walls that rise without limit
    penalty_depths: float = 1e6  # a value this high was returned in place of an error
    penalty: float = 100  # a value so many times the size of all lower ones stands for a failure,
    alike: float = 0.01  # if it comes more than once to within this share
    lone_penalty: float = 2.0**256  # and at this size it does in any case


@dataclass(frozen=True)
class OverviewSettings:
    most: int = 1024  # of the earliest results, which are the most evenly spread
    least_sample: int = 4  # feasible results of a search's own sample, for that to be used
    places: int = 256  # otherwise, the results nearest to so many random places are,
    cell: float = 0.02  # and only one from a cell of this size
    depth_steps: int = 32  # so the depth is right to 3%


@dataclass(frozen=True)
class SpanSettings:
    ordinary: float = 0.5  # the quantile of an objective that counts as 1
    wild: float = 1e4  # times the lower quartile; a higher value is a penalty
    most: float = 1e30  # a share that is higher says no more
    grain: float = 2.0**-32  # to which shares are rounded


SPANS = SpanSettings()
NOISE, SCALE, OVERVIEW = NoiseSettings(), ScaleSettings(), OverviewSettings()
