"""A study's rules, put to settings in the user's units."""

import math
from collections.abc import Sequence

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats
from manypeaks_swarm.space.conditions import Conditions
from manypeaks_swarm.space.formulas import Formulas
from manypeaks_swarm.space.parameters import Fixed, Parameter, ParameterError, Range
from manypeaks_swarm.space.settings import RULES as SETTINGS

_MOST_QUOTED, _LONGEST_QUOTE = 5, 200


class Rules(Formulas):
    """`numbers` have a column for each parameter, which is 0 where that is absent."""

    def __init__(self, texts: Sequence[str], parameters: Sequence[Parameter], conditions: Conditions) -> None:
        constants = {
            each.name: each.low
            for each, is_conditional in zip(parameters, conditions.is_conditional, strict=True)
            if isinstance(each, Fixed) and each.is_numeric and not is_conditional
        }
        names = [each.name for each in parameters]
        super().__init__(texts, names, [each.is_numeric for each in parameters], constants)
        self.texts = tuple(texts)
        #: By row, the parameters that it reads and that may vary.
        self.reads: Bools = self.uses & ~np.isin(names, list(constants))
        #: The rows that do not apply when all their parameters are absent.
        self.may_lapse: Bools = np.asarray(~(self.uses & ~conditions.is_conditional).any(axis=1))
        self._lapses = bool(self.may_lapse.any())
        #: The least and greatest number in each column.
        self.low, self.high = np.array([(each.low, each.high) for each in parameters]).T
        self._widths = self.high - self.low
        self._spans = np.array([_span(each) for each in parameters])
        self.low = np.where(conditions.is_conditional, np.minimum(self.low, 0.0), self.low)
        self.high = np.where(conditions.is_conditional, np.maximum(self.high, 0.0), self.high)

    def lapsed(self, present: Bools) -> Bools | bool:
        """Shape (points, rows), or False for all."""
        return self._lapses and ~(present @ self.uses.T)

    def half_spaces(self, among: Bools | bool = True) -> tuple[Floats, Floats]:
        """The linear rows that always apply, as `matrix @ numbers + offsets <= 0`. An equality gives two."""
        sure = self.is_linear & ~self.may_lapse & among
        both = sure & self.is_equality
        matrix = np.vstack([self.matrix[sure], -self.matrix[both]])
        return matrix, np.append(self.offsets[sure], -self.offsets[both])

    def breaches(self, numbers: Floats, present: Bools, measured: bool = False) -> Floats:
        """Shape (points, rows): how far each is broken beyond rounding, as a share of the range."""
        levels = np.where(self.lapsed(present), -np.inf, self.levels(numbers))
        levels = np.where(self.is_equality & (levels > -np.inf), np.abs(levels), levels)
        slight = SETTINGS.grid_rounding * self.sizes(numbers)
        shares = self._shares(numbers, levels, levels > slight)
        allowed = SETTINGS.weighing if measured else SETTINGS.equality_rounding
        shares[shares <= np.where(self.is_equality, allowed, SETTINGS.rounding)] = 0.0
        return np.where(self.is_strict & (levels >= 0), np.maximum(shares, SETTINGS.rounding), shares)

    def touched(self, numbers: Floats, present: Bools) -> Bools:
        """Shape (points, rows): the inequalities on which each lies."""
        asked = ~(self.lapsed(present) | self.is_equality) & self.reads.any(axis=1)
        asked = np.broadcast_to(asked, (len(numbers), len(self.rule)))
        touched: Bools = asked & (self._shares(numbers, self.levels(numbers), asked) >= -SETTINGS.touching)
        return touched

    def rebalanced(self, numbers: Floats, present: Bools, position: int, wanted: Floats) -> Floats:
        """With one column replaced, and the equalities kept by changing the others in proportion."""
        matrix = self.matrix[self.is_equality]
        weights = (numbers - self.low + SETTINGS.rounding * self._widths) * present
        weights[:, position] = 0.0
        change = np.where(present[:, position], wanted - numbers[:, position], 0.0)
        inverses = np.linalg.pinv(np.einsum("ip,np,jp->nij", matrix, weights, matrix))
        changed: Floats = numbers - weights * (inverses @ matrix[:, position] @ matrix) * change[:, None]
        changed[:, position] += change
        return changed

    def quoted(self, rows: Bools) -> str:
        texts = [repr(self.texts[each][:_LONGEST_QUOTE]) for each in np.unique(self.rule[rows])]
        more = f" and {len(texts) - _MOST_QUOTED} more" if len(texts) > _MOST_QUOTED else ""
        return f"the rule{'s' * (len(texts) > 1)} {', '.join(texts[:_MOST_QUOTED])}{more}"

    def impossible(self, rows: Bools) -> ParameterError:
        together = " together" * (len(np.unique(self.rule[rows])) > 1)
        return ParameterError(f"rules: no settings within the bounds satisfy {self.quoted(rows)}{together}")

    def _shares(self, numbers: Floats, levels: Floats, wanted: Bools) -> Floats:
        """The wanted levels, each as the least share of a range by which one parameter would undo it."""
        shares = np.zeros(levels.shape)
        for row in np.flatnonzero(wanted.any(axis=0)):
            some = numbers[wanted[:, row]]
            weights = np.tile(np.arange(len(self.rule)) == row, (len(some), 1)).astype(float)
            with np.errstate(all="ignore"):
                widths = np.where(self._spans > 0, np.abs(some) * self._spans, self._widths)
                effects = np.abs(self.slopes(some, weights) * widths).max(axis=1)
                halves = self.sizes(some)[:, row] / 2  # of an equality, that is one of its sides
                effects = np.where(self.is_equality[row] | (effects == 0), np.fmax(effects, halves), effects)
                found = levels[wanted[:, row], row] / np.maximum(effects, 1e-300)
            shares[wanted[:, row], row] = np.where(np.isnan(found), np.inf, found)
        return shares


def _span(parameter: Parameter) -> float:
    """On a log scale, a parameter's range is this many times its value."""
    return (
        math.log(parameter.high) - math.log(parameter.low)
        if isinstance(parameter, Range) and parameter.log
        else 0.0
    )
