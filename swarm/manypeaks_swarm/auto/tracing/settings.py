"""Tuning constants of the search for several objectives. All are empirical.

Lengths are shares of a parameter's range, and shortfalls are shares of the objectives' spans over the front.
A pair of counts is one count, and so many more for each axis.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class BlendSettings:
    """An ordinary result is about 1 above the best."""

    tolerance: float = 5e-3  # of a descent,
    resolution: float = 0.015  # which also ends at steps this short, since tracing does the rest
    within: float = 0.1  # basins that are worse are left unfinished
    gauged: tuple[int, int] = (2, 3)  # results from which the usual spans are taken,
    if_level: int = 10  # or so many times more, while some objective has only one value
    first_review: int = 8  # times those, after which the spans are compared with the front's,
    review: float = 2.0  # and again at this growth,
    last_review: int = 2000  # until so many results, since a change makes the descents start afresh
    lopsided: float = 2.5  # the factor between them that is worth that
    decimals: int = 2  # of its logarithm


@dataclass(frozen=True)
class TracerSettings:
    first: tuple[int, int] = (6, 5)  # results before it begins,
    first_share: float = 0.2  # or this share of the budget
    first_gap: float = 0.05
    gaps: tuple[float, ...] = (0.001, 0.005, 0.02)  # that are left,
    rates: tuple[float, ...] = (0.1, 0.7, 1.5)  # and its points for each of other work
    spent: tuple[float, ...] = (0.5, 0.8, 0.95)  # shares of the budget,
    haste: tuple[float, ...] = (0.7, 1.5, 6.0)  # and a factor on that rate: a late find could not be traced
    least_round: int = 2  # points that are planned at once, which saves time,
    round_divisor: int = 24  # with this part of all results,
    most_round: int = 400  # up to this many
    most_credit: float = 1000.0  # an import earns no more
    most_noisy: int = 3000  # latest results that are pooled
    always_emulated: tuple[int, int] = (60, 10)  # results up to which the model of the whole space is asked;
    useful: float = 0.25  # later, if it wins less of a round,
    rest: int = 4  # it rests for so many,
    most_emulated: int = 2000  # and beyond this many results it is out


@dataclass(frozen=True)
class ContinuationSettings:
    starts: tuple[int, int] = (6, 1)  # of each kind for a round, and more for each of its points
    around: int = 3  # members for each objective, which show whether one is at the edge of its set
    spacing_rank: int = 3  # the distance to this one of them is the spacing there
    edge: float = 4.0  # gaps, that an edge counts as
    edge_power: float = 4.0
    lean: float = 0.8  # radii; the spread of a slide,
    end_lean: float = 2.0  # and one towards an end of the front
    tie_break: float = 1e-3  # of the shortfall, in the choice of those ends
    considered: int = 8  # secants, for each that is taken
    partners: int = 32  # the nearest members, one of which gives a secant
    reach: float = 4.0  # gaps, that a secant may go beyond its members,
    farthest: float = 5.0  # up to so many times their distance
    hope: float = 2.0  # errors, by which a model must speak against a bare secant
    behind: float = 0.1  # the shortfall beyond which a start is a climb
    scattered: int = 100  # random points for the model of the whole space, and as many varied members
    second_change: float = 0.5  # the further parameters that such a member gets afresh, on average
    wide_steps: int = 3  # on that model
    tiny: float = 1e-9  # keeps a distance above zero


@dataclass(frozen=True)
class ChoiceSettings:
    widest: float = 0.2  # a wider gap is worth no more
    retry: float = 3.0  # times its distance from any result, that a point is worth at most
    lead: float = 0.25  # the worth of a gain on the front, beside a gap between designs
    deviations: tuple[float, ...] = (-1.3, 0.0, 1.3)  # a rough quadrature over a model's error
    weights: tuple[float, ...] = (0.25, 0.5, 0.25)
    least_error: float = 1e-12
    least_chance: float = 0.02  # of feasibility
    amid_failures: float = 0.1  # the worth of a point whose nearest result has failed
    blind: float = 5.0  # gaps; if the results beside the set are farther away,
    most_probes: float = 0.35  # this share of the points goes beside it,
    aside: float = 1.5  # by so many gaps,
    noisy_aside: float = 0.12  # or by this much, which stands clear of noise


@dataclass(frozen=True)
class RecordSettings:
    patience: float = 0.03  # a set that is this far behind the front is traced half as finely,
    withins: float = 1.5  # or one at so many times the user's `within`
    gaps: tuple[float, ...] = (0.005, 0.012, 0.03, 0.075)  # that divide the sizes of steps
    first: tuple[float, ...] = (1.0, 1.0, 0.7, 0.6, 0.6)  # the most trust in each `Source`
    prior: float = 0.3  # the worth of the kept promises that each starts with
    memory: float = 0.995  # for each result, so that a source is tried again
    strictness: float = 1.5  # the power of its share of kept promises
    missed: float = 2.0  # a result that is the gap over this beside the set counts half


@dataclass(frozen=True)
class YouthSettings:
    neighbours: int = 24  # traced results, whose distance is compared with the usual one
    gauged: int = 64  # results, from which that is taken
    most: float = 4.0
    young: float = 2.0  # a point with this factor is in a new family,
    worth: float = 0.2  # if it is worth this much;
    round: int = 10  # then rounds have only so many points, since it grows one step in each,
    round_divisor: int = 70  # or this part of all results


YOUTH = YouthSettings()
BLEND, TRACER, CONTINUATION = BlendSettings(), TracerSettings(), ContinuationSettings()
CHOICE, RECORD = ChoiceSettings(), RecordSettings()
