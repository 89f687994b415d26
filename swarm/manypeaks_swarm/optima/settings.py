"""Tuning constants of the reading of the results. Those with no source named are empirical.

Lengths are shares of a parameter's range. Values, rises and gains are shares of the landscape's depth.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class HillValleySettings:
    # Irrational shares of the way, since evenly spaced optima would put a third one at the midpoint.
    shares: tuple[float, ...] = (0.4721, 0.2361, 0.7639)
    same_place: float = 1e-4  # optima nearer than this are not told apart
    repeats: int = 6  # of a noisy probe between two finished optima


@dataclass(frozen=True)
class NullSpaceSettings:
    # A stencil is paid for if a solver's rough Hessian has an eigenvalue ratio below one of these.
    suspect: float = 0.1
    few_axes: int = 4  # with more, a stencil is dear and a low ratio is usual
    suspect_in_many: float = 1e-3
    suspect_after_finds: float = 0.5  # once most stencils have found a null space
    suspect_after_misses: float = 1e-4  # over the square of the number that found none
    most_axes: int = 20  # a stencil grows with the square of their number

    spacings: tuple[float, ...] = (1e-5, 1e-4, 1e-3)  # the wider ones are for values with few digits to spare
    clear_roundings: float = 1e6  # the rise over one spacing, for six digits of curvature
    cone_slope: float = 0.3  # depths; a rise from zero that is this steep is linear, so its square is used
    # An eigenvalue is zero if it is below the sum of these shares of the greatest, the slope and rounding.
    null_curvature: float = 3e-7
    null_slope: float = 10  # a point slightly up the wall of a curved valley sees some curvature along it
    null_roundings: float = 4

    straight: float = 0.01  # the share of the way between two points that may lie across a straight valley
    near: float = 0.2  # within this, a valley may bend
    bent: float = 0.3  # by this share
    most_turn: float = 1.2  # radians between the normals at two points of one arc
    across_per_turn: float = 0.25  # allows for an arc that is not circular


@dataclass(frozen=True)
class CandidateSettings:
    whole: int = 4096  # a history up to this long is its own outline
    cell_sides: tuple[float, ...] = (1 / 2, 1 / 8, 1 / 32, 1 / 256, 1 / 4096)
    leaders: int = 768  # that are kept for each size of cell
    scattered: int = 1024  # results chosen by lot, which show the hills
    cluster_side: float = 5e-4  # holds the last steps of a descent
    cluster: int = 3  # results in such a cell
    spare_neighbours: int = 2  # that a candidate must beat, beyond one for each axis
    handful: int = 32  # so few imported results may be another study's optima
    most_minima: int = 512  # of the outline, which bounds the cost on rugged ground


@dataclass(frozen=True)
class BottomSettings:
    most_new: int = (
        256  # results; after more, examining everything again is quicker than finding what changed
    )
    spare_reach: float = 1.001  # so that rounding never hides a result that matters
    own_share: float = (
        0.2  # of the way to a better result, within which a close neighbour has its own cluster
    )
    aside: float = 1e-3  # along the continuous axes, that a result may be and still speak for a next level
    found: float = 1e-4  # a result this close in value has found the optimum


@dataclass(frozen=True)
class BowlSettings:
    significant: float = 2  # standard errors
    touching: float = 1e-3  # a bound or a constraint that is nearer may hold the optimum
    good_fit: float = 0.02  # the relative error of the curvatures that rules out a kink or jitter
    narrow: float = 0.02  # a ratio of curvatures that marks a valley
    least_multiplier: float = 1e-6  # a weaker push against one is none
    least_share: float = 0.2  # of a curvature that is in doubt, which the worst case assumes
    null_curvature: float = 3e-7  # of the greatest; as in `NullSpaceSettings`
    null_slope: float = 10
    null_push: float = 1e-4  # results lie on a rule only to a hair, which its slope turns into curvature
    slight: float = 1e-5  # of the greatest; a curvature that is surely more is seldom that of a valley's bend
    level: float = 3e-3  # of the greatest; a curvature is nil only if it is known to within this


@dataclass(frozen=True)
class ConvergenceSettings:
    # The results that are looked at.
    cluster_radius: float = 3e-3  # a population that has converged on a wall is this wide along it
    most_in_cluster: int = 2000  # unless they are all very close, as in a swarm that has collapsed
    most_in_crowd: int = 50_000  # and then this many, which bounds the memory
    points_per_axis: int = 12  # bounds the cost of a model in many dimensions
    oversampling: float = 1.5  # times the terms of a quadratic, which is the bound in few
    finest: float = 1e-7  # nearer results show more rounding than slope
    misplaced: float = 1e-14  # how far a result may be from its point, by rounding
    shell: float = 3  # the ratio of distances within which results count as one scale
    highest_rise: float = 1e12  # keeps squares in range
    jump: float = 0.05  # a rise of this,
    steepest: float = 1e3  # and this much for each unit of distance, is a penalty
    least_span: float = 0.02  # the sine of the angle by which a direction must leave the others' plane

    # Smooth bottoms.
    tight: float = 3e-4  # a model that rests on results this near is trusted about its curvature
    visible: float = 200  # times the rounding; results that rise by less are as near as they can be
    blurs: float = 3  # a gain of so many times the objective's own error is none
    slight: float = 1e-7  # and so is this one,
    short_step: float = 1e-3  # if the bottom is this near
    tolerances: float = 0.5  # of the user's tolerance, which leaves room for the model's error

    # Objectives with few digits, or with a simulator's jitter.
    scales_apart: float = 10  # times the distance of the nearest results
    growing: float = 3  # true rises grow by more than this over that
    coarsest_grain: float = 1e-4  # larger steps are the landscape's own
    plateau_per_axis: int = 4  # nearest results, of which half must be level

    # Kinks.
    kink_reach: float = 0.03  # farther results may be beyond the rim
    sharpening: float = 5  # on a kink, curvature grows with closeness, and on a bowl it does not
    steepest_bowl: float = 1e5  # a curvature that is more often a kink
    tip: float = 0.05  # a misfit below this share of the rises
    tip_radius: float = 3e-5  # within this distance has reached zero
    crowd_per_axis: int = 60  # more results than a model's descents leave
    agreeing: float = 1e-7  # the last few generations of CMA-ES do
    agreeing_per_axis: int = 8

    # Walls of failures or penalties.
    wall_gain: float = 1e-6  # that may be left between a result and the wall
    wall_tilt: float = (
        3e-3  # the slope along a wall, over the slope into it; the gain left is about its square
    )
    most_wall_tilt: float = 0.1  # with a tolerance
    vertex_tilt: float = 0.05  # every allowed way from a vertex rises by more than this share of the slope
    most_blocking: int = 500  # failures that are examined, which bounds the cost


@dataclass(frozen=True)
class BasinSettings:
    heads: int = 2  # of better basins, and
    ways: int = 3  # better results, from which a candidate must be parted
    stops: tuple[float, ...] = (0.24, 0.35, 0.5, 0.65, 0.76)  # along the way to each
    beside: float = 0.15  # of the way; low ground this near to a stop stands in for it
    between: float = 0.9  # a result speaks for a stop only if it is nearer to it than the ends are
    prominence: float = 0.01  # the least hill around a candidate that has not converged
    drains: float = 0.25  # a way down that goes this far towards a better result is taken to go on to it
    good: float = 0.1  # a candidate this close to the best needs only a model of its bowl,
    very_good: float = 0.02  # one this close only a hill,
    almost_best: float = 2e-3  # and one this close neither,
    apart: float = 0.1  # if it is this far from any better result
    nearly_located: float = 1e-4  # with so little left to gain, a model's word is enough
    as_good: float = 1e-5  # one this close to the best is listed whatever its model says
    quartic_steps: float = 12  # Newton's step falls this far short of the other side of a very flat bottom
    twins: float = 1.5e-7  # ends on kinks and edges agree this well
    images: float = 1e-9  # results this equal are images under a symmetry
    same_crease: float = 0.02  # two ends on a kink or a wall that are nearer are one
    long_valley: float = 0.1  # over this, even a quartic bottom rises by more than equal optima differ
    short_valley: float = 0.1  # of that
    level_results: int = 8
    along: float = 0.1  # the weight of a distance along a valley, beside one across it
    slant: int = 3  # levels that a poll may move along one grid for one level of another
    spare: float = 1.01  # for rounding
    rim: float = 4  # a shifted bowl may overstate a fall this many times

    traced_height: float = 0.5  # up to which the best of a traced family is listed without a proof,
    least_traced: int = 3  # if so many traced results,
    traced_reach: float = 0.08  # and no better one, are this near


@dataclass(frozen=True)
class ProminenceSettings:
    # The model.
    most_results: int = 1500  # this and the next two bound the cost
    most_points: int = 400
    most_learned: int = 120  # of them, that its form is learned from
    relearn: float = 1.15  # growth of the results after which that is learned again
    cell: float = 0.01  # results in one count once
    least_skill: float = 0.6  # the share of the variance that it must predict

    # Chains of results.
    better: int = 8  # of the nearest results, at which one may end,
    others: int = 16  # and through which it may pass,
    low: float = 0.3  # if they are at most this much higher
    stops: tuple[float, ...] = (0.15, 0.35, 0.5, 0.65, 0.85)  # along each link
    doubting: float = 2.0  # standard errors, by which the ground may be lower to leave a candidate out,
    slight: float = 0.01  # if a pass is then below this,
    slight_for_images: float = 0.004  # or for an image of another, if it is predicted to be below this
    vouching: float = 2.5  # and the same to list one on the model's word alone
    clear: float = 0.03

    # Hollows.
    left: float = 0.1  # that may be left to gain,
    near: float = 0.15  # within this distance
    rays: tuple[float, ...] = (0.05, 0.1, 0.2, 0.4)  # of the kernel's lengths, at which a wall is looked for
    idle: float = 2.0  # a parameter with a greater length has next to no effect


@dataclass(frozen=True)
class RowSettings:
    """For a study with candidates."""

    most_minima: int = 1024  # this and the next bound the cost
    most_examined: int = 128
    patience: int = 16  # minima in a row that head no basin, after which the less isolated are skipped
    level: float = 1.0  # standard errors by which a neighbour may seem better, in a noisy study

    # The kernel.
    relearn: float = 1.15  # growth of the results after which it is learned again,
    learned: int = 120  # from so many by lot,
    patches: int = 8  # and so many patches
    patch: int = 8  # of this many,
    good: float = 0.25  # around results in this best share
    least_skill: float = 0.3  # the share of the variance that it must predict;
    unexplained: float = 0.5  # if it fails on more results than that, a higher minimum is taken for noise

    # The results that one minimum is judged by.
    whole: int = 300  # all, up to this many; or else
    near: int = 100  # these many at the start, the middle and the end of its way to a better one,
    scattered: int = 50  # and these by lot
    better: int = 4  # of the nearest, at which a chain may end,
    others: int = 8  # and through which it may pass
    doubt: float = 1.5  # standard errors by which a pass may be lower, and its ends higher
    hill: float = 1.0  # in standard deviations of the table's own noise
    barring: int = 5  # nearest results, all failed or infeasible, that bar a way wherever they lie


@dataclass(frozen=True)
class FitSettings:
    smooth: float = 0.05  # the error of the greatest singular value, if the residuals are smooth
    fine: float = 1e-4  # values cannot prove a misfit below this to have converged,
    nil: float = 1e-14  # unless it is below this too,
    left: float = 1e-3  # while the residuals show this share of it left to gain
    most_amid_noise: int = 400  # results that a noisy study's model is chosen from,
    used_amid_noise: int = 100  # and that it takes
    sloping: float = 0.2  # in a noisy study, an entry with this share left to gain is on a slope,
    nearly: float = 1e-3  # if that is more than this
    located: float = 0.02  # an unfinished result is listed if its bottom is surely this near,
    apart: float = 0.01  # and no better entry is this near
    most_equal: int = 512  # results as good as the best that are examined, which bounds the cost
    alike: float = 1e-3  # residuals are the same if they differ by this share,
    alike_depths: float = 1e-5  # or by this share of ordinary ones
    tilts: float = 5  # a parameter is not fixed if a null direction moves it by so many of its errors,
    least_drift: float = 1e-6  # and by this much,
    most_drift: float = 0.01  # and by more than its standard error or this
    digits: int = 4


@dataclass(frozen=True)
class ValleySettings:
    neighbours: int = 6  # to which a point of a valley may be joined
    asked: int = 20  # points of valleys, about one that has no normal


@dataclass(frozen=True)
class RangeSettings:
    margin: float = 0.01  # by default, and for the width
    noisy_margin: float = 0.2  # for the width, where a smaller rise would drown in the noise
    digits: int = 3
    most_searched: int = 256  # optima whose axes are searched for results, which bounds the cost
    aside: float = 3e-3  # of its distance, that a result may lie off an axis,
    most_aside: float = 1e-3  # up to this
    touching: float = 1e-6  # a shorter distance is none
    penalty: float = 1e3  # a rise that stands for a failure
    curvature_error: float = 0.2  # a model that is less sure is only a guess
    modelled_bend: float = (
        0.3  # a squared distance, times how much steeper another axis is; then a valley may bend
    )
    modelled_margin: float = 0.03  # a bowl seldom holds higher up
    close: float = 1.7  # a result whose rise is within this factor of the margin ends the measuring,
    fair: float = 4  # and one within this is enough to report a range
    narrow: float = 0.2  # as is a gap this small between the results on both sides, beside their distance,
    least_gap: float = 1e-3  # or this small outright
    spare: float = 1.01  # for rounding
    most_modelled: int = 32  # optima whose ranges at another margin may come from a Gaussian process,
    far_margins: float = 4  # which follows the values up to this many margins,
    far_doubt: float = 1.15  # if the ends of a distance's error bar are within this ratio
    whole_way: float = 0.99  # a range that goes this far towards a bound is taken to reach it
    leap: float = 4  # times the expected distance
    faint: float = 1e-3  # of the margin; a smaller rise says little about it
    retreat: float = 30  # after a first failure, in case the optimum lies on the edge
    inset: float = 0.15  # of a gap, which a probe keeps from its ends
    tried: int = 48  # distances at which a profile is worked out


@dataclass(frozen=True)
class NoisySettings:
    """Hills, regrets and finds are in standard deviations of the noise."""

    # The model.
    support: int = 160  # settings; a fit grows with the cube of their number
    shell: float = 1.6  # the ratio of distances within which settings count as one scale,
    nearest_shell: float = 1e-3  # from this one on
    far_shell: float = 0.25  # beyond this,
    far_thinning: int = 3  # so many times fewer are kept
    length: float = 0.2  # the usual one, in one dimension; distances grow with the root of their number
    choice_length: float = 1.0
    length_spread: float = 0.8  # of its log-normal prior
    usual_noise: float = 0.05  # in depths
    noise_spread: float = 2.0
    slack: float = 0.15  # the error allowed to a poor value, for each depth above the typical one
    penalty: float = 1e4  # a rise that stands for a failure
    most_barred: int = 512  # failed settings that are looked at

    # Candidates.
    most_compared: int = 4096  # of the best settings,
    cell: float = 0.05  # and of those only the best in each cell, once they are many
    neighbours: int = 2
    most_seeds: int = 48
    repeated: int = 8  # readings, which mark the end of a descent
    most_repeated: int = 256
    confirmed: int = 3  # readings, with which the best setting of some choices is listed even on high ground

    # Basins.
    stops: int = 9  # along a way
    ways: int = 16  # to the nearest better settings, that a descent tries
    hill: float = 1.0
    least_hill: float = 1e-3  # in depths
    hill_doubt: float = 0.5  # standard errors that a hill is assumed to be higher
    wariness: float = 0.25  # standard errors that are held against a setting
    least_depth: float = 0.3  # below the typical value, for an entry that has not converged
    hollow: float = 0.7  # the share of rays that must rise, around one on high ground
    found: float = 2.0

    # Convergence and ranges.
    ray_lengths: tuple[float, ...] = (0.001, 0.003, 0.007, 0.015, 0.03, 0.06, 0.1, 0.16, 0.25, 0.4)
    sure: float = 2.5  # standard errors
    regret: float = 1.2
    range_doubt: float = 2  # the ratio of the ends of a distance's error bar, up to which it is reported


@dataclass(frozen=True)
class SettlingSettings:
    noisy_reach: float = 0.5  # above the best, beyond which a noisy optimum is of no interest
    patience: float = 2.4  # times the results at the last find,
    patience_per_doubling: float = 0.3  # and more for each doubling of the optima
    few: int = 8  # beyond this many
    least_per_axis: int = 50  # results, so that an early find alone settles nothing
    choice_power: float = 0.5  # of the number of combinations of choices, by which that grows
    cell: float = 0.05  # results must lie in this many cells of this size
    cells_per_axis: int = 5


HILL_VALLEY, NULL_SPACE, CANDIDATES = HillValleySettings(), NullSpaceSettings(), CandidateSettings()
BOTTOMS, BOWL, CONVERGENCE, BASINS = BottomSettings(), BowlSettings(), ConvergenceSettings(), BasinSettings()
VALLEYS, RANGES, NOISY, SETTLING = ValleySettings(), RangeSettings(), NoisySettings(), SettlingSettings()
FITS, PROMINENCE, ROWS = FitSettings(), ProminenceSettings(), RowSettings()
