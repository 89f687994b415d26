"""Tuning constants of tracing. All are empirical. See `optima.fronts.settings` for the units."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TracerSettings:
    # Descents seek the basins of the blend, in which an ordinary result is about 1 above the best.
    tolerance: float = 1e-3  # tracing does the rest
    within: float = 0.1
    gauged: tuple[int, int] = (2, 3)  # results from which the blend is learned, and more for each axis
    if_level: int = 10  # times as many, while some objective has only one value

    first: tuple[int, int] = (10, 8)  # results before it begins,
    first_share: float = 0.2  # or this share of the budget
    gaps: tuple[float, ...] = (0.001, 0.005, 0.02)  # that are left,
    shares: tuple[float, ...] = (0.1, 0.4, 0.6)  # and its share of the evaluations at each
    round_divisor: int = 30  # a round has this part of all results, which saves time,
    most_round: int = 400  # up to this many


@dataclass(frozen=True)
class ContinuationSettings:
    patience: float = 0.03  # a set that is this far behind the front is traced half as finely
    power: float = 1.0
    slides: tuple[int, int] = (6, 1)  # starts for a round, and more for each of its points
    secants: tuple[int, int] = (6, 1)
    considered: int = 8  # secants, for each that is taken
    partners: int = 32  # the nearest members, one of which gives a secant
    lean: float = 0.8
    retry: float = 3.0  # times its distance from any result, that a point is worth at most
    lead: float = 0.5  # the worth of a gain on the front, beside a gap between designs
    amid_failures: float = 0.1
    blind: float = 5.0  # gaps; if the results beside the set are farther away, a point goes there instead
    aside: float = 1.5  # gaps, by which it is moved
    most_probes: float = 0.35


TRACER, CONTINUATION = TracerSettings(), ContinuationSettings()
