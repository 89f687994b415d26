"""Tuning constants of the models. Those with no source named are empirical."""

from dataclasses import dataclass


@dataclass(frozen=True)
class InterpolationSettings:
    cubic: float = 0.01  # the variance of cubic terms, where that of a change of curvature is 1
    quartic: float = 1e-7  # likewise of higher terms, which keeps far points from bending a model
    ridge: float = 1e-10  # keeps the system solvable when points nearly coincide
    slope_ridge: float = 1e-8  # and when they leave a direction out
    most_rescaling: float = 2.0  # of the old Hessian in one fit, lest a single result inflate it
    wild_rises: float = 30  # times the usual rise; beyond that, a value says only that its point is bad
    lean_memory: float = 0.8  # so that a few steps decide between the objective and its square


@dataclass(frozen=True)
class SubproblemSettings:
    newton_steps: int = 20  # on the secular equation, which seldom needs more than five
    long_enough: float = 0.98  # a step need not lie exactly on the boundary (Moré and Sorensen)
    short_enough: float = 1.02
    saddle: float = 1e-6  # a relative curvature that is more negative than this is not rounding
    least_room: float = 1e-4  # of the ball's squared radius, left to a step that a bound has turned
    slack_price: float = 100.0  # of a broken constraint, where each model varies by 1 over the ball
    farthest_level: float = 10  # a constraint that is farther from zero cannot change sign in the ball
    sqp_steps: int = 30  # a rough step is enough, since the model is rough too
    sqp_tolerance: float = 1e-9

    # Among walls.
    least_damping: float = 1e-7  # of the model's size; it only picks the walls, and the step is redone
    dampings: int = 8  # tries for a step that reaches the ball's edge,
    damped_enough: float = 0.7  # or so much of the way there
    grazing: float = 1e-12  # a move that nears a wall by less than this share runs along it
    corrections: int = 2  # Newton steps back on to a curved wall
    longest_correction: float = 1.0  # a longer one is beyond what the model knows
    pivots: int = 10  # for each wall, in a projection


@dataclass(frozen=True)
class TaylorSettings:
    # Distances at which terms of higher order may be as large as the quadratic ones. They are tried in turn.
    reaches: tuple[float, ...] = (0.1, 0.015, 0.002)
    clearly_likelier: float = 2.0  # the gain in log likelihood for which a shorter one is taken
    ridge: float = 1e-12  # keeps the kernel positive definite; its root bounds the precision of a curvature
    slope_ridge: float = 1e-2  # a slope in a direction without results may be ten times a usual one
    most_usual: float = 100  # on a slope, rises over squared distances overstate the curvature


@dataclass(frozen=True)
class GaussianProcessSettings:
    most_spreads: float = 4.0  # of the prior, from the usual value
    ridge: float = 1e-9
    steps: int = 25  # of L-BFGS; a rough maximum predicts as well as an exact one
    tolerance: float = 1e-4
    rounding: float = 1 / 64  # of the logarithms


@dataclass(frozen=True)
class LikenessSettings:
    share: float = 0.5  # of the squared gap between two of many choices, that their traits usually make up;
    few_choices: int = 8  # half as much among this many, which are soon all tried and speak for themselves
    spread: float = 0.6  # of the log-normal prior on each relevance,
    common_spread: float = 0.5  # and on a factor that the traits share


LIKENESS = LikenessSettings()


@dataclass(frozen=True)
class WarpSettings:
    wild: float = 30.0  # times the spread of the better three quarters; a higher value says only "very poor"
    wild_height: float = 0.1  # of the range of the others, for each doubled logarithm
    wildest: float = 6.0  # keeps the inverse finite


@dataclass(frozen=True)
class EmulatorSettings:
    """The priors are log-normal. Heights have a spread of 1."""

    length: float = 0.2  # the usual one, times the root of the number of axes
    choice_length: float = 0.8  # likewise
    length_spread: float = 0.5  # of each length,
    common_spread: float = 0.5  # and of a factor that they share
    exact: tuple[float, float] = (0.01, 2.0)  # the usual noise and its spread,
    noisy: tuple[float, float] = (0.1, 1.0)  # and the same where the user has said that there is some
    bends: tuple[float, ...] = (0.0, 1.0, -1.0, 2.0, -2.0, 3.5, -3.5, 5.0, -5.0, 7.0, -7.0)  # see `Warp`
    bend_spread: float = 2.0  # of a normal prior
    turns: int = 2  # at learning the bend and the kernel


@dataclass(frozen=True)
class TableSettings:
    """For an emulator whose axes are all coarse. Few results say little there, so the prior is firm."""

    length: float = 1.3  # of a choice, times the root of the number of axes; so main effects count the most
    noise: float = 0.15  # what is peculiar to one setting
    length_spread: float = 0.35
    common_spread: float = 0.2
    signal_spread: float = 0.3
    noise_spread: float = 0.5
    bend: float = 2.0  # the likeliest one would dwell on the differences among poor results
    censored: float = 0.05  # of the span of the values, from the worst
    sweeps: int = 5


@dataclass(frozen=True)
class ReliefSettings:
    """Distances are in the kernel's lengths, and the readings have a spread of 1."""

    examined: float = 0.75  # the share of the points, from the lowest on, that may head a basin
    neighbours: int = 3  # lower points, to which a way without a hill is looked for
    stops: tuple[float, ...] = (0.1, 0.3, 0.5, 0.7)  # along such a way
    steps: int = 12  # of Newton's method
    longest: float = 0.3  # step
    shortest: float = 1e-3  # a start whose step is shorter has arrived
    shrink: float = 0.25  # of a step that did not lead down
    least_curvature: float = 0.02  # so that level ground does not draw a step
    same: float = 0.1  # bottoms that are nearer are one,
    hill: float = 0.01  # and so are those with less than this between them


@dataclass(frozen=True)
class ProbitSettings:
    sweeps: int = 8  # enough, since each fit starts from the last
    damping: float = 0.5  # sites that are updated at once overshoot
    least_cavity: float = 1e-3  # of the precision, that the other signs are taken to give
    most_surprise: float = (
        4  # standard deviations; a sign that is less likely is taken for a flaw of the model
    )
    farthest: float = 8  # and one that is more likely says nothing


@dataclass(frozen=True)
class ExpansionSettings:
    """Lengths are multiples of the caller's. Noise is a share of the amplitude."""

    length_step: float = 2.0  # the ratio between the lengths that are tried
    length_steps: int = 6  # each way
    length_spread: float = 1.5  # of its log-normal prior
    noises: tuple[float, ...] = (1e-15, *(10.0 ** (halves / 2) for halves in range(-28, -1)))
    voices: float = 2.0  # the outputs are so alike that they count as this many independent ones
    unlikely: float = 3.0  # the loss in log likelihood that rules a noise out
    slope: float = 1.2  # the prior's slope, over that of a stationary process
    remainder: float = 1e-2  # of the variance of cubic terms, that is put down to roughness
    ridge: float = 1e-12  # keeps the kernel positive definite
    scales: int = 2  # terms of the kernel, so that far results cannot be too sure about near ones,
    finer: float = 3.0  # each with a length this much shorter,
    fainter: float = 0.15  # and this share of the amplitude
    short: int = 2  # steps below the usual length, from which on the axes are scaled,
    least_slope: float = 0.02  # as if none were flatter than this share of the steepest
    loudest_jitter: float = 0.02  # more is roughness, unless the user has said that there is noise
    suspiciously_short: int = 3  # steps below the usual length, which noise could cause
    dwarfed: int = 2  # noise is believed if so many results
    close: float = 0.01  # are this near, in the cube,
    dwarfing: float = 30  # and it is so many times their bends
    series_below: float = 2e-3  # where exp(t) - 1 - t would lose its digits


@dataclass(frozen=True)
class KrigingSettings:
    usual_length: float = 0.5  # times the root of the number of inputs
    common_spread: float = 1.0  # of the log-normal prior on the mean length,
    own_spread: float = 0.7  # and on each beside that
    lengths: tuple[float, float] = (0.02, 30.0)
    nuggets: tuple[float, float] = (1e-9, 1.0)  # shares of the variance
    voices: float = 3.0  # see `ExpansionSettings`
    steps: int = 20  # of L-BFGS
    tolerance: float = 1e-3


@dataclass(frozen=True)
class TrendSettings:
    most_coupled: int = 10  # axes; with more, only the Hessian's diagonal is fitted, which bounds the cost
    unevenness: float = 0.15  # of the mean curvature, by which an entry of the Hessian is expected to differ
    ridge: float = 1e-9

    # The envelope of the ripples' bottoms.
    misfit: float = 0.3  # of its own rise, by which it may miss a bottom, since funnels are skewed
    slope_doubt: float = 0.7  # this and the next are the standard deviations of the prior
    bend_doubt: float = 0.5
    least_bend: float = 0.3  # a flatter one would lead far from all that is known
    daring: float = 0.7  # of the error bars, for a draw


TREND = TrendSettings()


@dataclass(frozen=True)
class MarquardtSettings:
    steps: int = 25  # a rough minimum will do, since the model is rough too
    damping: float = 0.01  # at first, as a share of the mean curvature
    factor: float = 4.0  # by which it falls after a success and rises after a failure
    longest: float = 0.3  # step
    shortest: float = 1e-4  # a start whose step is shorter has arrived


@dataclass(frozen=True)
class PatchSettings:
    """Prior variances, where the neighbourhood's size is 1 and so is the variance of a quadratic term."""

    slope: float = 100.0  # and of the constant
    even: float = 1.0  # of a curvature that all directions share, which stands in where there are no results
    cubic: float = 0.01
    quartic: float = 0.001
    remainder: float = 0.001  # of each result's own error, which grows with the cube of its distance
    ridge: float = 1e-9  # keeps the system solvable when results nearly coincide
    ignored: float = 1e30
    widest: float = 0.25  # over which one is trusted
    rough: float = 0.3  # if the higher terms are so many times what is expected, the size is cut
    narrowing: float = 0.4  # to this share,
    narrowings: int = 2  # up to so many times
    wild: float = 100  # times the usual rise,
    usual_quantile: float = 0.6  # which is this quantile


PATCH = PatchSettings()
EXPANSION, KRIGING, MARQUARDT = ExpansionSettings(), KrigingSettings(), MarquardtSettings()
INTERPOLATION, SUBPROBLEM = InterpolationSettings(), SubproblemSettings()
TAYLOR, GAUSSIAN_PROCESS, PROBIT = TaylorSettings(), GaussianProcessSettings(), ProbitSettings()
WARP, EMULATOR, TABLE, RELIEF = WarpSettings(), EmulatorSettings(), TableSettings(), ReliefSettings()
