"""The constants with which rules are kept. Distances are in the unit cube."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RuleSettings:
    # By how much given settings may miss a rule, as a share of the range.
    rounding: float = 1e-9
    equality_rounding: float = 1e-6  # shares are often written with six or seven digits
    weighing: float = 0.02  # for an equality in a measured result
    touching: float = 1e-5  # an optimum that is nearer than this lies on the rule

    margin: float = 1e-12  # proposals keep this far inside, so that any order of arithmetic agrees
    margin_floats: int = 64  # and at least this many floats
    grid_rounding: float = 1e-12  # of a rule's terms; 0.1 + 0.2 <= 0.3 holds on a grid of tenths
    dependent_rounding: float = 2.5e-13  # a dependent parameter that is so near a bound is put on it
    dependent_digits: int = 14  # so that 1 - 0.3 - 0.2 is 0.5
    negligible: float = 1e-10  # of an equality's greatest term, after others have been taken from it

    narrowing: float = 0.5  # an axis is cut to what the rules leave of it, if that is less than this share
    spare: float = 0.05  # of what is left, so that the cut is never what holds an optimum
    passes: int = 8  # through the rules, to find what they leave


@dataclass(frozen=True)
class RepairSettings:
    steps: tuple[int, int] = (
        16,
        3,
    )  # of a projection: so many, and more for each row that may be met at once
    longest_curved: float = 0.25  # step towards a curved rule, as a share of the cube's diagonal
    progress: float = 0.9  # a point that is stuck again, and not this much nearer, is given up
    overshoot: float = 0.02  # of the way to a curved rule, which saves Newton's last steps
    parallel: float = 1e-12  # the squared share of a normal that is new, below which it is none
    retreats: tuple[float, ...] = (1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.75)
    first_tries: int = 16  # random points that are repaired, to show that the rules can be kept,
    tries: int = 8192  # and before they count as impossible. Fewer among many axes, so that
    effort: int = 200_000  # their number times the rows and grids, times the axes, is at most this
    most_counted: int = 300_000  # settings of a finite region that are listed, to know when all are used
    on_wall: float = 1e-9  # points that are so near a rule
    wall_cells: float = 2.0**28  # are one experiment if they share one of so many cells on each axis
    reach_stops: int = 17  # along an axis, to find where it meets a rule,
    reach_rounds: int = 6  # and again between the two that bracket that
    bend_step: float = 1e-6  # of the differences that give a rule's curvature


@dataclass(frozen=True)
class ScatterSettings:
    splits: int = 10  # the population has two to this power members
    draws: int = 8  # random points for each member
    enough: int = 16  # if one member in this many is found by chance, those show the region's shape
    shrinking: int = 3  # rounds of averaging, which take repaired points off the walls
    steps: tuple[int, int] = (30, 10)  # of the random walk: so many, and more for each axis
    most_steps: int = 300
    longest_step: float = 1.0  # over the number of axes, as a share of the way between two members
    shorter: float = 0.1  # the second step is, so that hardly a sample stays on its member
    least_side: float = 0.5  # a thinner region gets no smaller a sample, since it may hold as many basins
    jumps: float = 0.125  # the share of samples that try any place, and so reach parts that have no member


RULES, REPAIR, SCATTER = RuleSettings(), RepairSettings(), ScatterSettings()
