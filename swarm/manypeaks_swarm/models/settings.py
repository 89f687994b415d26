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
    """The priors are log-normal."""

    usual_noise: float = 0.05
    noise_spread: float = 2.0
    length_spread: float = 0.8
    most_spreads: float = 4.0  # from the usual value
    ridge: float = 1e-9
    steps: int = 25  # of L-BFGS; a rough maximum predicts as well as an exact one
    tolerance: float = 1e-4
    rounding: float = 1 / 64  # of the logarithms


@dataclass(frozen=True)
class ProbitSettings:
    sweeps: int = 8  # enough, since each fit starts from the last
    damping: float = 0.5  # sites that are updated at once overshoot
    least_cavity: float = 1e-3  # of the precision, that the other signs are taken to give
    most_surprise: float = (
        4  # standard deviations; a sign that is less likely is taken for a flaw of the model
    )
    farthest: float = 8  # and one that is more likely says nothing


INTERPOLATION, SUBPROBLEM = InterpolationSettings(), SubproblemSettings()
TAYLOR, GAUSSIAN_PROCESS, PROBIT = TaylorSettings(), GaussianProcessSettings(), ProbitSettings()
