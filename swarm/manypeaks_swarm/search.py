"""The operations that every algorithm offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.results import Results
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.holds import Hold
from manypeaks_swarm.space.parameters import Value

_COMPLETIONS = 256  # random ones of a partial start, of which the first new one is taken,
_MOST_TRIED = 10_000  # and so many in order, if there is an end to them

OptionsT = TypeVar("OptionsT")


@dataclass(frozen=True)
class Problem:
    """All that a search is told about the objective, which it minimises over the unit cube."""

    space: Space
    budget: int  # evaluations that it may ask for; a guide to pacing, since the caller does the stopping
    noisy: bool = False  # the same point may give another value, so repeats are worth paying for
    tolerance: float | None = None  # a gain in value that is too small to be worth more evaluations
    within: float | None = None  # optima worse than the best by more than this are of no interest
    residuals: int = 0  # in a fit, the length of the vector whose sum of squares is the value
    weighted: bool = False  # every residual is in units of a stated sigma, so `uncertainty` is not rescaled
    #: With several, results carry `objectives` and no residuals, and `tolerance` and `within` are shares of
    #: each objective's span over the front.
    objectives: int = 1


class Proposals(NamedTuple):
    """Points to evaluate."""

    tickets: Ints  # (n,) never reused in one search
    points: Floats  # (n, d) snapped
    origins: Ints  # (n,) see `origins`


@dataclass(frozen=True)
class Optimum:
    """The best result in one basin, or with several objectives one trade-off."""

    id: int  # as given in `Results.ids`
    value: float  # that result's value; in a noisy study, the mean of the repeats at its point
    converged: bool
    width: float | None = None  # diameter of the basin at half its depth, where 1 is the side of the cube
    count: int = 1  # repeats behind `value`
    standard_error: float | None = None  # of `value`, in a noisy study
    #: By position, in the parameter's unit: how far it may move alone until the value is the margin worse.
    #: On a periodic axis the ends may lie beyond the bounds, so that the low one is always the less.
    ranges: dict[int, tuple[float, float]] = field(default_factory=dict)
    flat_directions: int | None = None  # 0 if it is isolated, 1 on a curve of equal ones; None if unknown
    estimate: float | None = None  # in a noisy study, a model's value here, which orders the list
    estimate_error: float | None = None
    #: In a fit, by position and in the parameter's unit: its standard error. One that the data do not fix is
    #: left out, and counts in `flat_directions`.
    uncertainty: dict[int, float] = field(default_factory=dict)
    # The rest is for several objectives. Then `value` and `estimate` are those of the first.
    family: int | None = None  # from 1; the same for the entries of one connected set of designs
    shortfall: float | None = None  # how far it is behind the front, as a share of the objectives' spans
    estimates: tuple[float, ...] = ()  # in a noisy study, a model's value of each objective here


class Reading(Protocol):
    """What `optima.reader.Reader` offers to every search."""

    def optima(self, margin: float | None = None) -> list[Optimum]: ...

    def margin(self) -> float | None: ...

    def settled(self) -> bool: ...


class Search(ABC, Generic[OptionsT]):
    """One run of one algorithm.

    A search is a function of its problem, options, seed and the calls made on it, in their order: the
    service resumes a study by repeating those calls on the last saved state. So `optima`, `exhausted` and
    `save` never influence later points, and neither does an `ask` that returns nothing.

    Values come and go in the user's unit, which may be of any size. It does its sums in a `units.Unit`.
    """

    name: ClassVar[str]
    summary: ClassVar[str]  # one line on what it is for
    many_optima: ClassVar[bool]  # False if it seeks only the best
    can_hold: ClassVar[bool] = False  # see `ask_holding`
    can_trade_off: ClassVar[bool] = False  # it takes several objectives; see `trade_offs`
    options_type: ClassVar[type[Any]]  # a frozen dataclass of `options.option` fields
    reader: Reading  # of the table that holds its results

    def __init__(self, problem: Problem, options: OptionsT, seed: int) -> None:
        self.problem = problem
        self.options = options

    @abstractmethod
    def ask(self, count: int) -> Proposals:
        """Up to `count` points: fewer, or none, while it waits for results or when it is exhausted.

        Unless the problem is noisy, it never proposes settings that are pending or already have a result.
        """

    def ask_holding(self, count: int, fixed: Mapping[str, Value | None], same: Sequence[str]) -> Proposals:
        """As `ask`, but the points have the `fixed` values, and share theirs for the parameters in `same`.

        Only a search that `can_hold` has this.
        """
        raise NotImplementedError

    def start_at(self, hold: Hold) -> Proposals:
        """One point of `hold`, for a user's start. None if all are pending or known, unless it is noisy."""
        space = self.problem.space
        points = hold.spread(np.random.default_rng(0).random((_COMPLETIONS, space.dimensions)))
        if hold.size:
            points = np.vstack([points, hold.numbered(range(min(hold.size, _MOST_TRIED)))])
        is_new = self.are_new(points)
        points = points[is_new if is_new.any() or not self.problem.noisy else slice(None)][:1]
        origins = np.full(len(points), int(Origin.START))
        return Proposals(self.expect(points, origins) if len(points) else origins, points, origins)

    @abstractmethod
    def are_new(self, points: Floats) -> Bools:
        """Which of these snapped points are neither pending nor known."""

    @abstractmethod
    def tell(self, tickets: Ints, results: Results) -> None:
        """Results for outstanding tickets, each once, in any order and any subset."""

    @abstractmethod
    def observe(self, results: Results) -> None:
        """Results that it did not ask for, at any moment and in any number.

        A point may be known already: it is a replicate, or a success where an earlier attempt failed.
        """

    @abstractmethod
    def expect(self, points: Floats, origins: Ints | None = None) -> Ints:
        """Tickets for snapped points that are being evaluated although this search did not ask for them.

        They count as pending from now on, and their results arrive through `tell`.
        """

    @abstractmethod
    def set_budget(self, budget: int) -> None:
        """Replace `problem.budget`."""

    @property
    @abstractmethod
    def exhausted(self) -> bool:
        """True when it will propose nothing more, whatever the pending results are."""

    def optima(self, margin: float | None = None) -> list[Optimum]:
        """Distinct feasible solutions so far, best first, one for each basin, local optima included.

        Unless the problem is noisy, the first is the best feasible result told or observed.
        """
        return self.reader.optima(margin)

    def trade_offs(self, within: float | None = None, limit: int | None = None) -> list[Optimum]:
        """With several objectives: the families up to `within` behind the front, thinned evenly to `limit`.

        They are in order of the first objective. Only a search that `can_trade_off` has this.
        """
        raise NotImplementedError

    def margin(self) -> float | None:
        """The margin that `optima` uses by default, in the user's unit. None until the results show one."""
        return self.reader.margin()

    def settled(self) -> bool:
        """Whether more evaluations are unlikely to add or improve an optimum of interest."""
        return self.reader.settled()

    @abstractmethod
    def save(self) -> dict[str, Any]:
        """The whole state as JSON values and arrays (see `snapshot`), with a "format" version.

        The arrays may be the search's own, so they must be written out before it is next called.
        """

    @abstractmethod
    def load(self, saved: dict[str, Any]) -> None:
        """Make a new search, of the same problem, options and seed, into the one that was saved.

        The budget is part of what was saved. Raises `snapshot.SnapshotError` for an unknown format.
        """
