"""Tuning constants of the reading of several objectives. All are empirical.

Lengths are shares of a parameter's range, and heights are shares of an objective's span over the front.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class FrontSettings:
    least_trade: float = 1e-3  # a result that gains less for a loss of 1 does not stretch the spans
    passes: int = 3  # since that depends on the spans in turn
    real_gain: float = 0.01  # unless it gains this much
    end: float = 1.1  # the height beyond which such a result falls short
    least_span: float = 1e-3  # of an objective's span over the whole space, for objectives that agree
    one_sided: float = 0.1  # the weight of the mean loss in a shortfall, beside the least loss
    most_points: int = 600  # that stand for the front, which bounds the cost
    chunk: int = 128  # results that are compared with it at once


@dataclass(frozen=True)
class PlaceSettings:
    finest: float = 5e-4  # results that are closer count once
    cell_growth: float = 1.3
    cell_offset: float = 0.382  # keeps the walls of cells away from round numbers
    choices_apart: float = 100.0
    height_weight: float = 0.15  # of the objectives, beside the parameters, in an even spread
    heights: tuple[float, float] = (-1.0, 2.0)  # beyond these, objectives make no further difference there


@dataclass(frozen=True)
class StandingSettings:
    near: float = 0.05  # a shortfall up to which a result is near the front
    most_near: int = 3000  # of those, and of the others; these bound the cost
    most_others: int = 2000
    most_failures: int = 1000
    most_limits: int = 8  # constraints that are modelled
    least_trade: float = 0.01  # a neighbour that loses less than this for a gain of 1 counts as better
    least_sample: int = 3  # results of the sample, for the usual spans to be taken from that
    chunk: int = 256  # points that are modelled at once, which bounds the memory
    penalty: float = 1e6  # usual spans; a dominated result that is this poor counts as a failure
    wildest: float = 1e12
    rivals: tuple[int, int] = (6, 3)  # neighbours that may dominate a result, and so many more for each axis
    first_rivals: int = 3  # most results are beaten by one of so few, which are quick to find


@dataclass(frozen=True)
class NeighbourhoodSettings:
    traced: int = 3  # results on the set, for each objective
    spare: int = 4  # other results, beyond the terms of a quadratic,
    most: int = 50  # up to this many
    span_quantile: float = 0.5  # of their distances, which is the size of the neighbourhood
    narrowest: float = 5e-4


@dataclass(frozen=True)
class EmulationSettings:
    most_points: int = 300  # this and the next two bound the cost
    most_learned: int = 130  # of them, that the forms are learned from
    relearn: float = 1.5  # growth of the results after which they are learned again
    compared: int = 12  # neighbours, among which an earlier result is sought
    worth_power: float = 0.25  # results far behind the front are modelled less densely
    chunk: int = 2048  # points that are predicted at once, which bounds the memory
    trust: float = 0.5  # lengths of the kernel, that a step may go along each axis,
    widest: float = 0.25  # up to this
    highest: float = 1e30
    least_error: float = 1e-6


@dataclass(frozen=True)
class PlacementSettings:
    no_gain: float = 1e-7  # a model's step that gains less shows no offset from the set
    offset: float = 0.01  # from the set, within which a result has converged,
    noisy_offset: float = 0.03  # and the same in a noisy study,
    noisy_error: float = 0.05  # where the estimates must be this good
    blindest: float = 0.3  # see `Model.blind`; beyond this nothing has converged
    least_offset: float = 0.003  # a result that is farther from the set gives way
    reach: float = 3.0  # to a nearer one within so many offsets,
    rivals: int = 8  # among so many,
    most_loss: float = 0.2  # that is at most this much worse in any objective


@dataclass(frozen=True)
class LinkSettings:
    short: float = 0.03  # always holds
    tested: float = 0.15  # up to this a link is tested,
    long: float = 6.0  # or up to so many times the usual one,
    usual: float = 0.75  # which is this quantile
    stops: tuple[float, ...] = (0.3, 0.5, 0.7)
    hill: float = 0.01  # a rise above both ends that breaks it,
    hill_share: float = 0.1  # with this share of their difference,
    hill_doubt: float = 1.0  # and so many of the model's errors
    most_aside: float = 0.3  # of its length, by which a curved set may pass beside it


@dataclass(frozen=True)
class FamilySettings:
    beyond: float = 0.06  # the shortfall beyond `within` up to which a family is followed, to judge it whole
    doubts: float = 2.0  # errors of the estimates, that are added to `within` in a noisy study
    cell: float = 0.03  # members in one cell count once when a family is judged, as it is traced unevenly
    owning: float = 0.15  # a family with this share of them on the front is kept, whatever the rest,
    on_front: float = 0.1  # up to this share of `within`
    converged: float = 0.3  # the share of a group that must have converged
    least_members: int = 4  # a smaller group is stragglers,
    least_share: float = 0.1  # unless it has this share of the largest family's members
    lead: float = 0.01  # or it is this far ahead of all families


@dataclass(frozen=True)
class ThinningSettings:
    closest: float = 0.002  # entries
    bisections: int = 12


@dataclass(frozen=True)
class ListSettings:
    within: float = 0.02  # by default; equal families differ by about this much until they are finely traced
    most: int = 1000  # entries
    resolution: float = 0.03  # a member so far from all earlier ones is a find, for each objective but one
    converged: float = 0.7  # the share of the members that must have converged, for a study to settle


FRONT, STANDING, FAMILY = FrontSettings(), StandingSettings(), FamilySettings()
PLACES, NEIGHBOURHOOD, EMULATION = PlaceSettings(), NeighbourhoodSettings(), EmulationSettings()
PLACEMENT, LINK = PlacementSettings(), LinkSettings()
THINNING, LIST = ThinningSettings(), ListSettings()
