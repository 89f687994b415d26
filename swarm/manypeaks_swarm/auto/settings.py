"""Tuning constants of `auto`. Those with no source named are empirical.

Lengths are shares of a parameter's range, and depths are shares of `Scale.depth`. `manypeaks_swarm.tuning`
lets a benchmark vary any of them.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class EngineSettings:
    # Each pair is a number of sample points, and so many more for each axis.
    first_sample: tuple[int, int] = (2, 3)  # before a model chooses any,
    first_table_sample: tuple[int, int] = (5, 1)  # or in a table,
    first_fit_sample: tuple[int, int] = (2, 2)  # or in a fit;
    full_sample: tuple[int, int] = (4, 6)  # before descents take over from the model, which sets the depth;
    first_sample_divisor: int = 4  # but at most the budget over this,
    least_sample: int = 3  # and at least this
    sample_growth_divisor: int = 64  # a large sample grows by this part of itself, which saves time
    workers_divisor: int = 8  # and by this part of an ask, which leaves room for descents
    most_jobs: int = 256  # beyond this, workers get sample points
    overdue: int = 50  # a descent goes on without a result once this many others have come in,
    overdue_per_worker: int = 20  # and this many more for each worker
    few_rounds: int = 25  # about what a descent takes at one point a round
    workers_per_axis: int = 3  # with so many, some would be idle unless descents measured more at each step


@dataclass(frozen=True)
class SampleSettings:
    most: int = 8192  # then the older half is dropped, which bounds the cost of a step
    stand_ins: int = 16  # first results, that show the scale of the values while there is no sample
    regauge: float = 1.1  # growth after which the typical value is measured again
    widest_start: float = 0.15  # of a descent's first region, which is otherwise half the sample's spacing
    narrowest_start: float = 1e-4
    remote_among: int = 12  # good points, of twice as many random ones, of which the most remote is taken
    remote_from: int = 64  # of the best optima, which bounds the cost
    attempts: int = 30  # at drawing a point that is new
    choosy_attempts: int = 20  # of those, that also pass over points amid failures
    attempts_when_full: int = 3  # when most settings are taken, a sweep is quicker
    failure_neighbours: int = 3  # that are asked whether a point will fail
    pass_amid_failures: float = 0.05  # the chance that it is tried all the same, lest an island be missed


@dataclass(frozen=True)
class SchedulerSettings:
    """Each pair is a kind's share while nothing is being found: where optima are few, and where countless."""

    sample: tuple[float, float] = (1.0, 1.0)
    remote: tuple[float, float] = (1.0, 0.2)
    deepen: tuple[float, float] = (0.15, 2.0)
    resume: tuple[float, float] = (0.4, 0.15)
    cross: tuple[float, float] = (0.06, 0.25)
    exchange: tuple[float, float] = (0.04, 0.125)
    shift: tuple[float, float] = (0.06, 0.25)
    vary: tuple[float, float] = (0.04, 0.25)
    hop: tuple[float, float] = (0.04, 0.1)
    wide: tuple[float, float] = (0.03, 2.0)
    measure: tuple[float, float] = (0.25, 0.02)
    funnel: tuple[float, float] = (0.02, 3.0)
    trench: tuple[float, float] = (0.5, 1.0)
    model: tuple[float, float] = (1.0, 1.0)
    model_spans: float = 2  # without a find, after which the model's share is halved,
    tired_model: float = 0.03  # down to this
    finish_located: float = 4.0  # the share for the basins that the model of the value has located
    lead_delay: float = 0.3  # spans, that the other kinds wait after that model has led
    # In a fit alone.
    image: tuple[float, float] = (0.1, 0.1)
    finish: tuple[float, float] = (1.5, 1.5)
    beside_model: float = 0.125  # what is left of the other kinds' shares
    fit_delay: float = 2  # for each axis; the kinds that use no residuals wait so long

    span_per_axis: int = 30  # evaluations over which the favour of a success fades; about one descent
    cma_delay_per_axis: int = 20  # so that the cheap kinds go first
    ruggedness_power: float = 1.5  # a few poor basins are no sign of countless ones
    sampling: float = 0.4  # sample points for each evaluation that descents from the sample take
    tiring_spans: int = 10  # without a find, after which a guess's share is halved,
    tired: float = 0.2  # down to this
    near_the_end: float = 0.35  # depths; a CMA-ES run this close to the best is well on its way,
    near_the_end_price: float = 0.12  # and pays only this much for an evaluation
    trench_price: float = 0.1  # the same for a trench, for each axis; among many, any one axis seems level
    idle_growth: float = 1.002  # a kind with nothing to do is asked less and less often,
    idle_delay: float = 5  # and at first after this many evaluations
    isolated: float = 0.05  # a nearly good optimum that is this far from any better counts as a find
    lone_best_refund: float = 0.7  # of the pass value; one that matches the best leaves a half
    funnel_boost: float = 40  # times their share, that descents down funnels gain if each finds an optimum
    first_yield: float = 0.2
    yield_rate: float = 0.2  # the least weight of the latest of them
    outdone: float = 0.6  # of their yield, after a guess has found an optimum
    funnel_sampling: float = 0.2  # sample points for each of their evaluations
    rugged: float = 0.3  # beyond this ruggedness, funnels are followed, and a find gives the guesses a turn,
    guess_lead: float = 5  # of this pass value
    recent_guesses: int = 40  # that a new one is compared with
    standing_out: float = 0.1  # the share of those that may beat a guess that is followed
    good_guess: float = 0.01  # depths; a guess this close to the best is always followed


@dataclass(frozen=True)
class ArchiveSettings:
    elite: int = 8  # entries that guesses are made from, unless more are equally good
    only_the_best: float = 0.7  # the chance that a guess draws on the equally good ones alone
    valley_neighbours: int = 6  # to which a point of a valley may be joined


@dataclass(frozen=True)
class OutsideSettings:
    most_thinned: int = 100_000  # results that a sample is chosen from, which bounds the cost
    cell: float = 0.016  # the many points of a descent then weigh little in it
    least_survey: int = 100  # imported results, that are taken for a sample without a reading,
    crowd: int = 3  # unless so many share a cell
    same_place: float = 1e-3  # an outside optimum is one of ours within this distance,
    same_widths: float = 0.02  # or within this share of its width
    radius_widths: float = 0.03  # at which an unfinished one is taken to have been left


@dataclass(frozen=True)
class GivenSettings:
    most: int = 8  # of the best starts that wait for descents; the others join the sample
    radius: float = 0.04  # at first
    resumed_radius: float = 0.01  # of a descent that a rebuild has cut short
    first_step: float = 0.25  # a descent that began this near to a start is taken for its own
    same_place: float = 1e-3  # one that ended this near to a finished optimum needs no more
    scouts: int = 3  # sample points that tell a poor start; a middling one beats them once in eight times
    beaten_by: float = 0.2  # the share of the sample that may be better than a good start
    cost: tuple[int, int] = (10, 10)  # evaluations of a descent, and so many more for each axis
    ample: int = 4  # descents; in a budget for fewer, even the best start is put to the test
    spare: int = 2  # descents that the rest of the budget must allow, for one from a lesser start


GIVEN = GivenSettings()


@dataclass(frozen=True)
class ScopeSettings:
    tries: tuple[int, ...] = (32, 512)  # random points, in search of some that are not taken,
    most_swept: int = 1 << 20  # and then so many in order, if they can be counted,
    chunk: int = 4096  # this many at a time


@dataclass(frozen=True)
class PlateSettings:
    cycle: int = 5  # of so many plates, waiting descents set the shared values of all but one
    compared: int = 6  # shared values of the sample that are tried, when a plate cannot be filled
    most_waiting: int = 4  # jobs that wait for their plates, beyond which no more begin,
    most_elsewhere: int = 8  # and the same for those that the user's values shut out
    groups: int = 3  # plates over which a solver's batch is spread; a quadratic needs three values
    attempts: int = 8  # pieces of work for each point of a round, after which the sample fills it
    advised: float = 0.5  # of a round, that the model chooses after its time, when no descent can begin


@dataclass(frozen=True)
class SliceSettings:
    side_by_side: int = 4  # descents in one slice
    most_running: int = 16  # in all slices; the oldest is forgotten
    remembered: int = 200  # ends; this and the next two bound the cost
    most_scanned: int = 2000  # of the latest results,
    most_starts: int = 100  # of which so many of the best in the slice may be starts
    neighbours: tuple[int, int] = (3, 2)  # that a start must beat, and so many more for each axis
    apart: float = 0.02  # two descents that are nearer are in one basin
    radius: float = 0.02  # at first; small, since a model has mostly come close to the bottom


@dataclass(frozen=True)
class LibrarySettings:
    share: float = 0.2  # polls for each point that the model chooses,
    share_alone: float = 3.0  # and for each sample point once it is out
    ahead: int = 12  # points that it then plans at once, which saves time
    pause: float = 1  # evaluations that polls forgo when they find nothing to do
    most_credit: float = 12  # that polls can save up
    nearest: tuple[int, int] = (2, 2)  # rows of a first poll, and so many more for each axis
    gathered: int = 64  # rows around a good one, that are evaluated in the hope that they are good too
    attempts: int = 6  # at finding a row with new ones around it
    considered: int = 200  # of the best rows; this and the next three bound the cost
    remembered: int = 2000  # rows that were polled
    most_scanned: int = 20_000  # of the latest results
    most_compared: int = 500  # of those, among which a row's neighbours are looked for


SCOPE, PLATE, SLICE, LIBRARY = ScopeSettings(), PlateSettings(), SliceSettings(), LibrarySettings()


@dataclass(frozen=True)
class MeasurementSettings:
    most_rounds: int = 10  # a smooth bowl takes one or two, and an edge is found by bisection
    proof_step: float = 1e-5  # in the cube; well above rounding, and too short for the residuals to bend


@dataclass(frozen=True)
class DescentSettings:
    start_repeats: int = 3  # in a noisy study; they show the noise
    end_repeats: int = 10  # of a noisy optimum
    most_polls: int = 200  # moves along a grid
    poll_trail_per_axis: int = 4  # results of the first poll that count towards the width
    radius_after_poll: float = 0.02  # the other axes are already close to their best at the new level
    finer_share: float = 0.7  # a grid this much finer than the coarsest, for the region, stays free
    narrowest_noisy: float = 1e-6  # this and the next bound the first region of a response surface
    widest_noisy: float = 0.1
    trail: int = 50  # first results that are kept to gauge a basin's size,
    trail_per_axis: int = 20  # and more for each axis
    recent_per_axis: int = 20  # results that a search along an edge starts from
    most_edges: int = 3  # such searches in one descent
    rim: float = 0.9  # depths; above that the basin is no longer a bowl

    # Beside a contracting CMA-ES run, a trust region tries to finish its work.
    resolved_share: float = 0.25  # of its first radius, to which it shrinks before `Scale.resolution` ends it
    branch_radius: float = 0.03  # along each axis, from which on it tries,
    branch_shrinkage: float = 4  # and again whenever the population has contracted this much
    branch_share: float = 0.7  # of the population's radius

    # After a stall, CMA-ES takes over.
    most_escapes: int = 3
    escape_sigma: float = 1e-4  # at least, since a stalled region is far too small
    return_divisor: float = 5  # a run that passed its best point by returns with this part of the distance
    least_sigma: float = 1e-12

    narrowest_after_fit: float = 1e-3  # this and the next bound a region that takes over from Gauss-Newton
    widest_after_fit: float = 0.05
    informed_memory: int = 3  # steps whose gain counts as recent, with a model of the residuals
    crowd: float = 0.75  # such descents for each worker; the worst of any more are dropped

    rivals: int = 2  # neighbours that a start or an end is tested against; twice as many on a plateau
    end_probes: int = 3  # of a hill-valley test between two ends
    valley_places: float = 100  # equal ends this many times `same_place` apart with no hill lie in a valley


@dataclass(frozen=True)
class EarlyStoppingSettings:
    approach: float = (
        0.25  # of the distance at the last test; at a half, neighbouring roots are taken for one
    )
    sagging_beyond: float = 0.01  # from farther away, the way to a known basin must sag as well as fall
    cma_approach: float = 0.35  # of the first distance to one of the best optima,
    cma_approach_radii: float = 0.1  # or of the first radius
    least_hope: float = 10  # times its recent gain that a gap to the best may be, on rugged ground,
    hope_range: float = 10  # and this many times more where optima are few
    rugged_hope: float = 30  # below this, a rough bottom is left to CMA-ES
    cma_hope: float = 1.5
    fit_hope: float = 8  # times the most that a model of the residuals can see to gain
    fit_approach: float = 0.25  # of the distance to a known basin, by which a destination may miss it
    slowing: float = 0.4  # of the first radius; a larger region is still travelling
    constrained_match: float = 100  # times `Scale.fine`; ends on a constraint agree less closely


@dataclass(frozen=True)
class CmaRestartSettings:
    """Populations grow as in Auger and Hansen, "A restart CMA evolution strategy with increasing population
    size", and vary at random as in Hansen's BIPOP-CMA-ES."""

    wide_sigma: float = 0.15  # at most; wide enough to see the trend beneath ripples
    sigma_range: float = 10  # a first step size is drawn from this range, or from its root
    wide_growth_turns: float = 3  # for each multiple of the usual population
    largest: int = 16  # times the usual population
    far: float = 0.3  # along each axis; a basin farther than this from any better one stands alone
    deepen_share: float = 0.3  # at most, of the distance to the nearest better basin
    least_radius: float = 1e-6
    growth: float = 1.7  # of the population, each time that a basin is tried,
    steady_tries: int = 7  # until this many tries
    most_growths: int = 10
    funnels: int = 8  # that guesses may start from
    avoided: int = 12  # of the nearest best optima,
    avoided_beyond: float = 1e-3  # other than the start itself
    powers: tuple[float, float] = (0.6, 1.4)  # of the deflation; 1 would just level a cone


@dataclass(frozen=True)
class FunnelSettings:
    """Isolation is the distance to the nearest better result, over `far`."""

    most: int = 200  # basins, and as many sample points, that a start is chosen from; this bounds the cost
    far: float = 0.2  # along each axis; about the width of a funnel
    most_isolated: float = 1.5  # more adds no merit
    distinct: float = 0.1  # equal optima that are so isolated lie in different funnels
    rank_power: float = 0.25  # low, since a poor ripple says little about its funnel's bottom
    tries_power: float = 0.7
    same_start: float = 0.5  # of the isolation; an earlier start that near was a try at this funnel
    remembered: int = 500  # starts, which bounds the cost
    best_merit: float = 0.4  # for the best result of all, which is often at its bottom already,
    agreeing_merit: float = 0.1  # and all the more so if another is just as good
    finish_merit: float = 0.3  # what is left with less is mostly on the sides of known funnels

    radius: float = 0.4  # of the isolation, at first
    other_radii: tuple[float, float] = (0.5, 1.5)  # times that, in later tries,
    effort_growth: float = 0.5  # each of which takes this much more effort,
    most_effort: float = 4  # up to this
    coarsest_grid: float = 0.3  # radii; an axis with longer steps stays fixed
    sampled: int = 4  # nearest sample points that join the first fit, for each axis and one more
    known: float = 0.7  # radii; one of the best optima that is nearer to the centre is this funnel's bottom
    finish_radii: float = 2  # times the radius at which a funnel was left
    polish: float = 0.01  # spacings of the ripples; the radius at which the lowest is finished


FUNNEL = FunnelSettings()


@dataclass(frozen=True)
class TrenchSettings:
    parents: int = 8  # of the best basins
    same_line: float = 0.02  # parallel lines that are nearer lie in one trench
    remembered: int = 200  # scans, which bounds the cost
    radius: float = 0.25  # of the scan's spacing, for the descent from a dip


TRENCH = TrenchSettings()


@dataclass(frozen=True)
class ResumeSettings:
    near_within: float = 1e-3  # depths; a parked basin this close to `within` may yet get there
    considered: int = 200  # of the best parked basins
    isolated: float = 0.1  # a greater distance to the nearest better basin adds no merit
    second_try_cost: float = 5  # since it brings in CMA-ES
    radii: float = 3  # times the last radius, within these limits
    narrowest: float = 1e-3
    widest: float = 0.1


@dataclass(frozen=True)
class GuessSettings:
    attempts: int = 6  # at making one that is new
    lattice: float = 2.0**14  # guesses that differ by less than one over this are one guess
    overshoot: float = 0.02  # beyond the bounds, that is put down to error in the known optima
    core: float = 0.01  # a guess this near to a known basin is in it,
    core_widths: float = 0.1  # unless that is more than this share of its width
    resolutions: float = 8  # see `Scale.resolution`; a guess is at least so many from any basin
    neighbours: int = 6  # whose spacing suggests where the next basin lies
    mirror: float = 0.3  # the chance of mirroring in place of an exchange, and of mirroring all axes then
    mirrored_axes: float = 1.5  # otherwise, on average
    vary_choice: float = 0.8  # the chance that the parameter drawn afresh is a choice
    least_hop: float = 0.01
    hop_decades: tuple[float, float] = (-0.8, 0.1)  # known neighbours are often not the nearest there are
    # The first region of a descent from a good guess.
    widest: float = 0.1
    narrowest: float = 1e-3
    distance_share: float = 0.2  # of the way to the nearest basin
    width_share: float = 0.3  # of the parent's width
    hit_share: float = 0.05  # of all that, for a guess that is as good as the best


@dataclass(frozen=True)
class SurrogateSettings:
    most_scanned: int = 20_000  # of the latest results; this and the next five bound the cost
    most_compared: int = 2000
    most_points: int = 250
    most_learned: int = 120  # of them, that the kernel is learned from
    most_components: int = 24
    most_failures: int = 500
    nearest: float = 0.01  # results that are closer together count once
    worst_worth: float = 0.5  # so the model is finer where the fit is good
    knee: float = 2.0  # times the usual residuals; longer ones grow as a logarithm
    relearn: float = 1.2  # growth of the results after which the kernel is learned again

    scattered: int = 256  # random points,
    starts: int = 16  # of which the most hopeful and as many others are followed down the model
    optimism: float = 0.6  # standard errors that count in a point's favour,
    optimism_range: float = 2.5  # times or over a random factor of up to this
    apart: float = 0.03  # along each axis, from known basins and earlier guesses,
    apart_from_pending: float = 2.0  # and so many times that from points under way
    attempts: int = 4  # at a guess that is new, which matters on a grid
    most_tried: int = 500  # guesses that are remembered
    radius: float = 0.2  # of a descent from a guess


@dataclass(frozen=True)
class SymmetrySettings:
    most_maps: int = 200  # which bounds the cost
    witnesses: int = 40  # results that the model tries a map on
    likely: float = 3  # times the model's own squared error, that it may miss by under a true map
    partial: float = 1.7  # a miss counts so much more for a map that moves only some of a part
    rerank: float = 1.5  # growth of the results after which the maps are ranked again
    most_misses: int = 30  # false maps, after which no more are tested
    apart: float = 0.01  # an image that is nearer to a known basin is in it
    idle: int = 4  # with more workers, maps are tested before there is a solution


@dataclass(frozen=True)
class RecurrenceSettings:
    most_solutions: int = 16  # that are compared, which bounds the cost
    unchanged: float = 2e-3  # a parameter that differs by less is the same in two solutions
    parts: tuple[int, ...] = (2, 3)  # into which a step may divide
    between: float = 0.1  # of a step, from its ends
    most_misses: int = 8  # in a row, after which no more are made


@dataclass(frozen=True)
class FittingSettings:
    least_skill: float = 0.1  # a model that predicts less of the residuals' variance makes no guess
    follow: float = 1.0  # depths above the best, within which a guess is followed
    helped: float = 0.2  # the share of the workers that help the best descents,
    helped_by_symmetry: float = 0.6  # and the same once a symmetry is proven

    clearly_good: float = 0.02  # depths; a greater misfit is more likely a poor basin than the noise
    dry: float = 0.2  # spans without a find, after which good solutions are finished,
    long_dry: float = 1.0  # and the others
    finish_cost: float = 1.5  # evaluations, for each axis and two more

    most_disappointment: float = 5  # poor steps, after which descents go by the value alone
    forgiven: float = 0.1  # of that, for each such descent
    most_credit: float = 20  # that good steps can earn


SURROGATE, SYMMETRY = SurrogateSettings(), SymmetrySettings()
RECURRENCE, FITTING = RecurrenceSettings(), FittingSettings()
ENGINE, SAMPLE, SCHEDULER = EngineSettings(), SampleSettings(), SchedulerSettings()
ARCHIVE, DESCENT, EARLY_STOPPING = ArchiveSettings(), DescentSettings(), EarlyStoppingSettings()
OUTSIDE, MEASUREMENT = OutsideSettings(), MeasurementSettings()
CMA_RESTART, RESUME, GUESS = CmaRestartSettings(), ResumeSettings(), GuessSettings()
