"""Tuning constants of the Bayesian optimisation. Those with no source named are empirical.

Heights are warped values, with a spread of 1. A depth is from the best value to the model's median one.
Lengths are the kernel's. A pair of counts is a number, and so many more for each axis.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class BeliefSettings:
    most_points: int = 300  # this and the next three bound the cost
    most_learned: int = 150  # of them, that the form is learned from
    most_limits: int = 4  # constraints that are modelled, those most often broken
    relearn: float = 1.12  # growth of the results after which the form is learned again
    cell: float = 0.004  # of the cube; exact results in one count once


@dataclass(frozen=True)
class CandidateSettings:
    near: int = 32  # for each basin,
    reach: tuple[float, float] = (0.02, 0.4)  # so many lengths from its bottom
    least_curvature: float = 0.02  # so that they do not all lie along a level direction
    scattered: int = 200  # random ones; the very best of a continuous space would lie in its corners
    scattered_for_each: int = 8  # point of a round
    parents: int = 10
    varied: int = 150  # in each generation
    generations: int = 5  # where there are coarse axes, whose best combination chance seldom hits
    changed: float = 1.0  # axes, on average, and at least one
    ways: tuple[float, float, float] = (0.4, 0.3, 0.3)  # the chances of a new draw, a step and a crossing
    step: float = 0.1  # in the cube

    # In a list of rows.
    all_rows: int = 500  # so many are all compared; of more, random ones are,
    near_rows: int = 24  # and so many around each of
    parent_rows: int = 4  # some of the best results
    hopeful_rows: int = 2  # and the best of those random ones


@dataclass(frozen=True)
class AcquisitionSettings:
    rivals: int = 2  # of the nearest basins, on the way to which a pass is looked for,
    stops: tuple[float, ...] = (0.33, 0.66)  # at these shares
    beside: float = 0.5  # lengths from a pending point, within which a candidate shares its basin
    near_doubt: float = 0.85  # times the errors, in a basin, where the way down matters more than the rim
    table_doubt: float = 2.5  # and in a table, where a level that began badly may yet be the best
    row_doubt: float = 1.5  # and where good rows of a list are collected
    repeat_cost: float = 3.0  # of the logarithm of a merit, for each earlier reading of a setting
    least_variance: float = 1e-12


@dataclass(frozen=True)
class SurveySettings:
    most_basins: int = 24  # which bounds the cost
    usual_among: int = 64  # random points, whose median is the usual height
    least_depth: float = 0.1  # in heights
    interest: float = 0.9  # depths above the best; a poorer basin is more likely a wrinkle of the model
    noisy_interest: float = 0.6  # the same with noise, where a poor basin is dear to locate
    within_doubt: float = 0.2  # depths beyond `within`, that a basin may yet make up
    located: float = 0.002  # depths; an expected gain below this is left to a descent,
    tolerances: float = 0.3  # as is one below this share of the user's tolerance
    greed: float = 3.0  # what a depth above the best takes from the logarithm of a gain
    found: float = 0.01  # depths above its head, at which a basin counts as found
    # A new basin must get below a height that is this share of the way from the best to the usual one.
    eases: tuple[float, ...] = (0.3, 0.6, 0.9)  # in turn
    table_ease: float = 0.3  # also for a good row of a list
    off_plate: float = 4.0  # the power of the correlation with a bottom, by which a gain beside it counts
    sure: float = 1e-4  # an expected gain in height that is as good as none

    # Guesses.
    good_guess: float = 0.1  # depths above the best
    unlikely: float = 3.0  # standard errors above that, which rule a guess out
    unknown: float = 0.02  # a smaller error leaves nothing to learn
    apart: float = 0.2  # lengths from the known basins


@dataclass(frozen=True)
class RoundSettings:
    exploring: float = 0.8  # points elsewhere for each point in a known basin
    tries: tuple[int, int] = (8, 6)  # in one basin, after which a descent is cheaper
    parents: float = 0.1  # depths above the best; such basins are guessed from
    guesses: int = 24  # of which the most plausible are evaluated
    first_hits: float = 2.0  # the chance of a guess is this,
    hit_worth: float = 3.0  # with so much more for each hit,
    first_misses: float = 3.0  # over this and the misses
    hit: float = 0.004  # depths; a guess this close to the best is located already


@dataclass(frozen=True)
class SharedSettings:
    plates: int = 3  # that are compared, for the shared values of a round,
    ruled_plates: int = 2  # or so many where rules make each slow to set up,
    foreseen: int = 12  # each by so many of its points
    exploring: int = 3  # one plate in so many is for new basins, although known ones have gains
    gap: float = 0.08  # in the cube; it lies farther than this from all values that were tried, if it can
    early: int = 2  # of the first plates, all do so,
    early_gap: float = 0.18  # if there is a gap this wide
    edge: float = 3.0  # times the distance to a bound, that counts as a gap
    scattered: int = 64  # random points, among which the gap is looked for
    last: int = 2  # plates of the budget, that are for the known basins


SHARED = SharedSettings()


@dataclass(frozen=True)
class LeadSettings:
    results: tuple[int, int] = (100, 50)  # after which it is out,
    leading: float = 0.7  # and the share of them for which it may lead,
    leading_if_poor: float = 0.4  # or this, as among narrow trenches,
    good_skill: float = 0.9  # unless it predicts this share of the variance
    good_if_poor: float = 0.3  # depths; otherwise such basins then go to descents, located or not
    trial: tuple[int, int] = (30, 15)  # results after which it is out,
    least_skill: float = 0.3  # unless it predicts this share
    patience: int = 2  # times those counts, with noise or coarse axes
    plate_patience: int = 2  # and so many times that on plates, where a basin must wait for its turn
    most_results: int = 1000  # this and the next three bound the cost
    most_pending: int = 200
    ahead: int = 30  # it plans a point at once for each so many results,
    ahead_if_open: int = 80  # or so many while it refines a basin,
    ahead_in_list: int = 12  # or so many in a list of rows, whose pool is slow to make

    # A drought is measured in the results up to the last find. The first ends its lead, the second its part.
    dry: tuple[float, float] = (0.8, 3.0)
    dry_if_sure: tuple[float, float] = (0.3, 1.5)
    least_span: tuple[int, int] = (10, 8)  # so an early find counts as this many results

    # As the budget ends.
    last_part: float = 0.5  # of it, at most, goes to finishing
    among_best: float = 0.02  # depths; such basins are finished,
    most_scatter: float = 0.005  # unless the values scatter by more
    finishing: tuple[int, int] = (6, 7)  # evaluations for each
    steps: int = 12  # rounds, if there are several workers

    same_basin: float = 0.5  # lengths from a head, within which an entry of the archive is in its basin
    radius: float = 0.01  # in the cube, of a descent from a head


BELIEF, CANDIDATE, ACQUISITION = BeliefSettings(), CandidateSettings(), AcquisitionSettings()
SURVEY, ROUNDS, LEAD = SurveySettings(), RoundSettings(), LeadSettings()
