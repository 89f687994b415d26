"""Tuning constants of the local solvers. Those with no source named are empirical.

Lengths are shares of a parameter's range, unless they are said to be in radii.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class TrustRegionSettings:
    # Size and shape of the region.
    shrink_below: float = 0.1  # actual gain over predicted gain; the usual thresholds of Powell's methods
    grow_above: float = 0.7
    longest: float = 0.4  # a quadratic seldom holds over more
    least_shrink: float = 0.2  # after a poor step, however short it was
    rough_shrink: float = 0.8  # shrinking slowly leaves time to learn the direction of a crease
    geometry_shrink: float = 0.9  # with each geometry step, so that they cannot go on for ever
    grid_shrink: float = 0.3  # at most, so that the region does not jump past the size of a grid
    reshaping: float = 0.07  # the share of the way to the Hessian's shape that each step takes
    flattest: float = 1e-3  # a relative curvature below this stretches the region no further
    most_elongated: float = 1e3  # for each axis; a thinner region makes the fit singular
    interior: float = 0.9  # radii; a shorter step was not cut off by the region

    # The interpolation set.
    points_per_axis: int = 6  # bounds the cost of a fit in many dimensions
    oversampling: float = 1.5  # times the terms of a full quadratic, which is the bound in few
    borrowed: float = 0.3  # results this near may stand in for a first stencil,
    most_scanned: int = 1000  # of so many of the latest
    on_wall: float = 0.01  # radii from a rule, within which the centre lies on it
    on_bound: float = 1e-6  # radii from a bound, within which a step among rules is put on it
    coincident: float = 1e-12  # squared radii; such a point adds nothing to the centre
    hurried_spacing: float = 0.02  # radii, at least, of the extra points that idle workers measure

    # Stopping.
    proof: float = 1e-5  # an optimum is confirmed by points this close to it
    precision: float = 1e-7  # a step this short is not worth taking
    collapsed: float = 1e-3  # of `precision`; a region this small has failed to converge
    coarse: float = 0.55  # grid steps; in a smaller region every step rounds back to the centre
    most_attempts: int = 40  # at resizing and refitting with no new evaluation
    edge_failures: int = 2  # more failed steps than this are no accident
    spare_failures: int = 3  # beyond one for each axis, before it gives up
    worthwhile_tolerances: float = 0.02  # a step must promise this much; in a valley many such are left
    smooth_gain: float = 0.02  # of `Scale.fine`; on smooth ground the last digits are cheap
    slight_gain: float = 0.01  # of `Scale.fine`; such a gain justifies only a longer step,
    slight_step: float = 10  # of this many times `precision`
    visible_roundings: float = 200  # the confirming points must rise clear of rounding
    visible_deviations: float = 10  # and of noise

    # Constraints. A step to the modelled boundary would be infeasible half of the time, so it aims inside.
    caution: float = 0.01  # at first, as a share of the step
    least_caution: float = 1e-3
    most_caution: float = 0.3
    caution_growth: float = 4  # after an infeasible step; a feasible one halves it
    caution_fallback: float = 0.01  # of the margin, if the whole margin leaves no way down
    shortest_step: float = 0.01  # radii; the margin is never less than for this step
    farthest_level: float = 1e6  # of a constraint's variation over the region; keeps the sums in range


@dataclass(frozen=True)
class PoisednessSettings:
    worth_mending: float = 1.0  # among walls, a step must add this much to what is known of its direction,
    least_mending: float = 1e-8  # and more than rounding
    least_weight: float = 0.05  # of the points in a direction, for the slope along it to be trusted
    nearest: float = 10  # a point within one over this many radii says little, as does
    farthest: float = 6  # one beyond this many,
    decay: int = 3  # whose weight falls with the order of a quadratic's error
    most_steps: int = 3  # geometry steps in a row, before the radius is blamed
    least_room: float = 0.3  # radii behind the centre, for a first stencil to straddle it


@dataclass(frozen=True)
class RoughnessSettings:
    shrinkage: float = 30  # curvatures are compared with those at a radius this many times larger
    growth: float = 10  # on a kink they grow with the shrinkage, and on a bowl not at all
    least_bend: float = 0.05  # of the slope; a lesser curvature is the error of the fit
    settled_proofs: float = 3  # this close in, a kink can look smooth since all points lie on one side
    # Jitter is a simulator's own numerical error: tiny differences that stop falling with the radius.
    jitter_precisions: float = 10  # it is looked for only in a region this small
    jitter_marks: int = 3  # that are compared, from early and from late
    jitter_shrinkage: float = 100  # between the two
    jitter_fall: float = 0.3  # true differences would have fallen far more
    jitter_depths: float = 1e-5  # larger differences are the landscape's own


@dataclass(frozen=True)
class CmaSettings:
    least_population: int = 6
    least_variance: float = 1e-13  # of the greatest; smaller eigenvalues are rounding
    patience: int = 5  # generations over which progress is judged,
    patience_per_axis: int = 15  # and evaluations more for each axis; half of Hansen's TolFun history
    recent: int = 3  # generations whose values must agree
    stagnation: int = 4  # times the patience
    most_generations: int = 300
    generations_per_axis: int = 200
    coarse: float = 0.2  # grid steps; a narrower distribution samples one level only
    collapsed: float = 1e-14  # as fine as floats allow
    closing: float = 1e-3  # a population this narrow is in one basin
    settled_proofs: float = 10  # values that agree end it at this many times the trust region's `proof`
    level_share: float = 1e-4  # of `Scale.fine`; values that agree so well end it at any width
    edge_coarsening: float = 100  # half of the points at an edge fail, so each digit there costs more
    holding_radii: float = 10  # a best point that is farther from the mean was passed by
    nearest_known: float = 1e-9  # keeps the deflation finite


@dataclass(frozen=True)
class ResponseSurfaceSettings:
    """Rises and gains are in standard deviations of the noise."""

    signal: float = 6.0  # the rise to aim for at the rim
    regret: float = 0.05  # the expected loss from misplacing the optimum that counts as converged
    regret_tolerances: float = 0.3
    gain_regrets: float = 10  # a model that promises more than this many regrets is still moving
    most_rounds: int = 40
    widest: float = 0.3  # a quadratic seldom holds over more
    nearly_widest: float = 0.8  # of that; a direction that shows no rise even so is flat
    exact: float = 1e-5  # a region this small means that there is no noise
    first_grid_steps: float = 1.5  # so that the first design spans three levels
    coarse: float = 0.7  # grid steps; a smaller region no longer does
    retreat: float = 0.7  # from a failed centre, of the way back and of the size
    pairs_divisor: int = 8  # a round has a pair of points more for this many entries of the Hessian
    innermost: float = 0.7  # radii; points near the rim tell the slope best
    kept_radii: float = 1.5  # earlier points within this are fitted again
    ridge: float = 1e-6
    enough_residuals: int = 20  # to gauge the scatter without the repeats
    least_scatter: float = 0.8  # this and the next are of the repeats' noise
    most_noise: float = 1.5  # scatter beyond it is the model's misfit
    least_noise_blurs: float = 100  # the noise is at least a blur over this
    constraint_margin: float = 0.03  # radii; it aims inside, as the trust region does
    prospect_scatters: float = 3  # a gain of this much could hide in the misfit
    stretch_damping: float = 0.7  # an exponent, since each rise is itself noisy
    least_stretch: float = 0.4
    most_stretch: float = 1.7
    full_step: float = 0.8  # squared radii; after such a step the region grows by at least
    travelling_stretch: float = 1.2
    misfit_stretch: float = 0.7  # at most, where the quadratic does not fit


@dataclass(frozen=True)
class SmoothingSettings:
    """Lengths are in radii. Roughness is scatter over curvature, and doubt is the error of the bottom."""

    lengths: tuple[float, float] = (0.5, 1.3)  # vary, lest the points fall in step with the ripples
    first_round: float = 1.5  # times the usual points, since none are left from earlier rounds
    kernel: float = 1.1  # the width of the weights; far points would blunt the tip of a cone
    kept: float = 3  # beyond this they have no weight
    first_roughness: float = 0.3
    least_roughness: float = 0.05  # so that a few points never decide the whole Hessian
    least_bend: float = 1e-9  # of the spread of the values
    flattest: float = 0.2  # of the mean curvature; less is more likely an error of the fit
    caution: float = 0.5  # squared errors of the slope, at which a step is halved

    # The next region is the greatest of these, and never grows.
    least_shrink: float = 0.5
    doubts: float = 3
    steps: float = 1.2
    reshaping: float = 0.15  # the share of the way to the Hessian's shape that each round takes

    # Stopping.
    step_error: float = 0.3  # of the last step, which adds to the doubt
    least_error: float = 1e-3
    progress: float = 0.9  # of the least error so far, that counts as more certain
    long_step: float = 0.6  # the bottom is not yet in sight,
    sure: float = 0.4  # and with less doubt than this, it is on its way there
    patience: int = 2  # rounds without progress, and one more for every two axes,
    most_patience: int = 8  # up to this many
    most_rounds: int = 100
    smooth: float = 0.02  # a lesser roughness is work for the trust region
    rippled: float = 0.12  # a cone alone has about this roughness
    located: float = 5e-4  # depths; with no more spread than this, the last digits can wait
    fine_spreads: float = 10  # times `Scale.fine`; the best result is then about that close to the bottom


@dataclass(frozen=True)
class HoppingSettings:
    """Lengths are in spacings of the ripples, and scatters are the ripples' height."""

    first_spacing: float = 2  # errors of the funnel's bottom, until a ridge has been crossed
    radius: float = 0.2  # of a trust region, which should stay in its ripple,
    guess_radius: float = 0.1  # and of one that starts near the bottom
    same: float = 0.25  # nearer bottoms are one
    alike: float = 0.01  # scatters; bottoms that differ by less are equal

    # When a trust region has done enough.
    located: float = 0.05  # its step is shorter,
    hope: float = 5  # and it is above the lowest bottom by this many times its next gain;
    lowest_hope: float = 8  # or it is the lowest, and misses the best level by this many prospects,
    lowest_scatters: float = 0.2  # and its prospect is less than this
    match: float = 5e-5  # depths, within which it matches the best level,
    match_prospect: float = 0.01  # unless its prospect shows that it is only passing

    # Hops.
    pull: float = 0.5  # of the way to the smoothed bottom, which is biased in a skewed funnel
    paired: int = 8  # nearest bottoms, whose steps are tried
    new: float = 0.35  # from all that was tried
    optimism: float = 0.7  # standard errors that count in a guess's favour
    low: float = 0.7  # scatters above the lowest bottom; a higher guess has missed
    shortest_hop: float = 0.55  # just beyond the first ridge
    longest_hop: float = 3
    stride: float = 0.25
    longest_ray: int = 10  # points

    patience: int = 3  # misses, and one more for each axis,
    most_axes: int = 5  # up to this many, since each costs more there
    guess_miss: float = 0.1  # this and the next are cheap, and so count for less
    return_miss: float = 0.5


SMOOTHING, HOPPING = SmoothingSettings(), HoppingSettings()


@dataclass(frozen=True)
class LineScanSettings:
    spacing: float = 0.1  # a narrow dip has wide tails
    probes: int = 2  # that must show a trench before the rest is measured,
    probe_at: float = 0.25  # each so much farther away than the last
    low: float = 0.1  # depths below a typical value; by chance, few points are


LINE_SCAN = LineScanSettings()


@dataclass(frozen=True)
class GridPollSettings:
    most_paired: int = 4  # axes; diagonal neighbours grow with the square of their number
    nudge: float = 1e-4  # of the forward differences at the next levels
    farthest: float = 0.3  # that a continuous axis follows a valley from one level to the next
    least_curvature: float = 1e-6  # relative; flatter directions get no Newton step


@dataclass(frozen=True)
class EdgeSettings:
    """Rises and gains are shares of the landscape's depth."""

    most_axes: int = 10  # the edge's terms grow with the square of their number
    highest: float = 1e9  # keeps sums in range
    jump: float = 0.05  # a rise of this,
    steepest: float = 1e3  # and this much for each unit of distance, is a penalty
    finest: float = 1e-7  # nearer results show more rounding than slope
    points_per_axis: int = 8  # for the model of the objective
    kept_per_axis: int = 40  # results, which bounds the cost

    # What is expected of an edge before any result, as standard deviations.
    level: float = 0.1
    slope: float = 1.0
    bend: float = 3.0
    cubic: float = 2.0

    stencil: float = 0.01  # the spacing of the first points, if the objective is not known well enough
    first_radius: float = 0.05
    least_radius: float = 1e-4
    most_radius: float = 0.2
    interior: float = 0.9  # radii; a shorter step was not cut off by the region
    grow: float = 1.4  # after a gain; half of all steps fail by design,
    shrink: float = 0.9  # so a failure counts for less

    enough: float = 3e-8  # it has converged when no draw of the edge promises more,
    tolerances: float = 0.1  # or this share of the tolerance,
    calm: int = 2  # in this many draws,
    calm_per_axis: int = 1  # and more for each axis
    least_proof: float = 2e-4  # this and the next bound the distance of the points that confirm it
    most_proof: float = 2e-3
    proof_tilt: float = 1e-3  # of that distance, that they lie off the edge,
    proof_doubts: float = 3  # and at least this many times what is left to gain
    most_proofs: int = 2
    patience: int = 15  # results without a gain, for each axis; then the edge is taken to have a corner


@dataclass(frozen=True)
class LinearisationSettings:
    """A strength is a singular value of the Jacobian."""

    points_per_axis: int = 4  # results for a model, beyond the terms of a quadratic,
    most_points: int = 100  # up to this,
    least_per_axis: int = 3  # unless that is too few for a Jacobian
    usual_length: float = 0.7  # over which residuals bend, if no model of the whole space has told
    wild: float = 5  # times the usual residuals; a greater change says little about the slope
    wild_power: float = 6  # so steep that tame changes keep all their digits
    wildest: float = 10  # a change that is so many times greater still is cut off

    touching: float = 1e-5  # a bound or a constraint that is nearer may hold the optimum
    least_along: float = 0.01  # the share of a Jacobian's error that is taken to lie along the residuals
    least_strength: float = 0.3  # of one that is in doubt, which the worst case assumes
    significant: float = 3  # standard errors
    known: float = 0.05  # a strength that is known to this share gives an uncertainty,
    roughly_known: float = 0.2  # if it is to this share at worst; and that alone must do
    loud: float = 3e-4  # with noise of this share of the amplitude

    null: float = 1e-7  # of the greatest strength; a lesser one is nil,
    attainable: float = 100  # and with jitter, one below so many times the error of a central difference,
    coarsest_null: float = 1e-2  # up to this
    excursion: float = 0.01  # along a null direction, to test for a curve;
    excursion_range: float = 4  # a result counts if its distance is within this factor,
    along: float = 0.95  # and the cosine of its angle is more than this
    level: float = 3e-3  # of the curvature that residuals of this size could cause

    # A fit is finished when one of these holds.
    exact: float = 1e-12  # its residuals are those of so short a move
    located: float = 1e-7  # its bottom is surely this near
    acceptable: float = 1e-5  # this share of the misfit is left to gain: some hundredths of a standard error
    acceptable_tolerances: float = 0.5  # or this share of the user's tolerance
    jitters: float = 5  # or so many times the error of one value
    # A solver aims at these.
    negligible: float = 1e-8
    tolerances: float = 0.015


@dataclass(frozen=True)
class GaussNewtonSettings:
    shrink_below: float = 0.1  # actual gain over predicted gain, much as in Powell's methods
    grow_above: float = 0.6
    shrink: float = 0.7  # of a poor step's length, since its result has also mended the model,
    least_shrink: float = 0.3  # but at least this much of the radius
    grow: float = 2.0  # times a good step's length
    longest: float = 0.5
    least_radius: float = 1e-9
    shortest: float = 1e-14  # step, which rounding would swallow
    radius_amid_noise: float = 0.02  # at least, once noise has shown
    sidestep: float = 0.05  # that the other axes may move when a grid moves by one level
    margin: float = 0.02  # of the last step, that the next stays inside the constraints,
    least_margin: float = 1e-12  # or that share of it again, down to this, if the margin is all that is left

    interior: float = 0.9  # radii; a shorter step was not cut off by the region
    foresight: float = 2.0  # radii, within which the model's bottom counts as its destination
    understated: float = 3  # a bend in the model may hide so many times the gain that it shows
    located: float = 1e-4  # a bottom is located when this share of the misfit is left to gain,
    located_depths: float = 1e-7  # or this share of the depth
    resolutions: float = 3  # two ends are one within so many times the doubt about the place of either,
    coarsest_resolution: float = 0.05  # up to this
    coarsest_jitter: float = 1e-4  # depths; more is the landscape's own roughness

    usual_misses: float = 0.55  # of its steps; on hard but smooth fits up to a half are poor
    most_disappointment: float = 6  # poor steps beyond that, after which it gives up
    blamed_after: int = 3  # poor steps in a row, for which the geometry may be blamed
    most_probes: int = 3  # in a row for each axis,
    spare_probes: int = 6  # and this many more for the proof
    most_steps: int = 100  # for each axis
    most_held: int = 4  # steps along a wall of failures, and one for each axis; then another solver goes on
    most_scanned: int = 20_000  # of the latest results, which bounds the cost
    most_failures: int = 8  # that a step keeps away from


@dataclass(frozen=True)
class FitStepSettings:
    inner_steps: int = 8  # on the model, which cost no evaluation
    settled: float = 0.01  # of the move; a shorter inner step is the last
    damping_factor: float = 4.0
    caution: float = 0.1  # the share of the Jacobian's error that counts against a step
    towards_failure: float = 0.6  # of the way, that a move may go
    same_move: float = 0.1  # of its length; a move that is this near to one under way adds nothing,
    beside: float = 0.15  # so its worker goes this far to the side


@dataclass(frozen=True)
class ProbeSettings:
    sure_gain: float = 0.2  # a step must promise this share of what the Jacobian's error may hide
    to_blame: float = 0.3  # a direction with this share of error may be why steps fail
    share: float = 0.3  # of a slope's error, that a probe should leave
    near_the_end: float = 0.02  # with less of the misfit left to gain, a probe serves the proof too
    aim: float = 1e-4  # of a slope, as its error then, since a short move costs no more than a long one,
    finest: float = 1e-8  # but at least this share of the greatest slope
    precision: float = 0.4  # of the errors that a reading allows
    doubts: float = 3  # times a negligible gain, that the Jacobian's error may still hide

    widest: float = 0.1  # move, where the region does not matter
    spacings: int = 16  # that are considered,
    spacing_ratio: float = 3.0  # each this much shorter
    useful: float = 0.8  # a probe must cut the error to this share
    amid_noise: tuple[float, float] = (0.25, 0.95)  # the widest move and that share, as many are averaged
    nearly_best: float = 1.2  # a longer one is taken if its error is within this factor of the least


@dataclass(frozen=True)
class ParetoStepSettings:
    """Lengths are in radii, and each output is in units of its variation over one."""

    iterations: int = 5  # of Newton's method
    shares: tuple[float, ...] = (1.0, 0.4, 0.1, 0.02, 0.0)  # of its step, that are tried
    softness: float = 0.05  # of the maximum; a step also slides along the set by about this much
    damping: float = 1e-3  # so that no step follows a slope that is only an error of the model
    bend_share: float = 0.5  # of the curvature, in an output's variation
    level: float = 1e-9  # a variation that counts as none
    price: float = 100.0  # of the square of a broken limit,
    margin: float = 0.015  # which is tightened by this much, so that a step ends inside it
    farthest: float = 3.0  # a limit that is broken by more only gives a direction


PARETO_STEP = ParetoStepSettings()
LINEARISATION, GAUSS_NEWTON = LinearisationSettings(), GaussNewtonSettings()
FIT_STEPS, PROBES = FitStepSettings(), ProbeSettings()
EDGE = EdgeSettings()
TRUST_REGION, POISEDNESS, ROUGHNESS = TrustRegionSettings(), PoisednessSettings(), RoughnessSettings()
CMA, RESPONSE_SURFACE, GRID_POLL = CmaSettings(), ResponseSurfaceSettings(), GridPollSettings()
